"""Refuses an argument of the wrong type with one message, before it can fail somewhere deep inside a verb.

An argument means the same in every verb, so it is known by its name. Those that become a scenario's keys, or that
have a range, are checked further where they are used.
"""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sized
from functools import wraps
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

import numpy as np

from bilevel.errors import InputError
from bilevel.results.result import Result
from bilevel.results.study import Study
from bilevel.scenario import Scenario

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def _is_path(value: Any) -> bool:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    return isinstance(text, str) and "\0" not in text


def _is_scenario(value: Any) -> bool:
    return _is_path(value) or isinstance(value, Mapping | Scenario)


def _has_dotted_keys(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(isinstance(key, str) for key in value)
    return isinstance(value, list | tuple) and not value


def _is_switch(value: Any) -> bool:
    """Not any text: "false" would count as true, and overwrite results."""
    return isinstance(value, Integral | np.bool_)


def _is_pair(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) in (0, 2)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not hasattr(value, "shape")  # an array is neither true nor false


def _is_code(value: Any) -> bool:
    return isinstance(value, str) or callable(value)


_MAY_BE_FALSE = ("progress", "cluster", "scheduler", "part", "overrides", "cases")  # which then means none
_A_PATH = _is_path, "a path"
_TRUE_OR_FALSE = _is_switch, "True or False"
_A_NAME = (lambda value: isinstance(value, str)), "a name"
_EXPECTED: dict[str, tuple[Callable[[Any], bool], str]] = {
    "scenario": (_is_scenario, "a path, a shipped config's name or a mapping, such as a Result's .scenario"),
    "source": (lambda value: _is_scenario(value) or isinstance(value, Result | Study), "a name, a path or a Result"),
    "run": (lambda value: _is_path(value) or isinstance(value, Result), "a Result or its folder"),
    "overrides": (_has_dotted_keys, 'a mapping with dotted keys, such as {"components.pv.size": "150 MW"}'),
    **dict.fromkeys(("out", "folder", "plot", "cluster"), _A_PATH),
    **dict.fromkeys(("force", "resume", "appraise"), _TRUE_OR_FALSE),
    **dict.fromkeys(("strategy", "fidelity"), _A_NAME),
    "optimizer": (_is_code, "a name or a function"),
    "dispatch": (lambda value: _is_code(value) or _is_list(value), "a name or a function"),
    "cases": (lambda value: _is_path(value) or isinstance(value, Iterable), "the cases to run"),
    "vary": (_is_list, 'a mapping from keys to their values, such as {"components.pv.size": ["1 MW", "2 MW"]}'),
    "actions": (lambda value: isinstance(value, Iterable), "a list of columns, or a mapping to their ranges"),
    "seed": (lambda value: isinstance(value, Real | str), "a whole number"),
    "scheduler": (_is_path, "an address or the path of a scheduler file"),
    "workers": (lambda value: isinstance(value, Integral), "a whole number"),
    "lcoh": (lambda value: isinstance(value, Real) and bool(np.isfinite(float(value))), "a number"),
    "part": (_is_pair, "a pair, such as (1, 4) for the first of four parts"),
    "progress": (callable, "a function"),
}


def checked_arguments(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """For each public function."""
    parameters = inspect.signature(function).parameters
    required = {name for name, parameter in parameters.items() if parameter.default is parameter.empty}
    positional = [name for name, parameter in parameters.items() if parameter.kind is parameter.POSITIONAL_OR_KEYWORD]

    @wraps(function)
    def checked(*values: Arguments.args, **named: Arguments.kwargs) -> Answer:
        for name, value in (*zip(positional, values, strict=False), *named.items()):
            is_left_out = name not in required and (value is None or (value is False and name in _MAY_BE_FALSE))
            if name in _EXPECTED and not is_left_out and not _EXPECTED[name][0](value):
                raise InputError(f"{function.__name__}: {name} takes {_EXPECTED[name][1]}, not {_shown(value)}")
        return function(*values, **named)

    return checked


def _shown(value: Any) -> str:
    is_short = not isinstance(value, Sized) or isinstance(value, str | bytes | list | tuple | dict)
    return f"{value!r:.60}" if is_short else f"a {type(value).__name__}"
