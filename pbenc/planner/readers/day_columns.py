"""The columns of a demand sheet that tell its days apart.

Such a column is never dropped: if the days were not read from it, the sheet is refused.
"""

import re
from itertools import compress, pairwise

from pbenc.errors import note
from pbenc.planner import weekdays
from pbenc.planner.readers.amounts import is_number
from pbenc.planner.readers.day_labels import (
    DAY_HEADING,
    Numbering,
    are_days,
    begins_with_day,
    names_several_days,
    read_label,
    serial_date,
    why_no_day,
)
from pbenc.planner.readers.headings import (
    INDEX_HEADING,
    MONTH_HEADING,
    REMARK_HEADING,
    SHIFT_HEADING,
    WEEK_HEADING,
    heads_weeks_or_months,
)
from pbenc.planner.readers.keys import filled_down
from pbenc.planner.readers.label_columns import (
    are_shift_names,
    count_up,
    is_day_shift,
    value_of_each,
)
from pbenc.planner.readers.sheets import Listing
from pbenc.planner.readers.spellings import date_of
from pbenc.planner.readers.start_column import holds_text

_TIMES_MISSING = (
    "the times are missing; add a column of times such as 09:00, or of ranges such as 06:00-14:00"
    ", or give the shifts' times under [named_shifts] in a problem file"
)
# More numbered rows than this are slots, even under the heading "shift".
_MOST_SHIFTS = 6
# A date that has lost its format shows as a count of days, such as 46083, or as 20260302.
_DATE_AS_NUMBER = re.compile(r"4[0-9]{4}|20[0-9]{2}[01][0-9][0-3][0-9]")


def by_precision(table: Listing, columns: list[int]) -> list[int]:
    """The columns with dates first, and without the day numbers that dates make needless."""

    def has_dates(column: int) -> bool:
        cell = table.rows[0].cell(column)
        if DAY_HEADING.fullmatch(table.heading(column)) and serial_date(cell):
            return True
        return bool(date_of(cell) or ((label := read_label(cell)) and label.dates))

    def has_day_numbers(column: int) -> bool:
        cell = table.rows[0].cell(column)
        if label := read_label(cell):
            return label.number is not None and not label.weekday
        return cell.isdecimal() and bool(DAY_HEADING.fullmatch(table.heading(column)))

    dated = dict.fromkeys(filter(has_dates, columns))
    return [*dated, *(c for c in columns if c not in dated and not (dated and has_day_numbers(c)))]


def check_times_are_not_missing(table: Listing, columns: list[int]) -> None:
    """Refuse a table with no times, if one of `columns` shows that its rows are not slots."""
    for column in columns:
        cells, name = list(filter(None, table.cells(column))), table.name(column)
        if heads_weeks_or_months(table.heading(column)) and len(set(cells)) > 1:
            raise table.error(column, f"the rows are weeks or months, but {_TIMES_MISSING}")
        are_dates = len(cells) > 1 and all(map(_DATE_AS_NUMBER.fullmatch, cells))
        if not (are_dates or _is_about_days(table, column)):
            if _is_about_shifts(table, column):
                raise table.error(column, f"the rows have names, but {_TIMES_MISSING}")
        elif not read_label(cells[0]) and re.search(r"\d[-:]\d", cells[0].partition(" ")[2]):
            raise table.error(column, "the day and the time must each have a column of their own")
        elif len(set(cells)) == 1 < len(cells):
            note(f"{table.place(column)}: there are no times, so the day in {name!r} is left out")
        else:
            raise table.error(column, f"the rows are days, but {_TIMES_MISSING}")


