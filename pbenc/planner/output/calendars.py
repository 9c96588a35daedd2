"""A roster as iCalendar, in local clock time, with an event for each shift."""

import datetime
import re
import uuid
from collections.abc import Iterator
from pathlib import Path

from pbenc.errors import note
from pbenc.files import PathLike, replacing
from pbenc.planner.covers import stretches
from pbenc.planner.days import Calendar
from pbenc.planner.outcome import FORMAT_VERSION, Outcome
from pbenc.planner.row_shifts import shifts_of
from pbenc.text import printable

EACH_PERSON = "{name}"


def save_calendars(outcome: Outcome, path: PathLike) -> None:
    """One file, or one for each person where the file's name has a place for theirs."""
    path, first = Path(path), _first_midnight(outcome.problem.calendar)
    people = list(zip(outcome.names, outcome.roster or [], strict=True))
    files = {path: people}
    if EACH_PERSON in path.name:
        names = _file_names(outcome.names)
        files = {
            path.with_name(path.name.replace(EACH_PERSON, n)): [p]
            for n, p in zip(names, people, strict=True)
        }
    for own, rows in files.items():
        with replacing(own) as stream:
            stream.write(_calendar(outcome, rows, first))


def _file_names(names: list[str]) -> Iterator[str]:
    taken = set[str]()
    for name in names:
        safe = re.sub(r"[^\w-]+", "_", name)[:60]
        while safe.casefold() in taken:
            safe += "_"
        taken.add(safe.casefold())
        yield safe


def _first_midnight(calendar: Calendar) -> datetime.datetime:
    if (first := calendar.first_date) is None:
        first, weekday = datetime.date.today() + datetime.timedelta(1), calendar.weekday_of(0)
        first += datetime.timedelta(0 if weekday is None else (weekday - first.weekday()) % 7)
        note(
            f"the demand has no dates, so the calendar begins on {first}; "
            "the key first_day of a problem file sets it"
        )
    return datetime.datetime.combine(first, datetime.time())


def _calendar(
    outcome: Outcome, people: list[tuple[str, list[str]]], first: datetime.datetime
) -> bytes:
    import icalendar

    problem, calendar, whole = outcome.problem, outcome.problem.calendar, icalendar.Calendar()
    whole.add("version", "2.0")
    whole.add("prodid", f"-//pbenc//roster, format {FORMAT_VERSION}//EN")
    for name, row in people:
        for shift in shifts_of(problem, row):
            position = (shift.begin + calendar.lead) % calendar.day_slots
            minutes = position * calendar.slot_minutes + calendar.start % calendar.slot_minutes
            begin = first + datetime.timedelta(shift.day, minutes=minutes)
            work = dict.fromkeys(own for own in shift.word if own in problem.demand.activities)
            steps = (
                f"{calendar.time(shift.begin + at)} {printable(what)}"
                for what, at, _ in stretches(shift.word)
            )
            event = icalendar.Event()
            # The same for a person and a day, so that a new roster replaces the old one's event.
            event.add(
                "uid", uuid.uuid5(uuid.NAMESPACE_OID, f"pbenc {printable(name)} {begin.date()}")
            )
            event.add("dtstamp", datetime.datetime.now(datetime.UTC))
            event.add("dtstart", begin)
            event.add(
                "dtend", begin + datetime.timedelta(minutes=len(shift.word) * calendar.slot_minutes)
            )
            event.add("summary", printable(f"{name}: {', '.join(work)}"))
            event.add("description", "\n".join(steps))
            if calendar.is_cyclic:
                event.add("rrule", {"freq": "daily", "interval": calendar.length})
            whole.add_component(event)
    return whole.to_ical()
