"""Installed outside the checkout, the command works and leaves only its output folder."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def call(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_and_leaves_only_its_results(source, tmp_path):
    if source == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT)
        (requirement,) = (tmp_path / "dist").glob("*.whl")
    else:
        requirement = f"git+{ROOT.as_uri()}"
    venv, work, home, scratch = (tmp_path / name for name in ("venv", "work", "home", "tmp"))
    call(sys.executable, "-m", "venv", venv)
    call(venv / "bin" / "pip", "install", "--no-deps", requirement)
    # The dependencies come from this environment, to save a download; its editable bilevel does not.
    (packages,) = venv.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    for folder in (work, home, scratch):
        folder.mkdir()
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(home),
        "TMPDIR": str(scratch),
        "MPLCONFIGDIR": str(tmp_path / "fonts"),
    }
    here = {"cwd": work, "env": environment}
    assert str(packages) in call(venv / "bin" / "python", "-c", "import bilevel; print(bilevel.__file__)", **here)
    data = {Path(name) for name in call("git", "ls-files", "bilevel", cwd=ROOT).splitlines() if name[-3:] != ".py"}
    assert data and not [name for name in data if not (packages / name).is_file()]
    small = ["--set", "time.end=2019-01-07", "--set", "search.iterations=3", "--set", "search.particles=6"]
    assert "however it is run" in call(venv / "bin" / "bilevel", "run", *small, "--workers", "2", **here)
    call(venv / "bin" / "bilevel", "run", "rozzi-2025", "--strategy", "pso-rb", *small, **here)
    assert [path.name for path in work.iterdir()] == ["results"] and len(list(work.glob("results/*/report.html"))) == 2
    assert not list(home.iterdir()) and not list(scratch.iterdir())
