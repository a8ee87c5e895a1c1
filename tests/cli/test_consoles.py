"""Consoles, shells and installations other than this one."""

import io
import json
import os
import re
import shlex
import subprocess
import sys

import pytest
import shellingham

import bilevel
from bilevel.cli import app, main
from bilevel.cli.shell import command_line
from bilevel.results.result import to_yaml
from tests.cli.invoking import command
from tests.studies.helpers import free_size

NAME = "Łódź € 氢"
COMMANDS = [each.callback.__name__ for each in app.registered_commands]
FIXED = ["--set", "components.electrolyzer.size=2 MW"]
HERE = ["--workers", "1", "--out", NAME]
ARGUMENTS = {
    "run": ["plant.yaml", "--strategy", "milp", *HERE],
    "simulate": ["plant.yaml", *FIXED, *HERE],
    "schedule": ["plant.yaml", *FIXED, "--horizon", "1 h", "--out", NAME],
    "appraise": ["plant.yaml", *FIXED, *HERE],
    "compare": ["plant.yaml", "--case", "MILP_C", *HERE],
    "pareto": ["plant.yaml", "--strategy", "milp", "--points", "2", *HERE],
    "sweep": ["plant.yaml", "--vary", "components.electrolyzer.size=1 MW,2 MW", *HERE],
    "uncertainty": ["plant.yaml", "--samples", "2", *FIXED, *HERE],
    "experiment": ["experiment.yaml", *HERE],
    "check": ["plant.yaml"],
    "init": [NAME],
    "report": [NAME],
    "catalogue": [NAME],
    "export": ["plant.yaml", "--out", f"{NAME}.mps"],
}


@pytest.fixture(autouse=True)
def beside_a_plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.yaml").write_text(to_yaml(free_size() | {"name": NAME}), encoding="utf-8")
    experiment = {"plants": {NAME: "plant.yaml"}, "methods": {"tree": {"strategy": "milp"}}}
    (tmp_path / "experiment.yaml").write_text(to_yaml(experiment), encoding="utf-8")


@pytest.fixture
def on_console(monkeypatch):
    """Runs `bilevel` with a narrow, strict stream for both outputs. Gives the exit code and the text."""
    monkeypatch.setattr("bilevel.report.drawing.draw", lambda folder, *_: folder / "report.html")
    monkeypatch.setattr("bilevel.cli.gc", type("Untouched", (), {"set_threshold": id, "freeze": int}))
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 50)  # so that help is cut short with an ellipsis

    def run(encoding, *words):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as end:
            for name, value in {"stdout": stream, "stderr": stream, "argv": ["bilevel", *words]}.items():
                patch.setattr(sys, name, value)
            main()
        return end.value.code, stream.buffer.getvalue().decode(encoding)

    return run


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_its_help_run_with_ascii_output(name, on_console):
    code, said = on_console("ascii", name, "--help")
    assert code == 0 and f"Usage: bilevel {name}" in said
    if name == "report":
        bilevel.run("plant.yaml", strategy="milp", workers=1, out=NAME)
    code, said = on_console("ascii", name, *ARGUMENTS[name])
    expected = 2 if name == "catalogue" else 0  # it shows a name of the user's only to refuse it
    assert code == expected and r"\u0141\xf3d\u017a EUR \u6c22" in said, said


def test_cp1252_keeps_what_it_has_in_errors_too(on_console):
    code, said = on_console("cp1252", "check", f"{NAME}.yaml")
    assert code == 2 and r"\u0141ód\u017a € \u6c22.yaml" in said


def test_json_is_the_same_in_any_encoding(on_console):
    assert json.loads(on_console("ascii", "check", "plant.yaml", "--json")[1])["name"] == NAME


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_runs_where_the_whole_locale_is_ascii(name):
    """Files, too, must then be read and written as UTF-8."""
    if name == "report":
        bilevel.run("plant.yaml", strategy="milp", workers=1, out="out")
    words = [word.replace(NAME, "utility-pv" if name == "catalogue" else "out") for word in ARGUMENTS[name]]
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run([sys.executable, "-m", "bilevel", name, *words], env=os.environ | locale, capture_output=True)
    assert done.returncode == 0 and done.stdout and done.stdout.isascii(), done.stderr


