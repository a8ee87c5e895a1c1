"""Whenever a command ends, no page, figure or workbook of an earlier result stands beside a newer one."""

import errno
import os

import pytest

import bilevel
from bilevel.errors import BilevelError
from bilevel.report.style import MARK
from tests.plants import simulate, tiny
from tests.studies.helpers import three_prices

DRAWN = ("report.html", "figures/costs.png", "figures/costs.pdf")
MINE = ("figures/my-costs.png", "figures/flows.png")  # a copy of ours, and a picture that only has one of our names
SIZES = {"components.electrolyzer.size": ["2 MW", "3 MW"]}


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """As if each command were killed while it draws."""
    monkeypatch.setattr("bilevel.report.drawing.draw", lambda folder, *_: folder / "report.html")


def as_if_drawn(folder, *further):
    (folder / "figures").mkdir()
    for name in (*DRAWN, *further, MINE[0]):
        (folder / name).write_text(MARK)
    (folder / MINE[1]).write_text("mine")


def left(folder):
    return {name for name in (*DRAWN, *MINE, "cashflow.xlsx") if (folder / name).exists()}


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file() and file.name != "checkpoint.json"}


@pytest.mark.parametrize("verb", [bilevel.simulate, bilevel.appraise])
def test_a_forced_run_takes_away_all_that_was_drawn(verb, tmp_path):
    plant = tiny(price=[10], load=[1]) | {"finance": {"project_life": "2 year"}}
    bilevel.appraise(plant, out=tmp_path, workers=1)
    as_if_drawn(tmp_path, "cashflow.xlsx")
    verb(plant, overrides={"profiles.load.scale": 2}, out=tmp_path, force=True, workers=1)
    assert left(tmp_path) == set(MINE)


def test_a_forced_study_and_a_forced_save_do_too(tmp_path):
    study = bilevel.sweep(three_prices(), vary=SIZES, out=tmp_path / "a", workers=1)
    study.save(tmp_path / "b")
    as_if_drawn(tmp_path / "a"), as_if_drawn(tmp_path / "b")
    bilevel.sweep(three_prices(), vary=SIZES, out=tmp_path / "a", force=True, workers=1)
    simulate(three_prices()).save(tmp_path / "b", force=True)
    assert left(tmp_path / "a") == left(tmp_path / "b") == set(MINE)


def test_a_study_that_tries_its_failed_runs_again_does_too(tmp_path):
    broken = [True]

    def controller(now):
        if broken[0] and now.sizes["electrolyzer"] == 3:
            raise RuntimeError("not today")
        return {"electrolyzer.input": 2.0}

    options = {"vary": SIZES, "dispatch": controller, "out": tmp_path, "workers": 1}
    assert len(bilevel.sweep(three_prices(), **options).failures) == 1
    as_if_drawn(tmp_path)
    broken[0] = False
    assert not bilevel.sweep(three_prices(), resume=True, **options).failures
    assert left(tmp_path) == set(MINE)


def test_a_kill_between_two_files_leaves_no_folder_that_looks_finished(tmp_path, monkeypatch):
    simulate(tiny(price=[10], load=[1]), out=tmp_path)
    as_if_drawn(tmp_path)

    def replace(source, target, real=os.replace):
        if target.name == "history.csv":
            raise Killed
        real(source, target)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(os, "replace", replace)
        simulate(tiny(price=[10], load=[2]), out=tmp_path, force=True)
    assert left(tmp_path) == set(MINE) and not (tmp_path / "result.json").exists()
    assert simulate(tiny(price=[10], load=[2]), out=tmp_path, resume=True).schedule["grid.buy"].tolist() == [4]


def test_a_disk_that_fills_with_the_last_file_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    simulate(tiny(price=[10], load=[1]), out=tmp_path)
    as_if_drawn(tmp_path)
    before = contents(tmp_path)

    def sync(_):
        if any(b'"input_hashes"' in file.read_bytes() for file in tmp_path.glob(".*.bilevel-tmp")):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(BilevelError, match=r"result\.json: No space left"):
        simulate(tiny(price=[10], load=[2]), out=tmp_path, force=True)
    assert contents(tmp_path) == before
