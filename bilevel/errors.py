"""The failures that users see as one message."""

import difflib
from collections.abc import Iterable

OUR_FAULT = "Please report this. If a type of component is your own, first compare its `build`, peaks and `audit`"


class BilevelError(Exception):
    """A run failed for a reason other than its input. The command exits with 1."""


class InputError(BilevelError, ValueError):
    """Bad input. The message names the file, the key or row, and the cure. The command exits with 2."""

    further: tuple[str, ...] = ()  # the messages of other errors that the same check found


def suggest(word: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid word, or lists them all."""
    by_lower_case = {option.lower(): option for option in valid}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values())}." if by_lower_case else "None is defined."
