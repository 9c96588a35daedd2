"""A demand sheet that gives its times by the names of shifts."""

from collections.abc import Sequence
from dataclasses import replace

from pbenc.errors import nearest
from pbenc.planner.readers.day_labels import MIDNIGHT, are_days
from pbenc.planner.readers.named_shifts import range_of
from pbenc.planner.readers.sheets import Sheet, SheetRow
from pbenc.planner.readers.spellings import date_of, is_time
from pbenc.planner.terms import NamedShift
from pbenc.text import name_key


def with_shift_times(sheet: Sheet, shifts: Sequence[NamedShift]) -> Sheet | None:
    """Replace each shift's name by its times. Return None if the sheet has times, or no names."""
    times = {name_key(shift.name): range_of(shift) for shift in shifts}
    named = [
        (place, column)
        for place, row in enumerate(sheet.rows if times else ())
        for column, cell in enumerate(row.cells)
        if name_key(cell) in times and not _heads_days(sheet.rows[place + 1 :], cell, column)
    ]
    cells = (cell for row in sheet.rows for cell in row.cells)
    if not named or any(is_time(cell) and not date_of(cell) for cell in cells):
        return None
    rows = [SheetRow(row.number, list(row.cells)) for row in sheet.rows]
    for place, column in named:
        rows[place].cells[column] = times[name_key(rows[place].cells[column])]
    places, columns = (set(own) for own in zip(*named, strict=True))
    names = [shift.name for shift in shifts]
    # The names run down a column or along a row, where any other name is a mistake.
    for place, row in enumerate(rows):
        for column, cell in enumerate(row.cells):
            is_among = (
                column in columns and place > min(places)
                if len(places) > len(columns)
                else place in places and column > min(columns)
            )
            if is_among and cell[:1].isalpha() and (hint := nearest(cell, names)):
                raise sheet.error(row, column, f"there is no shift called {cell[:40]!r}{hint}")
    return replace(sheet, rows=rows)


def _heads_days(below: list[SheetRow], cell: str, column: int) -> bool:
    """A shift may be called `Day`, as the column of days is."""
    if name_key(cell) != "day":
        return False
    return are_days([own.cell(column).removesuffix(MIDNIGHT) for own in below[:1]])
