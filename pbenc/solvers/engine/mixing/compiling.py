"""Compiling inner loops with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """The machine code is kept for later runs, wherever there is a folder to write to."""
    try:
        return cast(Function, njit(function, cache=True, error_model="numpy"))
    except RuntimeError:
        return cast(Function, njit(function, error_model="numpy"))
