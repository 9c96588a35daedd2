"""A sheet with its times down the side, however it was laid out."""

import re
from dataclasses import dataclass, field, replace

from pbenc.rostering.reading.amounts import is_number
from pbenc.rostering.reading.day_labels import are_days
from pbenc.rostering.reading.sheets import Sheet, SheetRow
from pbenc.rostering.reading.spellings import date_of, is_time, read_clock

_MIDNIGHT = " 00:00:00"
# The times of a sheet are within this many rows of its top.
_TOP_ROWS = 10


@dataclass(frozen=True)
class _Turned(Sheet):
    """Its column `n` is the file's row `lines[n]`, and its rows are the file's columns."""

    lines: list[int] = field(default_factory=list)

    def place(self, row: SheetRow, column: int | None = None) -> str:
        line = SheetRow(self.lines[min(column or 0, len(self.lines) - 1)], [])
        return super().place(line, row.number - 1)

    def line(self, row: SheetRow) -> str:
        return f"column {row.number}"


def upright(sheet: Sheet) -> Sheet:
    sheet = _with_bare_dates(sheet)
    for place, row in enumerate(sheet.rows[:_TOP_ROWS]):
        if sum(map(is_time, row.cells)) > 2 or _has_hours(sheet.rows, place):
            above = sheet.rows[max(place - 1, 0) : place]
            has_days = [own for own in above if are_days(list(filter(None, own.cells[1:])))]
            return _turned(sheet, has_days, row, sheet.rows[place + 1 :])
    return sheet


def _with_bare_dates(sheet: Sheet) -> Sheet:
    """A workbook keeps a date as its midnight. That is a time only in a line with other times."""
    timed = [
        (row.number, column)
        for row in sheet.rows
        for column, cell in enumerate(row.cells)
        if not cell.endswith(_MIDNIGHT) and date_of(cell)
    ]
    rows, columns = {number for number, _ in timed}, {column for _, column in timed}

    def bare(row: SheetRow) -> SheetRow:
        cells = [
            cell.removesuffix(_MIDNIGHT) if column not in columns and date_of(cell) else cell
            for column, cell in enumerate(row.cells)
        ]
        return row if row.number in rows and len(rows) == 1 else row._replace(cells=cells)

    return replace(sheet, rows=list(map(bare, sheet.rows)))


def _has_hours(rows: list[SheetRow], place: int) -> bool:
    """Plain hours across the top, over rows that begin with a name or a day."""
    row, labels = rows[place], [own.cell(0) for own in rows[place + 1 :]]
    if any(len(above.filled) > 1 for above in rows[:place]) or re.search(r"\d", row.cell(0)):
        return False
    are_names = are_days(labels) or not any(is_number(own[:1]) or is_time(own) for own in labels)
    hours = list(filter(None, row.cells[1:]))
    return bool(labels and all(labels) and are_names and len(hours) > 3 and read_clock(hours))


def _turned(sheet: Sheet, days: list[SheetRow], times: SheetRow, others: list[SheetRow]) -> Sheet:
    first = min(n for n, cell in enumerate(times.cells) if is_time(cell) or is_number(cell))
    for row in others if sheet.delimiter else ():
        if len(row.cells) <= max(times.filled) and max(row.filled) >= first:
            raise sheet.error(row, len(row.cells), "the row ends before its last time")
    headings = ["day"] * len(days) + ["time"]
    lines = [
        *days,
        times,
        *(row for row in others if max(row.filled) >= first or len(row.cells) > first),
    ]
    rows = [
        SheetRow(column + 1, [line.cell(column) for line in lines])
        for column in range(max(len(line.cells) for line in lines))
    ]
    for row in rows[:first]:
        row.cells[: len(headings)] = (
            headings if any(row.cells[len(headings) :]) else [""] * len(headings)
        )
    if first == 0:
        raise sheet.error(times, 0, "the times run across, so the rows need names before them")
    cells = [(row, column, line) for row in rows for column, line in enumerate(lines)]
    return _Turned(
        sheet.origin,
        [row for row in rows if any(row.cells)],
        sheet.delimiter,
        {row.number for row in rows if row.number - 1 in sheet.hidden_columns},
        {column for column, line in enumerate(lines) if line.number in sheet.hidden_rows},
        {(r.number, c) for r, c, line in cells if (line.number, r.number - 1) in sheet.uncomputed},
        [line.number for line in lines],
    )
