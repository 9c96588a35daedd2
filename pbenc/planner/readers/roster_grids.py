"""Comparing the weeks and days in a plan's workbook with its sheet `roster`.

The workbook shows one roster three times, and only the list of stretches is read as the roster.
An edit to a grid of a week or a day would be lost, so `check` must not pass it. But after an edit
to the list, the grids are merely out of date. They repeat each other's times, hours and covers, so
grids that still agree among themselves are taken to be unedited.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from pbenc.planner.clock import MINUTES_PER_DAY, read_period, read_time
from pbenc.planner.costs import hours_of
from pbenc.planner.problem import Problem
from pbenc.planner.readers.sheets import Sheet, SheetRow
from pbenc.planner.row_shifts import shifts_of
from pbenc.text import name_key, without_formula_guard

# Each person's symbols, by name.
Rows: TypeAlias = Mapping[str, list[str]]

_OFF = "", "off", "leave", "-", "\N{EN DASH}", "\N{EM DASH}"
# A spreadsheet program may round the hours to what it shows.
HOURS_TOLERANCE = 0.01


class Comparison(NamedTuple):
    """A line for each place where a grid differs from the list, and whether a grid was edited."""

    differences: list[str]
    is_edited: bool


def compare_grids(sheets: Mapping[str, Sheet], problem: Problem, rows: Rows) -> Comparison:
    """Sheets that have neither layout are the planner's own, and are passed over."""
    weeks = [week for item in sheets.items() if (week := _Week.of(*item, problem))]
    days = [day for item in sheets.items() if (day := _Day.of(*item, problem))]
    listed = {name_key(name): row for name, row in rows.items()}
    names = {name_key(name): name for name in rows}
    grids: list[_Week | _Day] = [*weeks, *days]
    differences = [line for grid in grids for line in grid.differences(listed, names)]
    shown: dict[str, list[str]] = {}
    for day in days:
        for key, (_, symbols) in day.people(listed).items():
            row = shown.setdefault(key, _off_row(problem))
            for slot, symbol in symbols.items():
                row[slot] = symbol
    is_edited = any(any(week.differences(shown, {})) for week in weeks) or not all(
        day.has_its_covers(shown) for day in days
    )
    return Comparison(differences, is_edited)


def _off_row(problem: Problem) -> list[str]:
    return [problem.off_duty or ""] * problem.demand.slots


def _key(row: SheetRow) -> str:
    return name_key(without_formula_guard(row.cell(0)))


def _one_day(text: str, problem: Problem) -> int | None:
    calendar = problem.calendar
    days = [day for day in range(calendar.days) if calendar.name(day) == text]
    days = days or ([] if text.isdigit() else calendar.named(text) or [])
    return days[0] if len(days) == 1 else None


def _difference(
    title: str, row: SheetRow | None, column: int, who: str, here: str, there: str
) -> str:
    from openpyxl.utils import get_column_letter

    cell = f", cell {get_column_letter(column + 1)}{row.number}" if row else ""
    return f"sheet {title!r}{cell}: {who} has {here}, but {there} in the sheet 'roster'"


@dataclass(frozen=True)
class _Week:
    """People down and days across. `days` has the day of each column that has one."""

    title: str
    problem: Problem
    days: dict[int, int]
    hours_column: int | None
    rows: list[SheetRow]

    @staticmethod
    def of(title: str, sheet: Sheet, problem: Problem) -> "_Week | None":
        has_title = re.fullmatch(r"week( [0-9]+)?", name_key(title))
        has_heading = any(row.cell(0).startswith("Roster") for row in sheet.rows[:1])
        for place, header in enumerate(sheet.rows if has_title or has_heading else ()):
            found = {n: _one_day(header.cell(n), problem) for n in sorted(header.filled - {0})}
            if days := {column: day for column, day in found.items() if day is not None}:
                hours = next((n for n in found if name_key(header.cell(n)) == "hours"), None)
                rows = sheet.rows[place + 1 :]
                totals = [row for row in rows if _key(row) == "working"][-1:]
                return _Week(
                    title, problem, days, hours, [row for row in rows if row not in totals]
                )
        return None

    def differences(self, listed: Rows, names: Mapping[str, str]) -> Iterator[str]:
        for row in self.rows:
            # A row with an unknown name and no times is a remark.
            has_times = any(self._times(row.cell(column)) for column in self.days)
            if _key(row) in listed or has_times:
                symbols = listed.get(_key(row)) or _off_row(self.problem)
                yield from self._of_person(row, row.cell(0) or "a row with no name", symbols)
        present = set(map(_key, self.rows))
        for key, symbols in listed.items():
            if key not in present:
                yield from self._of_person(None, names.get(key, key), symbols)

    def _of_person(self, row: SheetRow | None, name: str, symbols: list[str]) -> Iterator[str]:
        calendar, is_alike = self.problem.calendar, True
        shifts = {shift.day: shift for shift in shifts_of(self.problem, symbols)}
        for column, day in self.days.items():
            text, shift = row.cell(column) if row else "", shifts.get(day)
            times = shift and f"{calendar.time(shift.begin)}-{calendar.time(shift.end, True)}"
            if self._times(text) != self._times(times) if times else name_key(text) not in _OFF:
                here = "no row" if row is None else repr(text[:40]) if text else "no shift"
                who, is_alike = f"{name} on {calendar.name(day)}", False
                yield _difference(self.title, row, column, who, here, times or "no shift")
        if row and is_alike and self.hours_column is not None:
            words = [shift.word for day, shift in shifts.items() if day in self.days.values()]
            text, hours = row.cell(self.hours_column), float(hours_of(self.problem, words))
            if (
                re.fullmatch(r"[0-9]+(\.[0-9]+)?", text)
                and abs(float(text) - hours) > HOURS_TOLERANCE
            ):
                yield _difference(
                    self.title, row, self.hours_column, name, f"{text} hours", f"{hours:g}"
                )

    @staticmethod
    def _times(text: str) -> tuple[int, int] | None:
        begin, end = read_period(text, is_known_time=True) or (0, None)
        return None if end is None else (begin, end % MINUTES_PER_DAY)


