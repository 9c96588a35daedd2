"""The entries of demand sheets, laid on the slots of a day, a night or several days."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools
from pbenc.errors import InputError, note
from pbenc.planner.clock import MINUTES_PER_DAY, Periods, duration
from pbenc.planner.covers import stretches
from pbenc.planner.days import Calendar
from pbenc.planner.problem import Demand
from pbenc.size_limits import check_limit

# Takes an activity's name and its place in the file; gives the name to use, or refuses it.
Naming = Callable[[str, str], str]
# Rows that are longer than this may overlap, as shifts do. In shorter ones it is likely a mistake.
LONGEST_PART = 4 * 60


class Entry(NamedTuple):
    """From `begin` to `end`, in minutes since the first midnight. The file says so at `place`.

    It `is_named` if the file gives a shift's name for the times.
    """

    begin: int
    end: int
    activity: str
    people: int
    place: str
    is_named: bool = False

    @property
    def is_shift(self) -> bool:
        return self.is_named or self.end - self.begin > LONGEST_PART


@dataclass(frozen=True)
class Reading:
    """A demand as it was read, with the `start`, `first_day` and `skipped` of its `Calendar`.

    For a file with times, `is_listed[slot, activity]` says whether some row gives that demand.
    """

    demand: Demand
    origin: str
    start: int = 0
    first_day: str | None = None
    is_listed: Bools | None = None
    entries: Sequence[Entry] = ()
    skipped: int = 0

    @property
    def calendar(self) -> Calendar:
        minutes, slots = self.demand.slot_minutes, self.demand.slots
        is_plan = self.is_listed is not None and bool(
            self.start or slots * minutes > MINUTES_PER_DAY
        )
        return Calendar(minutes, slots, is_plan, self.start, self.first_day, skipped=self.skipped)

    @property
    def listed(self) -> Periods:
        """The stretches that the rows cover."""
        covered = [] if self.is_listed is None else list(map(any, self.is_listed.tolist()))
        return tuple((begin, end) for is_covered, begin, end in stretches(covered) if is_covered)

    def summary(self) -> str:
        demand, calendar, minutes = self.demand, self.calendar, self.demand.slot_minutes
        peaks = zip(demand.activities, demand.table.max(axis=0).tolist(), strict=True)
        busy = np.flatnonzero(demand.table.any(axis=1)).tolist()
        hours = calendar.period(busy[0], busy[-1] + 1) if busy else "no demand"
        if busy and calendar.length > 1 and calendar.day_of(busy[0]) != calendar.day_of(busy[-1]):
            hours = calendar.period_with_days(busy[0], busy[-1] + 1)
        hours = f"{calendar.length} days, " * (calendar.length > 1) + hours
        step = f"no times, so each row is {duration(minutes)} from 00:00"
        if steps := {entry.end - entry.begin for entry in self.entries}:
            lengths = dict.fromkeys([min(steps), max(steps)])
            step = f"rows of {' to '.join(map(str, lengths))} minutes"
            step += f", in slots of {minutes}" * (steps != {minutes})
        activities = ", ".join(f"{name} (peak {peak})" for name, peak in peaks)
        return f"read {self.origin}: {activities}; {hours}; {step}"


def lay_out(
    entries: list[Entry],
    first_day: str | None,
    slot_minutes: int,
    origin: str,
    is_cyclic: bool = False,
) -> Reading:
    """Where shifts overlap, their demands add up. If the plan `is_cyclic`, so may its two ends."""
    start, days = _extent(entries, slot_minutes)
    first, last = min(entries), max(entries, key=lambda entry: entry.end)
    period = -((first.begin - max(entries).begin - 1) // MINUTES_PER_DAY)
    if last.end > first.begin + period * MINUTES_PER_DAY and _has_handovers(entries):
        start, days = first.begin % MINUTES_PER_DAY, period + (not is_cyclic)
        days += first.begin // MINUTES_PER_DAY
    day_slots = MINUTES_PER_DAY // slot_minutes
    names = tuple(dict.fromkeys(e.activity for e in entries))
    check_limit("slots", day_slots, origin + ": the day has {} slots")
    check_limit("days", days, origin + ": the plan has {} days")
    check_limit("activities", len(names), origin + ": there are {} activities")
    table, column = np.full((days * day_slots, len(names)), -1), {n: c for c, n in enumerate(names)}
    by_shifts, seen, overlaps = np.zeros(table.shape, bool), set[object](), []
    for entry in entries:
        begin, end, activity, people, place, _ = entry
        if (begin - start) % slot_minutes:
            raise InputError(f"{place}: this time is not on a {slot_minutes}-minute slot")
        slots = np.arange((begin - start) // slot_minutes, (end - start) // slot_minutes)
        own = slots % len(table), column[activity]
        if (is_taken := table[own] >= 0).any():
            if not (entry.is_shift and by_shifts[own][is_taken].all()) or entry[:3] in seen:
                raise InputError(
                    f"{place}: {activity!r} already has a demand for this day and time"
                )
            overlaps += [place] * (not entry.is_named)
        table[own], by_shifts[own] = np.maximum(table[own], 0) + people, entry.is_shift
        seen.add(entry[:3])
    for place in overlaps[:1]:
        note(f"{place}: this row overlaps another; as for two shifts, their demands add up there")
    demand = Demand.of_table(names, np.maximum(table, 0), slot_minutes)
    return Reading(demand, origin, start, first_day, table >= 0, entries)


def _has_handovers(entries: list[Entry]) -> bool:
    """Whether the rows are named shifts, or some shift begins before the last has ended."""
    spans = sorted((own.activity, own.begin, own.end) for own in entries if own.is_shift)
    overlaps = (one[0] == other[0] and other[1] < one[2] for one, other in pairwise(spans))
    return entries[0].is_named or any(overlaps)


def one_day_of(whole: Reading, name: str) -> Reading:
    """Pick the day with this name. If the plan's days do not begin at midnight, it has a night."""
    if not whole.entries:
        raise InputError(f"{whole.origin}: it has no times or days, so there is no day {name!r}")
    calendar = whole.calendar
    days = [day for day in calendar.named(name) or () if day < calendar.length]
    if len(days) != 1:
        cause = f"{name!r} is several days" if days else f"there is no day {name!r}"
        first, last = calendar.key(0), calendar.key(calendar.length - 1)
        raise InputError(f"{whole.origin}: {cause}; the days are {first} to {last}")
    midnight, (day,) = days[0] * MINUTES_PER_DAY, days
    kept = [
        entry._replace(begin=entry.begin - midnight, end=entry.end - midnight)
        for entry in whole.entries
        if 0 <= entry.begin - midnight - whole.start < MINUTES_PER_DAY
    ]
    if not kept:
        raise InputError(f"{whole.origin}: there is no row for {calendar.name(day)}")
    first_day = whole.first_day and calendar.key(day).split()[0]
    reading = lay_out(kept, first_day, whole.demand.slot_minutes, whole.origin)
    return with_activities(replace(reading, skipped=day), whole.demand.activities)