@pytest.mark.parametrize("words", [["run"], []])
def test_flags_are_shown_without_a_value(words):
    flags = re.findall(r"--(?:force|help|version) +(\S+)", command(*words, "--help").stdout)
    assert sorted(flags) == (["Overwrite", "Show"] if words else ["Show", "Show"])


def in_shell(monkeypatch, name):
    monkeypatch.setattr(shellingham, "detect_shell", lambda: (name, name))


@pytest.mark.parametrize(
    ("word", "cmd", "pwsh", "powershell"),
    [
        (r"C:\plants\a.yaml", r"C:\plants\a.yaml", r"C:\plants\a.yaml", r"C:\plants\a.yaml"),
        ("size=150 MW", '"size=150 MW"', "'size=150 MW'", "'size=150 MW'"),
        ("a=1,2&$b", '"a=1,2&$b"', "'a=1,2&$b'", "'a=1,2&$b'"),
        ("Ann's \u2019", '"Ann\'s \u2019"', "'Ann''s \u2019\u2019'", "'Ann''s \u2019\u2019'"),
        ('name="a&b"', '"name=""a&b"""', "'name=\"a&b\"'", r"""'name=\"a&b\"'"""),
        ("my plant\\", r'"my plant\\"', r"'my plant\'", r"'my plant\\'"),
        ("a %PATH%", '"a "^%PATH^%', "'a %PATH%'", "'a %PATH%'"),
        ("", '""', "''", "'\"\"'"),
    ],
)
def test_a_word_is_quoted_by_the_rules_of_each_windows_shell(word, cmd, pwsh, powershell, monkeypatch):
    for shell, quoted in {"cmd": cmd, "pwsh": pwsh, "powershell": powershell}.items():
        in_shell(monkeypatch, shell)
        assert command_line(["bilevel", "--set", word]) == f"bilevel --set {quoted}"


@pytest.mark.parametrize(("platform", "quoted"), [("win32", '"a b"'), ("darwin", "'a b'")])
def test_with_no_shell_in_sight_the_systems_own_is_assumed(platform, quoted, monkeypatch):
    def fail():
        raise shellingham.ShellDetectionFailure

    monkeypatch.setattr(shellingham, "detect_shell", fail)
    monkeypatch.setattr(sys, "platform", platform)
    assert command_line(["a b"]) == quoted


def test_init_prints_its_next_steps_for_the_users_shell(monkeypatch):
    in_shell(monkeypatch, "cmd")
    assert f'bilevel run "my plant{os.sep}scenario.yaml"' in command("init", "my plant").stdout
    in_shell(monkeypatch, "zsh")
    last_line = command("init", "Ann's $plant").stdout.splitlines()[-1]
    assert shlex.split(last_line) == ["bilevel", "run", f"Ann's $plant{os.sep}scenario.yaml"]


def test_a_library_that_fails_to_load_is_named_after_the_result_is_saved(monkeypatch):
    monkeypatch.delitem(sys.modules, "bilevel.report.drawing", raising=False)
    monkeypatch.setitem(sys.modules, "jinja2", None)
    monkeypatch.setattr("bilevel.execution.Pool.when_idle", lambda pool, chore: chore())
    done = command("run", *ARGUMENTS["run"])
    assert done.exit_code == 1 and re.search("A library failed to load .*jinja2", done.stderr)
    assert bilevel.load(NAME).sizes["electrolyzer"] == pytest.approx(2)


def test_a_broken_library_is_not_taken_for_a_missing_name(tmp_path, monkeypatch):
    (tmp_path / "outdated.py").write_text("import math; math.gone")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(bilevel, "_HOMES", {"outdated": ("sweep",)})
    with pytest.raises(ImportError, match="no attribute 'gone'"):
        from bilevel import sweep  # noqa: F401
