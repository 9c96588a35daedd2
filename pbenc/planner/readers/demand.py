"""Demand from a file, as people save it. What is ambiguous is refused, never guessed."""

from collections.abc import Container, Sequence
from dataclasses import dataclass

from pbenc.errors import InputError
from pbenc.files import PathLike, read_bytes
from pbenc.planner.problem import Demand
from pbenc.planner.readers.charsets import decode_text
from pbenc.planner.readers.day_labels import Numbering
from pbenc.planner.readers.retail import is_retail, read_retail
from pbenc.planner.readers.sheets import choose, read_csv
from pbenc.planner.readers.timetable import Naming, Reading
from pbenc.planner.readers.workbooks import Workbook, is_workbook
from pbenc.planner.terms import NamedShift


@dataclass(frozen=True)
class Source:
    """A demand file, and what its owner has said about how to read it.

    A pipe can be read only once, so whoever has read it passes on its `content`.
    """

    path: PathLike
    slot_minutes: int
    charset: str | None = None
    sheet: str | None = None
    columns: Sequence[str] | None = None
    content: bytes | None = None
    shifts: Sequence[NamedShift] = ()
    is_cyclic: bool = False


def read_demand(source: Source, naming: Naming, known: Container[str]) -> Reading:
    """`known` has the names that the rules use."""
    data, origin, days = source.content, str(source.path), Numbering([0], None)
    data = read_bytes(source.path, "sheet") if data is None else data
    text = None if is_workbook(data, origin) else decode_text(data, origin, source.charset)
    if text is not None and source.sheet:
        raise InputError(f"{origin}: this is not a workbook, so it has no sheet {source.sheet!r}")
    if text is not None and is_retail(text):
        demand = read_retail(text, origin, source.slot_minutes)
        kept = choose(source.columns or demand.activities, demand.activities, origin)
        names = tuple(naming(demand.activities[place], origin) for place in kept)
        return Reading(Demand.of_table(names, demand.table[:, kept], source.slot_minutes), origin)
    # The readers of sheets are slow to import, as they compile many patterns.
    from pbenc.planner.readers.demand_sheets import read_sheets, sheets_of

    if text is None:
        sheets, days = sheets_of(Workbook(data, origin), source.sheet)
    else:
        sheets = [read_csv(text, origin)]
    return read_sheets(
        sheets,
        days,
        origin,
        source.slot_minutes,
        source.columns,
        naming,
        known,
        source.shifts,
        source.is_cyclic,
    )
