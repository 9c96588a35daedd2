"""The people, contracts and prices of a problem file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pbenc.arrays import Ints
from pbenc.errors import nearest, note
from pbenc.languages.grammar.rules import Grammar
from pbenc.planner.days import WORKING_WEEK, Calendar
from pbenc.planner.problem import Demand, Employee, Problem
from pbenc.planner.readers import day_rules
from pbenc.planner.readers.durations import read_rules
from pbenc.planner.readers.named_shifts import listed_shifts
from pbenc.planner.readers.periods import periods_of, periods_when
from pbenc.planner.readers.problem_file import (
    LARGEST,
    NAMED_DAYS_OFF,
    OVERTIME_KEYS,
    PREMIUM_KEYS,
    WISH_KEYS,
    Table,
)
from pbenc.planner.readers.times_by_day import days_of
from pbenc.planner.readers.timetable import Reading, with_activities
from pbenc.planner.terms import NO_MOST, Contract, NamedShift, Overtime, Plan, Premium, Wish
from pbenc.text import name_key

# A larger figure is most likely an hourly rate or a percentage.
LARGEST_OVERTIME = 4


def read_plan(
    file: Table,
    calendar: Calendar,
    demand: Demand,
    read_like_demand: Callable[[Path], Reading],
    named: tuple[NamedShift, ...],
) -> Plan:
    premiums = []
    for table in file.tables("premium", PREMIUM_KEYS):
        factor, extra = table.number("factor"), table.number("extra")
        if factor is None and extra is None:
            raise table.error("", "a premium needs a factor, an extra, or both")
        if factor is not None and factor < 1 and not extra:
            note(
                f"{file.path}: a premium with a factor of {float(factor):g} pays less than the "
                f"wage; for that much on top of it, write {float(1 + factor):g}"
            )
        premiums.append(
            Premium(periods_when(table, calendar), 1 if factor is None else factor, extra or 0)
        )
    if file.data.get("over_squared") and "over_cost" not in file.data:
        raise file.error("over_squared", "there is no over_cost to square")
    most = _most(file, calendar, demand, read_like_demand) if "most" in file.data else None
    plan = Plan(named_shifts=named)
    usual = Contract(
        shifts=listed_shifts(file, calendar, plan, [own.name for own in named]) if named else None
    )
    return Plan(
        calendar.start,
        calendar.first_day,
        calendar.is_cyclic,
        _contract(file, calendar, replace(plan, contract=usual)),
        tuple(premiums),
        None if most is None else tuple(map(tuple, most.tolist())),
        file.number("short_cost"),
        file.number("over_cost"),
        file.data.get("over_squared", False),
        named,
        fair=day_rules.read_fair(file, calendar, plan),
    )


def read_people(
    tables: list[Table], calendar: Calendar, demand: Demand, plan: Plan
) -> tuple[Employee, ...]:
    """Return an employee for each table. The plan's contract supplies what a table leaves out."""
    people: dict[str, Employee] = {}
    for table in tables:
        name, skills = table.data["name"].strip(), table.data.get("activities")
        if not name_key(name) or name_key(name) in people:
            raise table.error(
                "name", f"there are two people called {name!r}" if name else "the name is empty"
            )
        if skills is not None:
            skills = tuple(_activity(table, "activities", skill, demand) for skill in skills)
        wishes = tuple(
            Wish(
                periods_when(wish, calendar),
                1 if (cost := wish.number("cost")) is None else cost,
                key == "prefer",
            )
            for key in ("avoid", "prefer")
            for wish in table.tables(key, WISH_KEYS)
        )
        contract = replace(_contract(table, calendar, plan), wishes=wishes)
        if "rules" in table.data:
            contract = replace(
                contract, rules=read_rules(table.beside("rules"), demand.slot_minutes)
            )
        available = periods_of(table, "available", calendar)
        people[name_key(name)] = Employee(
            name, skills, available, table.data.get("may_be_off", False), contract
        )
    is_paid = [person.contract.wage is not None for person in people.values()]
    if any(is_paid) and not all(is_paid):
        table = tables[is_paid.index(False)]
        raise table.error(
            "name", f"{table.data['name']} has no wage, though others have; give one, or 0"
        )
    return tuple(people.values())


def own_grammar(table: Table, demand: Demand) -> Grammar:
    path, placeholders = table.beside("rules"), {"activity": demand.activities}
    return Grammar.parse(
        read_rules(path, demand.slot_minutes), placeholders=placeholders, origin=str(path)
    )


def note_part_week(file: Table, problem: Problem, contracts: list[Contract]) -> None:
    calendar = problem.calendar
    if not calendar.owes_least_hours(calendar.week_of(problem.last_day)) and any(
        c.hours and c.hours[0] for c in contracts
    ):
        note(f"{file.path}: the last week has under {WORKING_WEEK} days, so it has no least hours")


