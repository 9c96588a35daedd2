"""A roster as iCalendar (RFC 5545), with an event for each shift.

An import replaces an event by one with the same UID and a higher SEQUENCE, and deletes none. So a
UID stands for a workplace, a person and a day, and a shift that is dropped gets a cancelled event.
The dropped shifts are known from the published roster, and from the file that is being replaced.
"""

import datetime
import os
import re
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pbenc.errors import InputError, note
from pbenc.files import PathLike, read_bytes, replacing
from pbenc.planner.day_symbols import clock_times
from pbenc.planner.days import Calendar
from pbenc.planner.outcome import Outcome
from pbenc.planner.output.week import activities_of, name_of, steps_of
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.replanning import published_shifts
from pbenc.planner.row_shifts import Shift, shifts_of
from pbenc.text import printable

EACH_PERSON = "{name}"
FORMAT_VERSION = 2
# A SEQUENCE counts the seconds since this moment, so that it rises from one roster to the next with
# no record of the last. It fits the format's 32 bits for 68 years.
_EPOCH = datetime.datetime(2026, 1, 1, tzinfo=datetime.UTC)
# The events of a plan that repeats end after this many days, unless `repeat_until` says otherwise.
REPEATED_DAYS = 364


def save_calendars(outcome: Outcome, path: PathLike) -> None:
    """One file, or one for each person where the file's name has a place for theirs."""
    path, first = Path(path), _first_midnight(outcome.problem.calendar)
    rows = outcome.roster or []
    people = list(zip(outcome.problem.employees(len(rows)), rows, strict=True))
    files = {path: people}
    if EACH_PERSON in path.name:
        names = _file_names(outcome.names)
        files = {
            path.with_name(path.name.replace(EACH_PERSON, n)): [p]
            for n, p in zip(names, people, strict=True)
        }
    events = _Events(outcome.problem, first)
    for own, members in files.items():
        content = events.calendar(members, _events_in(own))
        with replacing(own) as stream:
            stream.write(content)


def _file_names(names: list[str]) -> Iterator[str]:
    taken = set[str]()
    for name in names:
        # Many scripts write their vowels as marks, which are not word characters.
        kept = (
            c if unicodedata.category(c).startswith("M") else re.sub(r"[^\w-]", " ", c)
            for c in name
        )
        safe = re.sub(" +", "_", "".join(kept))[:60]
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


def _events_in(path: Path) -> list[Any]:
    """Return the events of a calendar that pbenc wrote here before, if there is one."""
    import icalendar

    with suppress(OSError, ValueError, InputError):
        if os.path.isfile(path) and b"PRODID:-//pbenc//" in (content := read_bytes(path, "sheet")):
            events = icalendar.Calendar.from_ical(content).walk("VEVENT")
            return [
                own
                for own in events
                if "uid" in own
                and isinstance(getattr(own.get("dtstart"), "dt", None), datetime.datetime)
            ]
    return []


class _Events:
    """Builds the calendars of one roster, whose day 0 begins at the midnight `first`."""

    def __init__(self, problem: Problem, first: datetime.datetime) -> None:
        self._problem, self._now = problem, datetime.datetime.now(datetime.UTC)
        zone, until = problem.publishing.time_zone, problem.publishing.repeat_until
        self._first = first.replace(tzinfo=ZoneInfo(zone) if zone else None)
        self._last = first.date() + datetime.timedelta(problem.calendar.days - 1)
        if problem.calendar.is_cyclic:
            usual = first.date() + datetime.timedelta(REPEATED_DAYS - 1)
            self._last = max(datetime.date.fromisoformat(until) if until else usual, self._last)
            if until is None:
                note(f"the calendar repeats until {self._last}; the key repeat_until sets that")

    def calendar(self, people: list[tuple[Employee, list[str]]], old: list[Any]) -> bytes:
        import icalendar

        problem, events = self._problem, dict[str, Any]()
        for person, row in people:
            now = {shift.day: shift for shift in shifts_of(problem, row)}
            for day, shift in sorted((published_shifts(problem, person) | now).items()):
                event = self._event(person.name, shift)
                events[event["uid"]] = event if day in now else _cancelled(event)
        # The old file's other events are cancelled too, except those of other days than the plan's.
        first = self._first.date()
        for event in old:
            if (
                event["uid"] not in events
                and 0 <= (event["dtstart"].dt.date() - first).days <= problem.last_day
            ):
                events[event["uid"]] = _cancelled(event)
        if not events:
            # A calendar must have an event.
            idle = Shift(0, 0, 1, (problem.off_duty or "",))
            event = self._event(people[0][0].name if people else "", idle)
            events[event["uid"]] = _cancelled(event)
        seconds = int((self._now - _EPOCH).total_seconds()) + problem.is_replanned
        sequence = max([seconds, 0, *(int(event.get("sequence", 0)) + 1 for event in old)])
        whole = icalendar.Calendar()
        whole.add("version", "2.0")
        whole.add("prodid", f"-//pbenc//roster, format {FORMAT_VERSION}//EN")
        if problem.publishing.time_zone:
            since, until = first - datetime.timedelta(1), self._last + datetime.timedelta(3)
            zone = icalendar.Timezone.from_tzid(
                problem.publishing.time_zone, first_date=since, last_date=until
            )
            whole.add_component(zone)
        for event in events.values():
            for key, value in ("dtstamp", self._now), ("sequence", sequence):
                event.pop(key, None)
                event.add(key, value)
            whole.add_component(event)
        return whole.to_ical()

    def _event(self, name: str, shift: Shift) -> Any:
        import icalendar

        problem, calendar, event = self._problem, self._problem.calendar, icalendar.Event()
        times = clock_times(problem, shift.begin, shift.end)
        begin, end = (self._first + datetime.timedelta(shift.day, minutes=own) for own in times)
        work = activities_of(problem, shift)
        what = ", ".join(filter(None, [name_of(problem, shift), *work])) or "no shift"
        # A decoded model has no identity, and keeps the UIDs of version 1.
        key = " ".join(
            filter(None, ["pbenc", problem.publishing.identity, name, str(begin.date())])
        )
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, printable(key))))
        event.add("dtstart", begin)
        event.add("dtend", end)
        event.add("summary", printable(f"{name}: {what}"))
        event.add("description", "\n".join(map(printable, steps_of(calendar, shift))))
        if calendar.is_cyclic:
            count = (self._last - begin.date()).days // calendar.length + 1
            event.add("rrule", {"freq": "daily", "interval": calendar.length, "count": count})
        return event


def _cancelled(event: Any) -> Any:
    """The summary says so too, for the programs that go on showing a cancelled event."""
    if event.get("status") != "CANCELLED":
        event["status"], event["summary"] = "CANCELLED", f"Cancelled: {event.get('summary', '')}"
    return event
