"""Demand from a file, as people save it. What is ambiguous is refused, never guessed."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

import numpy as np

from pbenc.errors import note
from pbenc.files import PathLike, read_bytes
from pbenc.limiting import check_limit
from pbenc.rostering.clock import MINUTES_PER_DAY
from pbenc.rostering.problem import Demand
from pbenc.rostering.reading.amounts import decimal_marks, people, read_amount
from pbenc.rostering.reading.charsets import decode_text
from pbenc.rostering.reading.layout import Layout, find_layout
from pbenc.rostering.reading.retail import is_retail, read_retail
from pbenc.rostering.reading.schedule import slots_of_rows
from pbenc.rostering.reading.sheets import Sheet, read_csv
from pbenc.rostering.reading.workbooks import is_workbook, read_workbook

# Takes an activity's name and its place in the file; gives the name to use, or refuses it.
Naming = Callable[[str, str], str]

# Below this many rows, a last row that equals the sum of the others may well be chance.
_ROWS_FOR_A_TOTAL = 12


def read_demand(path: PathLike, slot_minutes: int, charset: str | None, naming: Naming) -> Demand:
    data, origin = read_bytes(path, "sheet"), str(path)
    if is_workbook(data, origin):
        return _from_sheet(read_workbook(data, origin, "demand"), slot_minutes, naming)
    text = decode_text(data, origin, charset)
    if not is_retail(text):
        return _from_sheet(read_csv(text, origin), slot_minutes, naming)
    demand = read_retail(text, origin, slot_minutes)
    return replace(demand, activities=tuple(naming(name, origin) for name in demand.activities))


def _from_sheet(sheet: Sheet, slot_minutes: int, naming: Naming) -> Demand:
    layout = find_layout(sheet)
    header = layout.table.header
    names = tuple(naming(header.cell(c), sheet.place(header, c)) for c in layout.activities)
    amounts = _amounts(sheet, layout)
    table = np.array([[people(amount) for amount in row] for row in amounts])
    if not layout.times.periods:
        is_total = (2 * table[-1] == table.sum(axis=0)).all() and table[-1].sum() > 3 * table[
            :-1
        ].sum(axis=1).max(initial=0)
        if is_total and len(table) >= _ROWS_FOR_A_TOTAL:
            cause = "this row is the sum of the others; delete it, or add a column of times"
            raise sheet.error(layout.table.rows[-1], layout.activities[0], cause)
        if layout.table.rows[-1].number - layout.table.rows[0].number >= len(table):
            note(f"{sheet.origin}: empty rows are left out; for a slot with no demand, write 0")
        return Demand.of_table(names, table, slot_minutes)

    slots = MINUTES_PER_DAY // slot_minutes
    check_limit("slots", slots, sheet.origin + ": the day has {} slots")
    day = np.zeros((slots, len(names)), np.int64)
    for span, need in zip(slots_of_rows(sheet, layout, slot_minutes), table, strict=True):
        day[span] = need
    return Demand.of_table(names, day, slot_minutes)


def _amounts(sheet: Sheet, layout: Layout) -> list[list[Decimal]]:
    """An empty cell is no demand. A column of totals must really be one."""
    texts = [row.cell(column) for row in layout.table.rows for column in layout.activities]
    marks = decimal_marks(texts, "," if sheet.delimiter == ";" else ".")
    table = []
    for row in layout.table.rows:
        amounts = [
            read_amount(row.cell(column) or "0", sheet.place(row, column), marks)
            for column in layout.activities
        ]
        for column in layout.totals:
            text = row.cell(column)
            # A sum that was never computed says nothing against the column's name.
            if (
                text[:1] not in ("", "=")
                and abs(read_amount(text, sheet.place(row, column), marks) - sum(amounts)) >= 1
            ):
                name = layout.table.header.cell(column)
                raise sheet.error(
                    row, column, f"{name!r} is not the sum of the row; rename or delete it"
                )
        table.append(amounts)
    for column in layout.totals:
        note(f"{sheet.place(layout.table.header, column)}: a column of totals is left out")
    *others, last = zip(*table, strict=True)
    if len(others) > 1 and len(set(last)) > 2 and all(2 * row[-1] == sum(row) for row in table):
        place = sheet.place(layout.table.header, layout.activities[-1])
        note(f"{place}: this column is the sum of the others, but is read as an activity")
    return table
