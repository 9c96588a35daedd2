"""A staff sheet, with a row for each person, as the tables that a problem file would have."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pbenc.errors import InputError, note
from pbenc.files import read_bytes
from pbenc.planner import weekdays
from pbenc.planner.readers.amounts import is_dash
from pbenc.planner.readers.charsets import decode_text
from pbenc.planner.readers.header_rows import TOP_ROWS, TOTAL
from pbenc.planner.readers.problem_file import NAMED_DAYS_OFF, PERSON_KEYS, Table
from pbenc.planner.readers.sheets import Listing, Sheet, SheetRow, read_csv
from pbenc.planner.readers.staff_cells import YES, Cells, parts_of, says_no
from pbenc.planner.readers.staff_headings import (
    DAY,
    FIRST_NAME,
    LAST_NAME,
    LEAST,
    LEAVE_FROM,
    LEAVE_TO,
    MOST,
    day_in,
    role_of,
)
from pbenc.planner.readers.workbooks import Workbook, is_workbook
from pbenc.size_limits import check_limit
from pbenc.text import counted, name_key, without_formula_guard

Value = TypeVar("Value")

# A column that is headed as an activity, and says who can do it.
_SKILL = "skill"
_WHOLE_DAY = "00:00-24:00"
_REPEATABLE = DAY, _SKILL, "leave", LEAVE_FROM, LEAVE_TO


def read_staff_sheet(
    file: Table, path: Path, activities: Sequence[str], charset: str | None
) -> tuple[list[Table], str]:
    """Return a table for each row, and a line that says how the sheet was read."""
    data, origin = read_bytes(path, "sheet"), str(path)
    if is_workbook(data, origin):
        sheet = Workbook(data, origin).likeliest("staff")
    else:
        sheet = read_csv(decode_text(data, origin, charset), origin)
    staff = _StaffSheet(_listing(sheet), activities)
    tables = [staff.person(file, row) for row in staff.table.rows]
    return tables, staff.summary()


def _listing(sheet: Sheet) -> Listing:
    """The header is the row near the top that has a column of names and most known headings."""

    def known(place: int) -> int:
        roles = list(filter(None, map(role_of, sheet.rows[place].cells)))
        return len(roles) * ("name" in roles or FIRST_NAME in roles or LAST_NAME in roles)

    places = range(min(len(sheet.rows), TOP_ROWS))
    if not any(map(known, places)):
        raise InputError(f"{sheet.origin}: there is no header with a column 'Name'")
    place = max(places, key=known)
    header, rows = sheet.rows[place], sheet.rows[place + 1 :]
    while rows and TOTAL.fullmatch(name_key(rows[-1].cell(min(rows[-1].filled)))):
        note(f"{sheet.place(rows.pop())}: a row of totals is left out")
    # A cell that is alone in its row is a remark if it is punctuated like one.
    for row in [own for own in rows if len(own.filled) == 1 < len(header.filled)]:
        if re.search(r"^[#*]|[:.]$|: ", row.cell(min(row.filled))):
            note(f"{sheet.place(row)}: this row is read as a remark, and is left out")
            rows.remove(row)
    if not rows:
        raise sheet.error(header, None, "there is nobody below the header")
    check_limit("staff", len(rows), sheet.origin + ": there are {} staff")
    if hidden := [row for row in rows if row.number in sheet.hidden_rows]:
        note(f"{sheet.place(hidden[0])}: hidden rows are read like the others")
    return Listing(sheet, header, rows)


class _StaffSheet:
    def __init__(self, table: Listing, activities: Sequence[str]) -> None:
        self.table, self._activities = table, {name_key(name): name for name in activities}
        self._columns: dict[str, list[int]] = {}
        for column in table.columns:
            is_skill = table.heading(column) in self._activities
            role = _SKILL if is_skill else role_of(table.name(column)) or ""
            if role and role not in _REPEATABLE and role in self._columns:
                other = table.name(self._columns[role][0])
                raise table.error(column, f"{table.name(column)!r} says the same as {other!r}")
            self._columns.setdefault(role, []).append(column)
        self._check_columns()
        dated = [
            c for role in ("leave", "days_off", LEAVE_FROM, LEAVE_TO, DAY) for c in self._of(role)
        ]
        numeric = [c for c in table.columns if c not in self._of("")]
        texts = [cell for c in numeric for cell in table.cells(c)] + list(map(table.name, dated))
        self._cells = Cells(texts, "," if table.sheet.delimiter == ";" else ".")
        marks = {name_key(cell) for column in self._of(DAY) for cell in table.cells(column)}
        self._has_yes, self._has_no = any(own in YES for own in marks), any(map(says_no, marks))
        self._has_blank = "" in marks
        self._days = dict(zip(self._of(DAY), self._day_names(), strict=True))

    def summary(self) -> str:
        table, parts = self.table, []
        for role, columns in self._columns.items():
            names = ", ".join(repr(table.name(column)) for column in columns)
            meaning = {DAY: "when available", _SKILL: "activities"}.get(
                role, role.replace("_", " ")
            )
            if not role:
                parts.append(f"{names} left out")
            elif name_key(table.name(columns[0])).replace("_", " ") != meaning:
                parts.append(f"{names} as {meaning}")
        if self._has_blank and not (self._has_yes and self._has_no):
            parts.append(f"an empty day as {'free all day' if self._has_no else 'not available'}")
        if self._of(LEAST) and not (self._of(MOST) or self._of("hours")):
            parts.append("with no most hours, the least as the most too")
        return "; ".join([f"read {table.sheet.origin}: {counted(len(table.rows), 'row')}", *parts])

    def person(self, file: Table, row: SheetRow) -> Table:
        sheet = self.table.sheet
        names = [*self._of("name")] or [*self._of(FIRST_NAME), *self._of(LAST_NAME)]
        name = " ".join(without_formula_guard(row.cell(column)) for column in names).strip()
        if not name:
            raise sheet.error(row, names[0], "the name is missing")
        data: dict[str, Any] = {"name": name}
        places = {"": sheet.place(row), "name": sheet.place(row, names[0])}

        def put(key: str, value: Any, column: int) -> None:
            is_more = key in ("leave", "days_off") and isinstance(data.get(key), list)
            data[key] = data[key] + value if is_more else value
            places[key] = sheet.place(row, column)

        for key in (own for own in self._columns if own in PERSON_KEYS and own != "name"):
            read = self._skills if key == "activities" else self._cells.reader_of(key)
            for column in self._filled(row, key):
                if (
                    key not in ("activities", "available", "shifts")
                    or name_key(row.cell(column)) not in YES
                ):
                    put(key, self._read(row, column, read), column)
        if skills := self._of(_SKILL):
            held = [c for c in skills if self._read(row, c, _is_ticked)]
            put(
                "activities",
                data.get("activities", []) + list(map(self.table.name, held)),
                skills[0],
            )
        if hours := self._hours(row, data.get("hours")):
            put("hours", hours, (self._filled(row, LEAST) or self._filled(row, MOST))[0])
        for first, last in zip(self._of(LEAVE_FROM), self._of(LEAVE_TO), strict=True):
            if leave := self._leave(row, first, last):
                put("leave", [leave], first)
        for key, value in self._availability(row).items():
            has_number = isinstance(data.get(key), int)
            put(NAMED_DAYS_OFF if has_number else key, value, self._of(DAY)[0])
        places |= {day: sheet.place(row, column) for column, day in self._days.items()}
        keys = {**PERSON_KEYS, NAMED_DAYS_OFF: PERSON_KEYS["days_off"]}
        return replace(file, data=data, places=places).checked(keys, "name")

    def _of(self, role: str) -> list[int]:
        return self._columns.get(role, [])

    def _filled(self, row: SheetRow, role: str) -> list[int]:
        """The columns of this role in which the row has more than nothing or a dash."""
        return [c for c in self._of(role) if row.cell(c) and not is_dash(row.cell(c))]

    def _read(self, row: SheetRow, column: int, read: Callable[[str], Value]) -> Value:
        try:
            return read(row.cell(column))
        except InputError as error:
            raise self.table.sheet.error(row, column, str(error)) from None

    def _check_columns(self) -> None:
        table = self.table
        if len(self._of(LEAVE_FROM)) != len(self._of(LEAVE_TO)):
            column = max(self._of(LEAVE_FROM) + self._of(LEAVE_TO))
            raise table.error(column, "leave needs a column for its first day and one for its last")
        if self._of(DAY) and self._of("available"):
            raise table.error(self._of("available")[0], "the days' own columns say this too")
        if self._of("hours") and self._of(LEAST) and self._of(MOST):
            raise table.error(self._of("hours")[0], "there are three columns of weekly hours")
        for row in table.rows if table.sheet.delimiter else ():
            if extra := [column for column in row.filled if column >= len(table.header.cells)]:
                cause = "this column has no heading; is a comma splitting a list or a number?"
                raise table.sheet.error(row, min(extra), cause)

    def _day_names(self) -> list[str]:
        """Weekdays may be in any one language. A weekday with no column would have no times."""
        table, columns = self.table, self._of(DAY)
        names = [day_in(table.name(column)) for column in columns]
        if names and (found := weekdays.readings(names)):
            days = [weekdays.NAMES[day] for day in found[0]]
        else:
            days = [self._read(table.header, column, self._cells.day) for column in columns]
        for place, column in enumerate(columns):
            if days[place] in days[:place]:
                raise table.error(column, f"there are two columns for {days[place]}")
        if missing := [
            day for day in weekdays.NAMES if day not in days and {*days} & {*weekdays.NAMES}
        ]:
            cause = f"no column is for {', '.join(missing)}, so all are free then"
            note(f"{table.place(columns[0])}: {cause}")
        return days

    def _skills(self, text: str) -> list[str]:
        """An activity's own name may have a sign in it that otherwise separates two."""
        found: list[str] = []
        for part in [text] if name_key(text) in self._activities else parts_of(text):
            is_one = name_key(part) in self._activities
            found += [part] if is_one else re.split(r" ?[/+&] ?| and ", part)
        return found

    def _hours(self, row: SheetRow, plain: Any) -> list[float] | None:
        """`plain` is from a column of hours alone, which supplies the bound that has no column."""
        least, most = (
            [self._read(row, c, self._cells.hours) for c in self._filled(row, role)]
            for role in (LEAST, MOST)
        )
        if not (least or most):
            return None
        other = plain if isinstance(plain, list) else [] if plain is None else [plain]
        ends = [*(least[0] if least else other or [0]), *(most[0] if most else other)]
        if ends == [0]:
            cause = "0 least hours and no most may mean any hours or none; give the most too"
            raise self.table.sheet.error(row, self._filled(row, LEAST)[0], cause)
        if ends[0] > ends[-1]:
            column = (self._filled(row, MOST) or self._filled(row, LEAST))[0]
            raise self.table.sheet.error(
                row, column, f"the least hours, {ends[0]}, are above the most, {ends[-1]}"
            )
        return [ends[0], ends[-1]]

    def _leave(self, row: SheetRow, first: int, last: int) -> str | None:
        """A first day with no last is one day, and a last day with no first is a mistake."""
        filled = self._filled(row, LEAVE_FROM) + self._filled(row, LEAVE_TO)
        if first not in filled:
            if last in filled:
                raise self.table.sheet.error(row, first, "the first day of the leave is missing")
            return None
        days = [
            self._read(row, column, self._cells.day) for column in (first, last) if column in filled
        ]
        if last not in filled:
            note(
                f"{self.table.sheet.place(row, last)}: the leave has no last day, so it is one day"
            )
        if days[0][:1].isdigit() and days[-1] < days[0]:
            raise self.table.sheet.error(row, last, "the leave ends before it begins")
        return "..".join(dict.fromkeys(days))

    def _availability(self, row: SheetRow) -> dict[str, Any]:
        """With no times in a row, its other days are days off, so that a night may run into one."""
        if not any(map(row.cell, self._days)):
            return {}
        times = {day: self._read(row, column, self._times) for column, day in self._days.items()}
        if all(own in ([], [_WHOLE_DAY]) for own in times.values()):
            off = [day for day, own in times.items() if not own]
            return {"days_off": off} if off else {}
        others = {day: [_WHOLE_DAY] for day in weekdays.NAMES if day not in times}
        return {"available": others | times}

    def _times(self, text: str) -> list[str]:
        if not text and self._has_yes and self._has_no:
            raise InputError("this day is empty, so it may mean either; write 'any' or '-'")
        if name_key(text) == "x":
            raise InputError("'x' may mean available or not; write 'any' or '-'")
        if role_of(text) == "leave":
            raise InputError(f"{text!r} is no time; write '-', or list the day in a column 'Leave'")
        if name_key(text) in YES or (not text and self._has_no):
            return [_WHOLE_DAY]
        return [] if says_no(text) else parts_of(text)


def _is_ticked(text: str) -> bool:
    if text and name_key(text) not in (*YES, "x") and not says_no(text):
        raise InputError(f"{text[:40]!r} is neither yes nor no")
    return bool(text) and not says_no(text)
