"""Compiling inner loops with numba."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """The machine code is kept for later runs, wherever there is a folder to write to.

    numba writes its index before the code, so a child that is stopped in between would leave
    older code under a new index. Each source and version therefore has file names of its own.
    """
    with suppress(OSError, RuntimeError):
        source = Path(function.__code__.co_filename).read_bytes()
        function.__qualname__ += f"_{zlib.crc32(source + numba.__version__.encode()):08x}"
        return cast(Function, numba.njit(function, cache=True, error_model="numpy"))
    return cast(Function, numba.njit(function, error_model="numpy"))
