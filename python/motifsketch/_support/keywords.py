"""Refuses the unknown keywords of functions that take `**options`."""

from __future__ import annotations

import difflib
import functools
import inspect
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def also_takes(
    *groups: Iterable[str],
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Limits a function's `**options` to the names in `groups`.

    Any other keyword raises a `TypeError` before the function runs, as it would if the names were
    in the signature. The error suggests the nearest keyword.
    """

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        known = {name for group in groups for name in group} | {
            each.name
            for each in inspect.signature(function).parameters.values()
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        }

        @functools.wraps(function)
        def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
            for name in (name for name in keywords if name not in known):
                nearest = difflib.get_close_matches(name, known, 1)
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
                    + (f". Did you mean {nearest[0]!r}?" if nearest else "")
                )
            return function(*arguments, **keywords)

        return checked

    return decorate
