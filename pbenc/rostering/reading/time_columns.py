"""Which columns of a demand sheet say when each row is, and so hold no demand."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from pbenc.errors import note
from pbenc.rostering.reading.amounts import is_number
from pbenc.rostering.reading.sheets import Listing
from pbenc.rostering.reading.spellings import (
    Clock,
    Period,
    bare,
    is_time,
    read_clock,
    read_times,
)

TIME_HEADING = re.compile(
    r"((start|starting) ?)?(times?|hours?)( ?(slot|of day))?|start|from|begin|interval|when"
    r"|(uhr)?zeit|von|heure|hora|ora|tijd"
)
REMARK_HEADING = re.compile(r"(notes?|comments?|remarks?)")
_END_HEADING = re.compile(r"end( ?time)?|to|until|bis|.*(\b|_)ending")
_INDEX_HEADING = re.compile(r"(slot|period|index|row)s?( ?(no\.?|number|#))?|no\.?|#|")

# Plain numbers could be a demand that grows. This many in even steps raise the doubt, and this
# many settle it, if they begin at an hour at which a day's work may.
DOUBTFUL_ROWS, TELLING_ROWS = 4, 6
MORNING = 5 * 60
# More rows than this, counted from 0 or 1, are not hours.
HOURLY_ROWS = 25


@dataclass(frozen=True)
class Times:
    """`columns` hold times or row numbers. Without times, `periods` is empty.

    `are_ends` says that each time is the end of its row, as under "hour ending".
    """

    columns: list[int]
    periods: Sequence[Period | None] = ()
    are_ends: bool = False


def find_times(table: Listing, columns: list[int], is_chosen: bool) -> Times:
    """Among `columns`. With `is_chosen`, the activities were named, and are none of these."""
    if not columns:
        return Times([])
    numbering = columns[:1] * _numbers_the_rows(table, columns[0])
    columns = columns[len(numbering) :]
    times = _evident(table, columns) or _by_numbers(table, columns, is_chosen)
    if times is None:
        _check_slots(table, (numbering or columns)[0], bool(numbering))
        return Times(numbering)
    repeats = [c for c in columns if c not in times.columns and _repeats(table, c, times)]
    for column in repeats:
        note(f"{table.place(column)}: {table.name(column)!r} only counts along, so it is left out")
    return Times([*times.columns, *numbering, *repeats], times.periods, times.are_ends)


def _counts_rows(cells: list[str]) -> bool:
    return cells in ([str(first + n) for n in range(len(cells))] for first in (0, 1))


def _numbers_the_rows(table: Listing, column: int) -> bool:
    if not _counts_rows(bare(table.cells(column))):
        return False
    heading = table.heading(column)
    if _INDEX_HEADING.fullmatch(heading):
        return True
    is_long = len(table.rows) > HOURLY_ROWS and len(table.columns) > 1
    if is_long and not TIME_HEADING.fullmatch(heading):
        note(f"{table.place(column)}: {table.name(column)!r} numbers the rows, so it is left out")
    return is_long


def _check_slots(table: Listing, column: int, is_numbering: bool) -> None:
    if is_numbering and len(table.rows) == 24:
        cause = "these 24 numbers are read as slots; if they are hours, call the column 'hour'"
        note(f"{table.place(column)}: {cause}")
    is_named = table.heading(column) and _INDEX_HEADING.fullmatch(table.heading(column))
    if is_named and not is_numbering and column == table.columns[0]:
        raise table.error(column, "slots must be numbered 0, 1, 2... or be given as times")


def _evident(table: Listing, columns: list[int]) -> Times | None:
    """The first column that is written as times are, or that leads the table under that name."""
    for column in columns:
        cells, heading = table.cells(column), table.heading(column)
        written = sum(map(is_time, bare(cells)))
        if column == columns[0] and (written or TIME_HEADING.fullmatch(heading)):
            return _from(table, column, columns)
        if 2 * written > len(cells) and not REMARK_HEADING.fullmatch(heading):
            return _from(table, column, columns)
    return None


def _by_numbers(table: Listing, columns: list[int], is_chosen: bool) -> Times | None:
    """The first column whose numbers rise as a clock does. One that may be demand is refused."""
    if len(table.columns) == 1:
        return None
    filled = {column: list(filter(None, table.cells(column))) or [""] for column in columns}
    numeric = [c for c in columns if is_number(bare(filled[c])[0].partition("-")[0])]
    doubtful = []
    for column in numeric:
        if times := _hours_beside_minutes(table, column, columns):
            return times
        clock, is_first = read_clock(filled[column]), column == numeric[0]
        if clock and _is_telling(table, column, clock, is_first):
            return _from(table, column, columns)
        if _is_doubtful(clock) if clock else is_first and _is_nearly_a_clock(filled[column]):
            doubtful.append(column)
    if not doubtful:
        return None
    column, name = doubtful[0], table.name(doubtful[0])
    if not is_chosen:
        raise table.error(
            column,
            f"{name!r} rises like a clock, so it may hold times or a demand; "
            "name each activity with --column, and leave this one out if it holds times",
        )
    note(f"{table.place(column)}: {name!r} rises like a clock, so it is read as the times")
    return _from(table, column, columns)


def _is_telling(table: Listing, column: int, clock: Clock, is_first: bool) -> bool:
    starts = [begin for begin, _ in clock.periods]
    heading = table.heading(column)
    is_text = not all(map(is_number, filter(None, table.cells(column))))
    if not clock.is_plain:
        return is_text or len(starts) >= DOUBTFUL_ROWS * (1 if starts[0] >= MORNING else 2)
    if starts[0] >= MORNING:
        is_named = any(map(TIME_HEADING.fullmatch, re.split(r"[\W_]+", heading)))
        is_long = len(starts) >= TELLING_ROWS
        return is_text or not heading or (is_named and is_long) or (is_first and is_long)
    # From 1, a long count may as well be of slots or of hours that end.
    is_most_of_a_day = max(starts) - starts[0] >= 12 * 60
    return is_first and is_most_of_a_day and (starts[0] != 60 or "ending" in heading)


def _is_doubtful(clock: Clock) -> bool:
    starts = [begin for begin, _ in clock.periods]
    if starts[0] >= MORNING or not clock.is_plain:
        return len(starts) >= DOUBTFUL_ROWS - 1
    return len(starts) >= (DOUBTFUL_ROWS if starts[1] - starts[0] == 60 else 2 * DOUBTFUL_ROWS)


def _is_nearly_a_clock(cells: list[str]) -> bool:
    """But for one slip of the hand, or for being sorted the other way."""
    if not TELLING_ROWS < len(cells) <= 100:
        return False
    mended = (cells[:slip] + cells[slip + 1 :] for slip in range(len(cells)))
    clocks = filter(None, map(read_clock, chain(mended, [cells[::-1]])))
    return any(clock.periods[0][0] >= MORNING for clock in clocks)


def _hours_beside_minutes(table: Listing, column: int, columns: list[int]) -> Times | None:
    hours, minutes = table.cells(column), table.cells(column + 1)
    if column + 1 not in columns or len(hours) < TELLING_ROWS or len(set(minutes)) < 2:
        return None
    if not all(re.fullmatch(r"\d\d?", cell) for cell in hours + minutes):
        return None
    clock = read_clock([f"{h}:{m:0>2}" for h, m in zip(hours, minutes, strict=True)])
    is_clock = clock and len(set(hours)) > 1 and all(int(m) % 5 == 0 for m in minutes)
    return Times([column, column + 1], clock.periods) if clock and is_clock else None


def _from(table: Listing, column: int, columns: list[int]) -> Times:
    """The times that start in this column, with their ends if the next column holds those."""
    if times := _hours_beside_minutes(table, column, columns):
        return times
    starts = read_times(table.cells(column))
    if column + 1 in columns and (ends := _ends(table, column + 1, starts)):
        ranges = [s and e and (s[0], e[0] or 24 * 60) for s, e in zip(starts, ends, strict=True)]
        return Times([column, column + 1], ranges)
    return Times([column], starts, bool(_END_HEADING.fullmatch(table.heading(column))))


def _ends(table: Listing, column: int, starts: list[Period | None]) -> list[Period | None]:
    cells, heading = table.cells(column), table.heading(column)
    ends = read_times(cells)
    meeting = sum(
        end is not None and end == start for end, start in zip(ends, starts[1:], strict=False)
    )
    is_written = all(map(is_time, bare(cells))) and not REMARK_HEADING.fullmatch(heading)
    # Beside `9:00`, a plain 10 is ten people.
    is_alike = is_number(table.cells(column - 1)[0])
    is_meeting = is_alike and meeting >= max(DOUBTFUL_ROWS - 1, 2 * (len(cells) - 1) / 3)
    return ends if is_written or is_meeting or _END_HEADING.fullmatch(heading) else []


def _repeats(table: Listing, column: int, times: Times) -> bool:
    """Whether a column says the times again, as their hours or by numbering the rows."""
    cells = table.cells(column)
    if len(table.columns) <= len(times.columns) + 1 or len(set(cells)) < TELLING_ROWS:
        return False
    hours = [period and str(period[0] // 60) for period in times.periods]
    return cells == hours or (column < times.columns[0] and _counts_rows(cells))