def with_activities(reading: Reading, names: tuple[str, ...]) -> Reading:
    """Give the reading these activities, in order. Those that it lacks have no demand."""
    assert reading.is_listed is not None
    own = reading.demand.activities
    columns = [own.index(name) if name in own else -1 for name in names]
    table = np.pad(reading.demand.table, [(0, 0), (0, 1)])[:, columns]
    is_listed = np.pad(reading.is_listed, [(0, 0), (0, 1)])[:, columns]
    demand = Demand.of_table(names, table, reading.demand.slot_minutes)
    return replace(reading, demand=demand, is_listed=is_listed)


def _extent(entries: list[Entry], slot_minutes: int) -> tuple[int, int]:
    """Return the minute at which the plan's days begin, and their number.

    They begin at midnight, unless work runs past it; then they begin when the earliest opens.
    """
    first, last = min(entry.begin for entry in entries), max(entry.end for entry in entries)

    def days_from(start: int) -> int:
        return -((start - last) // MINUTES_PER_DAY)

    spans = {(entry.begin, entry.end) for entry in entries}
    ending = {end // MINUTES_PER_DAY for begin, end in spans if begin < end - end % MINUTES_PER_DAY}
    has_night = any(begin <= day * MINUTES_PER_DAY < end for begin, end in spans for day in ending)
    if not has_night or first >= MINUTES_PER_DAY:
        return 0, days_from(0)
    periods = {(begin % MINUTES_PER_DAY, end - begin) for begin, end in spans}
    times = range(first % slot_minutes, first + 1, slot_minutes)
    is_used = [any((t - at) % MINUTES_PER_DAY < size for at, size in periods) for t in times]
    for time, (before, now) in zip(times[1:], pairwise(is_used), strict=True):
        if now and not before:
            return time, days_from(time)
    # Round the clock, the first row sets the start if that saves a day.
    return min((0, days_from(0)), (first, days_from(first)), key=lambda extent: extent[1])
