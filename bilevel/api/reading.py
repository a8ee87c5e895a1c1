"""The data files of a table's rows, read by the driver and the local workers together."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bilevel.execution import Pool
from bilevel.execution.helpers import Helpers
from bilevel.studies.profile_cache import Spread

MOST_HELPERS = 7  # each must first load the readers' libraries, which takes as long as reading a few files


@contextmanager
def reading(pool: Pool, *, may_start: bool) -> Iterator[Spread]:
    """Workers start only once there is something to read. Those of a cluster need not see the files, and read none."""
    with Helpers(pool, _answer, MOST_HELPERS) as helpers:

        def spread(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
            if may_start and pool.is_local:
                pool.start()
            return helpers.map(function, items)

        yield spread


def _answer() -> None:
    """Shows that a worker is up. Which libraries it needs depends on the files."""
