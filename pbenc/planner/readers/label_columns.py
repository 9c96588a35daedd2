"""Columns that only describe the rows of a demand sheet, as a shift's name does."""

import re
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import TypeVar

from pbenc.errors import note
from pbenc.planner.readers.amounts import is_amount, is_dash, is_number, read_number
from pbenc.planner.readers.day_labels import (
    DAY_HEADING,
    Numbering,
    are_days,
    begins_with_day,
)
from pbenc.planner.readers.headings import (
    INDEX_HEADING,
    LENGTH_HEADING,
    MEASURE_HEADING,
    MEASURE_IN_HEADING,
    NAME_HEADING,
    SHIFT_HEADING,
    SHIFT_NAME,
    heads_weeks_or_months,
)
from pbenc.planner.readers.sheets import Listing
from pbenc.planner.readers.start_column import holds_text
from pbenc.planner.readers.time_columns import Times

Key = TypeVar("Key")

# A number that rises by one on each of this many days may be the day's number, under any heading.
_DOUBTFUL_DAYS = 4
# Whole numbers up to this one are likelier to count people than hours, minutes or money.
_FEW_PEOPLE = 4


def without_labels(
    table: Listing, columns: list[int], free: Container[int], times: Times, days: Numbering
) -> list[int]:
    """Leave out, each with a note, those of `columns` that are `free` and hold no demand."""
    if len(columns) < 2 or not times.periods:
        return columns
    roles = {c: _role(table, c, times, days) if c in free else "" for c in columns}
    if all(roles.values()):
        return columns
    for column, role in roles.items():
        if role:
            note(f"{table.place(column)}: {table.name(column)!r} {role}, so it is left out")
    kept = [column for column in columns if not roles[column]]
    for column in kept if len(kept) > 1 else ():
        if column in free and not begins_with_day(table.name(column)):
            _check_counts_people(table, column, times)
    return kept


def _is_measure(table: Listing, column: int) -> bool:
    """Whether the heading is of breaks, rates or the like. Rows' lengths are treated apart."""
    heading = table.heading(column)
    is_other = LENGTH_HEADING.fullmatch(heading) or begins_with_day(table.name(column))
    return bool(MEASURE_HEADING.fullmatch(heading)) and not is_other


def _are_few_people(cells: list[str]) -> bool:
    return set(cells) <= {"", *map(str, range(_FEW_PEOPLE + 1)), *filter(is_dash, cells)}


def _check_counts_people(table: Listing, column: int, times: Times) -> None:
    """Refuse a column that may as well hold hours, minutes or money as an activity's demand."""
    cells, name = table.cells(column), table.name(column)
    are_few, way_out = _are_few_people(cells), "name each activity with --column"
    if _is_measure(table, column) or (
        MEASURE_IN_HEADING.fullmatch(table.heading(column)) and not are_few
    ):
        cause = "may hold hours, minutes or money, and not people"
        raise table.error(column, f"{name!r} {cause}; {way_out}")
    # One person in every row of an hour is the commonest demand of all.
    if set(cells) == {"1"} or not _are_lengths(cells, times.ranges):
        return
    if not are_few:
        cause = "equals each row's length, so it may not be a demand"
        raise table.error(column, f"{name!r} {cause}; {way_out}")
    cause = "equals each row's length, but is read as an activity"
    note(f"{table.place(column)}: {name!r} {cause}; if it is none, {way_out}")


def _are_lengths(cells: list[str], ranges: list[tuple[int, int]]) -> bool:
    """Whether the cells are the lengths of the `ranges`, in minutes or in rounded hours."""
    if not ranges or not all(map(is_number, cells)):
        return False
    numbers = [float(read_number(cell)) for cell in cells]
    pairs = list(zip(numbers, ranges, strict=True))
    return any(
        all(abs(number * unit - (end - begin)) <= unit / 20 for number, (begin, end) in pairs)
        for unit in (1, 60)
    )


