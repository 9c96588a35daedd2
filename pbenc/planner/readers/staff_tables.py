"""The tables of a problem's people: from `[[staff]]` or a sheet, one for each person."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pbenc.errors import nearest
from pbenc.planner.readers.problem_file import NAMED_DAYS_OFF, PERSON_KEYS, Table, items_of
from pbenc.size_limits import check_limit
from pbenc.text import name_key

_SHEET_ENDINGS = ".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt"


class StaffTables(NamedTuple):
    """`people` is None if the staff are not named. A `sheet` comes with a line on its `reading`."""

    people: list[Table] | None
    sheet: Path | None = None
    reading: str = ""


def is_sheet(staff: object) -> bool:
    return isinstance(staff, str) and staff.lower().endswith(_SHEET_ENDINGS)


def read_staff_tables(file: Table, activities: Sequence[str], charset: str | None) -> StaffTables:
    staff, sheet, reading = file.data.get("staff"), None, ""
    if is_sheet(staff):
        from pbenc.planner.readers.staff_sheets import read_staff_sheet

        sheet = file.beside("staff")
        tables, reading = read_staff_sheet(file, sheet, activities, charset)
    elif isinstance(staff, list):
        tables = file.tables("staff", PERSON_KEYS, "name")
    elif "person" in file.data:
        raise file.error("person", "the staff have no names; list them in a sheet or in [[staff]]")
    else:
        return StaffTables(None)
    total = sum(int(table.checked_number("count", table.data.get("count", 1))) for table in tables)
    check_limit("staff", total, f"{sheet or file.path}: there are {{}} staff")
    people = [person for table in tables for person in _numbered(table)]
    return StaffTables(_with_additions(file, people), sheet, reading)


def _numbered(table: Table) -> list[Table]:
    """A kind of staff with a count stands for that many people, whose names end in a number."""
    data = {key: value for key, value in table.data.items() if key != "count"}
    if (count := table.data.get("count", 1)) == 1:
        return [replace(table, data=data)]
    name = data["name"].strip()
    return [replace(table, data=data | {"name": f"{name} {n + 1}"}) for n in range(count)]


def _with_additions(file: Table, people: list[Table]) -> list[Table]:
    """Apply each `[person.NAME]`. Its leave and its list of days off add; other keys replace."""
    place_of = {name_key(person.data["name"]): place for place, person in enumerate(people)}
    for name, value in file.data.get("person", {}).items():
        tables = file.inner("person")
        if name_key(name) not in place_of:
            hint = nearest(name, [person.data["name"] for person in people])
            raise tables.error(name, f"{name!r} is not among the staff{hint}")
        if not isinstance(value, dict):
            raise tables.error(name, f'write a table for {name}, such as {{ leave = "Wed" }}')
        keys = {key: own for key, own in PERSON_KEYS.items() if key not in ("name", "count")}
        more = _with_days_off_apart(tables.inner(name).checked(keys, ""))
        person = _with_days_off_apart(people[place_of[name_key(name)]])
        data = {**person.data, **more.data}
        for key in ("leave", NAMED_DAYS_OFF):
            if key in person.data and key in more.data:
                data[key] = [*items_of(person.data[key]), *items_of(more.data[key])]
        places = {key: person.place(key) for key in ("", *person.data) if key not in more.data}
        people[place_of[name_key(name)]] = replace(
            more, data=data, places={**more.places, **places}
        )
    return people


def _with_days_off_apart(table: Table) -> Table:
    """Move a list of days off to its own key, so that it and a number do not replace each other."""
    if isinstance(table.data.get("days_off", 0), int):
        return table
    data = {NAMED_DAYS_OFF if key == "days_off" else key: own for key, own in table.data.items()}
    places = {"": table.place(""), **table.places, NAMED_DAYS_OFF: table.place("days_off")}
    return replace(table, data=data, places=places)
