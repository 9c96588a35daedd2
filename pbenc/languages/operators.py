"""The operators `~`, `&` and `|` on constraints. They only record what was written."""

import sys
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from types import CodeType
from typing import Any

from pbenc.arguments import refusal, shown
from pbenc.errors import InputError, caller, note
from pbenc.size_limits import check_limit

# The constraint whose truth Python last asked for, and the place in the program that did.
_LAST_TESTED: ContextVar[tuple[int, CodeType, int] | None] = ContextVar("tested", default=None)


class Operator(StrEnum):
    NOT = "~"
    AND = "&"
    OR = "|"


class OnWholeSequences:
    """The base of every constraint that is posted on a sequence."""

    def __bool__(self) -> bool:
        """Python's `a and b` is just `b`. That cannot be refused, since `a or default` is fine."""
        frame = sys._getframe(1)
        _LAST_TESTED.set((id(self), frame.f_code, frame.f_lineno))
        return True

    def __invert__(self) -> Any:
        if isinstance(self, Combination) and self.operator == Operator.NOT:
            return self.parts[0]
        return Combination.of(Operator.NOT, self)

    def __and__(self, other: Any) -> Any:
        return Combination.of(Operator.AND, self, other)

    def __or__(self, other: Any) -> Any:
        return Combination.of(Operator.OR, self, other)

    refuse = refusal(
        "a constraint is no condition until it has cells; write model.holds(constraint, on=x), "
        "which can be implied and counted. Constraints combine with each other by ~, & and |"
    )
    __rand__ = __ror__ = __xor__ = __rxor__ = __add__ = __radd__ = __sub__ = __rsub__ = refuse
    __mul__ = __rmul__ = __neg__ = refuse


@dataclass(frozen=True, eq=False, repr=False)
class Combination(OnWholeSequences):
    """The negation of one constraint, or the conjunction or disjunction of several.

    `size` counts every occurrence of a constraint in it.
    """

    operator: Operator
    parts: tuple[OnWholeSequences, ...]
    size: int
    depth: int

    @staticmethod
    def of(operator: Operator, *operands: Any) -> "Combination":
        parts: list[OnWholeSequences] = []
        for each in operands:
            if hasattr(each, "implies"):
                operands[0].refuse()
            if not isinstance(each, OnWholeSequences):
                hint = f"; write Regular({shown(each)})" * isinstance(each, str)
                raise InputError(f"{operator} joins two constraints, not {shown(each)}{hint}")
            is_alike = isinstance(each, Combination) and each.operator == operator
            parts += each.parts if isinstance(each, Combination) and is_alike else [each]
        inner = [part for part in parts if isinstance(part, Combination)]
        size = len(parts) + sum(part.size - 1 for part in inner)
        depth = 1 + max((part.depth for part in inner), default=0)
        check_limit("repetition", size, "~, & and | combine {} constraints")
        check_limit("nesting", depth, "~, & and | are nested {} deep")
        return Combination(operator, tuple(parts), size, depth)

    def __repr__(self) -> str:
        return written(self.operator, self.parts)


def written(operator: Operator, parts: tuple[object, ...]) -> str:
    """A combination as Python source."""
    if operator == Operator.NOT:
        return f"~{parts[0]!r}"
    return f"({f' {operator} '.join(map(repr, parts))})"


def note_if_dropped(given: object) -> None:
    """Warn if the calling line has tested a constraint's truth, and then passed something else."""
    if (tested := _LAST_TESTED.get()) is None:
        return
    _LAST_TESTED.set(None)
    frame, _ = caller()
    if tested[1:] == (frame.f_code, frame.f_lineno) and tested[0] != id(given):
        note("Python's and, or and not drop a constraint; combine them with &, | and ~")
