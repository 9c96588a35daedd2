"""What solving and explaining need to know about a kind of problem: one plain day, or a plan."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

from pbenc.arrays import Ints
from pbenc.planner.driver import Driver
from pbenc.planner.problem import Problem
from pbenc.planner.statement import Staffing
from pbenc.runtime.result import Result

if TYPE_CHECKING:
    from pbenc.planner.multi_day.problem import MultiDayProblem

# Each model chooses a word for every row of its staff groups, so as to cover `need[slot, symbol]`.
# Both state the objectives by `for_any_cover`, `for_least_shortfall` and `with_shortfall`.
Model = TypeVar("Model", Staffing, "MultiDayProblem")
# A part of the demand: a range of slots, and one symbol.
Part = tuple[range, int]


@dataclass(frozen=True)
class Incumbent(Generic[Model]):
    """The best `result` so far, for a `model` that the stages so far have constrained.

    `is_settled` says that the objectives before the cost are proved optimal. `reason` and
    `aim_bounds` are as in `Outcome`, and `shortfall` is how much of the model's demand may stay
    uncovered.
    """

    model: Model
    result: Result[Ints]
    is_settled: bool = True
    reason: str = ""
    shortfall: int = 0
    aim_bounds: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Kind(ABC, Generic[Model]):
    """A problem with its model. `members` and `unit` are as in a plan's `Statement`."""

    problem: Problem
    model: Model
    members: Sequence[int] | None
    unit: Fraction

    # Whether `staff_bound` is an LP bound, which is nearly always attained.
    has_tight_bound: ClassVar[bool]
    # The first search for the cheapest number of staff has at most this many times the fewest.
    first_staff_factor: ClassVar[int | None]
    # The shares of the time for the fewest staff and the least shortfall, if a stage follows them.
    staff_share: ClassVar[float]
    shortfall_share: ClassVar[float]
    # In an explanation, the shares for finding how many staff would suffice, and for each test.
    counting_share: ClassVar[float]
    test_share: ClassVar[float]

    @abstractmethod
    def run(self, model: Model, driver: Driver, stage: str) -> Result[Ints]:
        """Minimise the model's cost. A solution is `words[row, slot]`."""

    def least_cost(self, best: Incumbent[Model], driver: Driver, stage: str) -> Incumbent[Model]:
        """Minimise the cost, from an incumbent that has no bound. The answer is no worse."""
        return replace(best, result=best.result.merged(self.run(best.model, driver, stage)))

    @abstractmethod
    def with_rows(self, model: Model, rows: int, may_be_idle: bool = False) -> Model:
        """Resize the last staff group. A row that `may_be_idle` need not have any shift."""

    @abstractmethod
    def staff_bound(self, model: Model, driver: Driver) -> int:
        """Bound the last group's size from below. All the demand must be within reach."""

    @abstractmethod
    def least_pay(self) -> int:
        """Return a lower bound on the cost of anyone in the only staff group who works."""

    @abstractmethod
    def restated(self, problem: Problem) -> Model:
        """Return the model of a problem that differs from this one only in its staff or limits."""

    @abstractmethod
    def conflict_without_demand(self, is_refuted: Callable[[], bool]) -> str | None:
        """Return a headline if the demand plays no part. `is_refuted` asks the solver that."""

    @abstractmethod
    def demand_parts(self) -> list[Part]:
        """Split the demand into parts, with those that a conflict should prefer first."""

    def with_demand(self, model: Model, need: Ints) -> Model:
        """Return the model with only this part of the demand."""
        return replace(model, need=need)

    def may_limits_matter(self, need: Ints) -> bool:
        """Whether anyone's limits could be part of a conflict with this demand."""
        return True

    def construct(self, model: Model, fewest: int, driver: Driver) -> Result[Ints]:
        """Look for a roster with `fewest` staff or more by a construction heuristic, if any."""
        return Result()

    def stage(self, aim: str, rows: int) -> str:
        """Name a search with this aim and staff count, for the progress display."""
        return aim

    def bounds(self, model: Model, result: Result[Ints]) -> tuple[int | None, Fraction | None]:
        """Return the `bound` and the `least_objective` of an `Outcome`."""
        return result.bound, None


def out_of_time(aim: str) -> str:
    """Return the reason to report when a stage before the cost was not solved to optimality."""
    return f"the search for {aim} used up its share of the time limit; a longer limit gives it more"