def _role(table: Listing, column: int, times: Times, days: Numbering) -> str:
    """What the column does instead of holding demand, or nothing."""
    cells, heading = table.cells(column), table.heading(column)
    if not any(cells):
        return ""
    if _describes_the_days(table, column, days):
        return "only describes the days"
    if _is_measure(table, column) and not _are_few_people(cells):
        return "holds hours, minutes or money (if it is an activity, name it with --column)"
    if not any(map(is_amount, cells)):
        return _role_of_words(table, column, column < times.columns[0])
    if LENGTH_HEADING.fullmatch(heading):
        cause = "seems to say how long each row lasts; write ranges such as 06:00-14:00 instead"
        raise table.error(column, f"{table.name(column)!r} {cause}, or rename the column")
    if SHIFT_HEADING.fullmatch(heading) or (heading and INDEX_HEADING.fullmatch(heading)):
        numbers = set((value_of_each(times.periods, cells) or {}).values())
        if column < times.columns[0] or count_up(sorted(numbers)):
            return "numbers the shifts"
    return ""


def _role_of_words(table: Listing, column: int, is_before_times: bool) -> str:
    """Names under an unknown heading may be those of shifts or of activities, and are refused."""
    cells, heading = table.cells(column), table.heading(column)
    is_headed = SHIFT_HEADING.fullmatch(heading) or NAME_HEADING.fullmatch(heading)
    if is_headed or are_shift_names(list(filter(None, cells))):
        return "names the shifts"
    if not (cells[0] and holds_text(table, column)):
        return ""
    # After the times, a word such as "yes" or "two" may have been meant as a demand.
    if is_before_times and len(set(cells) - {""}) == 1:
        return "is the same in every row"
    cause = (
        f"the demand {cells[0][:40]!r} is not a number; if this column has names, head it "
        "'activity' or 'shift', or leave it out by naming the others with --column"
    )
    raise table.sheet.error(table.rows[0], column, cause)


def _describes_the_days(table: Listing, column: int, days: Numbering) -> bool:
    heading, values = table.heading(column), value_of_each(days.days, table.cells(column))
    if not values or not (days.first_day or any(days.days)) or is_day_shift(table, column):
        return False
    if heads_weeks_or_months(heading):
        return True
    if not all(map(is_number, values.values())):
        return are_days(list(values.values()))
    if len(set(values.values())) < min(len(values), 7):
        return False
    if DAY_HEADING.fullmatch(heading):
        return len(values) > 1 or heading != "day"
    if not all(re.fullmatch(r"[0-9]{1,4}", value) for value in values.values()):
        return False
    is_in_step = len({(int(value) - day) % 7 for day, value in values.items()}) == 1
    if is_in_step and _DOUBTFUL_DAYS <= len(values) < len(table.rows):
        cause = "counts along with the days, so it may number them or be a demand"
        way_out = "name each activity with --column"
        raise table.error(column, f"{table.name(column)!r} {cause}; {way_out}")
    return False


def is_day_shift(table: Listing, column: int) -> bool:
    """Beside a column such as `night`, one called `day` is an activity."""
    others = (other for other in table.header.cells if other != table.name(column))
    return table.heading(column) == "day" and any(map(SHIFT_NAME.fullmatch, others))


def are_shift_names(cells: list[str]) -> bool:
    return bool(cells) and all(map(SHIFT_NAME.fullmatch, set(cells)))


def count_up(cells: list[str]) -> bool:
    """Whether the cells are 1, 2, 3... or 0, 1, 2..., each perhaps several times."""
    if len(set(cells)) < 2 or not all(re.fullmatch(r"[0-9]{1,4}", cell) for cell in cells):
        return False
    numbers = list(map(int, cells))
    return numbers[0] <= 1 and all(after - before in (0, 1) for before, after in pairwise(numbers))


def value_of_each(keys: Sequence[Key], cells: list[str]) -> dict[Key, str] | None:
    """The cell that goes with each key, or None if a key has two. Empty cells are passed over."""
    pairs = dict.fromkeys(pair for pair in zip(keys, cells, strict=True) if pair[1])
    values = dict(pairs.keys())
    return values if len(values) == len(pairs) else None
