"""Results that are moved, with their project or without it."""

import pytest
from pytest import approx

import bilevel
from bilevel.execution import Interrupted
from bilevel.scenario.paths import relative
from bilevel.scenario.yaml_file import read_yaml
from tests.studies.helpers import stop_at
from tests.travel.projects import ONE, as_released, changes, mentions, move, power_cost, write_prices


def saved_path(folder):
    return read_yaml(folder / "scenario.yaml")["profiles"]["price"]["file"]


def test_a_moved_project_is_appraised_run_again_and_resumed(project, run, tmp_path):
    assert saved_path(run) == "../../data/prices.csv" and not mentions(run, tmp_path)
    moved = move(project, tmp_path / "bob" / "from ann" / "plänt")
    run = moved / "results" / "run"
    life = bilevel.appraise(run, out=moved / "life", **ONE)
    assert power_cost(life) == approx(900) and not changes(life.warnings)
    assert saved_path(moved / "life") == "../data/prices.csv"
    assert power_cost(bilevel.run(run, **ONE)) == approx(900)
    assert power_cost(bilevel.run(bilevel.load(run).scenario, **ONE)) == approx(900)
    assert power_cost(bilevel.run(moved / "plant.yaml", out=run, resume=True, **ONE)) == approx(900)


def test_a_run_that_moves_alone_finds_its_data_by_their_content(project, run):
    archived = move(run, project / "archive" / "2024" / "first" / "run")
    write_prices(project / "archive" / "2024" / "first" / "data" / "prices.csv", (1, 2, 3))  # nearer, but another
    assert power_cost(bilevel.appraise(archived, **ONE)) == approx(900)


def test_data_outside_the_project_are_found_after_it_moves(project, tmp_path):
    shared = move(project / "data", tmp_path / "shared")
    elsewhere = {"profiles.price.file": str(shared / "prices.csv")}
    bilevel.run(project / "plant.yaml", overrides=elsewhere, out=project / "run", **ONE)
    moved = move(project, tmp_path / "a" / "b" / "c" / "project")
    assert power_cost(bilevel.appraise(moved / "run", **ONE)) == approx(900)


@pytest.mark.parametrize(
    "path", ["/home/ann/project/data/prices.csv", r"C:\Users\Ann\project\data\prices.csv", r"\\nas\h2\data\prices.csv"]
)
def test_the_absolute_paths_of_an_earlier_release_are_found_in_the_moved_project(path, project, run):
    as_released(run, path)
    assert bilevel.load(run).scenario["profiles"]["price"]["file"] == str(project / "data" / "prices.csv")
    assert not changes(bilevel.check(run).summary["warnings"])


def test_data_that_are_gone_are_named_with_cures_that_work(project, run, tmp_path):
    as_released(run, r"C:\Users\Ann\project\data\prices.csv")
    original = move(project / "data" / "prices.csv", tmp_path / "mail" / "prices.csv")
    assert bilevel.load(run).sizes == approx({"electrolyzer": 2})
    with pytest.raises(bilevel.InputError, match=r"read C:\\Users.*prices\.csv, which .* --set profiles\.price\.file="):
        bilevel.appraise(run, **ONE)
    write_prices(project / "data" / "prices.csv", (1, 2, 3))
    with pytest.raises(bilevel.InputError, match=r"data.prices\.csv has its name, but other content"):
        bilevel.check(run)
    assert power_cost(bilevel.appraise(run, overrides={"profiles.price.file": str(original)}, **ONE)) == approx(900)
    move(original, run / "prices.csv")
    assert power_cost(bilevel.appraise(run, **ONE)) == approx(900)


def test_a_sweep_over_files_resumes_after_a_move_and_its_runs_travel(project, tmp_path):
    write_prices(project / "data" / "cheap.csv", (10, 20, 30))

    def sweep(project, **options):
        files = [str(project / "data" / name) for name in ("prices.csv", "cheap.csv")]
        vary = {"profiles.price.file": files}
        return bilevel.sweep(project / "plant.yaml", vary=vary, out=project / "sweep", **ONE, **options)

    with pytest.raises(Interrupted):
        sweep(project, progress=stop_at("points", 1))
    moved = move(project, tmp_path / "bob")
    study = sweep(moved, resume=True)
    assert saved_path(study.folder) == "../data/prices.csv"
    assert saved_path(study.folder / "runs" / "point-1") == "../../../data/prices.csv"
    copy = study.save(moved / "for" / "the" / "board")
    assert saved_path(copy) == "../../../data/prices.csv"
    assert saved_path(copy / "runs" / "point-2") == "../../../../../data/cheap.csv"
    assert power_cost(bilevel.appraise(copy / "runs" / "point-2", **ONE)) == approx(120)


def test_a_table_of_cases_resumes_after_a_move_and_names_no_folder(project, tmp_path):
    write_prices(project / "data" / "cheap.csv", (10, 20, 30))
    (project / "data" / "cases.csv").write_text("name,profiles.price.file\ndear,prices.csv\ncheap,cheap.csv\n")

    def sweep(project, **options):
        cases = project / "data" / "cases.csv"
        return bilevel.sweep(project / "plant.yaml", cases=cases, out=project / "sweep", **ONE, **options)

    with pytest.raises(Interrupted):
        sweep(project, progress=stop_at("points", 1))
    assert not mentions(project / "sweep", tmp_path)
    study = sweep(move(project, tmp_path / "bob"), resume=True)
    assert [power_cost(bilevel.load(study.folder / "runs" / run)) for run in study.table["run"]] == approx([900, 120])
    assert not mentions(study.folder, tmp_path)


def test_the_runs_of_an_experiments_parts_point_from_where_they_end_up(project, tmp_path):
    (project / "trial.yaml").write_text("plants: {a: plant.yaml, b: plant.yaml}\nmethods: [milp]")
    for number in (1, 2):
        bilevel.experiment(project / "trial.yaml", out=project / "trial", part=(number, 2), **ONE)
    moved = move(project, tmp_path / "bob")
    bilevel.experiment(moved / "trial.yaml", out=moved / "trial", resume=True, **ONE)
    assert [saved_path(run) for run in (moved / "trial" / "runs").iterdir()] == ["../../../data/prices.csv"] * 2
    assert not mentions(moved / "trial", tmp_path)


def test_results_behind_a_link_find_their_data(project, tmp_path):
    (tmp_path / "scratch").mkdir()
    (project / "results").symlink_to(tmp_path / "scratch")
    bilevel.run(project / "plant.yaml", out=project / "results" / "run", **ONE)
    assert saved_path(project / "results" / "run") == "../../ann/project/data/prices.csv"
    assert power_cost(bilevel.appraise(project / "results" / "run", **ONE)) == approx(900)


@pytest.mark.parametrize(
    ("file", "folder", "way"),
    [
        (r"C:\h2\data\a.csv", r"c:\H2\results\run", "../../data/a.csv"),
        (r"D:\data\a.csv", r"C:\h2\run", "D:/data/a.csv"),
        (r"\\nas\data\a.csv", r"C:\h2\run", "//nas/data/a.csv"),
        (r"\\nas\h2\a.csv", r"\\nas\h2\run", "../a.csv"),
        ("/h2/run/~/a.csv", "/h2/run", "./~/a.csv"),
        (r"C:\h2\a.csv", "/h2/run", r"C:\h2\a.csv"),
    ],
)
def test_the_way_to_a_file_on_any_system(file, folder, way):
    assert relative(file, folder) == way
