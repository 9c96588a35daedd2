"""Finding the table in a demand sheet: its header, its rows, and what each column is for."""

import re
from dataclasses import dataclass

from pbenc.errors import InputError, note
from pbenc.limiting import check_limit
from pbenc.rostering.clock import read_period
from pbenc.rostering.reading.amounts import is_number
from pbenc.rostering.reading.sheets import Row, Sheet
from pbenc.text import name_key

_TIME = re.compile(
    r"((start|starting) ?)?(times?|hours?)( ?(slot|of day))?|start|from|begin|interval|when"
    r"|(uhr)?zeit|von|heure|hora|ora|tijd"
)
_END = re.compile(r"end( ?time)?|to|until|bis")
_INDEX = re.compile(r"(slot|period|index|row)s?( ?(no\.?|number|#))?|no\.?|#|")
_TOTAL = re.compile(
    r"((grand|sub|row|day|daily) ?)?(totals?|totale|sum|summe|somme|suma|gesamt|totaal|all)"
    r"( (staff|demand|people|hours|activities))?( ?\(.*\))?:?"
)
_REMARK = re.compile(r"(notes?|comments?|remarks?)")
_DATED = re.compile(r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[ T](?=\d)")


@dataclass(frozen=True)
class Layout:
    """Columns by number. `times` has the start column, then the end column if there is one."""

    header: Row
    rows: list[Row]
    times: list[int]
    activities: list[int]
    totals: list[int]


def split_date(cell: str) -> tuple[str, str]:
    dated = _DATED.match(cell)
    return (dated[1], cell[dated.end() :]) if dated else ("", cell)


def find_layout(sheet: Sheet) -> Layout:
    header, rows = _split(sheet)
    check_limit("slots", len(rows), sheet.origin + ": there are {} rows")
    columns = sorted(header.filled.union(*(row.filled for row in rows)))
    headings = {column: name_key(header.cell(column)) for column in columns}
    rows = _without_footer(sheet, rows, columns)

    first = columns[0]
    is_index = _INDEX.fullmatch(headings[first]) or _TIME.fullmatch(headings[first])
    # Under "time", the numbers up to 24 are hours.
    if is_index and _counts_rows(rows, first, 25 if _TIME.fullmatch(headings[first]) else 0):
        columns.pop(0)
    timed = [c for c in columns if _holds_times(headings[c], rows, c, is_first=c == columns[0])]
    times = timed[:1] + [
        c for c in columns if timed and c == timed[0] + 1 and _END.fullmatch(headings[c])
    ]
    columns = [column for column in columns if column not in times]
    if not times and first in columns and headings[first] and _INDEX.fullmatch(headings[first]):
        raise sheet.error(header, first, "slots must be numbered 0, 1, 2... or be given as times")

    totals = [column for column in columns if _TOTAL.fullmatch(headings[column])]
    activities = [
        c for c in columns if c not in totals and not _holds_remarks(headings[c], rows, c)
    ]
    if not activities:
        activities, totals = totals, []
    if not activities:
        raise sheet.error(header, None, "the header names no activity")
    check_limit("activities", len(activities), sheet.origin + ": there are {} activities")
    _check_columns(sheet, header, rows, activities)
    return Layout(header, rows, times, activities, totals)


def _is_time(cell: str) -> bool:
    return read_period(split_date(cell)[1]) is not None


def _split(sheet: Sheet) -> tuple[Row, list[Row]]:
    """The header is the row above the first that holds demand."""
    rows = [r for r in sheet.rows if not (r.cell(0).startswith("# ") and len(r.filled) == 1)]
    if not rows:
        raise InputError(f"{sheet.origin}: the file is empty")
    for row in rows[:10]:
        if sum(map(_is_time, row.cells)) > 2:
            raise sheet.error(row, None, "the times run across; put them down the first column")

    def holds_demand(row: Row) -> bool:
        cells = list(filter(None, row.cells))
        return is_number(cells[0]) or _is_time(cells[0])

    # The first row is no demand, whatever it holds: it may be a title such as "2026".
    start = next((n for n, row in enumerate(rows) if n and holds_demand(row)), None)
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
    if holds_demand(header) and min(header.filled) == min(rows[start].filled):
        raise sheet.error(header, None, "expected a header that names the activities")
    return header, rows[start:]


def _is_faulty_row(row: Row, above: Row, below: Row) -> bool:
    if _TIME.fullmatch(name_key(row.cell(min(row.filled)))):
        return False
    if len(row.filled) == 1:
        return row.filled == above.filled >= below.filled and above.number + 1 == row.number
    has_numbers = any(map(is_number, row.cells))
    return row.filled - {0} <= above.filled and (has_numbers or above.number + 1 == row.number)


def _without_footer(sheet: Sheet, rows: list[Row], columns: list[int]) -> list[Row]:
    """Drop a totals row, and remarks in the first column, from the end of a table."""
    rows = list(rows)
    has_labels = _is_time(rows[0].cell(columns[0]))
    while len(rows) > 1:
        label = rows[-1].cell(columns[0])
        is_remark = rows[-1].filled == {columns[0]} and label[:1].isalpha() and len(columns) > 1
        if not _TOTAL.fullmatch(name_key(label)) and not (is_remark and has_labels):
            break
        note(f"{sheet.place(rows.pop())}: {label[:40]!r} is not a slot, so it is left out")
    return rows


def _counts_rows(rows: list[Row], column: int, least_rows: int) -> bool:
    cells = [row.cell(column) for row in rows]
    counts = ([str(first + n) for n in range(len(rows))] for first in (0, 1))
    return len(rows) > least_rows and cells in counts


def _holds_times(heading: str, rows: list[Row], column: int, is_first: bool) -> bool:
    times = sum(_is_time(row.cell(column)) for row in rows)
    if is_first:
        return bool(times or _TIME.fullmatch(heading))
    return 2 * times > len(rows) and not _REMARK.fullmatch(heading)


def _holds_remarks(heading: str, rows: list[Row], column: int) -> bool:
    """With numbers alone under it, "notes" is an activity like any other."""
    cells = [row.cell(column) for row in rows if row.cell(column)]
    return bool(_REMARK.fullmatch(heading)) and not (cells and all(map(is_number, cells)))


def _check_columns(sheet: Sheet, header: Row, rows: list[Row], activities: list[int]) -> None:
    seen: dict[str, int] = {}
    for column in activities:
        name = header.cell(column)
        if not name:
            row = next(row for row in rows if row.cell(column))
            hint = "; is a decimal comma splitting a number?" if sheet.delimiter == "," else ""
            raise sheet.error(row, column, f"this column has no name in the header{hint}")
        if (earlier := seen.setdefault(name_key(name), column)) != column:
            raise sheet.error(header, column, f"{name!r} is also the name of column {earlier + 1}")
    for row in rows if sheet.delimiter else ():
        if len(row.cells) <= activities[-1]:
            cause = f"the row ends before its demand for {header.cell(activities[-1])!r}"
            raise sheet.error(row, len(row.cells), cause)
