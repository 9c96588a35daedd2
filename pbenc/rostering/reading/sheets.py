"""A table as rows of tidy text, and reading one from CSV."""

import csv
import io
import re
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pbenc.errors import InputError
from pbenc.text import name_key, tidy


class SheetRow(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> set[int]:
        return {column for column, cell in enumerate(self.cells) if cell}


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. `delimiter` is None for a workbook.

    `uncomputed` has the row number and column of each formula whose value was not saved.
    """

    origin: str
    rows: list[SheetRow]
    delimiter: str | None
    hidden_rows: Container[int] = ()
    hidden_columns: Container[int] = ()
    uncomputed: Container[tuple[int, int | None]] = ()

    def place(self, row: SheetRow, column: int | None = None) -> str:
        place = f"{self.origin}, {'line' if self.delimiter else 'row'} {row.number}"
        return place if column is None else f"{place}, column {column + 1}"

    def line(self, row: SheetRow) -> str:
        return f"row {row.number}"

    def error(self, row: SheetRow, column: int | None, cause: str) -> InputError:
        if (row.number, column) in self.uncomputed:
            cause = (
                "this formula was saved without its value; open the workbook in a spreadsheet "
                "program, recalculate it, and save it"
            )
        return InputError(f"{self.place(row, column)}: {cause}")


@dataclass(frozen=True)
class Listing:
    """The rows of a sheet that stand under one header, without the `ignored` columns."""

    sheet: Sheet
    header: SheetRow
    rows: list[SheetRow]
    ignored: Container[int] = ()

    @cached_property
    def columns(self) -> list[int]:
        """Those that hold anything."""
        filled = self.header.filled.union(*(row.filled for row in self.rows))
        return [column for column in sorted(filled) if column not in self.ignored]

    def cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]

    def name(self, column: int) -> str:
        return self.header.cell(column)

    def heading(self, column: int) -> str:
        return name_key(self.name(column))

    def place(self, column: int) -> str:
        return self.sheet.place(self.header, column)

    def error(self, column: int | None, cause: str) -> InputError:
        return self.sheet.error(self.header, column, cause)


def read_csv(text: str, origin: str) -> Sheet:
    if declared := re.match(r'"?sep=([^"\n])"?[^\w\n]*$', text, re.MULTILINE | re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        lines = [line for line in text.split("\n") if re.search(r"\d", line)] or [text]
        # Commas come last, since they may be decimal commas.
        is_usual = {mark: 2 * sum(mark in line for line in lines) > len(lines) for mark in "\t;|"}
        delimiter = next((mark for mark, usual in is_usual.items() if usual), ",")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if len(cells) and cells[-1].count("\n") > 2:
                raise csv.Error("a quotation mark is not closed")
            rows.append(SheetRow(line, list(map(tidy, cells))))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{origin}, line {line}: {error}") from None
    return Sheet(origin, [row for row in rows if any(row.cells)], delimiter)
