"""Which rows of a demand sheet are its titles, its header, its demand and its footer."""

import re
from dataclasses import replace
from itertools import groupby, pairwise

from pbenc.errors import InputError, note
from pbenc.planner.readers.amounts import is_dash, is_number
from pbenc.planner.readers.day_labels import DAY_HEADING, are_days, begins_with_day, read_label
from pbenc.planner.readers.headings import END_HEADING, SHIFT_HEADING, TIME_HEADING
from pbenc.planner.readers.ranges import read_range
from pbenc.planner.readers.sheets import Listing, Sheet, SheetRow
from pbenc.planner.readers.spellings import is_time, shape
from pbenc.text import name_key

TOTAL = re.compile(
    r"((grand|sub|row|day|daily) ?)?(totals?|totale|sum|summe|somme|suma|gesamt|totaal|all)"
    r"( (staff|demand|people|hours|activities))?( ?\(.*\))?:?"
)
# The header of a sheet is within this many rows of its top.
TOP_ROWS = 10
_PEOPLE = re.compile(
    r"(# ?|no\.? |number |count )?(of )?(people|persons?|pers\.?|ppl|staff|ftes?|heads?|head ?count"
    r"|agents?|employees?|workers?|personen|anzahl|ma|personnes|personas)|#|n|no\.?|number|count"
)
_TIME_UNIT = re.compile(
    r"[dmyhsjt]{1,4}([-:./ ][dmyhsjt]{1,4})+|hhmm"
    r"|h|hrs?|hours?|24 ?h|uhr|time|local( time)?|date|day"
)


def split_at_header(sheet: Sheet) -> tuple[SheetRow | None, SheetRow, list[SheetRow]]:
    """Return the row over the header, the header, and the rows below it.

    The header is the row just above the first that holds demand.
    """
    rows = [r for r in sheet.rows if not (r.cell(0).startswith("# ") and len(r.filled) == 1)]
    if not rows:
        raise InputError(f"{sheet.origin}: the file is empty")

    # The first row is no demand, whatever it holds: it may be a title such as "2026".
    start = next((n for n in range(1, len(rows)) if _holds_demand(rows, n)), None)
    if start is None:
        start = _below_last_header(sheet, rows)
    # A faulty first row of demand must not pass for the header, and the header for a title.
    while start > 1 and (
        _is_like(rows[start - 1], rows[start])
        or _is_faulty_row(rows[start - 1], rows[start - 2], rows[start])
    ):
        start -= 1
    header, first = rows[start - 1 : start + 1]
    if len(first.filled) > 1 and not any(re.search(r"\d", c) or is_dash(c) for c in first.cells):
        cause = "this row has no time and no demand; if it is part of the header, delete it"
        raise sheet.error(first, None, cause)
    if _holds_demand(rows, start - 1) and min(header.filled) == min(rows[start].filled):
        raise sheet.error(header, None, "expected a header that names the activities")
    return rows[start - 2] if start > 1 else None, header, rows[start:]


def _below_last_header(sheet: Sheet, rows: list[SheetRow]) -> int:
    """Where rows begin with names, the demand is the longest run of rows that have numbers."""
    places = range(1, len(rows))
    runs = groupby(places, lambda place: any(map(is_number, rows[place].cells)))
    numeric = [list(run) for has_numbers, run in runs if has_numbers]
    if not numeric:
        raise sheet.error(rows[-1], None, "expected a header, and rows of numbers below it")
    return max(reversed(numeric), key=len)[0]


def without_units(sheet: Sheet) -> Sheet:
    """Leave out a row under the header that says only such things as `hh:mm` and `people`."""
    for place, (header, row) in enumerate(pairwise(sheet.rows[:TOP_ROWS]), 1):
        if _holds_units(row, header):
            note(f"{sheet.place(row)}: this row holds units, so it is left out")
            return replace(sheet, rows=sheet.rows[:place] + sheet.rows[place + 1 :])
    return sheet


def _holds_units(row: SheetRow, header: SheetRow) -> bool:
    if header.number + 1 != row.number or any(map(is_number, header.cells)):
        return False
    units = {column: name_key(row.cell(column)).strip("()[]") for column in row.filled}
    # A dash stands for no unit, unless the row has nothing else and so may be a slot.
    if row.filled != header.filled or not all(map(is_dash, units.values())):
        units = {column: unit for column, unit in units.items() if not is_dash(unit)}
    counted = [column for column, unit in units.items() if _PEOPLE.fullmatch(unit)]
    names = list(map(header.cell, counted))
    # Under days, the row names their activity.
    if not all(names) or are_days(names):
        return False
    rest = {column: unit for column, unit in units.items() if column not in counted}
    if len({units[column] for column in counted}) < len(counted):
        # No header names two columns alike, so the row above is the header and not a title.
        return all(map(_TIME_UNIT.fullmatch, rest.values()))
    timed = {column for column, cell in enumerate(header.cells) if _says_when(cell, row, column)}
    return bool(timed) and all(c in timed and _TIME_UNIT.fullmatch(u) for c, u in rest.items())


def _says_when(heading: str, below: SheetRow, column: int) -> bool:
    """Over a cell such as `time`, a word such as `Date` belongs to a title."""
    is_title = TIME_HEADING.fullmatch(name_key(below.cell(column)))
    others = () if is_title else (DAY_HEADING, SHIFT_HEADING)
    return any(own.fullmatch(name_key(heading)) for own in (TIME_HEADING, END_HEADING, *others))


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


def _is_like(row: SheetRow, below: SheetRow) -> bool:
    """Whether the rows have a time or a day in the same column, as a header and its rows do not."""
    return any(
        all(is_time(cell) or read_range(cell) for cell in pair) or all(map(begins_with_day, pair))
        for pair in zip(row.cells, below.cells, strict=False)
    )


def _is_faulty_row(row: SheetRow, above: SheetRow, below: SheetRow) -> bool:
    if TIME_HEADING.fullmatch(name_key(row.cell(min(row.filled)))):
        return False
    has_numbers = any(map(is_number, row.cells))
    if not has_numbers and any(are_days(list(filter(None, own.cells[1:]))) for own in (row, above)):
        return False
    if len(row.filled) == 1:
        return row.filled == above.filled >= below.filled and above.number + 1 == row.number
    return row.filled - {0} <= above.filled and (has_numbers or above.number + 1 == row.number)


def without_footer(table: Listing) -> Listing:
    """Drop a totals row, and remarks in the first column, from the end of a table."""
    rows, first = list(table.rows), table.columns[0]
    usual = shape(rows[0].cell(first))
    has_labels = len(table.columns) > 1 and (is_time(rows[0].cell(first)) or any(usual))
    while len(rows) > 1:
        label = rows[-1].cell(first)
        is_remark = rows[-1].filled == {first} and label[:1].isalpha() and shape(label) != usual
        if not TOTAL.fullmatch(name_key(label)) and not (is_remark and has_labels):
            break
        note(f"{table.sheet.place(rows.pop())}: {label[:40]!r} is not a slot, so it is left out")
    return replace(table, rows=rows)
