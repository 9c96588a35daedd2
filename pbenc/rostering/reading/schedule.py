"""The slots that each row of a demand sheet stands for."""

import re
from itertools import pairwise

from pbenc.rostering.clock import MINUTES_PER_DAY, clock, read_period
from pbenc.rostering.reading.layout import Layout, split_date
from pbenc.rostering.reading.sheets import Row, Sheet

_USE_RANGES = "write each row as a range, such as 09:00-10:00"


def slots_of_rows(sheet: Sheet, layout: Layout, slot_minutes: int) -> list[range]:
    rows, column = layout.rows, layout.times[0]
    periods = [_period(sheet, row, layout.times) for row in rows]
    first_row: dict[int, Row] = {}
    for row, (begin, _) in zip(rows, periods, strict=True):
        if split_date(row.cell(column))[0] != split_date(rows[0].cell(column))[0]:
            raise sheet.error(row, column, "the date changes; a demand file holds one day")
        if (earlier := first_row.setdefault(begin, row)) is not row:
            raise sheet.error(
                row, column, f"{clock(begin)} is also the time of row {earlier.number}"
            )
    starts = [begin for begin, _ in periods]
    for row, (before, begin) in zip(rows[1:], pairwise(starts), strict=True):
        if begin < before:
            hint = "sort the rows, and write the afternoon as 13:00 or 1:00 PM"
            raise sheet.error(row, column, f"{clock(begin)} comes after {clock(before)}; {hint}")

    for row, period in zip(rows, periods, strict=True):
        for minutes in period:
            if minutes is not None and minutes % slot_minutes:
                cause = f"{clock(minutes)} is not on a {slot_minutes}-minute slot"
                raise sheet.error(row, column, f"{cause}; the slot length is set by --slot-minutes")
    step = slot_minutes
    if any(end is None for _, end in periods):
        step = _step(sheet, layout, starts, slot_minutes)
    ranges = []
    for row, (begin, end), following in zip(rows, periods, [*starts[1:], None], strict=True):
        end = begin + step if end is None else end
        if not begin < end <= MINUTES_PER_DAY:
            raise sheet.error(row, column, "the row does not lie within 00:00-24:00 of one day")
        if following is not None and end > following:
            raise sheet.error(row, column, f"the row overlaps the next, at {clock(following)}")
        ranges.append(range(begin // slot_minutes, end // slot_minutes))
    return ranges


def _period(sheet: Sheet, row: Row, columns: list[int]) -> tuple[int, int | None]:
    text = "-".join(split_date(row.cell(column))[1] for column in columns)
    period = read_period(re.sub(r"^(\d?\d)(\d\d)$", r"\1:\2", text), is_known_time=True)
    if period is None:
        cause = f"{text[:40]!r} is not a time" if text else "the time is missing; is this a total?"
        raise sheet.error(row, columns[0], cause)
    return period


def _step(sheet: Sheet, layout: Layout, starts: list[int], slot_minutes: int) -> int:
    """How long a row lasts. A longer step must be plainly a gap, and not a longer row."""
    steps = [after - before for before, after in pairwise(starts)]
    step = min(steps, default=slot_minutes)
    if step > slot_minutes and 60 % step:
        row = layout.rows[steps.index(step) + 1]
        cause = f"the rows are {step} minutes apart, so it is unclear how long each lasts"
        raise sheet.error(row, layout.times[0], f"{cause}; {_USE_RANGES}")
    for place, longer in enumerate(steps):
        beside = steps[max(place - 1, 0) : place] + steps[place + 1 : place + 2]
        if step == slot_minutes:
            is_gap = longer > 60 or longer not in beside
        else:
            is_gap = longer % step == 0 and (longer > 60 or beside == [step, step])
        if longer > step and not is_gap:
            cause = f"uneven steps: this row is {longer} minutes after the last, and others {step}"
            raise sheet.error(layout.rows[place + 1], layout.times[0], f"{cause}; {_USE_RANGES}")
    return step
