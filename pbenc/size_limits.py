"""The default limit on each step that can blow up, and the way to raise it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType

from pbenc.errors import InputError, LimitError, nearest

DEFAULTS: Mapping[str, int] = MappingProxyType(
    {
        "length": 100_000,
        "nesting": 100,
        "repetition": 10_000,
        "productions": 100_000,
        "parse_table": 8_000_000_000,
        "parse_steps": 20_000_000,
        "graph": 2_000_000,
        "stacks": 3_000_000,
        "subsets": 200_000,
        "transitions": 10_000_000,
        "cells": 5_000_000,
        "conditions": 2_000_000,
        "literals": 100_000_000,
        "drawing": 5_000,
        "file": 1_000_000_000,
        "proof": 2_000_000_000,
        "sheet": 10_000_000,
        "sheet_cells": 2_000_000,
        "slots": 2_016,
        "days": 100,
        "hours_table": 200_000_000,
        "activities": 100,
        "named_shifts": 100,
        "staff": 2_000,
        "demand": 2_000,
    }
)

_current = ContextVar("limits", default=DEFAULTS)


def current_limits() -> Mapping[str, int]:
    return _current.get()


@contextmanager
def limits(**changes: int) -> Iterator[None]:
    """Change limits by name for the length of a `with` block."""
    for name, value in changes.items():
        if name not in DEFAULTS:
            hint = nearest(name, DEFAULTS) or f": choose from {', '.join(DEFAULTS)}"
            raise InputError(f"unknown limit {name!r}{hint}")
        if not isinstance(value, int) or value < 0:
            raise InputError(f"the limit {name!r} must be a whole number, not {value!r}")
    token = _current.set({**_current.get(), **changes})
    try:
        yield
    finally:
        _current.reset(token)


def check_limit(name: str, size: int, what: str, way_out: str = "") -> None:
    """Refuse a `size` past the limit `name`. `what` has `{}` where the size goes."""
    limit = _current.get()[name]
    if size > limit:
        figure = f"{size:,}" if size < 10**30 else f"about 2^{int(size).bit_length() - 1}"
        raise LimitError(
            f"{figure.join(what.rsplit('{}', 1))}, past the limit {name}={limit:,}. "
            f"{way_out + ', or raise' if way_out else 'Raise'} it with --limit {name}=N "
            f"(in Python: with pbenc.limits({name}=N))."
        )
