"""The format of Qu and Curtois's multi-activity, multi-day instances, whose rules are fixed."""

import re

import numpy as np

from pbenc.errors import InputError
from pbenc.planner.clock import MINUTES_PER_DAY
from pbenc.planner.problem import Demand, Employee, Problem
from pbenc.planner.terms import NO_MOST, Contract, Plan
from pbenc.size_limits import check_limit

SLOT_MINUTES, START = 15, 6 * 60
REST_HOURS, DAYS_IN_A_ROW = 14, 5
RULES = """\
symbols off
Day   -> off* Shift[24..40] off*
Shift -> Tasks[start=0..0] | Tasks[start=24..40] | Tasks[start=56..72] | Tasks[start=80..95]
Tasks -> Task[4..40] Tasks?
Task  -> $activity+
"""

_NUMBER = r"([0-9]{1,9})"
_TIME = r"([01]?[0-9]|2[0-4]):([0-5][0-9])"
_LINES = {
    "HORIZON": (_NUMBER, "the number of days"),
    "TASKS": (_NUMBER, "the number of tasks"),
    "STAFF": (rf"([^,]+),{_NUMBER},{_NUMBER}", "a name, and the least and most minutes"),
    "COVER": (
        rf"{_NUMBER},{_TIME}-{_TIME},{_NUMBER},{_NUMBER},{_NUMBER}",
        "a day, a range of times, a task, and the least and most cover",
    ),
}
Line = tuple[str, tuple[str, ...]]


def is_weeks(data: bytes) -> bool:
    return all(f"SECTION_{name}".encode() in data for name in ("HORIZON", "TASKS"))


def read_weeks(text: str, origin: str) -> Problem:
    """The tasks have no names, so they are t1, t2..."""
    sections = _sections(text, origin)
    days, tasks = (int(sections[name][0][1][0]) for name in ("HORIZON", "TASKS"))
    if not days * tasks:
        raise InputError(f"{origin}: there must be a day and a task at least")
    check_limit("days", days, origin + ": the plan has {} days")
    check_limit("activities", tasks, origin + ": there are {} activities")
    people: dict[str, Employee] = {}
    for place, (name, least, most) in sections["STAFF"]:
        if name in people or int(least) > int(most):
            cause = (
                f"there are two people called {name!r}"
                if name in people
                else "the least is above the most"
            )
            raise InputError(f"{place}: {cause}")
        # Quarters of an hour are exact, and any other figure lies well between two slots.
        hours = [round(int(n) / 60, 4) for n in (least, most)]
        contract = Contract(REST_HOURS, DAYS_IN_A_ROW, total_hours=(hours[0], hours[1]))
        people[name] = Employee(name, contract=contract)
    slots = days * MINUTES_PER_DAY // SLOT_MINUTES
    need, most_cover = np.zeros((slots, tasks), np.int64), np.full((slots, tasks), NO_MOST)
    for place, fields in sections["COVER"]:
        day, hour, minute, last_hour, last_minute, task, low, high = map(int, fields)
        begin = (day - 1) * MINUTES_PER_DAY + 60 * hour + minute - START
        length = (60 * (last_hour - hour) + last_minute - minute - 1) % MINUTES_PER_DAY + 1
        own = slice(begin // SLOT_MINUTES, (begin + length) // SLOT_MINUTES), task - 1
        if begin % SLOT_MINUTES or length % SLOT_MINUTES or begin < 0 or own[0].stop > slots:
            raise InputError(f"{place}: these are not whole slots of the {days} days from 06:00")
        if not 1 <= task <= tasks or low > high or (most_cover[own] != NO_MOST).any():
            raise InputError(
                f"{place}: the task is unknown or has this time twice, or Min is above Max"
            )
        check_limit("demand", high, place + ": the cover is {}")
        need[own], most_cover[own] = low, high
    demand = Demand.of_table(tuple(f"t{n + 1}" for n in range(tasks)), need, SLOT_MINUTES)
    table = tuple(map(tuple, most_cover.tolist()))
    plan = Plan(START, most=table, over_cost=60 // SLOT_MINUTES, is_squared=True)
    reading = f"read {origin}: {days} days from 06:00, {len(people)} staff, tasks t1 to t{tasks}"
    staff = tuple(people.values())
    return Problem(
        demand, RULES, ((0, slots),), staff, plan=plan, sources=(origin,), reading=reading
    )


def _sections(text: str, origin: str) -> dict[str, list[Line]]:
    """The fields of each line, with its place."""
    sections: dict[str, list[Line]] = {name: [] for name in _LINES}
    name = ""
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{origin}, line {number}"
        line = re.sub(r"\s*,\s*", ",", line.partition("#")[0].strip())
        if line.startswith("SECTION_") and line.removeprefix("SECTION_") in _LINES:
            name = line.removeprefix("SECTION_")
        elif line:
            pattern, wanted = _LINES.get(name, ("(?!)", "SECTION_HORIZON"))
            if (found := re.fullmatch(pattern, line)) is None:
                raise InputError(f"{place}: expected {wanted}")
            sections[name].append((place, found.groups()))
    for name, lines in sections.items():
        if not lines:
            raise InputError(f"{origin}: SECTION_{name} is missing or empty")
    return sections
