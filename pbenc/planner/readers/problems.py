"""A problem from a demand file or from a TOML problem file."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from pbenc.arguments import checked
from pbenc.errors import InputError, nearest, note
from pbenc.files import PathLike, read_bytes
from pbenc.languages.syntax.parser import outline
from pbenc.planner.clock import DEFAULT_SLOT_MINUTES, MINUTES_PER_DAY
from pbenc.planner.contract_terms import overtime_above
from pbenc.planner.days import Calendar
from pbenc.planner.off_duty import by_name, off_duty_candidates
from pbenc.planner.problem import Problem, shift_rules
from pbenc.planner.readers import contracts, file_notes, named_shifts
from pbenc.planner.readers.charsets import decode_text
from pbenc.planner.readers.day_labels import number_days
from pbenc.planner.readers.day_rules import without_pins_outside
from pbenc.planner.readers.demand import Source, read_demand
from pbenc.planner.readers.durations import read_rules
from pbenc.planner.readers.periods import periods_of
from pbenc.planner.readers.problem_file import (
    OWN_PLAN_KEYS,
    PLAN_KEYS,
    PROBLEM_KEYS,
    Table,
    items_of,
)
from pbenc.planner.readers.publishing import read_publishing
from pbenc.planner.readers.staff_tables import is_sheet, read_staff_tables
from pbenc.planner.readers.timetable import Reading, one_day_of
from pbenc.planner.readers.weeks import is_weeks, read_weeks
from pbenc.planner.terms import Contract, Plan
from pbenc.size_limits import check_limit
from pbenc.text import name_key

CHEAPEST = "cheapest"


@checked("load_problem('demand.csv', rules='day.rules', staff=5)")
def load_problem(
    path: PathLike,
    *,
    rules: PathLike | None = None,
    staff: int | str | None = None,
    slot_minutes: int | None = None,
    charset: str | None = None,
    columns: str | Iterable[str] | None = None,
    sheet: str | None = None,
    day: object = None,
    published: PathLike | None = None,
    keep_until: object = None,
    after: PathLike | None = None,
) -> Problem:
    """Read a demand file or a TOML problem file. The arguments overrule the file.

    To replan, give the `published` roster, whose days before `keep_until` stay as they are. The
    rules run on from the roster `after`, which is that of the period before.
    """
    if keep_until is not None and published is None:
        raise InputError("--keep-until needs the published roster, which --from names")
    follows = published is not None or after is not None
    problem = _read(path, rules, staff, slot_minutes, charset, columns, sheet, day, follows)
    if not follows:
        return problem
    from pbenc.planner.readers.other_rosters import following

    return following(problem, published, keep_until, after, charset)


def _read(
    path: PathLike,
    rules: PathLike | None,
    staff: int | str | None,
    slot_minutes: int | None,
    charset: str | None,
    columns: str | Iterable[str] | None,
    sheet: str | None,
    day: object,
    must_be_plan: bool,
) -> Problem:
    is_toml = Path(path).suffix.lower() == ".toml"
    content = None if is_toml else read_bytes(path, "sheet")
    if content and is_weeks(content):
        if any(own is not None for own in (rules, staff, slot_minutes, columns, sheet, day)):
            raise InputError(f"{path}: this format fixes the rules, staff, slots, tasks and days")
        return read_weeks(decode_text(content, str(path), charset), str(path))
    file = Table.read(Path(path)) if is_toml else Table(Path(path), "", {})
    data, day = file.data, file.data.get("day") if day is None else day
    _check_numbers(file)
    named = named_shifts.read_named_shifts(file)
    if not rules and "rules" in data:
        rules = file.beside("rules")
    usual_minutes = (
        named_shifts.longest_slot(named) if named and not rules else DEFAULT_SLOT_MINUTES
    )
    source = Source(
        file.beside("demand") if is_toml else path,
        data.get("slot_minutes", usual_minutes) if slot_minutes is None else slot_minutes,
        charset or data.get("charset"),
        sheet or data.get("sheet"),
        _column_names(columns) or _column_names(data.get("columns")),
        content,
        named,
        data.get("cyclic", False),
    )
    if source.slot_minutes > 0:
        named_shifts.check_slots(file, named, source.slot_minutes)
    problem, reading = _from_demand(source, rules)
    if "first_day" in data:
        reading = replace(reading, first_day=_first_day(file, reading))
    whole = reading.calendar
    is_picked = day is not None and whole.length > 1
    if day is not None:
        reading = one_day_of(reading, str(day))
    people, staff_sheet, staff_reading = read_staff_tables(
        file, reading.demand.activities, source.charset
    )
    summary = "; ".join([reading.summary(), *file_notes.who_has_which_rule(file, people or [])])
    if staff_sheet:
        note(staff_reading)
        problem = replace(problem, sources=(*problem.sources, staff_sheet))
    problem = replace(problem, demand=reading.demand, dated=reading.first_day, reading=summary)
    if reading.calendar.is_plan or must_be_plan or _has_plan_keys(file, people or []):
        problem = _with_plan(problem, reading, file, source, whole, is_picked)
    calendar = replace(problem.calendar, skipped=reading.skipped)
    if rules is None and not named:
        problem = _with_fitting_rules(problem, people or [])
    if "opening_hours" not in data and not named:
        _note_gaps(reading)
    opening = periods_of(file, "opening_hours", calendar)
    problem = replace(_with_off_duty(problem, file), opening=opening)
    if people is None:
        problem = _with_staff_count(problem, data.get("staff") if staff is None else staff)
    elif staff is None:
        problem = _with_people(problem, people, calendar)
    else:
        raise file.error("staff", "the staff are named here, so --staff cannot be given")
    if problem.plan is not None:
        problem = without_pins_outside(_with_paid(problem, problem.plan, file))
        _check_plan(problem, file, people or [])
        file_notes.note_days_outside(file, people or [], whole if is_picked else calendar)
    if isinstance(data.get("staff"), list) and "person" not in data:
        file_notes.note_keys_at_the_end(people or [])
    problem = replace(problem, publishing=read_publishing(file, problem))
    return _for_one_day(problem, file) if is_picked else problem


def _check_numbers(file: Table) -> None:
    minutes, staff = file.data.get("slot_minutes", 1), file.data.get("staff", 0)
    if minutes < 1 or MINUTES_PER_DAY % minutes:
        raise file.error("slot_minutes", f"a slot of {minutes} minutes does not divide the day")
    if isinstance(staff, int) and staff < 0:
        raise file.error("staff", f"the staff cannot be {staff}")
    if isinstance(staff, str) and staff != CHEAPEST and not is_sheet(staff):
        raise file.error("staff", f"'staff' must be {PROBLEM_KEYS['staff'][1]}")


def _first_day(file: Table, reading: Reading) -> str | None:
    """Read the key `first_day`, which must agree with any dates or weekdays of the demand."""
    text, own = str(file.data["first_day"]), reading.calendar
    first = number_days([text], lambda _, cause: file.error("first_day", cause)).first_day
    if first is None:
        raise file.error(
            "first_day", f"write {text!r} as a date such as 2026-03-02, or as a weekday"
        )
    is_alike = replace(own, first_day=first).weekday_of(0) == own.weekday_of(0)
    if own.first_day is not None and not (is_alike and str(own.first_date) in ("None", first)):
        raise file.error("first_day", f"the demand begins on {own.name(0)}, not on {text}")
    return first


def _has_plan_keys(file: Table, people: list[Table]) -> bool:
    keyed = [(file, PLAN_KEYS), *((table, OWN_PLAN_KEYS) for table in people)]
    return any(
        (key in keys and value is not False) or isinstance(value, dict)
        for table, keys in keyed
        for key, value in table.data.items()
    )


def _with_plan(
    problem: Problem,
    reading: Reading,
    file: Table,
    source: Source,
    whole: Calendar,
    is_picked: bool,
) -> Problem:
    """`whole` has all the days of the demand file. If one `is_picked`, `reading` has only that."""
    is_cyclic = file.data.get("cyclic", False) and not is_picked
    calendar = replace(reading.calendar, is_plan=True, is_cyclic=is_cyclic)
    if calendar.slots % calendar.day_slots:
        raise InputError(f"{reading.origin}: a plan has whole days; add a column of times")
    if is_cyclic and calendar.first_day and calendar.length > 1 and calendar.length % 7:
        ends = f"{calendar.name(calendar.length - 1)} is followed by {calendar.name(0)}"
        note(
            f"{file.path}: {ends}; for a week that repeats, list its closed days with a demand of 0"
        )
    check_limit("days", calendar.length, reading.origin + ": the plan has {} days")

    def read_like_demand(path: Path) -> Reading:
        alike = replace(source, path=path, sheet=None, columns=None)
        own = read_demand(alike, lambda name, _: name, ())
        if own.calendar.length == 1 or not _may_begin_together(own.calendar, whole):
            return own
        own = replace(own, first_day=whole.first_day)
        return one_day_of(own, str(reading.skipped + 1)) if is_picked else own

    plan = contracts.read_plan(
        file, calendar, problem.demand, read_like_demand, tuple(source.shifts)
    )
    if plan.short_cost is None:
        plan = replace(plan, headcounts=named_shifts.headcounts_of(reading, source.shifts))
    most = [file.beside("most")] if isinstance(file.data.get("most"), str) else []
    return replace(problem, plan=plan, sources=(*problem.sources, *most))


def _may_begin_together(one: Calendar, other: Calendar) -> bool:
    """Whether the first days have the same date and weekday, as far as both calendars say."""
    pairs = (one.first_date, other.first_date), (one.weekday_of(0), other.weekday_of(0))
    return all(first == second or None in (first, second) for first, second in pairs)


def _with_fitting_rules(problem: Problem, people: list[Table]) -> Problem:
    """Adapt the built-in rules, which begin and end a day with `rest`.

    A plain day with demand in its first or last slot makes that rest optional. Where people have
    rules of their own, it takes the name that those give to time off duty.
    """
    if problem.plan is None and problem.demand.table[[0, -1]].any():
        return replace(problem, rules=problem.rules.replace("rest+", "rest*"))
    names = (_off_duty_in(table, problem) for table in people if "rules" in table.data)
    name = next(names, None) or "rest"
    spelt = name if name == "rest" else "'" + name.replace("'", "''") + "'"
    return replace(problem, rules=re.sub(r"\brest\b", lambda _: spelt, problem.rules))


def _off_duty_in(table: Table, problem: Problem) -> str | None:
    """Return the symbol for time off duty in a person's own rules."""
    grammar = contracts.own_grammar(table, problem.demand)
    idle = [str(symbol) for symbol in grammar.symbols if symbol not in problem.demand.activities]
    for symbol in idle:
        if hint := nearest(symbol, problem.demand.activities, closeness=1):
            raise table.error("rules", f"{symbol!r} in these rules is no activity{hint}")
    candidates = off_duty_candidates(grammar, idle, problem.calendar.day_slots)
    return problem.off_duty if problem.off_duty in candidates else by_name(candidates)


