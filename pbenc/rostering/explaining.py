"""Why there is no roster: a set of demands and personal limits that cannot all hold.

The set is minimal: drop any one slot's demand or any one limit from it, and the rest can be met.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from encoders.arrays import Ints
from pbenc.errors import LimitError
from pbenc.limiting import check_limit
from pbenc.rostering.covers import stretches
from pbenc.rostering.clock import clock
from pbenc.rostering.driver import Driver
from pbenc.rostering.problem import Problem
from pbenc.rostering.statement import Group, Staffing
from pbenc.rostering.teams import ANYONE, Crew, Languages, language_of
from pbenc.solvers.base.shrinking import minimal_conflict
from pbenc.spec.status import Status


class PersonalLimit(NamedTuple):
    """The `available` or the `activities` of the employee at this place among the staff."""

    place: int
    field: str


@dataclass(frozen=True)
class Explanation:
    """`need[slot, activity]` and `limits` conflict. `staff_needed` is None if no count will do."""

    problem: Problem
    headline: str
    need: Ints
    limits: Sequence[PersonalLimit] = ()
    staff_needed: int | None = None
    is_minimal: bool = True

    def lines(self) -> list[str]:
        lines = [self.headline]
        lines += [
            "  {activity} needs {need} from {from} to {to}".format(**d) for d in self._demands()
        ]
        lines += [f"  {limit['name']} {limit['says']}" for limit in self._limits()]
        if not self.is_minimal:
            lines.append("Time ran out, so a smaller conflict may lie within this one.")
        if self.staff_needed is not None:
            more = self.staff_needed - (self.problem.staff_count or 0)
            kind = (
                ", free all day for any activity" if isinstance(self.problem.staff, tuple) else ""
            )
            lines.append(f"{self.staff_needed} staff would do: {more} more{kind}.")
        return lines

    def to_json(self) -> dict[str, Any]:
        return {
            "text": "\n".join(self.lines()),
            "demands": self._demands(),
            "people": self._limits(),
            "staff_needed": self.staff_needed,
            "minimal": self.is_minimal,
        }

    def _time(self, slot: int) -> str:
        return clock(slot * self.problem.demand.slot_minutes)

    def _demands(self) -> list[dict[str, Any]]:
        found = [
            (
                begin,
                {"activity": name, "need": need, "from": self._time(begin), "to": self._time(end)},
            )
            for name, column in zip(
                self.problem.demand.activities, self.need.T.tolist(), strict=True
            )
            for need, begin, end in stretches(column)
            if need
        ]
        return [demand for _, demand in sorted(found, key=lambda item: item[0])]

    def _limits(self) -> list[dict[str, str]]:
        found = []
        for place, field in sorted(self.limits):
            person = self.problem.employees(0)[place]
            if field == "activities":
                says = f"can only do {', '.join(person.activities or ['nothing'])}"
            else:
                periods = [f"{self._time(a)}-{self._time(b)}" for a, b in person.available or ()]
                says = f"is only available {', '.join(periods)}" if periods else "is not available"
            found.append({"name": person.name, "limit": field, "says": says})
        return found


def explain(problem: Problem, crew: Crew, driver: Driver) -> Explanation:
    """The problem must be known to have no roster."""
    columns = [problem.symbols.index(name) for name in problem.demand.activities]
    anyone = language_of(problem, ANYONE, crew.languages).graph
    conflict = _Conflict(problem, driver, crew.languages)
    need, staff_needed = 0 * crew.staffing.need, None
    limits: list[PersonalLimit] = []
    if anyone.is_empty:
        minutes = problem.demand.slot_minutes
        periods = [(a, b) for is_open, a, b in stretches(problem.is_open.tolist()) if is_open]
        hours = ", ".join(f"{clock(a * minutes)}-{clock(b * minutes)}" for a, b in periods)
        headline = f"No shift that the rules allow fits the opening hours: {hours or 'none'}."
    elif any(language.graph.is_empty for language, _ in crew.staffing.groups):
        headline = "Someone who may not have the day off has no shift that the rules allow:"
        limits = conflict.shrink_limits(need)
    elif len(unreachable := np.argwhere(crew.staffing.need * ~anyone.support())):
        slot, symbol = unreachable[0]
        need[slot, symbol] = crew.staffing.need[slot, symbol]
        cause = "no legal shift covers it" if problem.is_open[slot] else "it is closed"
        headline = f"No number of staff meets this demand, as {cause}:"
    else:
        headline = f"These cannot all hold with {problem.staff_count} staff:"
        # The verdict stands, however many staff it would take.
        with suppress(LimitError):
            staff_needed = _staff_needed(problem, crew, driver)
        need = conflict.shrink_demand(crew.staffing)
        limits = conflict.shrink_limits(need)
    return Explanation(
        problem, headline, need[:, columns], limits, staff_needed, conflict.is_minimal
    )


class _Conflict:
    """Shrinks a conflict. What cannot be decided in time stays in it, so it is always real."""

    def __init__(self, problem: Problem, driver: Driver, languages: Languages) -> None:
        self.problem, self.driver = problem, driver
        self.languages = languages
        self.is_minimal = True

    def shrink_demand(self, staffing: Staffing) -> Ints:
        def only(cells: Sequence[tuple[int, int]]) -> Ints:
            need = np.zeros_like(staffing.need)
            for cell in cells:
                need[cell] = staffing.need[cell]
            return need

        # The tightest slots come first: they make the smallest conflicts, and the plainest.
        able = sum(size * language.graph.support() for language, size in staffing.groups)
        cells = [(slot, symbol) for slot, symbol in np.argwhere(staffing.need).tolist()]
        spare = np.where(staffing.need > 0, able - staffing.need, staffing.rows).min(axis=1)
        spare = np.minimum(spare, staffing.rows - staffing.need.sum(axis=1))
        cells.sort(key=lambda cell: spare[cell[0]])
        return only(
            minimal_conflict(
                cells, lambda kept: self._is_refuted(replace(staffing, need=only(kept)))
            )
        )

    def shrink_limits(self, need: Ints) -> list[PersonalLimit]:
        people = self.problem.employees(0)
        limits = [
            PersonalLimit(place, field)
            for field in ("activities", "available")
            for place, person in enumerate(people)
            if getattr(person, field) is not None
        ]

        def is_refuted(kept: Sequence[PersonalLimit]) -> bool:
            if not self.driver.deadline.remaining:
                self.is_minimal = False
                return False
            freed = list(people)
            for place, field in set(limits) - set(kept):
                lifted: dict[str, Any] = {field: None}
                freed[place] = replace(freed[place], **lifted)
            staffing = (
                Crew.of(replace(self.problem, staff=tuple(freed)), self.languages)
                .with_networks()
                .staffing
            )
            return self._is_refuted(replace(staffing, need=need))

        return minimal_conflict(limits, is_refuted)

    def _is_refuted(self, staffing: Staffing) -> bool:
        status = Status.UNKNOWN
        if self.driver.deadline.remaining:
            with suppress(LimitError):
                status = self.driver.run(staffing.for_any_cover(), "finding the conflict").status
        self.is_minimal &= status != Status.UNKNOWN
        return status == Status.INFEASIBLE


def _staff_needed(problem: Problem, crew: Crew, driver: Driver) -> int | None:
    """The staff count once enough all-rounders have joined; None if time runs out."""
    staffing = crew.staffing.for_any_cover()
    if crew.members is None:
        staff, result = driver.with_fewest_rows(staffing)
        return staff if result.solution is not None else None
    extra = language_of(problem, ANYONE, crew.languages)
    for more in count(max(int(staffing.need.sum(axis=1).max()) - staffing.rows, 1)):
        check_limit("staff", staffing.rows + more, "the demand needs {} staff or more")
        result = driver.run(
            replace(staffing, groups=(*staffing.groups, Group(extra, more))), "counting staff"
        )
        if not result.is_infeasible:
            break
    return staffing.rows + more if result.solution is not None else None
