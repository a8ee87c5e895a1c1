"""The report at the end of a verb, drawn by the driver and the workers together."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bilevel.execution import Pool
from bilevel.execution.helpers import Helpers

MOST_HELPERS = 4  # a report has five to ten figures, and each helper must load Matplotlib


class Reporter:
    def __init__(self, helpers: Helpers) -> None:
        self._helpers = helpers

    def prepare(self) -> None:
        """Loads what drawing needs, here and on the helpers. For a moment when they would only wait."""
        self._helpers.start()
        _warm_up()

    def draw(self, folder: Path) -> None:
        self._helpers.start()
        from bilevel.report.drawing import draw

        draw(folder, self._helpers.map)


@contextmanager
def reporting(pool: Pool) -> Iterator[Reporter]:
    with Helpers(pool, _warm_up, MOST_HELPERS) as helpers:
        yield Reporter(helpers)


def drawn_files(folder: Path) -> list[Path]:
    """The page and the figures that an earlier result left there, and that must not stand beside the next."""
    figures = []
    if (folder / "figures").is_dir():
        with suppress(ImportError):  # drawing raises it again, once the result is safe
            from bilevel.report.drawing import own_figures

            figures = own_figures(folder)
    return [folder / "report.html", *figures]


def _warm_up() -> None:
    with suppress(Exception):  # drawing raises it again, once the result is safe
        from bilevel.report.drawing import warm_up

        warm_up()