def _contract(table: Table, calendar: Calendar, plan: Plan) -> Contract:
    given: dict[str, Any] = {}
    usual = plan.contract
    for key, value in table.data.items():
        if key in ("rest_hours", "days_in_a_row", "wage") or (
            key == "days_off" and type(value) is int
        ):
            given[key] = table.number(key, highest=7 if key == "days_off" else LARGEST)
        elif key in ("days_off", NAMED_DAYS_OFF):
            given["off_on"] = tuple(
                sorted({*(usual.off_on or ()), *days_of(table, key, value, calendar)})
            )
        elif key == "shifts":
            given[key] = listed_shifts(table, calendar, plan, value)
        elif key == "overtime":
            given[key] = _overtime(table)
        elif key in ("hours", "total_hours"):
            ends = value if isinstance(value, list) else [0, value]
            given[key] = tuple(table.checked_number(key, end) for end in ends)
            if len(ends) != 2 or ends[0] > ends[1]:
                hint = "; a decimal has a point, as in 37.5" * (len(ends) > 2 or 5 in ends[1:])
                raise table.error(key, f"{key!r} must be [least, most], or the most alone{hint}")
    return day_rules.with_day_rules(replace(usual, **given), table, calendar, plan)


def _overtime(table: Table) -> Overtime | None:
    """Return None for a factor of 1, which exempts a person from the plan's overtime."""
    value, own, key = table.data["overtime"], table, "overtime"
    if isinstance(value, dict):
        own, key = table.inner("overtime").checked(OVERTIME_KEYS, "factor"), "factor"
    if not 1 <= (factor := own.number(key) or 0) <= LARGEST_OVERTIME:
        what = f"a factor of the wage from 1 to {LARGEST_OVERTIME}, such as 1.5"
        raise own.error(key, f"overtime is {what}, not {factor}")
    return Overtime(factor, own.number("above")) if factor > 1 else None


def check_overtime(file: Table, name: str, contract: Contract) -> None:
    """`file` is the table that sets this contract's overtime."""
    if contract.overtime is None:
        return
    if contract.wage is None:
        raise file.error("overtime", "overtime needs a wage")
    if contract.overtime.above is None and not (contract.hours and contract.hours[0]):
        cause = f"overtime begins above the least hours, but {name} has none"
        way_out = "write overtime = { factor = 1.5, above = 40 }, or overtime = 1 for no overtime"
        raise file.error("overtime", f"{cause}; {way_out}")


def _activity(table: Table, key: str, name: object, demand: Demand) -> str:
    for activity in demand.activities:
        if name_key(activity) == name_key(str(name)):
            return activity
    raise table.error(key, f"there is no activity {name!r}{nearest(name, demand.activities)}")


def _most(file: Table, calendar: Calendar, demand: Demand, read: Callable[[Path], Reading]) -> Ints:
    value, most = file.data["most"], np.full_like(demand.table, NO_MOST)
    if isinstance(value, str):
        most = _most_in(file, calendar, demand, reading := read(file.beside("most")))
        for slot, column in np.argwhere((most == 0) & (demand.table == 0))[:1].tolist():
            note(
                f"{reading.origin}: nobody may do {demand.activities[column]} at "
                f"{calendar.when(slot)}, as its cell is 0 or empty; for no limit, write a "
                "large number"
            )
    else:
        for name, number in (
            value if isinstance(value, dict) else dict.fromkeys(demand.activities, value)
        ).items():
            if file.checked_number("most", number) % 1:
                raise file.error("most", f"{number!r} is not a whole number of people")
            most[:, demand.activities.index(_activity(file, "most", name, demand))] = number
    for slot, column in np.argwhere((most != NO_MOST) & (most < demand.table))[:1].tolist():
        where = f"{demand.activities[column]} at {calendar.when(slot)}"
        raise file.error(
            "most",
            f"{where} needs {demand.need[slot][column]}, but its most is {most[slot, column]}",
        )
    return most


def _most_in(file: Table, calendar: Calendar, demand: Demand, reading: Reading) -> Ints:
    """A file of one day serves for each day. What it does not list has no most."""
    names = tuple(_activity(file, "most", name, demand) for name in reading.demand.activities)
    is_listed = (
        np.ones(reading.demand.table.shape, bool)
        if reading.is_listed is None
        else reading.is_listed
    )
    named = replace(reading, demand=replace(reading.demand, activities=names), is_listed=is_listed)
    reading = with_activities(named, demand.activities)
    most = np.where(np.array(reading.is_listed), reading.demand.table, NO_MOST)
    ahead, phase = divmod(reading.start - calendar.start, calendar.slot_minutes)
    if len(most) == calendar.day_slots and not phase:
        return np.tile(np.roll(most, ahead, axis=0), (calendar.length, 1))
    if (len(most), reading.start, reading.first_day) != (
        calendar.slots,
        calendar.start,
        calendar.first_day,
    ):
        raise file.error(
            "most", f"{reading.origin} must have one day, or the days and hours of the demand"
        )
    return most
