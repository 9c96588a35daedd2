"""Which day and which activity each number of a demand table is for.

Either may stand in a column beside the times, or in the header, which may have two rows.
"""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import groupby

from pbenc.errors import note
from pbenc.planner.readers.amounts import is_amount, is_number
from pbenc.planner.readers.day_labels import (
    DAY_HEADING,
    Numbering,
    are_days,
    names_several_days,
    number_days,
    read_label,
    serial_date,
    why_no_day,
)
from pbenc.planner.readers.headings import REMARK_HEADING, TIME_HEADING
from pbenc.planner.readers.sheets import Listing, SheetRow
from pbenc.planner.readers.spellings import bare, date_of, is_time
from pbenc.text import name_key

# What a table calls its one activity, where the columns are days.
UNNAMED = "work"
# This many columns that are named as days are not activities by chance.
TELLING_DAYS = 3
_ACTIVITY_HEADING = re.compile(
    r"activit(y|é|à)|task|role|skill|queue|job|position|department|team|station|channel"
    r"|tätigkeit|aufgabe|tâche|poste|actividad|tarea"
)


@dataclass(frozen=True)
class Keys:
    """The day and the activity of each row, or of each column of numbers.

    For rows, `columns` are the columns in which those days and activities stand.
    """

    days: Numbering
    activities: list[str]
    columns: Sequence[int] = ()


def row_keys(table: Listing, start: int, others: list[int], is_chosen: bool) -> Keys:
    """The day and the activity of each row, whose time is in the column `start`.

    With `is_chosen`, one of the `others` is a key only where the times repeat.
    """
    free = [start, *others]
    timed = [column for column in free if any(map(is_time, bare(table.cells(column)[:2])))]
    timed = timed or [c for c in free if c == start or TIME_HEADING.fullmatch(table.heading(c))]
    times = list(zip(*map(table.cells, timed[:2]), strict=True)) or [()] * len(table.rows)
    others = [column for column in free if column not in timed and timed]
    repeats = len(set(times)) < len(times)
    dated = [c for c in others if _holds_days(table, c, repeats, is_chosen)]
    parts = [_day_texts(table, column) for column in dated[:2]]
    parts += [
        dates for column in timed[:1] if all(dates := list(map(date_of, table.cells(column))))
    ]
    if len(parts) > 1 and not are_days([" ".join(own) for own in zip(*parts[:2], strict=True)]):
        parts = [
            max(parts, key=lambda texts: bool((label := read_label(texts[0])) and label.dates))
        ]
    labels = [" ".join(own) for own in zip(*parts[:2], strict=True)] or [""] * len(times)

    named = [c for c in others if c not in dated and _holds_names(table, c)]
    is_headed = {
        column: bool(_ACTIVITY_HEADING.fullmatch(table.heading(column))) for column in named
    }
    moments = len(set(zip(labels, times, strict=True)))
    named = [
        column
        for column in sorted(named, key=lambda column: not is_headed[column])
        if (is_headed[column] and not is_chosen)
        or len(set(zip(labels, times, filled_down(table.cells(column)), strict=True))) > moments
    ][:1]
    activities = filled_down(table.cells(named[0])) if named else [""] * len(times)
    if not parts:
        return Keys(Numbering([0] * len(times), None), activities, named)
    place = (dated or timed)[0]
    days = _numbered(table, place, labels, list(zip(times, activities, strict=True)))
    return Keys(days, activities, dated + named)


def column_keys(
    table: Listing, above: SheetRow | None, columns: list[int], known: Container[str]
) -> Keys:
    """`above` is the row over the header. A heading that is `known` to the rules is an activity."""
    names = list(map(table.name, columns))
    upper = (
        filled_down([above.cell(column) for column in columns]) if above else [""] * len(columns)
    )
    is_free, row = not any(name_key(name) in known for name in names), table.header
    if len(columns) > 1:
        _check_single_days(table, above, columns, known)
    are_dated = all(own and own.dates for own in map(read_label, names))
    if is_free and are_days(names) and (len(columns) > 1 or are_dated):
        labels, names = names, [UNNAMED] * len(columns)
        pairs = list(zip(upper, labels, strict=True))
        if are_days(upper):
            labels = list(map(" ".join, pairs))
        elif all(upper) and len(set(labels)) < len(labels) == len(set(pairs)):
            names = upper
    elif above and are_days(upper):
        labels, row = upper, above
    elif is_free and (parts := _days_and_names(names)):
        labels, names = parts
    else:
        days_among = list(filter(read_label, names))
        if is_free and len(days_among) >= TELLING_DAYS and are_days(days_among):
            odd = next(column for column in columns if table.name(column) not in days_among)
            cause = f"{table.name(odd)!r} is no day, but stands among days"
            raise table.error(odd, f"{cause}; delete it, or name the others with --column")
        return Keys(Numbering([0] * len(columns), None), names)
    may_recur = len(set(zip(labels, names, strict=True))) < len(labels)
    days = number_days(
        labels, lambda n, cause: table.sheet.error(row, columns[n], cause), may_recur
    )
    return Keys(days, names)


