"""The shifts of the period before a plan, read from that period's roster."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pbenc.errors import InputError, note
from pbenc.files import PathLike, read_bytes
from pbenc.planner import weekdays
from pbenc.planner.clock import MINUTES_PER_DAY, read_time
from pbenc.planner.days import Calendar
from pbenc.planner.explanation import listed
from pbenc.planner.problem import Problem
from pbenc.planner.readers.charsets import decode_text
from pbenc.planner.readers.day_labels import MIDNIGHT, read_label
from pbenc.planner.readers.rosters import PLAN_COLUMNS, find_columns, parse_json
from pbenc.planner.readers.sheets import Sheet, read_csv
from pbenc.planner.readers.workbooks import Workbook, is_workbook
from pbenc.planner.terms import EarlierShift, Plan
from pbenc.size_limits import current_limits
from pbenc.text import name_key, without_formula_guard


class Stretch(NamedTuple):
    """One row of a roster, as text. `is_on_duty` is false for someone who has no shift."""

    who: str
    day: str
    begin: str
    end: str
    is_on_duty: bool
    place: str


def read_stretches(path: PathLike, problem: Problem, charset: str | None) -> list[Stretch]:
    data, origin = read_bytes(path, "sheet"), str(path)
    if is_workbook(data, origin):
        return list(_of_sheet(Workbook(data, origin).likeliest("roster"), problem))
    text = decode_text(data, origin, charset)
    if not text.lstrip().startswith(("{", "[")):
        return list(_of_sheet(read_csv(text, origin), problem))
    try:
        answer = parse_json(text, origin)
        return [
            Stretch(
                str(person["name"]),
                str(shift["day"]),
                str(shift["from"]),
                str(shift["to"]),
                bool(person["shifts"]),
                origin,
            )
            for person in answer["people"]
            for shift in person["shifts"]
            or [{"day": answer["days"][0], "from": "0:00", "to": "0:00"}]
        ]
    except (KeyError, TypeError, IndexError):
        raise InputError(f"{origin}: this is not the roster of a plan, with its 'people'") from None


def _of_sheet(sheet: Sheet, problem: Problem) -> Iterator[Stretch]:
    columns, rows = find_columns(sheet, PLAN_COLUMNS)
    for row in rows:
        who, day, begin, end, what = (without_formula_guard(row.cell(own)) for own in columns)
        is_on_duty = name_key(what) != name_key(problem.off_duty or "")
        yield Stretch(who, day.removesuffix(MIDNIGHT), begin, end, is_on_duty, sheet.place(row))


def with_earlier(problem: Problem, stretches: list[Stretch], origin: str) -> Problem:
    """Give each of the named staff their shifts in the period before."""
    if not stretches:
        raise InputError(f"{origin}: nobody in it is among the staff")
    calendar, by_name = problem.calendar, dict[str, list[tuple[int, int]]]()
    days = _days(stretches, calendar)
    for stretch, day in zip(stretches, days, strict=True):
        own = by_name.setdefault(name_key(stretch.who), [])
        begin, end = (_minutes(text, stretch.place) for text in (stretch.begin, stretch.end))
        midnight = day * MINUTES_PER_DAY
        if stretch.is_on_duty:
            own.append((midnight + begin, midnight + end + MINUTES_PER_DAY * (end <= begin)))
    shifts = {name: _joined(times) for name, times in by_name.items()}
    last = max((day for own in shifts.values() for day in own), default=min(days))
    back = 0
    if not _has_dates(stretches):
        # With no dates, the roster ends just before the plan, on the weekday that fits.
        period = 7 if calendar.first_day and not stretches[0].day.lower().startswith("day") else 1
        back = -(-(last + 1) // period) * period
    elif last >= 0:
        cause = (
            f"it has shifts up to {calendar.key(last)}, and the plan begins on {calendar.key(0)}"
        )
        raise InputError(f"{origin}: this is not the period before, as {cause}")
    elif last < -7:
        note(f"{origin}: its last shift is on {calendar.key(last)}; the days since count as off")
    known = back - min(days)

    def in_slots(own: dict[int, tuple[int, int]]) -> tuple[EarlierShift, ...]:
        return tuple(
            EarlierShift(
                day - back,
                math.floor(calendar.slot_at(-back, a)),
                math.ceil(calendar.slot_at(-back, b)),
            )
            for day, (a, b) in own.items()
        )

    staff = problem.employees(0)
    if new := [person.name for person in staff if name_key(person.name) not in shifts]:
        if len(new) == len(staff):
            raise InputError(f"{origin}: nobody in it is among the staff")
        note(f"{origin}: it does not have {listed(new)}, so no rule runs on for them")
    staff = tuple(
        replace(person, earlier=in_slots(shifts[key]))
        if (key := name_key(person.name)) in shifts
        else person
        for person in staff
    )
    plan = replace(problem.plan or Plan(), earlier_days=min(known, current_limits()["days"]))
    return replace(problem, staff=staff, plan=plan)


def _minutes(text: str, place: str) -> int:
    if (minutes := read_time(text, is_known_time=True)) is None:
        raise InputError(f"{place}: {text[:40]!r} is not a time")
    return minutes


def _joined(times: list[tuple[int, int]]) -> dict[int, tuple[int, int]]:
    """Join the stretches that meet or begin on one day into shifts, by the day of each."""
    shifts: dict[int, tuple[int, int]] = {}
    for begin, end in sorted(times):
        day = begin // MINUTES_PER_DAY
        day -= day - 1 in shifts and shifts[day - 1][1] >= begin
        first, last = shifts.get(day, (begin, end))
        shifts[day] = first, max(last, end)
    return shifts


def _has_dates(stretches: list[Stretch]) -> bool:
    return any((label := read_label(own.day)) and label.has_year for own in stretches)


def _days(stretches: list[Stretch], calendar: Calendar) -> list[int]:
    """Number dates from the plan's first day, and any other days from the roster's own first."""
    if _has_dates(stretches):
        if (first := calendar.first_date) is None:
            raise InputError(
                f"{stretches[0].place}: the roster has dates, but the plan has none; set first_day"
            )
        labels = [read_label(own.day) for own in stretches]
        for own, label in zip(stretches, labels, strict=True):
            if not (label and label.has_year):
                raise InputError(
                    f"{own.place}: {own.day[:40]!r} is not a date, as the other days are"
                )
        readings = zip(*(label.dates for label in labels if label), strict=True)
        orders = [[(day - first).days for day in dates if day] for dates in readings if all(dates)]
        if not orders:
            raise InputError(
                f"{stretches[0].place}: some dates have the day first, and some the month"
            )
        # Whether the day or the month comes first, the period is the one next to the plan.
        return min(orders, key=lambda days: max(map(abs, days)))
    return [_undated(own, calendar) for own in stretches]


def _undated(stretch: Stretch, calendar: Calendar) -> int:
    if (label := read_label(stretch.day)) and label.number:
        return label.number - 1
    found = re.fullmatch(r"(.+?)(?: wk([0-9]{1,2}))?", stretch.day)
    if not found or (weekday := weekdays.weekday(found[1])) is None:
        raise InputError(f"{stretch.place}: {stretch.day[:40]!r} is not a day")
    if (first := calendar.weekday_of(0)) is None:
        raise InputError(
            f"{stretch.place}: the roster has weekdays, but the plan has none; set first_day"
        )
    return (weekday - first) % 7 + 7 * (int(found[2] or 1) - 1)
