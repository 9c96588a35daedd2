"""Ranges of times that cannot be read one cell at a time: `10-14`, and `08:00-08:00`."""

import re
from collections.abc import Sequence
from itertools import pairwise

from pbenc.errors import note
from pbenc.planner.clock import MINUTES_PER_DAY
from pbenc.planner.readers.day_labels import begins_with_day, read_label
from pbenc.planner.readers.sheets import Listing
from pbenc.planner.readers.spellings import Period, bare, dates_of, read_times

_PLAIN = re.compile(r"([1-9][0-9]?) ?[-\N{EN DASH}] ?([1-9][0-9]?)")
_HALF_OF_DAY = re.compile(r"\d ?[ap]\.? ?m\b\.?\)?$", re.IGNORECASE)
# A range that begins at this time or later is not written on a clock of 12 hours.
AFTERNOON = 13 * 60
# A range of plain hours that begins before this one may have been meant for the afternoon.
_FIRST_USUAL_HOUR = 6
# Ranges that all end before this hour, such as 1-2 and 2-3, are likelier to count people.
_LEAST_END = 9 * 60


def read_range(cell: str) -> tuple[int, int] | None:
    """The cell as a range of times, if it can be one. Its hours may be plain numbers."""
    if len(re.findall(r"\d+", cell)) < 2 or begins_with_day(cell):
        return None
    begin, end = read_times([cell])[0] or (0, None)
    return (begin, end) if end is not None and begin < MINUTES_PER_DAY >= end - begin else None


def are_ranges(cells: Sequence[str], is_headed: bool = False) -> bool:
    """Whether most cells are ranges of times. `is_headed` says that their heading suggests so."""
    texts = list(dict.fromkeys(filter(None, cells)))
    ranges = list(filter(None, map(read_range, texts)))
    if 2 * len(ranges) <= len(texts) or count_slots(texts):
        return False
    return is_headed or max(map(max, ranges)) >= _LEAST_END


def count_slots(cells: Sequence[str]) -> bool:
    """Whether the cells are such as 1-4, 5-8 and 9-12, which count slots and not hours."""
    found = [own for cell in cells if (own := _PLAIN.fullmatch(cell))]
    follow = all(int(after[1]) == int(before[2]) + 1 for before, after in pairwise(found))
    return len(found) == len(cells) > 1 and int(found[0][1]) <= 1 and follow


def past_midnight(
    table: Listing, columns: list[int], periods: Sequence[Period | None]
) -> list[Period | None]:
    """Put the end of a range on the next day, where the range does not end after it begins.

    One that begins by noon is refused if its end may be an hour of the afternoon, as in `9-5`.
    """
    result, is_noted = list(periods), False
    for place, (row, period) in enumerate(zip(table.rows, periods, strict=True)):
        if period is None or period[1] is None:
            continue
        begin, end, cells = period[0], period[1], list(map(row.cell, columns))
        text, spans = "-".join(cells), _days_between(cells) - {0}
        if spans and not (1 in spans and end % MINUTES_PER_DAY <= begin):
            cause = "by its dates, the row does not lie within 24 hours; write a row for each day"
            raise table.sheet.error(row, columns[0], cause)
        if end > begin:
            continue
        result[place] = begin, end + MINUTES_PER_DAY
        if spans or end < 60 or begin >= AFTERNOON or _HALF_OF_DAY.search(text):
            continue
        # An end such as 07:59 closes the minute before 08:00.
        if begin - end > 1 or _PLAIN.fullmatch(bare([text])[0]):
            cause = (
                f"{text[:40]!r} does not end after it begins, so it does not lie within the 24 "
                "hours of one day; write an afternoon as in 9:00-17:00, and a shift that ends "
                "the next morning as in 9am-5am"
            )
            raise table.sheet.error(row, columns[0], cause)
        if not is_noted:
            note(f"{table.sheet.place(row, columns[0])}: {text!r} is read as 24 hours")
            is_noted = True
    return result


def note_small_hours(table: Listing, column: int) -> None:
    """Say how `2-6` is read, where no other range shows that the clock has 24 hours."""
    found = [(row, own) for row in table.rows if (own := _PLAIN.fullmatch(row.cell(column)))]
    early = [row for row, own in found if int(own[1]) < _FIRST_USUAL_HOUR]
    if early and len(found) == len(table.rows) and all(int(own[2]) <= 12 for _, own in found):
        cause = f"{early[0].cell(column)!r} is read as before noon; write an afternoon as in 14-18"
        note(f"{table.sheet.place(early[0], column)}: {cause}")


def _days_between(cells: list[str]) -> set[int]:
    """From the date of a range's start to that of its end, in each way of reading the dates."""
    labels = [label for cell in cells for text in dates_of(cell) if (label := read_label(text))]
    if len(labels) != 2:
        return set()
    readings = zip(labels[0].dates, labels[1].dates, strict=False)
    return {(last - first).days for first, last in readings if first and last}
