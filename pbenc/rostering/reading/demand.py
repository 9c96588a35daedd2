"""Demand from a file, as people save it. What is ambiguous is refused, never guessed."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import numpy as np

from pbenc.errors import InputError, note
from pbenc.files import PathLike, read_bytes
from pbenc.limiting import check_limit
from pbenc.rostering.clock import MINUTES_PER_DAY, Periods, clock, duration
from pbenc.rostering.problem import Demand
from pbenc.rostering.reading.amounts import decimal_marks, people, read_amount
from pbenc.rostering.reading.charsets import decode_text
from pbenc.rostering.reading.layout import Layout, choose, find_layout
from pbenc.rostering.reading.retail import is_retail, read_retail
from pbenc.rostering.reading.schedule import slots_of_rows
from pbenc.rostering.reading.sheets import Sheet, SheetRow, read_csv
from pbenc.rostering.reading.workbooks import Workbook, is_workbook

# Takes an activity's name and its place in the file; gives the name to use, or refuses it.
Naming = Callable[[str, str], str]

# Below this many rows, a last row that equals the sum of the others may well be chance.
_ROWS_FOR_A_TOTAL = 12


@dataclass(frozen=True)
class Source:
    """A demand file, and what its owner has said about how to read it."""

    path: PathLike
    slot_minutes: int
    charset: str | None = None
    sheet: str | None = None
    columns: Sequence[str] | None = None


@dataclass(frozen=True)
class Reading:
    """A demand, and the slots that each row stood for where the file has times."""

    demand: Demand
    origin: str
    rows: Sequence[range] = ()

    @property
    def listed(self) -> Periods:
        """The stretches of the day that the rows cover."""
        gaps = [(a.stop, b.start) for a, b in pairwise(self.rows) if a.stop < b.start]
        ends = [self.rows[0].start, *sum(gaps, ()), self.rows[-1].stop] if self.rows else []
        return tuple(zip(ends[::2], ends[1::2], strict=True))

    def summary(self) -> str:
        demand, minutes = self.demand, self.demand.slot_minutes
        peaks = zip(demand.activities, demand.table.max(axis=0).tolist(), strict=True)
        busy = np.flatnonzero(demand.table.any(axis=1)) * minutes
        hours = f"{clock(busy[0])}-{clock(busy[-1] + minutes)}" if len(busy) else "no demand"
        steps = {len(row) * minutes for row in self.rows}
        step = f"no times, so each row is {duration(minutes)} from 00:00"
        if steps:
            lengths = dict.fromkeys([min(steps), max(steps)])
            step = f"rows of {' to '.join(map(str, lengths))} minutes"
            step += f", in slots of {minutes}" * (steps != {minutes})
        activities = ", ".join(f"{name} (peak {peak})" for name, peak in peaks)
        return f"read {self.origin}: {activities}; {hours}; {step}"


def read_demand(source: Source, naming: Naming, known: Container[str]) -> Reading:
    """`known` has the names that the rules use."""
    data, origin = read_bytes(source.path, "sheet"), str(source.path)
    if is_workbook(data, origin):
        book = Workbook(data, origin)
        sheet = book.named(source.sheet) if source.sheet else book.likeliest("demand", "--sheet")
    elif source.sheet:
        raise InputError(f"{origin}: this is not a workbook, so it has no sheet {source.sheet!r}")
    elif is_retail(text := decode_text(data, origin, source.charset)):
        demand = read_retail(text, origin, source.slot_minutes)
        kept = choose(source.columns or demand.activities, demand.activities, origin)
        names = tuple(naming(demand.activities[place], origin) for place in kept)
        return Reading(Demand.of_table(names, demand.table[:, kept], source.slot_minutes), origin)
    else:
        sheet = read_csv(text, origin)
    layout = find_layout(sheet, source.columns, known)
    return _from_sheet(sheet, layout, source.slot_minutes, naming)


def _from_sheet(sheet: Sheet, layout: Layout, slot_minutes: int, naming: Naming) -> Reading:
    header = layout.table.header
    names = tuple(naming(header.cell(c), sheet.place(header, c)) for c in layout.activities)
    amounts = _amounts(sheet, layout)
    table = np.array([[people(amount) for amount in row] for row in amounts])
    if not layout.times.periods:
        is_total = (2 * table[-1] == table.sum(axis=0)).all() and table[-1].sum() > 3 * table[
            :-1
        ].sum(axis=1).max(initial=0)
        if is_total and len(table) >= _ROWS_FOR_A_TOTAL:
            cause = "this row is the sum of the others; delete it, or add a column of times"
            raise sheet.error(layout.table.rows[-1], layout.activities[0], cause)
        if layout.table.rows[-1].number - layout.table.rows[0].number >= len(table):
            note(f"{sheet.origin}: empty rows are left out; for a slot with no demand, write 0")
        return Reading(Demand.of_table(names, table, slot_minutes), sheet.origin)

    slots = MINUTES_PER_DAY // slot_minutes
    check_limit("slots", slots, sheet.origin + ": the day has {} slots")
    day = np.zeros((slots, len(names)), np.int64)
    spans = slots_of_rows(sheet, layout, slot_minutes)
    for span, need in zip(spans, table, strict=True):
        day[span] = need
    return Reading(Demand.of_table(names, day, slot_minutes), sheet.origin, spans)


def _amounts(sheet: Sheet, layout: Layout) -> list[list[Decimal]]:
    """An empty cell is no demand. A column of totals must really be one."""
    texts = [row.cell(column) for row in layout.table.rows for column in layout.activities]
    marks = decimal_marks(texts, "," if sheet.delimiter == ";" else ".")

    def amount(row: SheetRow, column: int) -> Decimal:
        if (row.number, column) in sheet.uncomputed:
            raise sheet.error(row, column, "")
        return read_amount(row.cell(column) or "0", sheet.place(row, column), marks)

    table = []
    for row in layout.table.rows:
        amounts = [amount(row, column) for column in layout.activities]
        for column in layout.totals:
            # A sum that was never computed says nothing against the column's name.
            is_given = row.cell(column)[:1] not in ("", "=")
            if is_given and abs(amount(row, column) - sum(amounts)) >= 1:
                name = layout.table.header.cell(column)
                raise sheet.error(
                    row, column, f"{name!r} is not the sum of the row; rename or delete it"
                )
        table.append(amounts)
    for column in layout.totals:
        note(f"{sheet.place(layout.table.header, column)}: a column of totals is left out")
    *others, last = zip(*table, strict=True)
    if len(others) > 1 and len(set(last)) > 2 and all(2 * row[-1] == sum(row) for row in table):
        place = sheet.place(layout.table.header, layout.activities[-1])
        note(f"{place}: this column is the sum of the others, but is read as an activity")
    return table
