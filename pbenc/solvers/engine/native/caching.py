"""Compiling inner loops with numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from pbenc.keeping import Shelf, stamp
from pbenc.solvers.engine.native.sources import stamp_of_sources

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """The machine code is kept for later runs, wherever there is a folder to write to.

    numba writes its index before the code, so a child that is stopped in between would leave
    older code under a new index. Each source and version therefore has file names of its own.
    """
    source = Path(function.__code__.co_filename)
    with suppress(OSError, RuntimeError), _kept_in(Shelf(source).folders[0]):
        made_from = stamp_of_sources(source.parent) + numba.__version__
        function.__qualname__ += f"_{stamp(made_from.encode())}"
        return cast(Function, numba.njit(function, cache=True, error_model="numpy"))
    return cast(Function, numba.njit(function, error_model="numpy"))


@contextmanager
def _kept_in(folder: Path) -> Iterator[None]:
    """numba reads this setting as a function is decorated, and has fallbacks of its own."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = before
