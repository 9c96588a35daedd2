"""Finding the table in a demand sheet: its header, its rows, and what each column is for."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

from pbenc.errors import note
from pbenc.planner.readers.amounts import is_number
from pbenc.planner.readers.day_columns import (
    by_precision,
    check_days_are_read,
    check_times_are_not_missing,
    with_weeks,
)
from pbenc.planner.readers.day_labels import Numbering, read_label
from pbenc.planner.readers.header_rows import TOTAL, split_at_header, without_footer
from pbenc.planner.readers.headings import REMARK_HEADING, TIME_HEADING
from pbenc.planner.readers.keys import Keys, column_keys, note_unheaded_activities, row_keys
from pbenc.planner.readers.label_columns import without_labels
from pbenc.planner.readers.sheets import Listing, Sheet, SheetRow, choose
from pbenc.planner.readers.start_column import find_start
from pbenc.planner.readers.time_columns import Times, find_times
from pbenc.size_limits import check_limit, current_limits
from pbenc.text import name_key

# No sheet has more columns than this for its times, labels and totals.
_MOST_OTHER_COLUMNS = 100


@dataclass(frozen=True)
class Layout:
    """What the columns of a table, by number, are for. Its rows are by day and activity."""

    table: Listing
    times: Times
    activities: list[int]
    totals: list[int]
    rows: Keys
    columns: Keys


def find_layout(sheet: Sheet, chosen: Sequence[str] | None, known: Container[str]) -> Layout:
    """`chosen` names the activities. A heading that is `known` to the rules is one too."""
    above, header, rows = split_at_header(sheet)
    table = without_footer(Listing(sheet, header, rows))
    if chosen is None:
        _check_width(table, above)
    names = set(map(name_key, chosen or ()))
    free = [
        column
        for column in table.columns
        if table.heading(column) not in (known if chosen is None else names)
        or (chosen is None and TIME_HEADING.fullmatch(table.heading(column)))
    ]
    start = find_start(table, free, chosen is not None)
    if start is None:
        check_times_are_not_missing(table, free)
        keys = Keys(Numbering([0] * len(table.rows), None), [""] * len(table.rows))
    else:
        others = by_precision(table, [column for column in free if column != start])
        keys = row_keys(table, start, others, chosen is not None)
        keys = replace(keys, days=with_weeks(table, free, keys.days))
        check_days_are_read(table, free, start, keys.days, chosen is not None)
        note_unheaded_activities(table, keys, known)
    table, keys = _grouped(table, keys)
    if chosen and names <= set(map(name_key, keys.activities)):
        table, keys = _grouped(table, keys, names)
        chosen = None
    others = [column for column in free if column not in keys.columns]
    times = find_times(table, others, start)
    if chosen is None:
        activities, totals = _activities_and_totals(table, times, keys.days, set(others))
    else:
        places = choose(chosen, list(map(table.name, table.columns)), sheet.place(table.header))
        activities, totals = [table.columns[place] for place in places], []
    by_column = column_keys(table, above, activities, known)
    check_limit(
        "activities", len(set(by_column.activities)), sheet.origin + ": there are {} activities"
    )
    _check_columns(table, activities, by_column)
    if any(keys.days.days) and any(by_column.days.days):
        raise table.error(activities[0], "both the rows and the columns are days")
    if any(keys.activities) and len(set(by_column.activities)) > 1:
        cause = "the rows name the activities, so choose one column of demand with --column"
        raise table.error(activities[1], cause)
    if hidden := [row for row in table.rows if row.number in sheet.hidden_rows]:
        note(f"{sheet.place(hidden[0])}: hidden rows are read like the others")
    return Layout(table, times, activities, totals, keys, by_column)


def _check_width(table: Listing, above: SheetRow | None) -> None:
    """Refuse far too many activities now, before every cell of every column is looked at."""
    if len(table.columns) > current_limits()["activities"] + _MOST_OTHER_COLUMNS:
        headings = {*table.header.cells, *(above.cells if above else ())}
        words = (word for cell in headings for word in (cell, *re.split(r"[ _:()-]+", cell)))
        # Under days, each activity has many columns.
        if not any(map(read_label, words)):
            what = table.sheet.origin + ": there are {} columns"
            check_limit("activities", len(table.columns), what)


def _grouped(
    table: Listing, keys: Keys, wanted: Container[str] | None = None
) -> tuple[Listing, Keys]:
    """Sort the rows by day and activity, and keep only the `wanted` activities, if any are."""
    rank = {name: n for n, name in enumerate(dict.fromkeys(map(name_key, keys.activities)))}
    groups = [
        (day, rank[name_key(name)])
        for day, name in zip(keys.days.days, keys.activities, strict=True)
    ]
    check_limit("slots", max(Counter(groups).values()), table.sheet.origin + ": there are {} rows")
    order = sorted(range(len(groups)), key=groups.__getitem__)
    order = [n for n in order if wanted is None or name_key(keys.activities[n]) in wanted]
    days = Numbering([keys.days.days[n] for n in order], keys.days.first_day)
    return (
        replace(table, rows=[table.rows[n] for n in order], ignored=keys.columns),
        Keys(days, [keys.activities[n] for n in order], keys.columns),
    )


def _activities_and_totals(
    table: Listing, times: Times, days: Numbering, free: Container[int]
) -> tuple[list[int], list[int]]:
    columns = [column for column in table.columns if column not in times.columns]
    totals = [column for column in columns if TOTAL.fullmatch(table.heading(column))]
    activities = [c for c in columns if c not in totals and not _holds_remarks(table, c)]
    activities = without_labels(table, activities, free, times, days)
    if not activities:
        activities, totals = totals, []
    if not activities:
        raise table.error(None, "the header names no activity")
    for column in activities:
        if column in table.sheet.hidden_columns:
            cause = f"{table.name(column)!r} is hidden, but is read as an activity"
            note(f"{table.place(column)}: {cause}; choose the activities with --column")
    return activities, totals


def _holds_remarks(table: Listing, column: int) -> bool:
    """With numbers alone under it, "notes" is an activity like any other."""
    cells = list(filter(None, table.cells(column)))
    is_named = bool(REMARK_HEADING.fullmatch(table.heading(column)))
    return is_named and not (cells and all(map(is_number, cells)))


def _check_columns(table: Listing, activities: list[int], keys: Keys) -> None:
    sheet, header, rows = table.sheet, table.header, table.rows
    seen: dict[tuple[int, str], int] = {}
    for column, day, name in zip(activities, keys.days.days, keys.activities, strict=True):
        if not name:
            row = next(row for row in rows if row.cell(column))
            hint = "; is a decimal comma splitting a number?" if sheet.delimiter == "," else ""
            raise sheet.error(row, column, f"this column has no name in the header{hint}")
        if (earlier := seen.setdefault((day, name_key(name)), column)) != column:
            name = header.cell(column)
            raise sheet.error(header, column, f"{name!r} is also the name of column {earlier + 1}")
    for row in rows if sheet.delimiter else ():
        if len(row.cells) <= activities[-1]:
            cause = f"the row ends before its demand for {header.cell(activities[-1])!r}"
            raise sheet.error(row, len(row.cells), cause)
