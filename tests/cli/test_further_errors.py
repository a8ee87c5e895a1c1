"""A command that stops at the first of several errors points to `check`."""

import shlex

import pytest
import yaml

from tests.cli.invoking import command
from tests.plants import tiny

BAD_SIZE = "components.electrolyzer.size=10 bar"


@pytest.fixture(autouse=True)
def plants(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bilevel.cli.shell._users_shell", lambda: "sh")
    (tmp_path / "sound.yaml").write_text(yaml.safe_dump(tiny(price=[50], load=[1])))
    (tmp_path / "my plant.yaml").write_text(yaml.safe_dump(tiny(price=[50], load=[1], factory={"profil": "load"})))


@pytest.mark.parametrize("verb", ["run", "simulate", "appraise", "pareto", "export", "schedule"])
def test_the_command_that_it_offers_lists_them_all(verb):
    workers = [] if verb in ("export", "schedule") else ["--workers", "1"]
    done = command(verb, "my plant.yaml", "--set", BAD_SIZE, *workers)
    first, count, offer = done.stderr.splitlines()
    assert done.exit_code == 2 and "profil" in first and "has 2 errors" in count
    listed = command(*shlex.split(offer)[1:]).stderr
    assert "has 2 errors" in listed and "profil" in listed and "bar" in listed


@pytest.mark.parametrize(
    "words",
    [
        ["my plant.yaml"],
        ["sound.yaml", "--set", "components.electrolyzer.size={max: 5 MW}"],  # which `check` finds valid
        ["sound.yaml", "--set", "no value"],
        ["absent.yaml"],
    ],
)
def test_it_is_silent_where_check_has_nothing_to_add(words):
    done = command("simulate", *words, "--workers", "1", "--quiet")
    errors = [line for line in done.stderr.splitlines() if not line.startswith("warning")]
    assert done.exit_code == 2 and len(errors) == 1 and "bilevel check" not in done.stderr