def _with_off_duty(problem: Problem, file: Table) -> Problem:
    if "off_duty" in file.data:
        name, idle = file.data["off_duty"], problem.idle_symbols
        for symbol in sorted(idle, key=lambda symbol: symbol != name):
            if name_key(symbol) == name_key(name):
                return replace(problem, named_off_duty=symbol)
        hint = nearest(name, idle) or f"; choose from {', '.join(idle) or 'none'}"
        raise file.error("off_duty", f"{name!r} is no symbol of the rules that is not work{hint}")
    if len(candidates := problem.off_duty_candidates) > 1:
        note(
            f"{problem.rules_origin}: time off duty could be {' or '.join(map(repr, candidates))}, "
            f"and is taken to be {problem.off_duty!r}; the key off_duty of a problem file names it"
        )
    return problem


def _with_staff_count(problem: Problem, staff: int | str | None) -> Problem:
    if staff == CHEAPEST:
        return replace(problem, is_staff_free=True)
    if isinstance(staff, str) and not re.fullmatch(r"\s*[-+]?[0-9]{1,18}\s*", staff):
        raise InputError(f"the staff must be a number or {CHEAPEST!r}, not {staff!r}")
    return replace(problem, staff=int(staff) if isinstance(staff, str) else staff)


def _with_people(problem: Problem, tables: list[Table], calendar: Calendar) -> Problem:
    people = contracts.read_people(tables, calendar, problem.demand, problem.plan or Plan())
    ruled = {table.beside("rules"): table for table in tables if "rules" in table.data}
    for table in ruled.values():
        if (own := _off_duty_in(table, problem)) != problem.off_duty:
            cause = f"these rules call time off duty {own!r}, and the others {problem.off_duty!r}"
            raise table.error("rules", cause)
    return replace(problem, staff=people, sources=(*problem.sources, *ruled))


