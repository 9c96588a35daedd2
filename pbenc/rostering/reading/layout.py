"""Finding the table in a demand sheet: its header, its rows, and what each column is for."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

from pbenc.errors import InputError, nearest, note
from pbenc.limiting import check_limit
from pbenc.rostering.reading.amounts import is_dash, is_number
from pbenc.rostering.reading.day_labels import Numbering, are_days, read_label
from pbenc.rostering.reading.keys import Keys, column_keys, row_keys
from pbenc.rostering.reading.sheets import Listing, Sheet, SheetRow
from pbenc.rostering.reading.spellings import is_time, shape
from pbenc.rostering.reading.time_columns import REMARK_HEADING, TIME_HEADING, Times, find_times
from pbenc.text import name_key

_TOTAL = re.compile(
    r"((grand|sub|row|day|daily) ?)?(totals?|totale|sum|summe|somme|suma|gesamt|totaal|all)"
    r"( (staff|demand|people|hours|activities))?( ?\(.*\))?:?"
)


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
    above, header, rows = _split(sheet)
    table = _without_footer(Listing(sheet, header, rows))
    names = set(map(name_key, chosen or ()))
    free = [
        column
        for column in table.columns
        if table.heading(column) not in (known if chosen is None else names)
        or (chosen is None and TIME_HEADING.fullmatch(table.heading(column)))
    ]
    table, keys = _grouped(table, row_keys(table, free, chosen is not None))
    if chosen and names <= set(map(name_key, keys.activities)):
        table, keys = _grouped(table, keys, names)
        chosen = None
    others = [column for column in free if column in table.columns]
    if chosen is None:
        times = find_times(table, others, is_chosen=False)
        activities, totals = _activities_and_totals(table, times)
    else:
        places = choose(chosen, list(map(table.name, table.columns)), sheet.place(table.header))
        activities, totals = [table.columns[place] for place in places], []
        times = find_times(table, others, is_chosen=True)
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


def _grouped(
    table: Listing, keys: Keys, wanted: Container[str] | None = None
) -> tuple[Listing, Keys]:
    """With the rows of each day and activity together, so that their times rise."""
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


def choose(chosen: Sequence[str], names: Sequence[str], place: str) -> list[int]:
    """The places of the `chosen` among the `names` of columns."""
    keys = list(map(name_key, names))
    for name in chosen:
        if not name_key(name) or name_key(name) not in keys:
            listed = ", ".join(map(repr, filter(None, names)))
            hint = nearest(name, names) or f"; the columns are {listed}"
            raise InputError(f"{place}: there is no column {name!r}{hint}")
    wanted = set(map(name_key, chosen))
    return [number for number, key in enumerate(keys) if key in wanted]


def _activities_and_totals(table: Listing, times: Times) -> tuple[list[int], list[int]]:
    columns = [column for column in table.columns if column not in times.columns]
    totals = [column for column in columns if _TOTAL.fullmatch(table.heading(column))]
    activities = [c for c in columns if c not in totals and not _holds_remarks(table, c)]
    if not activities:
        activities, totals = totals, []
    if not activities:
        raise table.error(None, "the header names no activity")
    for column in activities:
        if column in table.sheet.hidden_columns:
            cause = f"{table.name(column)!r} is hidden, but is read as an activity"
            note(f"{table.place(column)}: {cause}; choose the activities with --column")
    return activities, totals


def _split(sheet: Sheet) -> tuple[SheetRow | None, SheetRow, list[SheetRow]]:
    """The header is the row above the first that holds demand. The row above that comes first."""
    rows = [r for r in sheet.rows if not (r.cell(0).startswith("# ") and len(r.filled) == 1)]
    if not rows:
        raise InputError(f"{sheet.origin}: the file is empty")

    # The first row is no demand, whatever it holds: it may be a title such as "2026".
    start = next((n for n in range(1, len(rows)) if _holds_demand(rows, n)), None)
    if start is None:
        first = next((row for row in rows[1:] if any(map(is_number, row.cells))), None)
        if first is None:
            raise sheet.error(rows[-1], None, "expected a header, and rows of numbers below it")
        column = min(first.filled)
        raise sheet.error(first, column, f"{first.cell(column)[:40]!r} is not a time or a number")
    # A faulty first row of demand must not pass for the header, and the header for a title.
    while start > 1 and _is_faulty_row(rows[start - 1], rows[start - 2], rows[start]):
        start -= 1
    header = rows[start - 1]
    if _holds_demand(rows, start - 1) and min(header.filled) == min(rows[start].filled):
        raise sheet.error(header, None, "expected a header that names the activities")
    return rows[start - 2] if start > 1 else None, header, rows[start:]


def _holds_demand(rows: list[SheetRow], place: int) -> bool:
    first, *others = filter(None, rows[place].cells)
    if is_number(first) or is_time(first):
        return True
    has_amounts = any(is_number(cell) or is_dash(cell) for cell in others)
    timed = {column for column, cell in enumerate(rows[place].cells) if is_time(cell)}
    is_keyed = read_label(first) or any(
        is_time(row.cell(c)) for row in rows[place + 1 : place + 2] for c in timed
    )
    if has_amounts and is_keyed:
        return True
    # Times in any words, such as "klo 9" or "9-10", show by their being alike from row to row.
    below = [next(filter(None, row.cells)) for row in rows[place + 1 : place + 2]]
    is_labelled = len(shape(first)) > 1 or any(map(is_time, others))
    is_alike = all(shape(first) == shape(cell) for cell in below)
    return is_labelled and is_alike and has_amounts


def _is_faulty_row(row: SheetRow, above: SheetRow, below: SheetRow) -> bool:
    if TIME_HEADING.fullmatch(name_key(row.cell(min(row.filled)))):
        return False
    has_numbers = any(map(is_number, row.cells))
    if not has_numbers and any(are_days(list(filter(None, own.cells[1:]))) for own in (row, above)):
        return False
    if len(row.filled) == 1:
        return row.filled == above.filled >= below.filled and above.number + 1 == row.number
    return row.filled - {0} <= above.filled and (has_numbers or above.number + 1 == row.number)


def _without_footer(table: Listing) -> Listing:
    """Drop a totals row, and remarks in the first column, from the end of a table."""
    rows, first = list(table.rows), table.columns[0]
    usual = shape(rows[0].cell(first))
    has_labels = len(table.columns) > 1 and (is_time(rows[0].cell(first)) or any(usual))
    while len(rows) > 1:
        label = rows[-1].cell(first)
        is_remark = rows[-1].filled == {first} and label[:1].isalpha() and shape(label) != usual
        if not _TOTAL.fullmatch(name_key(label)) and not (is_remark and has_labels):
            break
        note(f"{table.sheet.place(rows.pop())}: {label[:40]!r} is not a slot, so it is left out")
    return replace(table, rows=rows)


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