def note_unheaded_activities(table: Listing, keys: Keys, known: Container[str]) -> None:
    """In a sheet with no days, names under an unknown heading may be days in another language."""
    if not any(keys.activities) or keys.days.first_day or any(keys.days.days):
        return
    column = keys.columns[-1]
    is_known = any(name_key(name) in known for name in keys.activities)
    if not (is_known or _ACTIVITY_HEADING.fullmatch(table.heading(column))):
        cause = f"the names in {table.name(column)!r} are read as the activities of one day"
        way_out = "if they are days, write them as in 2026-03-02, Mon or Day 1"
        note(f"{table.place(column)}: {cause}; {way_out}")


def _check_single_days(
    table: Listing, above: SheetRow | None, columns: list[int], known: Container[str]
) -> None:
    """Refuse a heading such as `Mon-Fri`, alone or with an activity beside or below it."""
    for row in filter(None, (table.header, above)):
        cells = {c: row.cell(c) for c in columns if row.cell(c)}
        days = {c: _days_in(cell) for c, cell in cells.items() if name_key(cell) not in known}
        # One such cell over the header is a title, and `Weekend cover` beside `till` an activity.
        are_all_days = all(days.values()) and len(set(days.values())) > 1
        for column, text in days.items():
            is_heading = row is table.header and text == cells[column]
            if names_several_days(text) and (are_all_days or is_heading):
                raise table.sheet.error(row, column, why_no_day(text))


def _days_in(heading: str) -> str:
    """The longest part at either end of the heading that names a day or several, or nothing."""
    gaps = list(re.finditer(r"[ _:(]+", heading[:80]))
    parts = [heading[: gap.start()] for gap in gaps] + [heading[gap.end() :] for gap in gaps]
    parts = [heading, *(part.rstrip(")") for part in parts)]
    return max((p for p in parts if names_several_days(p) or read_label(p)), key=len, default="")


def _days_and_names(headings: list[str]) -> tuple[list[str], list[str]] | None:
    """Split headings such as `Mon till` or `till Mon` into days and names, if all are such."""
    for pattern in (
        r"(?P<day>[^ _]+)[ _:-]+(?P<name>.+)",
        r"(?P<name>.+?)[ _:(-]+(?P<day>[^ _)]+)\)?",
    ):
        found = [parts for heading in headings if (parts := re.fullmatch(pattern, heading))]
        days = [parts["day"] for parts in found]
        if len(found) == len(headings) and len(set(days)) > 1 and are_days(days):
            return days, [parts["name"] for parts in found]
    return None


def filled_down(cells: list[str]) -> list[str]:
    """An empty cell says the same as the one before it."""
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def _holds_days(table: Listing, column: int, times_repeat: bool, is_chosen: bool) -> bool:
    cells, is_headed = table.cells(column), bool(DAY_HEADING.fullmatch(table.heading(column)))
    if not cells[0] or REMARK_HEADING.fullmatch(table.heading(column)):
        return False
    if all(map(is_number, filter(None, cells))):
        # Beside "night", a column "day" is an activity.
        return is_headed and times_repeat and all(cell.isdigit() for cell in cells if cell)
    if is_chosen and not times_repeat:
        return are_days(list(filter(None, cells)))
    return are_days(list(filter(None, cells))) or (is_headed and read_label(cells[0]) is not None)


def _day_texts(table: Listing, column: int) -> list[str]:
    def spelt(cell: str) -> str:
        return serial_date(cell) or (f"Day {cell}" if cell.isdigit() else cell)

    return list(map(spelt, filled_down(table.cells(column))))


def _holds_names(table: Listing, column: int) -> bool:
    cells = table.cells(column)
    has_amounts = any(map(is_amount, cells))
    is_named = bool(_ACTIVITY_HEADING.fullmatch(table.heading(column)))
    is_remark = REMARK_HEADING.fullmatch(table.heading(column))
    return (
        bool(cells[0])
        and not is_remark
        and (not has_amounts or (is_named and not is_number(cells[0])))
    )


def _numbered(
    table: Listing, column: int, labels: list[str], rest: list[tuple[object, str]]
) -> Numbering:
    """Number the days of the rows, which may be ordered by day, by time or by activity."""

    def of(places: Sequence[int], may_recur: bool) -> Numbering:
        return number_days(
            [labels[place] for place in places],
            lambda n, cause: table.sheet.error(table.rows[places[n]], column, cause),
            may_recur,
        )

    every, times = range(len(labels)), [time for time, _ in rest]
    by_time = len(list(groupby(times))) == len(set(times)) < len(list(groupby(labels)))
    by_activity = [list(run) for _, run in groupby(every, lambda place: rest[place][1])]
    is_once = len(set(zip(labels, rest, strict=True))) == len(labels)
    is_blocked = len(by_activity) == len({name for _, name in rest}) > 1
    if is_once or by_time or not is_blocked:
        return of(every, not (by_time or (is_once and is_blocked)))
    # Several weeks for each activity in turn: they must agree on where the first begins.
    blocks = [of(places, True) for places in by_activity]
    if len({block.first_day for block in blocks}) > 1:
        return of(every, False)
    return Numbering([day for block in blocks for day in block.days], blocks[0].first_day)
