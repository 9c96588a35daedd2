"""Clauses in the numbering of a user's own formula, whose variables a PySAT `IDPool` hands out."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from pbenc.arguments import shown
from pbenc.errors import InputError


def check_literal(literal: object) -> None:
    is_whole = isinstance(literal, Integral) and not isinstance(literal, bool)
    if not is_whole or not 0 < abs(int(literal)) < 2**31:  # type: ignore[call-overload]
        raise InputError(f"{literal!r} is not a DIMACS literal")


def check_pool(pool: object) -> None:
    if isinstance(pool, type) or not all(hasattr(pool, name) for name in ("id", "occupy", "top")):
        raise InputError(
            f"pool must be a PySAT IDPool, not {shown(pool)}; "
            "for new variables above a number, pass IDPool(start_from=top + 1)"
        )


def in_pool(clauses: Iterable[list[int]], own: int, top: int, pool: Any) -> list[list[int]]:
    """Keep the variables up to `own`, and take those from there to `top` from the pool."""
    pool.occupy(pool.top + 1, own)
    number = {old: pool.id() for old in range(own + 1, top + 1)}
    number |= {-old: -new for old, new in number.items()}
    return [[number.get(old, old) for old in clause] for clause in clauses]
