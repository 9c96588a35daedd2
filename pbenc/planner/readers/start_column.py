"""Which column of a demand sheet says when each row begins: by spelling, heading or values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from pbenc.errors import note
from pbenc.planner.readers.amounts import is_amount, is_number
from pbenc.planner.readers.day_labels import DAY_HEADING, are_days, read_label
from pbenc.planner.readers.headings import (
    LENGTH_HEADING,
    REMARK_HEADING,
    SHIFT_HEADING,
    TIME_HEADING,
    heads_weeks_or_months,
)
from pbenc.planner.readers.ranges import (
    are_ranges,
    count_slots,
    read_range,
)
from pbenc.planner.readers.sheets import Listing, SheetRow
from pbenc.planner.readers.spellings import (
    Clock,
    bare,
    is_time,
    read_clock,
)
from pbenc.planner.readers.time_columns import (
    DOUBTFUL_ROWS,
    TELLING_ROWS,
    has_end_heading,
    has_start_heading,
    has_time_heading,
    hours_beside_minutes,
    numbers_the_rows,
)

# A day's work may begin at this hour, or later.
MORNING = 5 * 60


def find_start(table: Listing, columns: list[int], is_chosen: bool) -> int | None:
    """The one of `columns` that says when each row begins, if any does.

    With `is_chosen`, the activities were named, and are none of these columns.
    """
    labels = [column for column in columns if holds_text(table, column)]
    columns = [column for column in columns if column not in labels]
    columns = columns[bool(columns) and numbers_the_rows(table, columns[0]) :]
    for start in _candidates(table, columns, labels, is_chosen):
        if start is None:
            continue
        if not has_end_heading(table, start):
            return start
        # The ends may stand before the starts.
        others = (column for column in columns if column != start)
        return next(
            (c for c in others if _is_written(table, c) or has_start_heading(table, c)), start
        )
    return None


def holds_text(table: Listing, column: int) -> bool:
    """Whether the column has days or names, and neither numbers nor times."""
    cells = list(dict.fromkeys(filter(None, table.cells(column))))
    if not cells or are_days(cells):
        return bool(cells)
    if TIME_HEADING.fullmatch(table.heading(column)):
        return not any(re.search(r"\d", cell) for cell in cells)
    texts = (text for text in bare(cells) if not read_label(text))
    return not any(is_amount(text) or is_time(text) or read_range(text) for text in texts)


def _candidates(
    table: Listing, columns: list[int], labels: list[int], is_chosen: bool
) -> Iterator[int | None]:
    """The column of times by each sign of it, from the surest sign to the weakest."""
    remarks = {c for c in columns[1:] if REMARK_HEADING.fullmatch(table.heading(c))}
    columns = [c for c in columns if c not in remarks and not count_slots(table.cells(c))]
    yield from (column for column in columns if _is_written(table, column))
    yield from (column for column in columns[:1] if any(map(is_time, bare(table.cells(column)))))
    for column in columns:
        is_headed = SHIFT_HEADING.fullmatch(table.heading(column)) or has_time_heading(
            table, column
        )
        if is_headed and are_ranges(table.cells(column), is_headed=True):
            yield column
    days = [c for c in table.columns if _may_hold_days(table, c, c in labels)]
    # Among numbers alone, only the first column is taken at its word: "hours" may be a demand.
    has_keys = labels or days or any(has_end_heading(table, c) for c in columns)
    headed = [c for c in (columns if has_keys else columns[:1]) if has_time_heading(table, c)]
    for column in sorted(headed, key=lambda c: bool(LENGTH_HEADING.fullmatch(table.heading(c)))):
        # With one row for each day, "hours" says for how long people work, and not when.
        is_length = days and LENGTH_HEADING.fullmatch(table.heading(column))
        if not is_length or len(_largest_group(table, days).rows) > 1:
            yield column
    # Plain numbers rise as a clock does only within the rows of one day and one activity.
    for keys in dict.fromkeys([tuple(c for c in days if c in labels), (*days,), (*days, *labels)]):
        others = [column for column in columns if column not in (*keys, *days)]
        yield _by_numbers(_largest_group(table, keys), others, is_chosen)
    for column in columns:
        if column not in days and len(table.columns) > 1 and are_ranges(table.cells(column)):
            note(f"{table.place(column)}: the ranges in {table.name(column)!r} are read as times")
            yield column


def _is_written(table: Listing, column: int) -> bool:
    """Whether most of the column is written as only times are."""
    return 2 * sum(map(is_time, bare(table.cells(column)))) > len(table.rows)


def _may_hold_days(table: Listing, column: int, is_text: bool) -> bool:
    is_headed = bool(DAY_HEADING.fullmatch(table.heading(column)))
    return is_headed or (is_text and are_days(list(filter(None, table.cells(column)))))


def _largest_group(table: Listing, keys: Sequence[int]) -> Listing:
    """The most rows that agree in the columns `keys`. An empty cell repeats the one above."""
    groups: dict[tuple[str, ...], list[SheetRow]] = {}
    key = ("",) * len(keys)
    for row in table.rows:
        key = tuple(row.cell(column) or above for column, above in zip(keys, key, strict=True))
        groups.setdefault(key, []).append(row)
    return replace(table, rows=max(groups.values(), key=len))


def _by_numbers(table: Listing, columns: list[int], is_chosen: bool) -> int | None:
    """The first column whose numbers rise as a clock does. One that may be demand is refused."""
    if len(table.columns) == 1:
        return None
    filled = {column: list(filter(None, table.cells(column))) or [""] for column in columns}
    numeric = [c for c in columns if is_number(bare(filled[c])[0].partition("-")[0])]
    numeric = [column for column in numeric if not heads_weeks_or_months(table.heading(column))]
    doubtful = []
    for column in numeric:
        if hours_beside_minutes(table, column, columns):
            return column
        clock, is_first = read_clock(filled[column]), column == numeric[0]
        if clock and _is_telling(table, column, clock, is_first):
            return column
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
    return column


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
    """Whether the cells are times of day except for one typo, or are times in reverse order."""
    if not TELLING_ROWS < len(cells) <= 100:
        return False
    mended = (cells[:typo] + cells[typo + 1 :] for typo in range(len(cells)))
    clocks = filter(None, map(read_clock, chain(mended, [cells[::-1]])))
    return any(clock.periods[0][0] >= MORNING for clock in clocks)
