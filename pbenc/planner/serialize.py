"""A problem as JSON, for the header of a model file and the digests of experiments."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from itertools import chain, starmap
from typing import Any

from pbenc.planner.day_symbols import meanings
from pbenc.planner.off_duty import by_name
from pbenc.planner.problem import Demand, Employee, Problem
from pbenc.planner.terms import (
    Contract,
    Count,
    CountLimit,
    EarlierShift,
    Headcount,
    NamedShift,
    Overtime,
    Pin,
    Plan,
    Premium,
    Wish,
)

# The version of a problem that has any of the `_LATER_FIELDS`. Earlier ones state no version.
FORMAT_VERSION = 3
_LATER_FIELDS = {
    Contract: (
        "forbid",
        "days_off_together",
        "at_most",
        "at_most_weekly",
        "overtime",
        "leave",
        "pins",
    ),
    Plan: ("named_shifts", "headcounts", "fair", "paid", "kept_days", "earlier_days"),
    Employee: ("published", "earlier"),
}


def _limit(counted: Any, most: int) -> CountLimit:
    return CountLimit(Count(*counted), most)


# The fields that hold a list of records, with what builds one.
_RECORDS: dict[str, Callable[..., object]] = {
    "wishes": Wish,
    "premiums": Premium,
    "at_most": _limit,
    "at_most_weekly": _limit,
    "pins": Pin,
    "named_shifts": NamedShift,
    "headcounts": Headcount,
    "fair": Count,
    "earlier": EarlierShift,
}


def problem_to_json(problem: Problem) -> dict[str, Any]:
    """Omit the fields added after format version 1 where possible, so that old digests match."""
    data: dict[str, Any] = {}

    def plain(value: Any) -> Any:
        if not is_dataclass(value):
            return value
        own = {field.name: getattr(value, field.name) for field in fields(value)}
        for field in fields(value):
            if field.name in _LATER_FIELDS.get(type(value), ()):
                if own[field.name] == field.default:
                    del own[field.name]
                else:
                    data["format"] = FORMAT_VERSION
        return {name: plain(each) for name, each in own.items()}

    staff = tuple(map(plain, problem.staff)) if isinstance(problem.staff, tuple) else problem.staff
    data |= {"demand": plain(problem.demand), "rules": problem.rules}
    data |= {"opening": problem.opening, "staff": staff}
    if problem.plan is not None:
        data["plan"] = plain(problem.plan)
    elif isinstance(problem.staff, tuple):
        for person in data["staff"]:
            del person["contract"]
    if problem.off_duty != by_name(problem.idle_symbols):
        data["off_duty"] = problem.off_duty
    return data


def problem_from_json(data: Mapping[str, Any]) -> Problem:
    """Rebuild a problem. Malformed data raises ValueError, TypeError or KeyError."""
    staff, plan = data["staff"], None
    if isinstance(staff, list | tuple):
        staff = tuple(Employee(**_fields(person)) for person in staff)
    if "plan" in data:
        plan = Plan(**_fields(data["plan"]))
    demand, opening = Demand(**_fields(data["demand"])), _frozen(data["opening"])
    problem = Problem(
        demand, data["rules"], opening, staff, plan=plan, rules_origin="the stored rules"
    )
    _check(problem)
    return replace(problem, named_off_duty=data.get("off_duty", by_name(problem.idle_symbols)))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def _fields(mapping: Mapping[str, Any]) -> dict[str, Any]:
    own = {key: _frozen(value) for key, value in mapping.items()}
    own |= {key: tuple(starmap(_RECORDS[key], own[key])) for key in own.keys() & _RECORDS}
    if "overtime" in own:
        own["overtime"] = Overtime(*own["overtime"])
    if "contract" in own:
        own["contract"] = Contract(**_fields(own["contract"]))
    return own


def _check(problem: Problem) -> None:
    demand, people, plan = problem.demand, problem.employees(1), problem.plan or Plan()
    contracts = [person.contract for person in people]
    periods = [*(problem.opening or ()), *(p for person in people for p in person.available or ())]
    priced: list[Premium | Wish] = [
        *plan.premiums,
        *(wish for contract in contracts for wish in contract.wishes),
    ]
    periods += [period for each in priced for period in each.periods]
    periods += [period for contract in contracts for period in contract.shifts or ()]
    numbers = [demand.slot_minutes, problem.staff_count or 0, *chain(*demand.need, *periods)]
    numbers += [plan.start, *(most + 1 for row in plan.most or () for most in row)]
    amounts = [plan.short_cost, plan.over_cost, *(n for each in priced for n in each[1:])]
    ranges: list[tuple[float, float]] = [*periods]
    days, counts = [own.day for own in plan.headcounts], list(plan.fair)
    for own in contracts:
        numbers += [own.days_in_a_row or 0, own.days_off or 0, *(own.off_on or ())]
        amounts += [own.rest_hours, own.wage, *(own.hours or ()), *(own.total_hours or ())]
        ranges += filter(None, (own.hours, own.total_hours))
        amounts += own.overtime or ()
        numbers += [most for _, most in (*own.at_most, *own.at_most_weekly)]
        days += [*own.leave, *(pin.day for pin in own.pins)]
        counts += [limit.counted for limit in (*own.at_most, *own.at_most_weekly)]
    days += [day for count in counts for span in count.spans for day in span]
    numbers += [*days, plan.kept_days, plan.earlier_days, *(n for *_, n in plan.headcounts)]
    amounts += [amount for shift in plan.named_shifts for amount in shift[1:]]
    shifts = {own.shift for own in counts} | {own.shift for own in plan.headcounts}
    names = [problem.rules, *demand.activities, *(person.name for person in people)]
    tables = demand.need, plan.most or demand.need
    if not (
        all(type(number) is int and 0 <= number < 2**31 for number in numbers)
        and all(0 <= (amount or 0) < 2**31 for amount in amounts)
        and all(isinstance(name, str) for name in names)
        and {(len(t), len(row)) for t in tables for row in t} == {demand.table.shape}
        and all(len(ends) == 2 for ends in ranges)
        and set(problem.work_symbols) <= set(problem.symbols)
        and all(day < problem.calendar.days for day in days)
        and shifts <= set(meanings(plan))
        and (
            problem.plan is None
            or (demand.slot_minutes and problem.calendar.key(0) and problem.off_duty)
        )
    ):
        raise ValueError("not a problem")
