"""The keys of a problem file that rule over a person's days: patterns, counts, leave and pins."""

from dataclasses import replace
from itertools import groupby

from pbenc.compiler.constraints import Forbid
from pbenc.errors import InputError, nearest
from pbenc.languages.automata.automaton import Automaton
from pbenc.planner.day_symbols import NIGHT, NIGHTS, OFF, WORK, name_in, over_symbols, symbol_count
from pbenc.planner.days import Calendar
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.readers.named_shifts import with_times
from pbenc.planner.readers.problem_file import Table, items_of
from pbenc.planner.readers.times_by_day import days_of, times_of
from pbenc.planner.terms import Contract, Count, CountLimit, Pin, Plan
from pbenc.text import name_key

_WEEKENDS, _SHIFTS, _SATURDAY = "weekends", "shifts", 5


def with_day_rules(contract: Contract, table: Table, calendar: Calendar, plan: Plan) -> Contract:
    """Patterns and leave add to those of the contract. A limit replaces that on the same count."""
    data = table.data
    patterns = data.get("forbid", [])
    patterns = [patterns] if isinstance(patterns, str) else patterns
    leave = days_of(table, "leave", data.get("leave", []), calendar)
    for item in items_of(data.get("leave", [])):
        days = calendar.day_range(str(item).strip())
        if days and days.is_weekly and calendar.length > 7:
            table.note("leave", f"leave on {item} holds in every week; for one week, give dates")

    def limits(key: str, usual: tuple[CountLimit, ...]) -> tuple[CountLimit, ...]:
        found = {count.name: CountLimit(count, most) for count, most in usual}
        for name, most in data.get(key, {}).items():
            if table.checked_number(key, most) % 1:
                raise table.error(key, f"{most!r} is not a whole number")
            count = _count(table, key, name, calendar, plan)
            found[count.name] = CountLimit(count, int(most))
        return tuple(found.values())

    contract = replace(
        contract,
        forbid=tuple(
            dict.fromkeys([*contract.forbid, *(_pattern(table, own, plan) for own in patterns)])
        ),
        days_off_together=data.get("days_off_together", contract.days_off_together),
        at_most=limits("at_most", contract.at_most),
        at_most_weekly=limits("at_most_weekly", contract.at_most_weekly),
        leave=tuple(sorted({*contract.leave, *leave})),
    )
    return _with_pins(contract, table, calendar, plan) if "pin" in data else contract


def read_fair(file: Table, calendar: Calendar, plan: Plan) -> tuple[Count, ...]:
    names = items_of(file.data.get("fair", []))
    return tuple(dict.fromkeys(_count(file, "fair", name, calendar, plan) for name in names))


def _pattern(table: Table, pattern: object, plan: Plan) -> str:
    if not isinstance(pattern, str):
        raise table.error("forbid", f'a pattern is text such as "work{{6}}", not {pattern!r}')
    try:
        # The user's own text is read first, so that a message about its syntax has its columns.
        if Automaton.from_regex(pattern).cost is not None or "#" in pattern.split():
            raise InputError("a pattern has no costs and no comments")
        automaton = Automaton.from_regex(over_symbols(plan, pattern), range(symbol_count(plan)))
        if automaton.accepts([]):
            raise InputError("it matches even no days, so it would forbid every roster")
        Forbid(automaton).automaton(None)
    except InputError as error:
        cause = str(error).removeprefix("regex, line 1, ")
        raise table.error("forbid", f"in the pattern {pattern!r}: {cause}") from None
    return pattern


def _count(table: Table, key: str, name: object, calendar: Calendar, plan: Plan) -> Count:
    """A count is of a pattern's symbol, of weekends, or of the shifts on some days."""
    text, every = str(name).strip(), tuple((day,) for day in range(calendar.days))
    shift = name_in(plan, text) or WORK * (name_key(text) == _SHIFTS)
    if shift and shift != OFF:
        return Count({NIGHT: NIGHTS, WORK: _SHIFTS}.get(shift, shift), shift, every)
    if name_key(text) in (_WEEKENDS, "weekend"):
        if calendar.first_day is None:
            raise table.error(key, "the demand names no days, so set first_day to have weekends")
        by_part = groupby(
            range(calendar.days), lambda day: (calendar.weekday_of(day) or 0) >= _SATURDAY
        )
        return Count(
            _WEEKENDS, WORK, tuple(tuple(days) for is_weekend, days in by_part if is_weekend)
        )
    if (days := calendar.named(text)) is not None:
        return Count(text, WORK, tuple((day,) for day in days))
    known = [*(own.name for own in plan.named_shifts), NIGHTS, _WEEKENDS, _SHIFTS]
    hint = nearest(text, known) or f"; choose from {', '.join(known)}, or days such as Sun"
    raise table.error(key, f"{text!r} is nothing that can be counted{hint}")


def _with_pins(contract: Contract, table: Table, calendar: Calendar, plan: Plan) -> Contract:
    """Where several entries name a day, the one with the fewest days holds."""
    named = [
        (days_of(table, "pin", name, calendar), own) for name, own in table.data["pin"].items()
    ]
    by_day = {day: own for days, own in sorted(named, key=lambda own: -len(own[0])) for day in days}
    pins, off = [], set(contract.off_on or ())
    for day, value in sorted(by_day.items()):
        if name_key(str(value)) == OFF:
            off.add(day)
        elif name_key(str(value)) == WORK:
            pins.append(Pin(day))
        else:
            times = times_of(table, "pin", with_times(table, "pin", value, plan), calendar)
            begin, end = (calendar.slot_at(day, minutes) for minutes in times)
            if begin % 1 or end % 1:
                cause = f"a shift must begin and end on a {calendar.slot_minutes}-minute slot"
                raise table.error("pin", cause)
            turn = begin // calendar.slots * calendar.slots * calendar.is_cyclic
            pins.append(Pin(day, (int(begin - turn), int(end - turn))))
    return replace(
        contract, pins=tuple(pins), off_on=tuple(sorted(off)) if off else contract.off_on
    )


def without_pins_outside(problem: Problem) -> Problem:
    """A weekday also names the morning after the plan's last night, where no pin is meant."""

    def within(person: Employee) -> Employee:
        pins = tuple(pin for pin in person.contract.pins if pin.day <= problem.last_day)
        for day, period in () if problem.calendar.is_cyclic else pins:
            if period and not 0 <= period[0] < period[1] <= problem.demand.slots:
                when = problem.calendar.name(day)
                raise InputError(
                    f"{person.name}: the pinned shift on {when} is not within the plan"
                )
        return replace(person, contract=replace(person.contract, pins=pins))

    is_named = isinstance(problem.staff, tuple)
    return replace(problem, staff=tuple(map(within, problem.employees(0)))) if is_named else problem
