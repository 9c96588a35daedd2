"""A roster as an xlsx workbook: the list of stretches, and for a plan its weeks and days."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from pbenc.planner.day_symbols import NIGHT
from pbenc.planner.outcome import Outcome
from pbenc.planner.output.changes import change_rows
from pbenc.planner.output.view import (
    CHANGE_COLOUR,
    LEAVE_COLOUR,
    NIGHT_COLOUR,
    OVER_COLOUR,
    SHORT_COLOUR,
    View,
    dated,
    summary,
    title,
)
from pbenc.planner.output.week import CHANGED, LEAVE, Week, times_of, totals_of, weeks_of
from pbenc.text import printable

_BOLD, _CENTRED = Font(name="Calibri", size=11, bold=True), Alignment(horizontal="center")


def write_workbook(
    stream: BinaryIO, outcome: Outcome, listing: Iterable[Sequence[str]], shows_pay: bool
) -> None:
    book = Workbook()
    book.properties.creator, book.properties.version = "pbenc", str(outcome.version)
    book.remove(book.active)
    if outcome.problem.plan:
        view, calendar = View.of(outcome), outcome.problem.calendar
        for week in weeks_of(outcome, shows_pay):
            _fill_week(_new_sheet(book, week.title or "Week", "B3"), outcome, week)
        changes = [("who", "day", "was", "now"), *change_rows(outcome)] * bool(outcome.changed)
        _add_table(book, "Changes", changes, [24, 12, 44, 44])
        totals = [[*row[:1], *map(_figure, row[1:])] for row in totals_of(outcome, shows_pay)]
        _add_table(book, "Totals", totals, [24, *[12] * len(totals and totals[0])])
        for day, slots in view.days.items():
            _fill_day(_new_sheet(book, calendar.name(day), "B2"), view, slots, dated(calendar, day))
    if outcome.faults:
        _add_table(book, "Faults", [[summary(outcome, shows_pay)[0]], *zip(outcome.faults)], [120])
    sheet = _new_sheet(book, "roster", "A2")
    for number, row in enumerate(listing, 1):
        _put_row(sheet, number, row, is_bold=number == 1)
    _set_widths(sheet, [24, *[12] * bool(outcome.problem.plan), 8, 8, 20])
    book.save(stream)


def _add_table(
    book: Any, name: str, rows: Sequence[Sequence[str | float]], widths: list[int]
) -> None:
    if rows:
        sheet = _new_sheet(book, name, "A2")
        sheet.page_setup.fitToHeight, sheet.oddHeader.center.text = 0, name
        for number, row in enumerate(rows, 1):
            _put_row(sheet, number, row, is_bold=number == 1)
        _set_widths(sheet, widths)


def _figure(text: str) -> str | float:
    return float(text.replace(",", "")) if re.fullmatch(r"[0-9][0-9,.]*", text) else text


def _new_sheet(book: Any, name: str, first_free: str) -> Any:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = first_free
    if name != "roster":
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 1
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return sheet


def _put_row(
    sheet: Any, number: int, values: Sequence[str | float], is_bold: bool = False
) -> list[Any]:
    cells = []
    for column, value in enumerate(values, 1):
        shown = (printable(value) or None) if isinstance(value, str) else value
        cells.append(cell := sheet.cell(number, column, shown))
        if isinstance(value, str) and value:
            # Set after the value, or a name such as "=Ana" would become a formula.
            cell.data_type, cell.number_format = "s", "@"
        if is_bold:
            cell.font = _BOLD
    return cells


def _set_widths(sheet: Any, widths: Iterable[float]) -> None:
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width


def _fill_week(sheet: Any, outcome: Outcome, week: Week) -> None:
    calendar = outcome.problem.calendar
    _put_row(sheet, 1, [title(outcome)], is_bold=True)
    rows: list[list[str | float]] = [["", *map(calendar.name, week.days), *week.figure_names]]
    for line in week.lines:
        entries = line.entries.values()
        rows.append(
            [
                line.name,
                *(times_of(calendar, own.shift) if own.shift else own.label for own in entries),
            ]
        )
    rows.append([week.total.name, *map(week.working, week.days)])
    for row, line in zip(rows[1:], [*week.lines, week.total], strict=True):
        row += [float(line.hours), float(line.pay)][: 1 + week.has_pay]
    for number, row in enumerate(rows, 2):
        _, *cells = _put_row(sheet, number, row, is_bold=row is rows[0] or row is rows[-1])
        for place, cell in enumerate(cells):
            is_figure = place >= len(week.days)
            cell.alignment = Alignment(horizontal="right") if is_figure else _CENTRED
            if is_figure and row is not rows[0]:
                cell.number_format = "#,##0.00"
            elif cell.value == "off":
                cell.font = Font(name="Calibri", size=11, color="888888")
    marked = [
        (sheet.cell(number, column), entry)
        for number, line in enumerate(week.lines, 3)
        for column, entry in enumerate(line.entries.values(), 2)
    ]
    used = sorted({mark for _, entry in marked for mark in entry.marks})
    for cell, entry in marked:
        _mark(cell, entry.marks)
    for cell, mark in zip(_put_row(sheet, len(rows) + 2, ["", *used])[1:], used, strict=True):
        cell.alignment = _CENTRED
        _mark(cell, [mark])
    if outcome.faults:
        _put_row(sheet, len(rows) + 4, ["This roster has faults: see the sheet 'Faults'."], True)
    _put_row(
        sheet, len(rows) + 3, ["To change the roster and check it again, edit the sheet 'roster'."]
    )
    _set_widths(sheet, [24, *[13] * len(week.days), 10, 12])


def _mark(cell: Any, marks: list[str]) -> None:
    colours = {NIGHT: NIGHT_COLOUR, LEAVE: LEAVE_COLOUR}
    for mark in colours.keys() & marks:
        cell.fill = PatternFill("solid", fgColor=colours[mark].removeprefix("#"))
    if CHANGED in marks:
        cell.border = Border(*[Side("thick", color=CHANGE_COLOUR.removeprefix("#"))] * 4)
    if marks:
        colour = "FFFFFF" if NIGHT in marks else "000000"
        cell.font = Font(
            name="Calibri", size=11, color=colour, bold=CHANGED in marks, italic=LEAVE in marks
        )


def _fill_day(sheet: Any, view: View, slots: range, date: str) -> None:
    def put(label: str, values: Sequence[str | float], colours: Iterable[str | None]) -> None:
        _, *cells = _put_row(sheet, sheet.max_row + 1, [label, *values])
        for cell, colour in zip(cells, colours, strict=False):
            cell.alignment = _CENTRED
            if colour:
                cell.fill = PatternFill("solid", fgColor=colour.removeprefix("#"))

    _, *times = _put_row(sheet, 1, [sheet.title, *map(view.calendar.time, slots)], is_bold=True)
    for cell in times:
        cell.alignment = Alignment(textRotation=90, horizontal="center")
    for name, row in view.rows_in(slots):
        own = row[slots.start : slots.stop]
        put(name, [view.letter.get(symbol, "") for symbol in own], map(view.colour.get, own))
    for activity, need in view.need.items():
        marks = [view.mark(activity, slot) for slot in slots]
        put(f"{activity} need", need[slots.start : slots.stop], [None] * len(slots))
        colours = map({"short": SHORT_COLOUR, "over": OVER_COLOUR}.get, marks)
        put(f"{activity} cover", view.cover[activity][slots.start : slots.stop], colours)
    put(" ", [], [])
    for symbol, letter in view.letter.items():
        put(symbol, [letter], [view.colour[symbol]])
    sheet.row_dimensions[1].height = 36
    sheet.oddHeader.center.text = date
    _set_widths(sheet, [24, *[3.3] * len(slots)])
