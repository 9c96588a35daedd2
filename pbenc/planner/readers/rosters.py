"""A roster read back from JSON, CSV or xlsx, perhaps after a planner has edited it."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pbenc.errors import InputError, nearest, note
from pbenc.files import PathLike, read_bytes
from pbenc.planner.clock import MINUTES_PER_DAY, clock, read_time
from pbenc.planner.days import Calendar
from pbenc.planner.off_duty import by_name
from pbenc.planner.outcome import DAY_VERSION, FORMAT_VERSION
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.readers.charsets import decode_text
from pbenc.planner.readers.day_labels import MIDNIGHT, read_label
from pbenc.planner.readers.roster_grids import compare_grids
from pbenc.planner.readers.sheets import Sheet, SheetRow, read_csv
from pbenc.planner.readers.workbooks import Workbook, is_workbook
from pbenc.planner.terms import Plan
from pbenc.size_limits import check_limit
from pbenc.text import name_key, without_formula_guard

COLUMNS = "who", "from", "to", "what"
PLAN_COLUMNS = "who", "day", "from", "to", "what"
# A message names at most this many places where a workbook's sheets disagree.
MOST_DIFFERENCES = 10


@dataclass
class Roster:
    """A roster being read. `days` has each person's row, with None where the file says nothing.

    `clashes` has, by a person's index, the messages for being down for two things at once. The
    person's row keeps the first of the two, and `doubles` has an extra row for the second.
    `disagreements` are the lines that say where a workbook's other sheets were edited.
    """

    problem: Problem
    people: list[Employee] = field(default_factory=list)
    days: list[list[str | None]] = field(default_factory=list)
    clashes: dict[int, list[str]] = field(default_factory=dict)
    doubles: list[list[str]] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._place_of: dict[str, int] = {}
        self._symbols = {name_key(symbol): symbol for symbol in self.problem.symbols}
        for person in self.problem.employees(0):
            self._join(person)

    @property
    def doubts(self) -> list[str]:
        """The lines that say why the file does not give one roster."""
        return self.disagreements + [clash for own in self.clashes.values() for clash in own]

    def check_is_one(self, path: PathLike) -> None:
        if self.doubts:
            cause = " ".join(line.strip() for line in self.doubts[: 1 + bool(self.disagreements)])
            raise InputError(f"{path}: this is not one roster, so mend it first. {cause}")

    @property
    def rows(self) -> list[list[str]]:
        """Where the file says nothing, a person is off duty."""
        return list(map(self._filled, self.people, self.days))

    def _filled(self, person: Employee, day: list[str | None]) -> list[str]:
        blank = off_duty = self.problem.off_duty or ""
        if self.problem.plan:
            return [symbol or blank for symbol in day]
        # In files of release 0.1, a day off and what a sheet leaves out have the symbol whose name
        # suggests time off, which may differ from the problem's symbol for time off duty.
        named = by_name(self.problem.idle_symbols) or ""
        if person.may_be_off and set(day) == {named}:
            return [off_duty] * len(day)
        if off_duty in day and named not in day and None not in (day[0], day[-1]):
            blank = named
        return [symbol or blank for symbol in day]

    def assign(self, name: str, slots: Sequence[int], what: str, place: str) -> None:
        symbol = what if what in self.problem.symbols else self._symbols.get(name_key(what))
        if symbol is None:
            hint = nearest(what, self.problem.symbols)
            raise InputError(f"{place}: {what!r} is no activity, and not in the rules{hint}")
        if name_key(name) not in self._place_of:
            if isinstance(self.problem.staff, tuple):
                hint = nearest(name, [person.name for person in self.people])
                raise InputError(f"{place}: {name!r} is not among the staff{hint}")
            self._join(Employee(name, contract=(self.problem.plan or Plan()).contract))
        person = self._place_of[name_key(name)]
        day = self.days[person]
        taken = [slot for slot in slots if day[slot] not in (None, self.problem.off_duty)]
        if taken:
            time = self.problem.calendar.when(taken[0])
            first = day[taken[0]]
            both = f"{symbol} twice" if first == symbol else f"both {first} and {symbol}"
            clash = f"{self.people[person].name}, {time}: is down for {both}"
            self.clashes.setdefault(person, []).append(clash)
            doubled = {slot for slot in taken if day[slot] != symbol}
            self.doubles.append([symbol * (slot in doubled) for slot in range(len(day))])
        for slot in set(slots).difference(taken):
            day[slot] = symbol

    def _join(self, person: Employee) -> None:
        check_limit("staff", len(self.people) + 1, "the roster has {} staff or more")
        self._place_of[name_key(person.name)] = len(self.people)
        self.people.append(person)
        self.days.append([None] * self.problem.demand.slots)


def read_roster(path: PathLike, problem: Problem, charset: str | None = None) -> Roster:
    data, origin = read_bytes(path, "sheet"), str(path)
    if is_workbook(data, origin):
        book = Workbook(data, origin)
        if re.fullmatch(r"[0-9]{1,9}", book.version):
            _check_version(max(int(book.version), 1), "format version", origin, problem)
        roster = _from_sheet(book.likeliest("roster"), problem)
        if problem.plan is not None:
            roster.disagreements = _disagreements(book, roster)
        return roster
    text = decode_text(data, origin, charset)
    if text.lstrip().startswith(("{", "[")):
        return _from_json(text, origin, problem)
    return _from_sheet(read_csv(text, origin), problem)


def _disagreements(book: Workbook, roster: Roster) -> list[str]:
    """Weeks and days that are only out of date, after an edit to the list, get a note instead."""
    sheets = {title: book.named(title) for title in book.visible if name_key(title) != "roster"}
    rows = {person.name: row for person, row in zip(roster.people, roster.rows, strict=True)}
    differences, is_edited = compare_grids(sheets, roster.problem, rows)
    if not differences:
        return []
    if not is_edited:
        cause = "only the sheet 'roster' is checked, and the other sheets disagree with it"
        note(f"{book.origin}: {cause}, so do not hand them out; first in {differences[0]}")
        return []
    more = len(differences) - MOST_DIFFERENCES
    return [
        f"The sheets of {book.origin} disagree, and only the sheet 'roster' counts. "
        "Make each change there too, or delete the sheets that differ:",
        *(f"  {line}" for line in differences[:MOST_DIFFERENCES]),
        *[f"  and {more} more"] * (more > 0),
    ]


def _check_version(version: object, word: str, origin: str, problem: Problem) -> None:
    if version not in (DAY_VERSION, FORMAT_VERSION):
        raise InputError(f"{origin}: {word} {version!r} needs a newer pbenc")
    if version == FORMAT_VERSION and problem.plan is None:
        raise InputError(
            f"{origin}: {word} {version} is for a plan, but the problem is one plain day"
        )


def parse_json(text: str, origin: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{origin}, line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{origin}: a number in it is too long, or its lists nest too deep"
        ) from None


def _from_json(text: str, origin: str, problem: Problem) -> Roster:
    data = parse_json(text, origin)
    data = data if isinstance(data, dict) else {"roster": data}
    _check_version(data.get("format", DAY_VERSION), "format", origin, problem)
    if data.get("start", start := problem.calendar.time(0)) != start:
        raise InputError(
            f"{origin}: the roster starts at {data['start']}, and the problem at {start}"
        )
    rows, names = data.get("roster"), data.get("names")
    if not isinstance(rows, list):
        raise InputError(f"{origin}: there is no 'roster' in it, a list of symbols for each person")
    is_named = isinstance(problem.staff, tuple)
    if not isinstance(names, list) or (len(names) != len(rows) and not is_named):
        names = [person.name for person in problem.employees(len(rows))]
    if len(names) != len(rows):
        raise InputError(f"{origin}: the roster has {len(rows)} rows for {len(names)} people")
    roster, slots = Roster(problem), problem.demand.slots
    for number, (name, row) in enumerate(zip(names, rows, strict=True), 1):
        place = f"{origin}, row {number} of the roster"
        if not isinstance(row, list) or len(row) != slots:
            raise InputError(f"{place}: expected a list of {slots} symbols, one for each slot")
        for slot, what in enumerate(row):
            roster.assign(str(name), range(slot, slot + 1), str(what), f"{place}, slot {slot}")
    return roster


def find_columns(sheet: Sheet, names: Sequence[str]) -> tuple[list[int], list[SheetRow]]:
    """Return the columns with these headings, and the rows below them."""
    for place, header in enumerate(sheet.rows):
        headings = list(map(name_key, header.cells))
        if set(headings) >= set(names):
            return list(map(headings.index, names)), sheet.rows[place + 1 :]
    raise InputError(f"{sheet.origin}: there is no header with {', '.join(names)}")


def _from_sheet(sheet: Sheet, problem: Problem) -> Roster:
    (who, begin, end, what), rows = find_columns(sheet, COLUMNS)
    header = sheet.rows[-len(rows) - 1]
    headings = list(map(name_key, header.cells))
    roster, calendar = Roster(problem), problem.calendar
    day = headings.index("day") if "day" in headings else None
    if day is None and calendar.length > 1:
        raise sheet.error(header, None, "a roster of several days needs a column 'day'")
    for row in rows:
        name, symbol = (without_formula_guard(row.cell(column)) for column in (who, what))
        if not name:
            raise sheet.error(row, who, "the name is missing")
        first, last = (_minutes(sheet, row, column, calendar) for column in (begin, end))
        if calendar.is_plan:
            own = int(first < calendar.start) if day is None else _day(sheet, row, day, calendar)
            last += MINUTES_PER_DAY * (last <= first)
        else:
            # Spreadsheets show the end of the day as 00:00.
            own, last = 0, last or MINUTES_PER_DAY
        slots = range(*(round(calendar.slot_at(own, minutes)) for minutes in (first, last)))
        is_inside = calendar.is_cyclic or (slots.start >= 0 and slots.stop <= calendar.slots)
        if not (0 < len(slots) <= calendar.slots and is_inside):
            whole = "plan" if calendar.is_plan else "day"
            raise sheet.error(
                row, end, f"a stretch must end after it starts, and within the {whole}"
            )
        roster.assign(name, [slot % calendar.slots for slot in slots], symbol, sheet.place(row))
    return roster


def _day(sheet: Sheet, row: SheetRow, column: int, calendar: Calendar) -> int:
    """Read a row's day, as pbenc wrote it or as a spreadsheet has respelt it."""
    text, every = row.cell(column).removesuffix(MIDNIGHT), range(calendar.days)
    label = read_label(text)
    days = (
        [day for day in every if name_key(calendar.key(day)) == name_key(text)]
        or calendar.named(text)
        or [day for day in every if label and calendar.date_of(day) in set(label.dates) - {None}]
    )
    if len(days) != 1:
        span = f"{calendar.key(0)} to {calendar.key(calendar.days - 1)}"
        raise sheet.error(
            row, column, f"{text[:40]!r} is not one day of the plan, which has {span}"
        )
    return days[0]


def _minutes(sheet: Sheet, row: SheetRow, column: int, calendar: Calendar) -> int:
    if (minutes := read_time(row.cell(column), is_known_time=True)) is None:
        raise sheet.error(row, column, f"{row.cell(column)[:40]!r} is not a time")
    if (minutes - calendar.start) % calendar.slot_minutes:
        raise sheet.error(
            row, column, f"{clock(minutes)} is not on a {calendar.slot_minutes}-minute slot"
        )
    return minutes
