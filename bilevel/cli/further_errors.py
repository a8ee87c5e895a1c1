"""A command stops at its scenario's first error. If there are more, it points to `check`, which lists them."""

from collections.abc import Iterator
from contextlib import contextmanager

from bilevel.cli import options
from bilevel.cli.shell import command_line
from bilevel.errors import InputError


@contextmanager
def pointing_to_check(scenario: str | None, settings: list[str] | None, plugins: list[str] | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        from bilevel.api.checking import count_errors

        count = count_errors(error, scenario, options.overrides(settings), plugins)
        if count < 2:
            raise
        words = ["bilevel", "check", *filter(None, [scenario])]
        for flag, values in (("--set", settings), ("--plugin", plugins)):
            words += [word for value in values or () for word in (flag, value)]
        raise InputError(
            f"{error}\nThe scenario has {count} errors. To list them with their lines:\n  {command_line(words)}"
        ) from error
