"""Demand from sheets, as people lay them out. What is ambiguous is refused, never guessed."""

from collections.abc import Container, Sequence
from decimal import Decimal

import numpy as np

from pbenc.errors import InputError, note
from pbenc.planner.clock import MINUTES_PER_DAY
from pbenc.planner.problem import Demand
from pbenc.planner.readers.amounts import decimal_marks, people, read_amount
from pbenc.planner.readers.day_labels import Numbering, are_days, number_days
from pbenc.planner.readers.header_rows import without_units
from pbenc.planner.readers.layout import Layout, find_layout
from pbenc.planner.readers.schedule import minutes_of_rows
from pbenc.planner.readers.sheets import Sheet, SheetRow
from pbenc.planner.readers.shift_names import with_shift_times
from pbenc.planner.readers.timetable import Entry, Naming, Reading, lay_out
from pbenc.planner.readers.transpose import upright
from pbenc.planner.readers.workbooks import Workbook
from pbenc.planner.terms import NamedShift
from pbenc.text import name_key

# Below this many rows, a last row that equals the sum of the others may well be chance.
_ROWS_FOR_A_TOTAL = 12


def read_sheets(
    sheets: Sequence[Sheet],
    days: Numbering,
    origin: str,
    slot_minutes: int,
    columns: Sequence[str] | None,
    naming: Naming,
    known: Container[str],
    shifts: Sequence[NamedShift],
    is_cyclic: bool,
) -> Reading:
    """`days` has the day of each sheet."""
    entries, first_day, spelt = list[Entry](), days.first_day, dict[str, str]()

    def named(name: str, place: str) -> str:
        if name_key(name) not in spelt:
            spelt[name_key(name)] = naming(name, place)
        return spelt[name_key(name)]

    for day, written in zip(days.days, map(without_units, sheets), strict=True):
        by_name = with_shift_times(written, shifts)
        sheet = upright(by_name or written)
        layout = find_layout(sheet, columns, known)
        if not layout.times.periods:
            if len(sheets) > 1 or any(layout.columns.days.days):
                cause = "the times are missing: a demand of several days needs a column of times"
                raise layout.table.error(None, cause)
            return Reading(_by_slot(sheet, layout, slot_minutes, naming), sheet.origin)
        entries += _entries(
            sheet, layout, day, slot_minutes, named, len(sheets) > 1, by_name is not None
        )
        if len(sheets) == 1:
            own = max(
                layout.rows.days,
                layout.columns.days,
                key=lambda own: (any(own.days), bool(own.first_day)),
            )
            origin, first_day = sheet.origin, own.first_day or first_day
    return lay_out(entries, first_day, slot_minutes, origin, is_cyclic)


def sheets_of(book: Workbook, name: str | None) -> tuple[list[Sheet], Numbering]:
    """Return the sheet of demand, or one sheet for each day, and the day of each."""
    titles = [title for title in book.visible if are_days([title])]
    titles = list(filter(book.has_numbers, titles))
    if name or len(titles) < 2 or "demand" in map(name_key, book.visible):
        sheet = book.named(name) if name else book.likeliest("demand", "--sheet")
        return [sheet], Numbering([0], None)
    for title in book.titles:
        if title not in titles and book.has_numbers(title):
            cause = "names no day" if title in book.visible else "is hidden"
            note(f"{book.origin}: the sheet {title!r} {cause}, so it is not read")
    days = number_days(
        titles, lambda n, cause: InputError(f"{book.origin}, sheet {titles[n]!r}: {cause}")
    )
    return list(map(book.named, titles)), days


def _by_slot(sheet: Sheet, layout: Layout, slot_minutes: int, naming: Naming) -> Demand:
    header, rows = layout.table.header, layout.table.rows
    names = tuple(naming(header.cell(c), sheet.place(header, c)) for c in layout.activities)
    table = np.array([[people(amount) for amount in row] for row in _amounts(sheet, layout)])
    is_large = table[-1].sum() > 3 * table[:-1].sum(axis=1).max(initial=0)
    if (2 * table[-1] == table.sum(axis=0)).all() and is_large and len(table) >= _ROWS_FOR_A_TOTAL:
        cause = "this row is the sum of the others; delete it, or add a column of times"
        raise sheet.error(rows[-1], layout.activities[0], cause)
    if rows[-1].number - rows[0].number >= len(table):
        note(f"{sheet.origin}: empty rows are left out; for a slot with no demand, write 0")
    return Demand.of_table(names, table, slot_minutes)


def _entries(
    sheet: Sheet,
    layout: Layout,
    first: int,
    slot_minutes: int,
    naming: Naming,
    is_one_of_several: bool,
    is_named: bool,
) -> list[Entry]:
    """Return the entries of a sheet that begins on the day `first`.

    The sheet `is_named` if it gives its times by the names of shifts.
    """
    table, entries = layout.table, []
    columns = list(
        zip(layout.activities, layout.columns.days.days, layout.columns.activities, strict=True)
    )
    if not any(layout.rows.activities):
        columns = [(c, day, naming(name, table.place(c))) for c, day, name in columns]
    amounts = _amounts(sheet, layout)
    times = minutes_of_rows(sheet, layout, slot_minutes, is_one_of_several, is_named)
    for row, own, numbers, (begin, end) in zip(
        table.rows, layout.rows.activities, amounts, times, strict=True
    ):
        for (column, day, name), amount in zip(columns, numbers, strict=True):
            place, midnight = sheet.place(row, column), (first + day) * MINUTES_PER_DAY
            activity = naming(own, sheet.place(row)) if own else name
            entries.append(
                Entry(midnight + begin, midnight + end, activity, people(amount), place, is_named)
            )
    return entries


def _amounts(sheet: Sheet, layout: Layout) -> list[list[Decimal]]:
    """An empty cell is no demand. A column of totals must really be one."""
    texts = [row.cell(column) for row in layout.table.rows for column in layout.activities]
    marks = decimal_marks(texts, "," if sheet.delimiter == ";" else ".")

    def amount(row: SheetRow, column: int) -> Decimal:
        if (row.number, column) in sheet.uncomputed:
            raise sheet.error(row, column, "")
        return read_amount(row.cell(column) or "0", sheet.place(row, column), marks)

    table = []
    for row in layout.table.rows:
        amounts = [amount(row, column) for column in layout.activities]
        for column in layout.totals:
            # A sum that was never computed says nothing against the column's name.
            is_given = row.cell(column)[:1] not in ("", "=")
            if is_given and abs(amount(row, column) - sum(amounts)) >= 1:
                name = layout.table.header.cell(column)
                raise sheet.error(
                    row, column, f"{name!r} is not the sum of the row; rename or delete it"
                )
        table.append(amounts)
    for column in layout.totals:
        note(f"{sheet.place(layout.table.header, column)}: a column of totals is left out")
    *others, last = zip(*table, strict=True)
    if (
        not any(layout.columns.days.days)
        and len(others) > 1
        and len(set(last)) > 2
        and all(2 * row[-1] == sum(row) for row in table)
    ):
        place = sheet.place(layout.table.header, layout.activities[-1])
        note(f"{place}: this column is the sum of the others, but is read as an activity")
    return table
