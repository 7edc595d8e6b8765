"""Numba for the simulator's inner loop, where it is installed and a run is long enough to gain."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Importing Numba and loading its cache take about as long as this many interpreted calls.
_CALLS_BEFORE_COMPILING = 15_000


def compiled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The function as machine code, or as it is on an install without Numba."""
    try:
        import numba
    except ImportError:
        return function
    machine_code: Any
    try:
        machine_code = numba.njit(cache=True)(function)
    except RuntimeError:  # There is nowhere to write the cache.
        machine_code = numba.njit(function)
    return cast(Callable[Arguments, Result], machine_code)


def compiled_when_hot(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Interpret a function until it has proved worth compiling.

    It must keep to arithmetic and square roots, which give the same bits either way, so that
    no result depends on what the process ran before.
    """
    current, calls = function, 0

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        nonlocal current, calls
        calls += 1
        if calls == _CALLS_BEFORE_COMPILING:
            current = compiled(function)
        return current(*arguments, **keywords)

    return call
