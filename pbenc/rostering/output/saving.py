"""Writing a roster in the format that the file's ending names."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pbenc.errors import InputError
from pbenc.files import PathLike, check_writable, replacing
from pbenc.rostering.covers import stretches
from pbenc.rostering.clock import clock
from pbenc.rostering.outcome import DAY_VERSION, Outcome
from pbenc.rostering.output.page import page
from pbenc.rostering.reading.rosters import COLUMNS
from pbenc.text import csv_text, printable


def roster_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower()
    if ending not in (".csv", ".xlsx", ".json", ".html", ".htm"):
        raise InputError(f"{path}: the name must end in .csv, .xlsx, .json or .html")
    check_writable(path)
    return ending


def save_roster(outcome: Outcome, path: PathLike) -> None:
    ending = roster_format(path)
    if outcome.roster is None:
        raise InputError(f"{path}: there is no roster to write; the status is {outcome.status}")
    with replacing(path) as stream:
        if ending == ".xlsx":
            _write_workbook(stream, outcome)
        elif ending == ".csv":
            text = csv_text([COLUMNS, *_stretch_rows(outcome)])
            # Without the mark, Excel reads UTF-8 as a code page.
            stream.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))
        else:
            text = json.dumps(outcome.to_json()) + "\n" if ending == ".json" else page(outcome)
            stream.write(text.encode())


def _stretch_rows(outcome: Outcome) -> Iterator[tuple[str, str, str, str]]:
    """Time off duty is left out, but a day off has a row, so that everyone is listed."""
    minutes = outcome.problem.demand.slot_minutes
    for name, row in zip(outcome.names, outcome.roster or [], strict=True):
        for symbol, begin, end in stretches(row):
            if symbol != outcome.problem.off_duty or end - begin == len(row):
                yield name, clock(begin * minutes), clock(end * minutes), symbol


def _write_workbook(stream: BinaryIO, outcome: Outcome) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.properties.creator, book.properties.version = "pbenc", str(DAY_VERSION)
    sheet = book.active
    sheet.title, sheet.freeze_panes = "roster", "A2"
    for number, row in enumerate([COLUMNS, *_stretch_rows(outcome)], 1):
        for column, text in enumerate(row, 1):
            cell = sheet.cell(number, column, printable(text))
            # Set after the value, or a name such as "=Ana" would become a formula.
            cell.data_type, cell.number_format, cell.font = "s", "@", Font(bold=number == 1)
    for letter, width in zip("ABCD", (24, 8, 8, 20), strict=True):
        sheet.column_dimensions[letter].width = width
    book.save(stream)
