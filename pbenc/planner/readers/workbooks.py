"""A sheet of an xlsx workbook as rows of tidy text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from pbenc.errors import InputError, LimitError, nearest, note
from pbenc.planner.clock import clock
from pbenc.planner.readers.amounts import UNCOMPUTED
from pbenc.planner.readers.sheets import Sheet, SheetRow, check_size
from pbenc.size_limits import check_limit
from pbenc.text import name_key, tidy

_BYTES_PER_CELL = 20
_DAY_ZERO = {1899: datetime.datetime(1899, 12, 30), 1900: datetime.datetime(1899, 12, 31)}
_RANGE = re.compile(rb"""(?:mergeCell|hyperlink)\s[^<>]*?\bref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_ROW, _CELL, _FORMULA = (re.compile(rb"[<:]%b[\s/>]" % tag) for tag in (b"row", b"c", b"f"))
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_STRICT_NAMESPACE = re.compile(rb"""(?<=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_LONG_SECONDS = re.compile(rb"(>PT\w+\.\d{3})\d+(?=S<)")


def is_workbook(data: bytes, origin: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin}: this is an old or locked Excel file; save it as xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, data: bytes, origin: str) -> None:
        import openpyxl

        self.origin = origin
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(part.file_size for part in archive.infolist())
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise InputError(f"{origin}: this workbook is damaged") from None
        check_limit("sheet", size, origin + ": unpacked, it has {} bytes")
        try:
            parts = {name: archive.read(name) for name in archive.namelist()}
            _check_cells(parts.values(), origin)
            if any(map(_STRICT_NAMESPACE.search, parts.values())):
                data = _transitional(parts)
            with warnings.catch_warnings(action="ignore"):
                self._values = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
                has_formulas = any(map(_FORMULA.search, parts.values()))
                self._formulas = (
                    openpyxl.load_workbook(io.BytesIO(data)) if has_formulas else self._values
                )
            # openpyxl gives this setting as true where the file does not have it.
            books = (part for name, part in parts.items() if name.endswith("workbook.xml"))
            self._is_stale = any(map(_RECALCULATE.search, books))
        except LimitError:
            raise
        except Exception:
            # openpyxl lets through whatever its XML and zip readers raise.
            cause = "this is not an xlsx workbook; save it as xlsx or CSV"
            raise InputError(f"{origin}: {cause}") from None
        if not self.titles:
            cause = "no worksheet in it can be read; save it again as xlsx or CSV"
            raise InputError(f"{origin}: {cause}")

    @property
    def version(self) -> str:
        return self._values.properties.version or ""

    @property
    def titles(self) -> list[str]:
        return [sheet.title for sheet in self._values.worksheets]

    @property
    def visible(self) -> list[str]:
        return [sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"]

    def has_numbers(self, title: str) -> bool:
        return _has_numbers(self._values[title])

    def named(self, name: str) -> Sheet:
        titles = self.titles
        for title in titles:
            if name_key(title) == name_key(name):
                return self._read(title)
        hint = nearest(name, titles) or f"; the sheets are {', '.join(map(repr, titles))}"
        raise InputError(f"{self.origin}: there is no sheet {name!r}{hint}")

    def likeliest(self, usual_name: str, option: str = "") -> Sheet:
        """The visible sheet called `usual_name`, or else the only one with numbers."""
        way_out = f", or choose it with {option}" if option else ""
        visible = self.visible
        for sheet in self._values.worksheets:
            if sheet.title not in visible and _has_numbers(sheet):
                cause = f"the hidden sheet {sheet.title!r} is not read; unhide it{way_out}"
                note(f"{self.origin}: {cause}")
        titles = (
            [title for title in visible if name_key(title) == name_key(usual_name)]
            or list(filter(self.has_numbers, visible))
            or visible[:1]
        )
        if len(titles) != 1:
            cause = f"the sheets {', '.join(map(repr, titles))} all hold numbers"
            cause = cause if titles else "no sheet is visible"
            raise InputError(f"{self.origin}: {cause}; call the right one {usual_name!r}{way_out}")
        return self._read(titles[0])

    def _read(self, title: str) -> Sheet:
        sheet = self._values[title]
        is_alone = len(self._values.worksheets) == 1
        origin = self.origin if is_alone else f"{self.origin}, sheet {title!r}"
        texts = _texts(sheet)
        uncomputed = self._uncomputed(title, origin)
        texts |= dict.fromkeys(uncomputed, UNCOMPUTED)
        for merged in sheet.merged_cells.ranges:
            first = texts.get((merged.min_row, merged.min_col), "")
            if merged.min_row < merged.max_row or first[:1].isdigit():
                texts |= dict.fromkeys(merged.cells, first)
        width_of = dict(sorted(at for at, text in texts.items() if text))
        check_limit("sheet", sum(width_of.values()), origin + ": as CSV, it has {} bytes or more")
        check_size(len(width_of), max(width_of.values(), default=0), origin)
        rows: dict[int, list[str]] = {}
        for (number, column), text in sorted(texts.items()):
            if text:
                cells = rows.setdefault(number, [])
                cells += [""] * (column - 1 - len(cells)) + [text]
        spans = (span for span in sheet.column_dimensions.values() if span.hidden and span.min)
        return Sheet(
            origin,
            [SheetRow(*item) for item in rows.items()],
            None,
            {number for number, row in sheet.row_dimensions.items() if row.hidden},
            {c for span in spans for c in range(span.min - 1, min(span.max or span.min, 16384))},
            {(number, column - 1) for number, column in uncomputed},
        )

    def _uncomputed(self, title: str, origin: str) -> list[tuple[int, int]]:
        """Formulas with no value, or with the 0 that a program which computes none saves."""
        saved = self._values[title]._cells
        cells = [at for at, cell in self._formulas[title]._cells.items() if cell.data_type == "f"]
        empty = [at for at in cells if saved[at].value is None and saved[at].data_type == "n"]
        zeros = [at for at in cells if saved[at].value == 0 and self._is_stale]
        computed = {column for _, column in set(cells).difference(empty, zeros)}
        if any(column in computed for _, column in zeros):
            note(f"{origin}: formulas that were saved as 0 may not have been computed")
        return empty + [at for at in zeros if at[1] not in computed]


def _check_cells(parts: Iterable[bytes], origin: str) -> None:
    """Count in the XML what openpyxl would make an object for, before it makes any."""
    from openpyxl.utils import range_boundaries

    text = b"".join(parts)
    corners = (range_boundaries(found[1].decode()) for found in _RANGE.finditer(text))
    spanned = sum((c - a + 1) * (d - b + 1) for a, b, c, d in corners)
    cause = ": merged or linked cells fill {} bytes"
    check_limit("sheet", _BYTES_PER_CELL * spanned, origin + cause)
    rows, cells = (sum(1 for _ in tag.finditer(text)) for tag in (_ROW, _CELL))
    check_size(rows, cells // max(rows, 1), origin)


def _transitional(parts: dict[str, bytes]) -> bytes:
    """A workbook that was saved as Strict Open XML, in the namespaces that openpyxl knows."""
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            renamed = _STRICT_NAMESPACE.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part)
            # openpyxl drops the seconds of a duration if they have more than three decimals.
            archive.writestr(name, _LONG_SECONDS.sub(rb"\1", renamed))
    return stream.getvalue()


def _texts(sheet: Any) -> dict[tuple[int, int], str]:
    # A sheet's stated size counts cells that are merely formatted; these are the real ones.
    return {at: _text(cell.value) for at, cell in sheet._cells.items() if cell.value is not None}


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.year > 1904:
        return (value + datetime.timedelta(seconds=0.5)).strftime("%Y-%m-%d %H:%M:%S")
    if isinstance(value, datetime.datetime):
        # Excel keeps 24:00 as the first day of its calendar, whose start depends on the format.
        value -= _DAY_ZERO.get(value.year, datetime.datetime(value.year, 1, 1))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return clock(minutes) + (f":{seconds:02}" if seconds else "")
    return tidy(str(value))


def _has_numbers(sheet: Any) -> bool:
    rows = {row for (row, _), text in _texts(sheet).items() if re.fullmatch(r"[\d.,:]+", text)}
    return len(rows) > 1
