"""A rostering problem: demand, rules, opening hours and staff."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from encoders.arrays import Bools, Ints
from pbenc.errors import InputError, nearest
from pbenc.files import PathLike
from pbenc.grammar.rules import Grammar
from pbenc.limiting import check_limit
from pbenc.rostering.clock import Periods
from pbenc.rostering.off_duty import by_name, off_duty_candidates

DEFAULT_SLOT_MINUTES = 15


def shift_rules() -> str:
    """The rules of the paper."""
    return Path(__file__).with_name("shift.rules").read_text()


@dataclass(frozen=True)
class Demand:
    """`need[slot][activity]` people. Slot 0 begins at midnight."""

    activities: tuple[str, ...]
    need: tuple[tuple[int, ...], ...]
    slot_minutes: int = DEFAULT_SLOT_MINUTES

    @property
    def slots(self) -> int:
        return len(self.need)

    @cached_property
    def table(self) -> Ints:
        return np.array(self.need, np.int64).reshape(self.slots, len(self.activities))

    @staticmethod
    def of_table(activities: tuple[str, ...], table: Ints, slot_minutes: int) -> "Demand":
        return Demand(activities, tuple(map(tuple, table.tolist())), slot_minutes)


@dataclass(frozen=True)
class Employee:
    """None stands for every activity, and for the whole day."""

    name: str
    activities: tuple[str, ...] | None = None
    available: Periods | None = None
    may_be_off: bool = False


@dataclass(frozen=True)
class Problem:
    """`staff` is a number, a list of people, or None for the fewest that can cover the demand.

    With no `opening`, work is allowed from the first to the last slot that has demand. `sources`
    are the files that it was read from, and `reading` says how its demand was read.
    """

    demand: Demand
    rules: str = field(default_factory=shift_rules)
    opening: Periods | None = None
    staff: int | tuple[Employee, ...] | None = None
    named_off_duty: str | None = None
    rules_origin: str = field(default="the shift rules", compare=False)
    sources: tuple[PathLike, ...] = field(default=(), compare=False)
    reading: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        count = self.staff_count or 0
        if count < 0:
            raise InputError(f"the staff cannot be {count}")
        check_limit("staff", count, "there are {} staff")

    @property
    def staff_count(self) -> int | None:
        return len(self.staff) if isinstance(self.staff, tuple) else self.staff

    @cached_property
    def grammar(self) -> Grammar:
        activities = self.demand.activities
        grammar = Grammar.parse(
            self.rules, placeholders={"activity": activities}, origin=self.rules_origin
        )
        if grammar.has_costs:
            cause = "a roster costs its worked slots; costs such as @3 are for a Model"
            raise InputError(f"{self.rules_origin}: {cause}")
        return grammar

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        return tuple(map(str, self.grammar.symbols))

    @cached_property
    def idle_symbols(self) -> list[str]:
        return [symbol for symbol in self.symbols if symbol not in self.demand.activities]

    @cached_property
    def off_duty_candidates(self) -> list[str]:
        return off_duty_candidates(self.grammar, self.idle_symbols, self.demand.slots)

    @cached_property
    def off_duty(self) -> str | None:
        """The symbol for not being at work."""
        return self.named_off_duty or by_name(self.off_duty_candidates)

    @cached_property
    def is_open(self) -> Bools:
        if self.opening is not None:
            return self.within(self.opening)
        busy = np.flatnonzero(self.demand.table.any(axis=1))
        return self.within(((busy[0], busy[-1] + 1),) if len(busy) else ())

    def within(self, periods: Periods | None) -> Bools:
        inside = np.full(self.demand.slots, periods is None)
        for begin, end in periods or ():
            inside[begin:end] = True
        return inside

    def employees(self, count: int) -> tuple[Employee, ...]:
        """The named staff, or else `count` numbered ones who can do anything."""
        if isinstance(self.staff, tuple):
            return self.staff
        return tuple(Employee(f"Employee {number + 1}") for number in range(count))

    def allowed(self, employee: Employee) -> Bools:
        """`allowed[slot, symbol]`: opening hours, skills and availability, as domains."""
        activities = self.demand.activities
        for skill in employee.activities or ():
            if skill not in activities:
                hint = nearest(skill, activities)
                raise InputError(f"{employee.name}: there is no activity {skill!r}{hint}")
        skills = activities if employee.activities is None else employee.activities
        is_present = self.within(employee.available)
        columns = [
            is_present & self.is_open & (symbol in skills)
            if symbol in activities
            else is_present | (symbol == self.off_duty)
            for symbol in self.symbols
        ]
        return np.column_stack(columns)

    def to_json(self) -> dict[str, Any]:
        data = asdict(self)
        del data["rules_origin"], data["sources"], data["reading"], data["named_off_duty"]
        # Left out where it can be, so that the digests in experiment logs still match.
        if self.off_duty != by_name(self.idle_symbols):
            data["off_duty"] = self.off_duty
        return data

    @staticmethod
    def from_json(data: Mapping[str, Any]) -> "Problem":
        def frozen(value: Any) -> Any:
            return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value

        def fields(mapping: Mapping[str, Any]) -> dict[str, Any]:
            return {key: frozen(value) for key, value in mapping.items()}

        staff = data["staff"]
        if isinstance(staff, list | tuple):
            staff = tuple(Employee(**fields(person)) for person in staff)
        demand = Demand(**fields(data["demand"]))
        problem = Problem(
            demand, data["rules"], frozen(data["opening"]), staff, rules_origin="the stored rules"
        )
        _check_stored(problem)
        return replace(problem, named_off_duty=data.get("off_duty", by_name(problem.idle_symbols)))


def _check_stored(problem: Problem) -> None:
    """JSON can hold anything. What is not a problem raises ValueError or TypeError."""
    demand, people = problem.demand, problem.employees(0)
    periods = [*(problem.opening or ()), *(p for person in people for p in person.available or ())]
    numbers = [demand.slot_minutes, problem.staff_count or 0, *chain(*demand.need, *periods)]
    names = [problem.rules, *demand.activities, *(person.name for person in people)]
    if not (
        all(type(number) is int and 0 <= number < 2**31 for number in numbers)
        and all(isinstance(name, str) for name in names)
        and {len(row) for row in demand.need} == {len(demand.activities)}
        and all(len(period) == 2 for period in periods)
        and set(demand.activities) <= set(problem.symbols)
    ):
        raise ValueError("not a problem")
