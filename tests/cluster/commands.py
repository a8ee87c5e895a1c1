"""Running the real command, freezing it at a chosen moment, and comparing the folders that it leaves."""

import csv
import json
import os
import re
import signal
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.execution.toys import REPOSITORY, has_ended, in_own_group, wait_until

PATIENCE = 300  # s; only ever spent on a failure
MID_SEARCH = ("say search", "save .*checkpoint.json", "save .*checkpoint.json")
MID_STUDY = (r"save .*PSO_MILP_NL-seed\d\.journal",) * 3
ON_PATH = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


class Tripwire:
    """See tripwire/sitecustomize.py."""

    def __init__(self, folder, moment):
        self.file = Path(tempfile.mkdtemp(dir=folder)) / "moment.json"
        self.file.write_text(json.dumps(moment))
        modules = os.pathsep.join(map(str, (Path(__file__).with_name("tripwire"), REPOSITORY)))
        self.environment = {"TRIPWIRE": str(self.file), "PYTHONPATH": modules}

    def frozen(self, is_running):
        """Waits for the moment, and returns the process that met it."""
        mark = self.file.with_suffix(".pid")
        wait_until(lambda: mark.is_symlink() or not is_running(), PATIENCE)
        assert mark.is_symlink(), f"the command ended before {self.file.read_text()}"
        process = psutil.Process(int(mark.readlink().name))
        wait_until(lambda: process.status() == psutil.STATUS_STOPPED)
        return process


def started(command, folder, environment=None):
    return in_own_group(command, folder, ON_PATH | (environment or {}))


def ending(process):
    """The exit code and stderr."""
    said = process.communicate(timeout=PATIENCE)[1]
    assert "Traceback" not in said, said
    return process.returncode, said


def attempt(command, folder):
    with started(command, folder) as process:
        return ending(process)


def succeed(command, folder):
    code, said = attempt(command, folder)
    assert code == 0, said


@contextmanager
def frozen_at(moment, command, folder):
    """Yields the stopped process and its workers, none of which may outlive it."""
    tripwire = Tripwire(folder, moment)
    with started(command, folder, tripwire.environment) as process:
        workers = tripwire.frozen(lambda: process.poll() is None).children()
        yield process, workers
    wait_until(lambda: all(has_ended(worker.pid) for worker in workers))


def thaw(process, *signals):
    for number in (*signals, signal.SIGCONT):
        process.send_signal(number)


def contents(folder):
    """Every file, hidden ones too, without the wall times."""
    return {str(file.relative_to(folder)): _timeless(file) for file in sorted(folder.rglob("*")) if file.is_file()}


def assert_same(folder, unbroken):
    found, expected = contents(folder), contents(unbroken)
    assert list(found) == list(expected)
    assert "report.html" in found
    assert [name for name in found if found[name] != expected[name]] == []


def _timeless(file):
    if file.name in ("result.json", "study.json"):
        return json.loads(file.read_text()) | {"wall_seconds": None}
    if file.name == "scenario.yaml":  # its data files are named relative to it, and folders differ in their depth
        return file.read_text().replace("../", "")
    if file.name == "comparison.csv":
        return [row | {"wall_seconds": None} for row in csv.DictReader(file.read_text().splitlines())]
    if file.name == "report.html":  # its pictures are those in figures/
        return re.sub(r"\b\d[\d.]*\s(s|min)\b|base64,[\w+/=]+", "", file.read_text())
    if file.name == "timing.csv":
        return [row["iteration"] for row in csv.DictReader(file.read_text().splitlines())]
    if file.stem in ("indicators", "convergence") and (file.parents[1] / "study.json").exists():  # they draw wall times
        return None
    return file.read_bytes()
