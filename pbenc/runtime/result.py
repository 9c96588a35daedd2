"""The result type of all searches, and the deadline that they run against."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Generic, TypeVar

from pbenc.compiler.status import Status
from pbenc.errors import InputError, InternalError

Found = TypeVar("Found")
Other = TypeVar("Other")

# The method of a verdict that needs no search, as when a domain is empty.
BY_INSPECTION = "inspection"


@dataclass(frozen=True, repr=False)
class Result(Generic[Found]):
    """The best solution so far with its cost, and a bound that no solution beats.

    `method` names what proved the bound or the infeasibility, and `found_by` what found the
    solution. If a proof was written, `certified_bound` is the bound that it shows, and
    `is_certified` says that it settles the problem. `core` has the assumptions of an
    incremental query that cannot all hold.
    """

    solution: Found | None = None
    cost: int | None = None
    bound: int | None = None
    is_infeasible: bool = False
    method: str = ""
    conflicts: int | None = None
    found_by: str = ""
    certified_bound: int | None = None
    is_certified: bool = False
    core: list[Any] | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<Result: {self._summary}>"

    def __str__(self) -> str:
        return self._summary if self.solution is None else f"{self._summary}\n{self.solution}"

    @property
    def _summary(self) -> str:
        figures = {
            "cost": self.cost,
            "bound": None if self.status == Status.OPTIMAL else self.bound,
            "certified bound": self.certified_bound,
            "core": self.core,
        }
        known = [f"{name} {figure}" for name, figure in figures.items() if figure is not None]
        return ", ".join([self.status, *known])

    @property
    def status(self) -> Status:
        if self.solution is None:
            return Status.INFEASIBLE if self.is_infeasible else Status.UNKNOWN
        is_proved = self.cost is not None and self.cost == self.bound
        return Status.OPTIMAL if is_proved else Status.FEASIBLE

    @property
    def is_final(self) -> bool:
        """Whether further search can change nothing. With no objective, any solution is final."""
        if self.solution is None:
            return self.is_infeasible
        return self.cost is None or self.cost == self.bound

    def __getitem__(self, cells: Any) -> Any:
        if self.solution is None:
            raise InputError(f"there is no solution to read: the status is {self.status}")
        solution: Any = self.solution
        return solution[cells]

    def map(self, convert: Callable[[Found], Other]) -> "Result[Other]":
        solution = None if self.solution is None else convert(self.solution)
        fields: dict[str, Any] = vars(self) | {"solution": solution}
        return Result(**fields)

    def times(self, sign: int, precision: float | None = None) -> "Result[Found]":
        """Give the cost and the bounds in the user's units.

        `sign` is -1 to report a maximisation. With a `precision`, they become floats.
        """

        def scaled(figure: int | None) -> Any:
            if figure is None:
                return None
            # In decimal arithmetic, 3 units of 0.1 are 0.3.
            return (
                sign * figure
                if precision is None
                else float(sign * figure * Fraction(str(precision)))
            )

        cost, bound, certified = map(scaled, (self.cost, self.bound, self.certified_bound))
        return replace(self, cost=cost, bound=bound, certified_bound=certified)

    def merged(self, news: "Result[Found]") -> "Result[Found]":
        """Combine two results for one minimisation. Raise an error if they contradict."""
        best = self if news.conflicts is None else replace(self, conflicts=news.conflicts)
        if news.solution is not None and news._value < self._value:
            found_by = news.found_by or news.method
            best = replace(best, solution=news.solution, cost=news.cost, found_by=found_by)
        if news._floor > self._floor:
            bound = None if news.is_infeasible else news.bound
            best = replace(best, bound=bound, is_infeasible=news.is_infeasible, method=news.method)
        if best._value < best._floor:
            raise InternalError(f"a solution contradicts a proof ({news.method})")
        return best

    @property
    def _value(self) -> float:
        return math.inf if self.solution is None else self.cost or 0

    @property
    def _floor(self) -> float:
        if self.is_infeasible:
            return math.inf
        return -math.inf if self.bound is None else self.bound


def best_of(results: Iterable[Result[Found]]) -> Result[Found]:
    best: Result[Found] = Result()
    for result in results:
        best = best.merged(result)
    return best


class OutOfTimeError(Exception):
    """A deadline passed during a step that runs in the caller's own process."""


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf

    @staticmethod
    def after(seconds: float | None) -> "Deadline":
        if seconds is None:
            return Deadline()
        if not seconds >= 0:
            raise InputError(f"the time limit must be 0 seconds or more, not {seconds}")
        return Deadline(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        return max(self.at - time.monotonic(), 0.0)


NO_DEADLINE = Deadline()
