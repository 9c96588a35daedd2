"""A sheet of an xlsx workbook as rows of tidy text."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from pbenc.errors import InputError
from pbenc.limiting import check_limit
from pbenc.rostering.clock import clock
from pbenc.rostering.reading.sheets import Row, Sheet
from pbenc.text import name_key, tidy


def is_workbook(data: bytes, origin: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin}: this is an old or locked Excel file; save it as xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes, origin: str, sheet_name: str) -> Sheet:
    """Of several sheets with numbers in them, the one called `sheet_name` is read."""
    values, formulas = _load(data, origin)
    sheets = {
        sheet.title: _read_worksheet(sheet, formulas[sheet.title], origin, len(values.worksheets))
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    }
    for title, sheet in sheets.items():
        if name_key(title) == name_key(sheet_name):
            return sheet
    tables = [title for title, sheet in sheets.items() if _has_numbers(sheet)] or list(sheets)[:1]
    if len(tables) != 1:
        hint = f"; call the right one {sheet_name!r}"
        raise InputError(
            f"{origin}: the sheets {', '.join(map(repr, tables))} all hold numbers{hint}"
        )
    return sheets[tables[0]]


def _load(data: bytes, origin: str) -> tuple[Any, Any]:
    import openpyxl

    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except zipfile.BadZipFile:
        raise InputError(f"{origin}: this workbook is damaged") from None
    check_limit("sheet", size, origin + ": unpacked, it has {} bytes")
    try:
        with warnings.catch_warnings(action="ignore"):
            values = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            return values, openpyxl.load_workbook(io.BytesIO(data))
    except Exception:
        # openpyxl lets through whatever its XML and zip readers raise.
        raise InputError(
            f"{origin}: this is not an xlsx workbook; save it as xlsx or CSV"
        ) from None


def _read_worksheet(values: Any, formulas: Any, origin: str, sheets: int) -> Sheet:
    origin = f"{origin}, sheet {values.title!r}" if sheets > 1 else origin
    # A sheet's stated size counts cells that are merely formatted; these are the real ones.
    texts = {at: _text(cell.value) for at, cell in values._cells.items() if cell.value is not None}
    for at, cell in formulas._cells.items():
        if cell.data_type == "f" and at not in texts and values._cells[at].data_type == "n":
            texts[at] = f"{cell.value} (a formula with no saved value)"
    for merged in values.merged_cells.ranges:
        first = texts.get((merged.min_row, merged.min_col), "")
        if merged.min_row < merged.max_row or first[:1].isdigit():
            texts |= dict.fromkeys(merged.cells, first)
    rows: dict[int, list[str]] = {}
    for (number, column), text in sorted(texts.items()):
        if text:
            cells = rows.setdefault(number, [])
            cells += [""] * (column - 1 - len(cells)) + [text]
    return Sheet(origin, [Row(*item) for item in rows.items()], None)


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.year > 1904:
        return (value + datetime.timedelta(seconds=0.5)).strftime("%Y-%m-%d %H:%M:%S")
    if isinstance(value, datetime.datetime):
        # Excel keeps 24:00 as the first day of its calendar.
        value = (
            value
            - datetime.datetime(value.year, 1, 1)
            + datetime.timedelta(days=value.year == 1900)
        )
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return clock(minutes) + (f":{seconds:02}" if seconds else "")
    return tidy(str(value))


def _has_numbers(sheet: Sheet) -> bool:
    rows = [row for row in sheet.rows if any(re.fullmatch(r"[\d.,:]+", cell) for cell in row.cells)]
    return len(rows) > 1