def _with_paid(problem: Problem, plan: Plan, file: Table) -> Problem:
    pauses = {name_key(own): own for own in problem.idle_symbols if own != problem.off_duty}
    names = [str(name).strip() for name in items_of(file.data.get("paid", []))]
    for name in names:
        if name_key(name) not in pauses:
            hint = (
                nearest(name, pauses.values())
                or f"; they have {', '.join(pauses.values()) or 'none'}"
            )
            raise file.error("paid", f"{name!r} is no break of the rules{hint}")
    paid = tuple(dict.fromkeys(pauses[name_key(name)] for name in names))
    return replace(problem, plan=replace(plan, paid=paid)) if paid else problem


def _check_plan(problem: Problem, file: Table, people: list[Table]) -> None:
    """Make the checks that need every contract to be known."""
    plan = problem.plan or Plan()
    if plan.fair and problem.is_staff_free:
        raise file.error(
            "fair", "more staff always have smaller shares, so 'cheapest' cannot be fair"
        )
    for person, table in zip(problem.employees(1), people or [file], strict=False):
        name = person.name if isinstance(problem.staff, tuple) else "the staff"
        contracts.check_overtime(table if "overtime" in table.data else file, name, person.contract)
    every = [person.contract for person in problem.employees(1)]
    if problem.off_duty is None:
        raise InputError(f"{problem.rules_origin}: a plan needs a symbol for time off duty")
    if plan.premiums and any(contract.wage is None for contract in every):
        raise file.error("premium", "a premium needs a wage")
    contracts.note_part_week(file, problem, every)


