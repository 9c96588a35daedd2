"""One table in four forms. Its text stays text in each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from pbenc.text import csv_text, printable

if TYPE_CHECKING:
    import rich.table

Cell: TypeAlias = str | float | None

_MARKDOWN = re.compile(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # A row that began with one of these would be read as an argument of the line break before it.
    "[": "{[}",
    "*": "{*}",
}


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return "| " + " | ".join(_MARKDOWN.sub(r"\\\g<0>", cell) for cell in cells) + " |\n"

        rule = "|" + "|".join("--:" if is_number else "---" for is_number in self._numeric) + "|\n"
        note = f"\n{self.note}\n" if self.note else ""
        return line(self.headings) + rule + "".join(map(line, self._texts)) + note

    def csv(self) -> str:
        rows = ([round(c, 4) if isinstance(c, float) else c for c in row] for row in self.rows)
        return csv_text([self.headings, *rows])

    def latex(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + " \\\\\n"

        columns = "".join("r" if is_number else "l" for is_number in self._numeric)
        remarks = "".join(f"% {remark}\n" for remark in (self.title, self.note) if remark)
        head = f"{remarks}\\begin{{tabular}}{{{columns}}}\n\\hline\n{line(self.headings)}"
        return f"{head}\\hline\n{''.join(map(line, self._texts))}\\hline\n\\end{{tabular}}\n"

    def terminal(self) -> "rich.table.Table":
        import rich.table
        from rich.box import SIMPLE_HEAD
        from rich.text import Text

        table = rich.table.Table(box=SIMPLE_HEAD, show_edge=False, padding=0)
        for heading, is_number in zip(self.headings, self._numeric, strict=True):
            justify: rich.console.JustifyMethod = "right" if is_number else "left"
            table.add_column(Text(heading), justify=justify, overflow="fold", no_wrap=is_number)
        for row in self._texts:
            table.add_row(*map(Text, row))
        return table

    @property
    def _texts(self) -> list[list[str]]:
        return [list(map(_text, row)) for row in self.rows]

    @property
    def _numeric(self) -> list[bool]:
        columns = range(len(self.headings))
        return [any(not isinstance(row[column], str) for row in self.rows) for column in columns]


def _text(cell: Cell) -> str:
    if cell is None:
        return "-"
    return f"{cell:.2f}" if isinstance(cell, float) else printable(str(cell))
