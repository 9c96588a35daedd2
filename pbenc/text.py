"""Keeping a user's names as text, wherever they are shown."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"'*\s*[-=+@]")


def printable(text: str) -> str:
    """With control characters spelt out, so that no name can move a cursor or break a line."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def tidy(text: str) -> str:
    """With single spaces, no invisible marks, and accents composed."""
    return " ".join(unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text)).split())


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return tidy(printable(name)).casefold()


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which an apostrophe precedes any text that a spreadsheet would take for a formula."""

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        return "'" * bool(_FORMULA.match(value)) + printable(value)

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return stream.getvalue()


def without_formula_guard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