def _for_one_day(problem: Problem, file: Table) -> Problem:
    """Ease the contracts for one day of several: anyone may be off, and none has least hours."""

    def eased(contract: Contract) -> Contract:
        above = overtime_above(problem, contract)
        overtime = contract.overtime and contract.overtime._replace(above=float(above or 0))
        return replace(contract.without_least_hours(), overtime=overtime)

    staff, plan = problem.staff, problem.plan
    if any(own.contract != own.contract.without_least_hours() for own in problem.employees(1)):
        note(f"{file.path}: one day is planned, so nobody has least hours")
    if isinstance(staff, tuple):
        staff = tuple(replace(own, may_be_off=True, contract=eased(own.contract)) for own in staff)
    return replace(problem, staff=staff, plan=plan and replace(plan, contract=eased(plan.contract)))


def _column_names(columns: str | Iterable[object] | None) -> list[str] | None:
    return [columns] if isinstance(columns, str) else list(map(str, columns or ())) or None


def _note_gaps(reading: Reading) -> None:
    """Say that staff may work in a gap between a day's rows, which may be meant as closed."""
    calendar = reading.calendar
    by_day = groupby(reading.listed, lambda period: period[0] // calendar.day_slots)
    days = [list(periods) for _, periods in by_day]
    times = [[(calendar.time(a), calendar.time(b, True)) for a, b in own] for own in days]
    if (day := next((n for n, own in enumerate(days) if len(own) > 1), None)) is None:
        return
    gap = f"there is no row from {times[day][0][1]} to {times[day][1][0]}"
    if all(own == times[day] for own in times):
        hours = ", ".join(f'"{begin}-{end}"' for begin, end in times[day])
        way = f"put opening_hours = [{hours}] in a problem file"
    else:
        gap += f" on {calendar.name(calendar.day_of(days[day][0][1]))}"
        way = "give opening_hours for each day in a problem file"
    note(f"{reading.origin}: {gap}, but staff may work then; to close, {way}")


def _from_demand(source: Source, rules: PathLike | None) -> tuple[Problem, Reading]:
    minutes = source.slot_minutes
    if minutes < 1 or MINUTES_PER_DAY % minutes:
        raise InputError(f"a slot of {minutes} minutes does not divide the day")
    text, origin = shift_rules(), "the shift rules"
    if rules:
        text, origin = read_rules(rules, minutes), str(rules)
    elif source.shifts:
        text = named_shifts.WHOLE_SHIFT_RULES
    elif minutes != DEFAULT_SLOT_MINUTES:
        note(f"the shift rules count slots, and were written for {DEFAULT_SLOT_MINUTES} minutes")
    names = outline(text, origin)
    has_placeholder = "activity" in names.placeholders
    own, used = ({name_key(name): name for name in group} for group in (names.own, names.used))

    def naming(name: str, place: str) -> str:
        key = name_key(name)
        if has_placeholder and key in own:
            raise InputError(f"{place}: the activity {name!r} is a symbol of {origin}; rename it")
        if not has_placeholder and key not in used:
            hint = nearest(name, used.values()) or "; name it there, or use $activity"
            raise InputError(f"{place}: the activity {name!r} is nowhere in {origin}{hint}")
        return name if name in names.used else used.get(key, name)

    reading = read_demand(source, naming, () if has_placeholder else used)
    sources = source.path, rules or source.path
    problem = Problem(reading.demand, text, rules_origin=origin, sources=sources)
    if not names.is_declared:
        for symbol in problem.idle_symbols:
            if hint := nearest(symbol, reading.demand.activities, closeness=0.75):
                note(f"{origin}: {symbol!r} is no activity, so it covers no demand{hint}")
    return problem, reading
