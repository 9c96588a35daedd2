"""The slots that each row of a demand sheet stands for."""

from itertools import pairwise
from typing import NoReturn

from pbenc.rostering.clock import MINUTES_PER_DAY, clock
from pbenc.rostering.reading.layout import Layout
from pbenc.rostering.reading.sheets import Sheet, SheetRow
from pbenc.rostering.reading.spellings import Period, date_of

_USE_RANGES = "write each row as a range, such as 09:00-10:00"


def slots_of_rows(sheet: Sheet, layout: Layout, slot_minutes: int) -> list[range]:
    rows, column = layout.table.rows, layout.times.columns[0]
    periods = [
        _closed_up(period or _refuse(sheet, row, layout), slot_minutes)
        for row, period in zip(rows, layout.times.periods, strict=True)
    ]
    first_row: dict[int, SheetRow] = {}
    for row, (begin, _) in zip(rows, periods, strict=True):
        if date_of(row.cell(column)) != date_of(rows[0].cell(column)):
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
    if layout.times.are_ends and all(end is None for _, end in periods):
        starts = [begin - step for begin in starts]
        periods = [(begin, None) for begin in starts]
    ranges = []
    for row, (begin, end), following in zip(rows, periods, [*starts[1:], None], strict=True):
        end = begin + step if end is None else end
        if not 0 <= begin < end <= MINUTES_PER_DAY:
            raise sheet.error(row, column, "the row does not lie within 00:00-24:00 of one day")
        if following is not None and end > following:
            raise sheet.error(row, column, f"the row overlaps the next, at {clock(following)}")
        ranges.append(range(begin // slot_minutes, end // slot_minutes))
    return ranges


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


def _step(sheet: Sheet, layout: Layout, starts: list[int], slot_minutes: int) -> int:
    """How long a row lasts. A longer step must be plainly a gap, and not a longer row."""
    steps = [after - before for before, after in pairwise(starts)]
    step = min(steps, default=slot_minutes)
    if step > slot_minutes and 60 % step:
        row = layout.table.rows[steps.index(step) + 1]
        cause = f"the rows are {step} minutes apart, so it is unclear how long each lasts"
        raise sheet.error(row, layout.times.columns[0], f"{cause}; {_USE_RANGES}")
    for place, longer in enumerate(steps):
        beside = steps[max(place - 1, 0) : place] + steps[place + 1 : place + 2]
        if step == slot_minutes:
            is_gap = longer > 60 or longer not in beside
        else:
            is_gap = longer % step == 0 and (longer > 60 or beside == [step, step])
        if longer > step and not is_gap:
            cause = f"uneven steps: this row is {longer} minutes after the last, and others {step}"
            raise sheet.error(
                layout.table.rows[place + 1], layout.times.columns[0], f"{cause}; {_USE_RANGES}"
            )
    return step
