"""Ignoring a library's warnings for a while, without changing the caller's filters for good."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# The filters are global. Of two threads that overlap, the second to leave would put back those of the first.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def ignoring_warnings(message: str = "") -> Iterator[None]:
    """Those that start with this pattern, or all."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message)
        yield