def check_days_are_read(
    table: Listing, columns: list[int], start: int, days: Numbering, is_chosen: bool
) -> None:
    """Refuse a table in which one of `columns` has several days within what was read as one."""
    for column in columns:
        cells = table.cells(column)
        is_month = MONTH_HEADING.fullmatch(table.heading(column))
        if is_month and days.first_day is None and len(set(cells) - {""}) > 1:
            raise table.error(column, "write the dates in one column, as in 2026-03-02")
        # To the right of the times, numbers are a demand unless they were left out as none.
        is_demand = column > start and not is_chosen and is_number(cells[0])
        if column == start or is_demand or not _is_about_days(table, column):
            continue
        if not cells[0] and not any(days.days):
            raise table.sheet.error(table.rows[0], column, "the day is missing")
        if value_of_each(days.days, cells) is not None or (any(days.days) and are_days(cells)):
            continue
        if all(map(is_number, filter(None, cells))):
            cause = "may number the days; write them as Day 1, Day 2..., or rename the column"
            raise table.error(column, f"{table.name(column)!r} {cause}")
        for row, cell in zip(table.rows, cells, strict=True):
            if cell and read_label(cell) is None:
                raise table.sheet.error(row, column, why_no_day(cell))
        if not any(days.days):
            raise table.error(column, "the weekdays are not all of one language")


def with_weeks(table: Listing, columns: list[int], days: Numbering) -> Numbering:
    """Weekdays follow each other, unless one of `columns` puts them in other weeks."""
    column = next((c for c in columns if WEEK_HEADING.fullmatch(table.heading(c))), None)
    if column is None or days.first_day not in weekdays.NAMES:
        return days
    cells = table.cells(column)
    found = [re.search(r"\d{1,4}$", cell) for cell in filled_down(cells)]
    numbered = [(day, int(own[0])) for day, own in zip(days.days, found, strict=True) if own]
    written = compress(zip(days.days, found, strict=True), cells)
    given = {(day, int(own[0])) for day, own in written if own}
    first = weekdays.NAMES.index(days.first_day)
    # A week begins on the plan's first day, on Monday or on Sunday.
    leads = 0, first, first + 1
    if any(len({week - (day + lead) // 7 for day, week in given}) <= 1 for lead in leads):
        return days
    readings = {
        tuple(7 * (week - numbered[0][1]) + (day + lead) % 7 - lead % 7 for day, week in numbered)
        for lead in leads
    }
    possible = [own for own in readings if min(own) == 0 and len(own) == len(days.days)]
    if len(possible) == 1:
        return Numbering(list(possible[0]), days.first_day)
    cause = (
        "the rows' days depend on the weekday with which a week begins"
        if possible
        else "each row needs the number of its week, and the first row must be in the earliest"
    )
    raise table.error(column, f"{cause}; write dates instead, as in 2026-03-02")


def _is_about_days(table: Listing, column: int) -> bool:
    cells, heading = list(filter(None, table.cells(column))), table.heading(column)
    texts = list(dict.fromkeys(cells))
    if not cells or REMARK_HEADING.fullmatch(heading):
        return False
    is_headed = bool(DAY_HEADING.fullmatch(heading))
    if all(map(is_number, texts)):
        if not is_headed or not all(text.isdecimal() for text in texts):
            return False
        order = [(len(cell), cell) for cell in cells]
        do_rise = len(texts) > 1 and order == sorted(order)
        do_recur = len(texts) > 3 and all(
            len(a) == len(b) == 1 and (int(b) - int(a)) % 7 <= 1 for a, b in pairwise(cells)
        )
        return (do_rise or do_recur or len(texts[0]) > 4) and not is_day_shift(table, column)
    if any(map(is_number, texts)) and not is_headed:
        return False
    if all(map(names_several_days, texts)):
        return True
    days = sum(begins_with_day(text) or names_several_days(text) for text in texts)
    if is_headed:
        return bool(days) or holds_text(table, column)
    return are_days(texts) or 2 * days > len(texts) > 1


def _is_about_shifts(table: Listing, column: int) -> bool:
    """Whether the column names or numbers the rows as shifts, or as anything but slots."""
    cells, heading = list(filter(None, table.cells(column))), table.heading(column)
    is_headed = SHIFT_HEADING.fullmatch(heading)
    if holds_text(table, column):
        return bool(is_headed) or are_shift_names(cells) or column == table.columns[0]
    is_short = len(table.columns) > 1 and len(cells) <= _MOST_SHIFTS
    return bool(is_headed) and not INDEX_HEADING.fullmatch(heading) and is_short and count_up(cells)
