"""Whether the times of a demand sheet run along one of its rows."""

from itertools import pairwise

from pbenc.planner.readers.amounts import is_amount, is_number
from pbenc.planner.readers.day_labels import DAY_HEADING, are_days, read_label
from pbenc.planner.readers.header_rows import TOTAL
from pbenc.planner.readers.headings import (
    END_HEADING,
    REMARK_HEADING,
    SHIFT_HEADING,
    START_HEADING,
    TIME_HEADING,
)
from pbenc.planner.readers.ranges import are_ranges, read_range
from pbenc.planner.readers.sheets import SheetRow
from pbenc.planner.readers.spellings import bare, is_time, read_clock
from pbenc.planner.readers.start_column import MORNING
from pbenc.text import name_key


def first_time_across(rows: list[SheetRow], place: int) -> int | None:
    """The column in which the times begin, if they run along this row."""
    row, below = rows[place], rows[place + 1 :]
    timed = [column for column, cell in enumerate(row.cells) if is_time(cell)]
    if len(timed) > 2:
        # A row of demand may have a start, an end and a length, in columns of such times.
        beside = (own.cell(timed[0]) for own in rows[max(place - 1, 0) : place] + below[:1])
        if any(map(is_number, row.cells)) and any(map(_is_in_time_column, beside)):
            return None
        return next(c for c, cell in enumerate(row.cells) if is_time(cell) or is_number(cell))
    first = next((column for column, cell in enumerate(row.cells) if _may_be_time(cell)), None)
    if first is None or not below:
        return None
    cells = [cell for cell in row.cells[first:] if cell and not is_aside(cell)]
    if not _has_labels(row, below, first):
        return 0 if _are_unnamed_ranges(row, cells) and has_amounts(below, first) else None
    labels = [name_key(own.cell(first - 1)) for own in (row, below[0])]
    if any(map(START_HEADING.fullmatch, labels)) and any(map(END_HEADING.fullmatch, labels)):
        # Under a title, "from" and "to" give the opening hours.
        return first if len(cells) > 1 and all(map(_may_be_time, cells)) else None
    if any(map(is_number, cells)):
        return first if _are_hours(rows, place, first, cells) else None
    # With another time above or below it, this is a row of demand whose numbers are left empty.
    beside = (own.cell(first) for own in rows[max(place - 1, 0) : place] + below[:1])
    if any(is_time(cell) or read_range(cell) for cell in beside):
        return None
    is_clock = len(cells) > 3 and read_clock(cells) is not None
    are_times = is_clock or len(timed) == len(cells) > 1 or are_ranges(cells, bool(timed))
    return first if are_times and has_amounts(below, first) else None


def has_amounts(rows: list[SheetRow], first: int) -> bool:
    """Whether the first row with anything from the column `first` on has a demand there."""
    cells = next((row.cells[first:] for row in rows if any(row.cells[first:])), [])
    return any(map(is_amount, cells))


def _are_hours(rows: list[SheetRow], place: int, first: int, cells: list[str]) -> bool:
    """Whether the plain numbers of a row are its times, and not the first row of the demand."""
    corner, clock = rows[place].cell(first - 1), read_clock(cells)
    if clock is None or (read_label(corner) and read_label(rows[place + 1].cell(first - 1))):
        return False
    headers = [own for own in rows[:place] if own.filled >= {first, first + 1}]
    if not all(_says_time(corner) and has_days(own, first) for own in headers):
        return False
    return len(cells) > 3 or (clock.periods[0][0] >= MORNING and says_day(corner))


def _are_unnamed_ranges(row: SheetRow, cells: list[str]) -> bool:
    """Whether the `cells` are ranges that meet, in a row with no heading for a column of times."""
    ranges = sorted(filter(None, map(read_range, cells)))
    do_meet = len(ranges) > 1 and all(before[1] == after[0] for before, after in pairwise(ranges))
    return do_meet and are_ranges(cells) and not any(map(_is_in_time_column, row.cells))


def _is_in_time_column(cell: str) -> bool:
    return is_time(cell) or _says_time(cell) or bool(SHIFT_HEADING.fullmatch(name_key(cell)))


def _says_time(cell: str) -> bool:
    return bool(TIME_HEADING.fullmatch(name_key(cell)))


def says_day(cell: str) -> bool:
    return bool(DAY_HEADING.fullmatch(name_key(cell)))


def is_aside(cell: str) -> bool:
    return bool(TOTAL.fullmatch(name_key(cell)) or REMARK_HEADING.fullmatch(name_key(cell)))


def _may_be_time(cell: str) -> bool:
    is_hour = is_number(bare([cell])[0]) and not read_label(cell)
    return is_hour or is_time(cell) or read_range(cell) is not None


def _has_labels(row: SheetRow, below: list[SheetRow], first: int) -> bool:
    """Whether the rows `below` have days or names before the column `first`, and no times."""
    labels = [{own.cell(column) for own in below} - {""} for column in range(first)]
    return any(labels) and all(
        says_day(heading)
        or are_days(list(cells))
        or not any(is_number(cell[:1]) or is_time(cell) for cell in cells)
        for heading, cells in zip(row.cells, labels, strict=False)
    )


def has_days(row: SheetRow, first: int) -> bool:
    return are_days(list(filter(None, row.cells[first:])))
