"""A sheet with its times down the side, however it was laid out."""

import re
from dataclasses import dataclass, field, replace

from pbenc.errors import note
from pbenc.planner.readers.amounts import is_number
from pbenc.planner.readers.day_labels import MIDNIGHT, read_label, why_no_day
from pbenc.planner.readers.header_rows import TOP_ROWS
from pbenc.planner.readers.headings import (
    END_HEADING,
    REMARK_HEADING,
)
from pbenc.planner.readers.sheets import Sheet, SheetRow
from pbenc.planner.readers.spellings import date_of
from pbenc.planner.readers.times_across import (
    first_time_across,
    has_amounts,
    has_days,
    is_aside,
    says_day,
)
from pbenc.text import name_key


@dataclass(frozen=True)
class _Turned(Sheet):
    """A transposed sheet. Its column `n` is the file's row `lines[n]`."""

    lines: list[int] = field(default_factory=list)

    def place(self, row: SheetRow, column: int | None = None) -> str:
        line = SheetRow(self.lines[min(column or 0, len(self.lines) - 1)], [])
        return super().place(line, row.number - 1)

    def line(self, row: SheetRow) -> str:
        return f"column {row.number}"


def upright(sheet: Sheet) -> Sheet:
    sheet = _with_bare_dates(sheet)
    for place, row in enumerate(sheet.rows[:TOP_ROWS]):
        if (first := first_time_across(sheet.rows, place)) is not None:
            days = _days_above(sheet.rows[:place], first)
            return _turned(sheet, days, row, sheet.rows[place + 1 :], first)
    return sheet


def _with_bare_dates(sheet: Sheet) -> Sheet:
    """A workbook keeps a date as its midnight. That is a time only in a line with other times."""
    timed = [
        (row.number, column)
        for row in sheet.rows
        for column, cell in enumerate(row.cells)
        if not cell.endswith(MIDNIGHT) and date_of(cell)
    ]
    rows, columns = {number for number, _ in timed}, {column for _, column in timed}

    def with_bare_dates(row: SheetRow) -> SheetRow:
        cells = [
            cell.removesuffix(MIDNIGHT) if column not in columns and date_of(cell) else cell
            for column, cell in enumerate(row.cells)
        ]
        return row if row.number in rows and len(rows) == 1 else row._replace(cells=cells)

    return replace(sheet, rows=list(map(with_bare_dates, sheet.rows)))


def _days_above(rows: list[SheetRow], first: int) -> list[SheetRow]:
    """Of the two rows over the times, those that say which day each time is on."""

    def has_several(row: SheetRow) -> bool:
        """A title may have one date."""
        return has_days(row, first) and len(set(row.cells[first:]) - {""}) > 1

    upper = [row for row in rows[-2:-1] if row.cell(first) and has_several(row)]
    return upper + [row for row in rows[-1:] if has_days(row, 1)]


def _check_days(sheet: Sheet, rows: list[SheetRow], column: int) -> None:
    """Under a heading such as `Day`, a cell that is no day must not become an activity."""
    rows = [row for row in rows if row.cell(column) and not is_aside(row.cell(column))]
    odd = [
        row for row in rows if not read_label(row.cell(column)) and has_amounts([row], column + 1)
    ]
    if odd and not all(is_number(row.cell(column)) for row in rows):
        raise sheet.error(odd[0], column, why_no_day(odd[0].cell(column)))


def _header_rows(labels: list[SheetRow], skipped: int) -> list[SheetRow]:
    """Of the turned columns before the times, the two at most that say the day and the activity.

    The first `skipped` cells of each are headings.
    """
    cells = {row.number: row.cells[skipped:] for row in labels}
    days = [row for row in labels if has_days(row, skipped)]
    names = [row for row in labels if row not in days and any(row.cells)]
    if not (days and names):
        return labels

    def precision(row: SheetRow) -> tuple[bool, bool]:
        label = read_label(next(filter(None, cells[row.number])))
        return bool(label and label.dates), bool(label and label.weekday)

    day, name = max(days, key=precision), names[-1]
    own_days, own_names = cells[day.number], cells[name.number]
    # A row over the days names activities only if a day comes twice, so otherwise it goes below.
    is_lost = len(set(own_days)) == len(own_days) and all(own_names) and len(set(own_names)) > 1
    return [day, name] if day.number < name.number or is_lost else [name, day]


def _with_day_numbers(cells: list[str]) -> list[str]:
    return [f"Day {cell}" if re.fullmatch(r"[0-9]{1,3}", cell) else cell for cell in cells]


def _turned(
    sheet: Sheet, days: list[SheetRow], times: SheetRow, others: list[SheetRow], first: int
) -> Sheet:
    last = max(c for c in times.filled if not REMARK_HEADING.fullmatch(name_key(times.cell(c))))
    for row in others if sheet.delimiter else ():
        if len(row.cells) <= last and max(row.filled) >= first:
            raise sheet.error(row, len(row.cells), "the row ends before its last time")
    label = times.cell(max(first - 1, 0))
    headings = ["day"] * len(days) + [label if END_HEADING.fullmatch(name_key(label)) else "time"]
    # A row with no cell under the times is a remark, unless it is a day with no demand.
    dated = [c for c in range(first) if any(read_label(row.cell(c)) for row in others[:1])]
    kept = (
        row
        for row in others
        if len(row.cells) > first or any(read_label(row.cell(column)) for column in dated)
    )
    lines = [*days, times, *kept]
    rows = [
        SheetRow(column + 1, [line.cell(column) for line in lines])
        for column in range(max(len(line.cells) for line in lines))
        if column < first or not REMARK_HEADING.fullmatch(name_key(times.cell(column)))
    ]
    for row in rows[:first]:
        if says_day(times.cell(row.number - 1)):
            _check_days(sheet, others, row.number - 1)
            row.cells[:] = _with_day_numbers(row.cells)
        row.cells[: len(headings)] = (
            headings if any(row.cells[len(headings) :]) else [""] * len(headings)
        )
    if first == 0:
        raise sheet.error(times, 0, "the times run across, so the rows need names before them")
    header = _header_rows(rows[:first], len(headings))
    for row in rows[:first]:
        if row not in header and any(row.cells):
            note(f"{sheet.place(times, row.number - 1)}: this column is left out")
    rows[:first] = header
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