@dataclass(frozen=True)
class _Day:
    """People down and times across, then each activity's need and cover, then a key to the letters.

    `columns` has the column of each slot that has one. The sheet stands for all the `slots`.
    """

    title: str
    problem: Problem
    slots: range
    columns: dict[int, int]
    rows: list[SheetRow]
    covers: dict[str, SheetRow]
    letters: dict[str, str]

    @staticmethod
    def of(title: str, sheet: Sheet, problem: Problem) -> "_Day | None":
        calendar = problem.calendar
        header = next((row for row in sheet.rows if read_time(row.cell(1)) is not None), None)
        if header is None:
            return None
        named = [_one_day(text, problem) for text in (title, header.cell(0))]
        day = next((day for day in named if day is not None and day < calendar.length), None)
        rows = [row for row in sheet.rows if row.number > header.number]
        # Someone may be called as an activity is, so the last row with each label counts.
        last = {_key(row): row for row in rows}
        activities = problem.demand.activities
        needs, covers = (
            {own: row for own in activities if (row := last.get(name_key(f"{own} {word}")))}
            for word in ("need", "cover")
        )
        end = max((row.number for row in covers.values()), default=0)
        legend = {
            own: row
            for own in problem.symbols
            if (row := last.get(name_key(own))) and row.number > end
        }
        if day is None or not (legend or covers):
            return None
        footer = [*needs.values(), *covers.values(), *legend.values()]
        letters = {own: row.cell(1) for own, row in legend.items()}
        slots = range(day * calendar.day_slots, (day + 1) * calendar.day_slots)
        columns = _Day._columns(header, slots, problem)
        people = [row for row in rows if row not in footer]
        return _Day(title, problem, slots, columns, people, covers, letters)

    @staticmethod
    def _columns(header: SheetRow, slots: range, problem: Problem) -> dict[int, int]:
        """The workbook may have been written with longer slots than it is checked with."""
        calendar = problem.calendar
        column_at = {
            (minutes - calendar.start) % MINUTES_PER_DAY // calendar.slot_minutes: column
            for column in sorted(header.filled - {0})
            if (minutes := read_time(header.cell(column))) is not None
        }
        step = min((after - before for before, after in pairwise(sorted(column_at))), default=1)
        return {slot: column for at, column in column_at.items() for slot in slots[at : at + step]}

    def people(self, listed: Rows) -> dict[str, tuple[SheetRow, dict[int, str]]]:
        """Each person's row, and their symbol in each slot on duty. Remarks are left out."""
        found: dict[str, tuple[SheetRow, dict[int, str]]] = {}
        for row in self.rows:
            key, cells = _key(row), {slot: row.cell(n) for slot, n in self.columns.items()}
            if key in listed or any(len(cell) == 1 for cell in cells.values()):
                hints = listed.get(key) or _off_row(self.problem)
                found.setdefault(key, (row, {}))[1].update(
                    (slot, self._symbol(cell, hints[slot]))
                    for slot, cell in cells.items()
                    if name_key(cell) not in (*_OFF, ".")
                )
        return found

    def _symbol(self, cell: str, hint: str) -> str:
        """Where letters have run out, several symbols share one; the `hint` is then believed."""
        symbols = [own for own, letter in self.letters.items() if cell in (letter, own)]
        if hint in symbols or (not self.letters and hint != self.problem.off_duty):
            return hint
        return symbols[0] if symbols else repr(cell[:40])

    def differences(self, listed: Rows, names: Mapping[str, str]) -> Iterator[str]:
        """Yield the first difference in each person's row."""
        people, off = self.people(listed), self.problem.off_duty
        for key in dict.fromkeys([*people, *listed]):
            row, shown = people.get(key, (None, {}))
            symbols = listed.get(key) or _off_row(self.problem)
            for slot in self.slots:
                if (own := shown.get(slot, off)) != symbols[slot]:
                    name = names.get(key) or (row and row.cell(0)) or "a row with no name"
                    here, there = ("no work" if s == off else str(s) for s in (own, symbols[slot]))
                    who = f"{name} at {self.problem.calendar.time(slot)}"
                    at = row if slot in self.columns else None
                    yield _difference(self.title, at, self.columns.get(slot, 0), who, here, there)
                    break

    def has_its_covers(self, shown: Rows) -> bool:
        return bool(self.covers) and all(
            row.cell(column) == str(sum(own[slot] == activity for own in shown.values()))
            for activity, row in self.covers.items()
            for slot, column in self.columns.items()
        )
