"""The explanation of an infeasible problem, as text or JSON: demands and limits that conflict."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from pbenc.arrays import Ints
from pbenc.planner.clock import Periods
from pbenc.planner.contract_terms import days_off_in_a_row
from pbenc.planner.covers import stretches
from pbenc.planner.problem import Problem
from pbenc.text import counted

# If the demands, or the limits, would take more lines than this, their lines are merged.
MOST_LINES = 6
MOST_NAMES = 3
EVERYONE = -1
MOST, HEADCOUNTS = "most", "headcounts"
# The fields that limit a person, in the order that a conflict prefers, each with its key.
FIELDS = {
    "pins": "pin",
    "hours": "hours",
    "total_hours": "total_hours",
    "at_most": "at_most",
    "at_most_weekly": "at_most_weekly",
    "forbid": "forbid",
    "days_off_together": "days_off_together",
    "days_off": "days_off",
    "off_on": "days_off",
    "leave": "leave",
    "days_in_a_row": "days_in_a_row",
    "rest_hours": "rest_hours",
    "earlier": "after",
    "shifts": "shifts",
    "activities": "activities",
    "available": "available",
}


class Limit(NamedTuple):
    """One constraint that a conflict may name: a `field` of an employee or of their contract.

    `place` is the employee's index among the staff, or `EVERYONE`. The field `MOST` stands for the
    upper bounds on the cover, and `HEADCOUNTS` for the people that each named shift needs.
    """

    place: int
    field: str


@dataclass(frozen=True)
class Explanation:
    """The demands `need[slot, activity]` and the `limits` cannot all hold.

    `staff_needed` is a staff count that would suffice, or None if none is known.
    """

    problem: Problem
    headline: str
    need: Ints
    limits: Sequence[Limit] = ()
    staff_needed: int | None = None
    is_minimal: bool = True

    def lines(self) -> list[str]:
        conflict = [f"  {line}" for line in (*self._demand_lines(), *self._limit_lines())]
        lines = [*staff_lines(self.problem, self.staff_needed), self.headline, *conflict]
        if not self.is_minimal:
            lines.append("Time ran out, so a smaller conflict may lie within this one.")
            if self.problem.plan and self.need.any():
                lines.append("A longer --time-limit narrows it; --allow-shortfall shows the gaps.")
        return lines

    def to_json(self) -> dict[str, Any]:
        when = self.problem.calendar.to_json
        return {
            "text": "\n".join(self.lines()),
            "demands": [
                {"activity": name, "need": n, **when(a, b)} for a, b, name, n in self._demands()
            ],
            "people": [
                {
                    "name": self._name(limit),
                    "limit": FIELDS.get(limit.field, limit.field),
                    "says": self._says(limit),
                }
                for limit in sorted(self.limits)
            ],
            "staff_needed": self.staff_needed,
            "minimal": self.is_minimal,
        }

    def _demands(self) -> list[tuple[int, int, str, int]]:
        days = np.arange(len(self.need)) // self.problem.calendar.day_slots
        columns = zip(self.problem.demand.activities, self.need.T.tolist(), strict=True)
        found = [
            (begin, end, name, need)
            for name, column in columns
            for (need, _), begin, end in stretches(list(zip(column, days.tolist(), strict=True)))
            if need
        ]
        return sorted(found, key=lambda demand: demand[0])

    def _from_to(self, begin: int, end: int) -> str:
        return "from " + self.problem.calendar.period(begin, end, " to ")

    def _demand_lines(self) -> list[str]:
        if len(demands := self._demands()) <= MOST_LINES:
            return [f"{name} needs {need} {self._from_to(a, b)}" for a, b, name, need in demands]
        names = list(dict.fromkeys(name for _, _, name, _ in demands))
        lines = []
        for group in [[name] for name in names] if len(names) <= MOST_LINES else [names]:
            begins, ends, _, needs = zip(*(own for own in demands if own[2] in group), strict=True)
            people = " to ".join(map(str, dict.fromkeys([min(needs), max(needs)])))
            times = f"in {len(needs)} periods " * (len(needs) > 1)
            verb = "needs" if len(group) == 1 else "each need"
            lines.append(
                f"{listed(group)} {verb} {people} {times}{self._from_to(min(begins), max(ends))}"
            )
        return lines

    def _limit_lines(self) -> list[str]:
        unskilled = cannot_help(self.problem, self.need, self.limits)
        limits = sorted(set(self.limits).difference(unskilled))
        if len(lines := self._lines_of(limits)) > MOST_LINES:
            lines = []
            for field in dict.fromkeys(own.field for own in self.limits if own in limits):
                own = self._lines_of([limit for limit in limits if limit.field == field])
                more = f"; and {len(own) - MOST_NAMES} more under {FIELDS.get(field)!r}"
                lines.append("; ".join(own[:MOST_NAMES]) + more * (len(own) > MOST_NAMES))
        if unskilled:
            people, places = self.problem.employees(0), {limit.place for limit in unskilled}
            able = [own.name for place, own in enumerate(people) if place not in places]
            what = " or ".join(dict.fromkeys(name for _, _, name, _ in self._demands()))
            lines.append(
                f"only {listed(able, most=MOST_LINES)} can do {what}"
                if able
                else f"nobody can do {what}"
            )
        return lines

    def _lines_of(self, limits: list[Limit]) -> list[str]:
        by_text: dict[str, list[Limit]] = {}
        for limit in limits:
            by_text.setdefault(self._says(limit), []).append(limit)
        return [f"{self._subject(own)} {says}" for says, own in by_text.items()]

    def _subject(self, limits: list[Limit]) -> str:
        if len(limits) == self.problem.staff_count and len(limits) > 1:
            return "everyone"
        return "each of " * (len(limits) > 1) + listed(list(map(self._name, limits)))

    def _name(self, limit: Limit) -> str:
        if limit.place == EVERYONE:
            return "the cover" if limit.field in (MOST, HEADCOUNTS) else "everyone"
        return self.problem.employees(0)[limit.place].name

    def _says(self, limit: Limit) -> str:
        calendar = self.problem.calendar
        if limit.field == MOST:
            return "may not pass its most"
        if limit.field == HEADCOUNTS:
            return "needs its people on the very shifts that the demand names"
        person = self.problem.employees(1)[limit.place]
        value = getattr(person if hasattr(person, limit.field) else person.contract, limit.field)
        match limit.field:
            case "activities":
                return f"can only do {', '.join(value or ['nothing'])}"
            case "available":
                periods = listed([calendar.period(*period) for period in self._near(value)], ", ")
                return (
                    f"is only available {periods}"
                    if periods
                    else "is not available" + " then" * bool(value)
                )
            case "shifts":
                times = (
                    f"{calendar.time(a)}-{calendar.time(b, True)}" for a, b in self._near(value)
                )
                periods = listed(list(dict.fromkeys(times)), ", ")
                return (
                    f"only works the shifts {periods}"
                    if periods
                    else "has no shift on their list" + " then" * bool(value)
                )
            case "pins":
                pins = [calendar.period(*own) if own else calendar.name(day) for day, own in value]
                return f"is pinned to {listed(pins)}"
            case "forbid":
                return f"may not have {listed(list(map(repr, value)), ' or ')}"
            case "at_most" | "at_most_weekly":
                mosts = listed([f"{most} of {count.name!r}" for count, most in value])
                return f"has at most {mosts} {'in all' if limit.field == 'at_most' else 'a week'}"
            case "days_off_together":
                return f"has {days_off_in_a_row(person.contract)} days off together each week"
            case "leave":
                return f"is on leave on {listed(list(map(calendar.name, value)))}"
            case "earlier":
                return "runs on from the period before"
            case "hours" | "total_hours":
                hours = f"{value[0]:g} to {value[1]:g}" if value[0] else f"at most {value[1]:g}"
                return f"works {hours} hours {'a week' if limit.field == 'hours' else 'in all'}"
            case "off_on":
                return f"is off on {listed(list(map(calendar.name, value)))}"
            case "rest_hours":
                return f"rests {value:g} hours between shifts"
            case "days_off":
                return f"has {counted(value, 'day')} off a week"
        return f"works at most {counted(value, 'day')} in a row"

    def _near(self, periods: Periods) -> Periods:
        """In a plan, keep the periods that touch a day of the conflict's demand, if it has any."""
        calendar = self.problem.calendar
        days = set(map(calendar.day_of, np.flatnonzero(self.need.any(axis=1)).tolist()))
        if not (calendar.is_plan and days):
            return periods
        return tuple(own for own in periods if days & set(map(calendar.day_of, range(*own))))


def cannot_help(problem: Problem, need: Ints, limits: Sequence[Limit]) -> list[Limit]:
    """Return the limits that bar a person from all the activities in `need[slot, activity]`.

    They count as one limit, but only in a plan, and if there are too many for a line each.
    """
    needed = set(compress(problem.demand.activities, need.sum(axis=0).tolist()))
    skills = (own for own in limits if own.field == "activities" and problem.plan and needed)
    found = [
        own for own in skills if needed.isdisjoint(problem.employees(0)[own.place].activities or ())
    ]
    return found if len(found) > MOST_LINES else []


def staff_lines(problem: Problem, needed: int | None) -> list[str]:
    if needed is None:
        return []
    more, kind = needed - (problem.staff_count or 0), ""
    if isinstance(problem.staff, tuple):
        kind = ", free all day for any activity"
    return [f"{needed} staff would do: {abs(more)} {'more' if more > 0 else 'fewer'}{kind}."]


def listed(names: list[str], last: str = " and ", most: int = MOST_NAMES) -> str:
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return last.join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
