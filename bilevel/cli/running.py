"""Around every command: one message for each failure, and the options of those that compute."""

import logging
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from typing import Any

import typer

from bilevel.cli import options
from bilevel.cli.further_errors import pointing_to_check
from bilevel.cli.shell import command_line
from bilevel.errors import BilevelError, InputError

_warned: set[str] = set()  # by the command that is running


def say_error(message: str) -> None:
    print(f"error: {printable(message)}", file=sys.stderr)


def printable(text: str) -> str:
    """Users' text must not carry control codes to the terminal."""
    return "".join(char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text)


def warn(warnings: Iterable[str]) -> None:
    """A command gives each once: those about its input come before it solves, and are in its result again."""
    for warning in warnings:
        if warning not in _warned:
            _warned.add(warning)
            print(f"warning: {printable(warning)}", file=sys.stderr)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn([record.getMessage()])


@contextmanager
def messages(debug: bool) -> Iterator[None]:
    """Exit with 2 on bad input and 1 on any other failure, with a traceback only under --debug."""
    logger, handler = logging.getLogger("bilevel.api"), _Warnings(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    except (typer.Exit, BrokenPipeError):
        raise
    except Exception as error:
        if debug:
            import traceback

            traceback.print_exc()
        say_error(_explained(error))
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    finally:
        logger.removeHandler(handler)
        _warned.clear()


def _explained(error: Exception) -> str:
    if isinstance(error, BilevelError):
        return str(error)
    if isinstance(error, ImportError):
        return f"A library failed to load ({error}). Install bilevel again, or pass --debug to see which needs it."
    return f"{type(error).__name__}: {error}. Run again with --debug to see where."


@contextmanager
def computing(arguments: Mapping[str, Any], label: str) -> Iterator[dict[str, Any]]:
    """The API's options from a command's `arguments`, with a progress display; on a stop, says how to resume."""
    from bilevel.api.head_start import head_start
    from bilevel.cli.progress import display, standing
    from bilevel.execution import Interrupted, exit_if_slow_to_stop
    from bilevel.execution.stopping import timing_a_command

    reuse = arguments["resume"] or arguments["force"]
    out = arguments["out"] or options.default_folder(arguments["scenario"], label, reuse=reuse)
    names = ("seed", "deadline", "force", "resume", "workers", "scheduler", "cluster")
    passed, best = {name: arguments.get(name) for name in names} | {"plugins": arguments.get("plugin")}, ""

    def progress(report: Any) -> None:
        nonlocal best
        if report.warnings:
            warn(report.warnings)
            return
        if report.sizes:
            best = f"The best plant so far has {report.sizes}: {standing(report)}.\n"
        show(report)

    def how_to_resume(stop: Interrupted) -> str:
        again = [word for word in sys.argv[1:] if word not in ("--force", "--resume")]
        again += [] if arguments["out"] else ["--out", str(out)]
        return f"{stop} {best}Progress is saved. To continue:\n  {command_line(['bilevel', *again, '--resume'])}"

    def last_words(stop: Interrupted) -> None:
        screen.close()  # gives the terminal its cursor back
        say_error(how_to_resume(stop))

    is_elsewhere = passed["scheduler"] or passed["cluster"]
    may_need_none = passed["resume"] or label == "simulate" or arguments.get("strategy") == "pso-rb"
    first_worker = nullcontext() if is_elsewhere or may_need_none else head_start(passed["workers"])
    given = arguments["scenario"], arguments["set_"], passed["plugins"]
    pointer = nullcontext() if label == "experiment" else pointing_to_check(*given)  # whose file is no scenario
    try:
        with pointer, timing_a_command(), first_worker, ExitStack() as screen, exit_if_slow_to_stop(last_words):
            show = screen.enter_context(display(quiet=arguments["quiet"]))
            yield passed | {"out": out, "overrides": options.overrides(arguments["set_"]), "progress": progress}
    except Interrupted as stop:
        raise BilevelError(how_to_resume(stop)) from None
    except KeyboardInterrupt:  # a second Ctrl-C, or one before there was anything to save
        raise BilevelError(how_to_resume(Interrupted("Stopped by Ctrl-C."))) from None
