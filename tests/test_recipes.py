"""Each recipe runs as written, and prints the figures that its page shows."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.test_docs import ROOT, blocks

RECIPES = sorted(f"recipes/{page.name}" for page in (ROOT / "docs" / "recipes").glob("*.md"))
NUMBER = r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?"
SIZE_UNITS = ("MW", "t", "kg/h", "t/h", "kg")
FOLLOW_THE_SIZES = ("Investment", "Payback", "Lowest DSCR", "The worst year is year")


def expected(number, words_after, line):
    """The cost is flat near its optimum, so sizes move more than it does with the solver's path."""
    value = float(number.replace(",", ""))
    if re.fullmatch(r"20\d\d", number):  # a year
        return value
    if words_after.startswith(" %"):
        return pytest.approx(value, abs=0.5)
    is_size = words_after.strip() in SIZE_UNITS or line.strip().startswith(FOLLOW_THE_SIZES)
    return pytest.approx(value, rel=0.1 if is_size else 0.01)


def is_shown_by(line, printed):
    """A line of an excerpt is the start of a printed one, where "..." stands for some columns."""
    if "..." in line:
        words = printed.split()
        head, tail = line.split("...")
        rests = (" ".join(words[k:]) for k in range(len(head.split()), len(words)))
        return is_shown_by(head, printed) and any(is_shown_by(tail, rest) for rest in rests)
    texts = re.split(NUMBER, " ".join(line.split()))
    wanted = [expected(*pair, line) for pair in zip(re.findall(NUMBER, line), texts[1:], strict=True)]
    found = re.match(f"({NUMBER})".join(map(re.escape, texts)), " ".join(printed.split()))
    return bool(found) and [float(number.replace(",", "")) for number in found.groups()] == wanted


def not_shown(excerpt, output):
    """The excerpt's first line that the output lacks, in that order."""
    printed = iter(output.splitlines())
    lines = (line for line in excerpt.splitlines() if line.strip(". "))
    return next((line for line in lines if not any(is_shown_by(line, other) for other in printed)), None)


def printed_by(script, folder):
    """Whatever the script leaves in the background, such as a scheduler, ends with it."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    out, err = folder / "stdout.txt", folder / "stderr.txt"
    with out.open("w") as stdout, err.open("w") as stderr:
        shell = subprocess.Popen(
            ["bash", "-e", "-c", script],
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
        )
    try:
        assert shell.wait(600) == 0, err.read_text()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    return out.read_text()


@pytest.mark.slow
@pytest.mark.parametrize("page", RECIPES)
def test_a_recipe_prints_what_it_shows(page, tmp_path):
    (scenario,), (commands,), (excerpt,) = (blocks(page, language) for language in ("yaml", "sh", "text"))
    (tmp_path / "plant.yaml").write_text(scenario)
    for table in blocks(page, "csv"):
        (tmp_path / re.search(r"--cases (\S+)", commands)[1]).write_text(table)
    for script in blocks(page, "python"):
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    output = printed_by(commands, tmp_path)
    assert not_shown(excerpt, output) is None, output


@pytest.mark.parametrize(
    ("excerpt", "is_shown"),
    [
        ("pv 10.5 MW\n...\nLCOH 5.03 EUR/kg", True),
        ("pv 12 MW", False),
        ("pv 10 kW", False),
        ("LCOH 5.1 EUR/kg", False),
        ("LCOH 5 EUR/kg\npv 10 MW", False),
        ("worst in 2022", False),
        ("MILP ... 1,200", True),
        ("MILP ... 1,300", False),
    ],
)
def test_an_excerpt_that_is_off_is_caught(excerpt, is_shown):
    output = "  pv    10  MW\n  LCOH   5  EUR/kg  proved\nworst in 2023\nMILP  7  1,201  0.3"
    assert (not_shown(excerpt, output) is None) == is_shown
