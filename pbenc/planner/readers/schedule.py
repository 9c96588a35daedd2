"""The minutes that each row of a demand sheet stands for."""

from itertools import groupby, pairwise
from typing import NoReturn

from pbenc.errors import note
from pbenc.planner.clock import MINUTES_PER_DAY, clock
from pbenc.planner.readers.layout import Layout
from pbenc.planner.readers.row_order import RowOrder
from pbenc.planner.readers.sheets import Sheet, SheetRow
from pbenc.planner.readers.spellings import Period, offset_of
from pbenc.planner.readers.timetable import LONGEST_PART
from pbenc.text import name_key

_USE_RANGES = "write each row as a range, such as 09:00-10:00"


def minutes_of_rows(
    sheet: Sheet, layout: Layout, slot_minutes: int, is_one_of_several: bool, is_named: bool
) -> list[tuple[int, int]]:
    """Return the start and the end of each row, in minutes since the first midnight.

    The sheet `is_one_of_several` if each day has its own. If it `is_named`, each row is a named
    shift of its day, whatever the order of the rows.
    """
    rows, column, keys = layout.table.rows, layout.times.columns[0], layout.rows
    _note_offsets(sheet, rows, column)
    written = [
        _closed_up(period or _refuse(sheet, row, layout), slot_minutes)
        for row, period in zip(rows, layout.times.periods, strict=True)
    ]
    by_key = groupby(range(len(rows)), lambda n: (keys.days.days[n], name_key(keys.activities[n])))
    groups = [(day * MINUTES_PER_DAY, list(places)) for (day, _), places in by_key]
    has_days = any(own.first_day or any(own.days) for own in (keys.days, layout.columns.days))
    order = RowOrder(sheet, column, has_days or is_one_of_several)
    periods = [
        (midnight + begin, end and midnight + end)
        for midnight, places in groups
        for begin, end in (
            [written[n] for n in places]
            if is_named
            else order.periods([(rows[n], written[n]) for n in places])
        )
    ]
    # The slots of a day round the clock begin when it does.
    is_round = any(
        (end or begin + 1) > MINUTES_PER_DAY for begin, end in periods[: len(groups[0][1])]
    )
    phase = periods[0][0] % slot_minutes * is_round
    for row, period in zip(rows, written, strict=True):
        for minutes in period:
            if minutes is not None and (minutes - phase) % slot_minutes:
                cause = f"{clock(minutes)} is not on a {slot_minutes}-minute slot"
                raise sheet.error(row, column, f"{cause}; the slot length is set by --slot-minutes")
    step = slot_minutes
    if any(end is None for _, end in periods):
        row_at = {begin: row for (begin, _), row in zip(periods, rows, strict=True)}
        step = _step(sheet, column, dict(sorted(row_at.items())), slot_minutes)
    back = step * (layout.times.are_ends and all(end is None for _, end in periods))
    ranges = [(begin - back, end or begin - back + step) for begin, end in periods]
    for midnight, listed in groups:
        places = sorted(listed, key=ranges.__getitem__)
        for place, following in zip(places, [*places[1:], None], strict=True):
            begin, end = ranges[place]
            first = ranges[places[0]][0]
            next_begin, next_end = ranges[places[0] if following is None else following]
            # Shifts may overlap at a handover, and the last of a day with the first of the next.
            is_shift = is_named or min(end - begin, next_end - next_begin) > LONGEST_PART
            if (
                not 0 <= begin < end <= (begin if is_shift else first) + MINUTES_PER_DAY
                or begin >= first + MINUTES_PER_DAY
                or first >= midnight + MINUTES_PER_DAY
            ):
                raise sheet.error(
                    rows[place], column, "the row does not lie within the 24 hours of one day"
                )
            if following is not None and end > next_begin and not is_shift:
                time = clock(next_begin % MINUTES_PER_DAY)
                raise sheet.error(rows[place], column, f"the row overlaps the next, at {time}")
    return ranges


def _note_offsets(sheet: Sheet, rows: list[SheetRow], column: int) -> None:
    offsets = [offset_of(row.cell(column)) for row in rows]
    for row, (before, after) in zip(rows[1:], pairwise(offsets), strict=True):
        if before != after:
            cause = f"the UTC offset changes from {before or 'none'} to {after or 'none'}"
            note(f"{sheet.place(row, column)}: {cause}, but a plan is in local clock time")
            return


def _refuse(sheet: Sheet, row: SheetRow, layout: Layout) -> NoReturn:
    first, *others = layout.times.columns
    text = "-".join(row.cell(column) for column in (first, *others) if 0 <= column - first <= 1)
    cause = f"{text[:40]!r} is not a time" if text else "the time is missing; is this a total?"
    raise sheet.error(row, first, cause)


def _closed_up(period: Period, slot_minutes: int) -> Period:
    """`9:00-9:59` and `9:01-10:00` are the whole hour."""
    begin, end = period
    if end is not None and end % slot_minutes and end % 5 == 4:
        return begin, end + 1
    if end is not None and begin % slot_minutes and begin % 5 == 1:
        return begin - 1, end
    return period


def _step(sheet: Sheet, column: int, row_at: dict[int, SheetRow], slot_minutes: int) -> int:
    """How long a row lasts. A longer step must be plainly a gap, and not a longer row."""
    rows, steps = list(row_at.values()), [after - before for before, after in pairwise(row_at)]
    step = min(steps, default=slot_minutes)
    if step > slot_minutes and 60 % step:
        row = rows[steps.index(step) + 1]
        cause = f"the rows are {step} minutes apart, so it is unclear how long each lasts"
        raise sheet.error(row, column, f"{cause}; {_USE_RANGES}")
    for place, longer in enumerate(steps):
        beside = steps[max(place - 1, 0) : place] + steps[place + 1 : place + 2]
        if step == slot_minutes:
            is_gap = longer > 60 or longer not in beside
        else:
            is_gap = longer % step == 0 and (longer > 60 or beside == [step, step])
        if longer > step and not is_gap:
            cause = f"uneven steps: this row is {longer} minutes after the last, and others {step}"
            raise sheet.error(rows[place + 1], column, f"{cause}; {_USE_RANGES}")
    return step
