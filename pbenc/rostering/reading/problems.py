"""A problem from a demand file or from a TOML problem file."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pbenc.errors import InputError, nearest, note
from pbenc.files import PathLike, read_text
from pbenc.rostering.clock import MINUTES_PER_DAY, Periods, clock, read_periods
from pbenc.rostering.problem import (
    DEFAULT_SLOT_MINUTES,
    Demand,
    Employee,
    Problem,
    shift_rules,
)
from pbenc.rostering.reading.demand import Reading, Source, read_demand
from pbenc.syntax.parsing import outline
from pbenc.text import name_key

FORMAT_VERSION = 1

_TEXT, _WHOLE = ((str,), "text"), ((int,), "a whole number")
_HOURS = (str, list), 'a range such as "09:00-17:00", or a list of them'
_PROBLEM_KEYS = {
    "format": _WHOLE,
    "demand": _TEXT,
    "charset": _TEXT,
    "sheet": _TEXT,
    "columns": ((str, list), "a list of the columns that are activities"),
    "rules": _TEXT,
    "off_duty": _TEXT,
    "slot_minutes": _WHOLE,
    "opening_hours": _HOURS,
    "staff": ((int, list), "a number, or a [[staff]] table for each person"),
}
_PERSON_KEYS = {
    "name": _TEXT,
    "activities": ((list,), "a list of activities"),
    "available": _HOURS,
    "may_be_off": ((bool,), "true or false"),
}


def load_problem(
    path: PathLike,
    *,
    rules: PathLike | None = None,
    staff: int | None = None,
    slot_minutes: int | None = None,
    charset: str | None = None,
    columns: str | Iterable[str] | None = None,
    sheet: str | None = None,
) -> Problem:
    """Read a demand file or a TOML problem file. The arguments overrule the file."""
    file = _ProblemFile(Path(path)) if Path(path).suffix.lower() == ".toml" else None
    data = file.data if file else {}
    if slot_minutes is None:
        slot_minutes = data.get("slot_minutes", DEFAULT_SLOT_MINUTES)
    source = Source(
        file.beside("demand") if file else path,
        slot_minutes,
        charset or data.get("charset"),
        sheet or data.get("sheet"),
        _column_names(columns) or _column_names(data.get("columns")),
    )
    if file and not rules and "rules" in data:
        rules = file.beside("rules")
    problem, reading = _from_demand(source, rules)
    if "opening_hours" not in data:
        _note_gaps(reading)
    if file and "off_duty" in data:
        problem = replace(problem, named_off_duty=file.off_duty(problem))
    elif len(candidates := problem.off_duty_candidates) > 1:
        note(
            f"{problem.rules_origin}: time off duty could be {' or '.join(map(repr, candidates))}, "
            f"and is taken to be {problem.off_duty!r}; the key off_duty of a problem file names it"
        )
    if file is None:
        return replace(problem, staff=staff)
    people = data.get("staff")
    if isinstance(people, list):
        if staff is not None:
            raise file.error("staff", "the staff are named here, so --staff cannot be given")
        people = file.employees(problem.demand)
    opening = file.periods(data, "opening_hours", problem.demand)
    return replace(problem, opening=opening, staff=people if staff is None else staff)


def _column_names(columns: str | Iterable[object] | None) -> list[str] | None:
    return [columns] if isinstance(columns, str) else list(map(str, columns or ())) or None


def _note_gaps(reading: Reading) -> None:
    """Hours that are left out are not closed, as whoever left them out may have meant."""
    times = [[clock(slot * reading.demand.slot_minutes) for slot in p] for p in reading.listed]
    if len(times) > 1:
        hours = ", ".join(f'"{begin}-{end}"' for begin, end in times)
        note(
            f"{reading.origin}: there is no row from {times[0][1]} to {times[1][0]}, but staff may "
            f"work then; to close, put opening_hours = [{hours}] in a problem file"
        )


def _from_demand(source: Source, rules: PathLike | None) -> tuple[Problem, Reading]:
    minutes = source.slot_minutes
    if minutes < 1 or MINUTES_PER_DAY % minutes:
        raise InputError(f"a slot of {minutes} minutes does not divide the day")
    text, origin = (read_text(rules), str(rules)) if rules else (shift_rules(), "the shift rules")
    if rules is None and minutes != DEFAULT_SLOT_MINUTES:
        note(f"the shift rules count slots, and were written for {DEFAULT_SLOT_MINUTES} minutes")
    names = outline(text, origin)
    has_placeholder = "activity" in names.placeholders
    own, used = ({name_key(name): name for name in group} for group in (names.own, names.used))

    def naming(name: str, place: str) -> str:
        key = name_key(name)
        if has_placeholder and key in own:
            raise InputError(f"{place}: the activity {name!r} is a symbol of {origin}; rename it")
        if not has_placeholder and key not in used:
            hint = nearest(name, used.values()) or "; name it there, or use $activity"
            raise InputError(f"{place}: the activity {name!r} is nowhere in {origin}{hint}")
        return name if name in names.used else used.get(key, name)

    reading = read_demand(source, naming, () if has_placeholder else used)
    sources = source.path, rules or source.path
    problem = Problem(
        reading.demand, text, rules_origin=origin, sources=sources, reading=reading.summary()
    )
    if not names.is_declared:
        for symbol in problem.idle_symbols:
            if hint := nearest(symbol, reading.demand.activities, closeness=0.75):
                note(f"{origin}: {symbol!r} is no activity, so it covers no demand{hint}")
    return problem, reading


class _ProblemFile:
    def __init__(self, path: Path) -> None:
        self.path, self.text = path, read_text(path)
        try:
            self.data = tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: {error}") from None
        if self.data.get("format", FORMAT_VERSION) != FORMAT_VERSION:
            raise self.error("format", f"format {self.data['format']!r} needs a newer pbenc")
        self._check(self.data, _PROBLEM_KEYS, required="demand")
        minutes, staff = self.data.get("slot_minutes", 1), self.data.get("staff", 0)
        if minutes < 1 or MINUTES_PER_DAY % minutes:
            raise self.error("slot_minutes", f"a slot of {minutes} minutes does not divide the day")
        if isinstance(staff, int) and staff < 0:
            raise self.error("staff", f"the staff cannot be {staff}")

    def error(self, key: str, cause: str, person: int | None = None) -> InputError:
        """tomllib keeps no positions, so the key's line is searched for."""
        tables = [found.start() for found in re.finditer(r"\[\[\s*staff\s*\]\]", self.text)]
        start = tables[person] if person is not None and person < len(tables) else 0
        pattern = re.compile(
            rf"""(?:^|[{{,\[])[ \t]*["']?{re.escape(key)}["']?\s*[=\].]""", re.MULTILINE
        )
        found = pattern.search(self.text, start) if key else None
        line = self.text.count("\n", 0, found.start() if found else start) + 1
        return InputError(f"{self.path}, line {line}: {cause}")

    def beside(self, key: str) -> Path:
        path = self.path.parent / self.data[key].replace("\\", "/")
        if not os.path.isfile(path):
            raise self.error(key, f"there is no file {path}")
        return path

    def periods(
        self, table: Mapping[str, Any], key: str, demand: Demand, person: int | None = None
    ) -> Periods | None:
        if key not in table:
            return None
        texts = table[key].split(",") if isinstance(table[key], str) else table[key]
        try:
            return read_periods(texts, demand.slot_minutes, demand.slots)
        except InputError as error:
            raise self.error(key, str(error), person) from None

    def off_duty(self, problem: Problem) -> str:
        name, idle = self.data["off_duty"], problem.idle_symbols
        for symbol in sorted(idle, key=lambda symbol: symbol != name):
            if name_key(symbol) == name_key(name):
                return symbol
        hint = nearest(name, idle) or f"; choose from {', '.join(idle) or 'none'}"
        raise self.error("off_duty", f"{name!r} is no symbol of the rules that is not work{hint}")

    def employees(self, demand: Demand) -> tuple[Employee, ...]:
        activities = {name_key(name): name for name in demand.activities}
        people: dict[str, Employee] = {}
        for place, table in enumerate(self.data["staff"]):
            if not isinstance(table, dict):
                raise self.error("staff", "each person is a [[staff]] table with a name")
            self._check(table, _PERSON_KEYS, required="name", person=place)
            name, skills = table["name"].strip(), table.get("activities")
            if not name_key(name) or name_key(name) in people:
                cause = f"there are two people called {name!r}" if name else "the name is empty"
                raise self.error("name", cause, place)
            for skill in skills or ():
                if name_key(str(skill)) not in activities:
                    cause = f"there is no activity {skill!r}{nearest(skill, demand.activities)}"
                    raise self.error("activities", cause, place)
            if skills is not None:
                skills = tuple(activities[name_key(str(skill))] for skill in skills)
            available = self.periods(table, "available", demand, place)
            people[name_key(name)] = Employee(
                name, skills, available, table.get("may_be_off", False)
            )
        return tuple(people.values())

    def _check(
        self,
        table: Mapping[str, Any],
        keys: Mapping[str, Any],
        required: str,
        person: int | None = None,
    ) -> None:
        for key, value in table.items():
            if key not in keys:
                hint = nearest(key, keys) or f"; the keys are {', '.join(keys)}"
                if key in _PROBLEM_KEYS:
                    hint = "; it belongs above the first [[staff]]"
                raise self.error(key, f"unknown key {key!r}{hint}", person)
            types, description = keys[key]
            if type(value) not in types:
                raise self.error(key, f"{key!r} must be {description}", person)
        if required not in table:
            raise self.error("", f"the key {required!r} is missing", person)
