"""A TOML problem file: its keys, and messages that point to their lines."""

import datetime
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from pbenc.errors import InputError, nearest, note
from pbenc.files import read_text
from pbenc.planner.readers.toml_errors import BACKSLASH, syntax_error
from pbenc.planner.terms import exact

FORMAT_VERSION = 3

# For each key, the types of its value and how to say that.
Keys: TypeAlias = Mapping[str, tuple[tuple[type, ...], str]]

_TEXT, _WHOLE = ((str,), "text"), ((int,), "a whole number")
_NUMBER, _FLAG = ((int, float), "a number"), ((bool,), "true or false")
_TIMES = (
    (str, list, dict),
    'a range such as "09:00-17:00", a list of them, or a table of them by day',
)
_DAYS = (str, list, datetime.date), 'a day such as "Sat" or 2026-03-07, or a list of them'
_RANGE = (list, int, float), "[least, most], or the most alone"
_WISHES = (list, dict), "a list of tables with days, times and cost"
_MOSTS = (dict,), "a table of numbers, such as { nights = 7, weekends = 2 }"
_NAMES = (str, list), "a list of names"

CONTRACT_KEYS: Keys = {
    "rest_hours": _NUMBER,
    "days_in_a_row": _WHOLE,
    "hours": _RANGE,
    "total_hours": _RANGE,
    "days_off": ((int, *_DAYS[0]), "a number for each week, or a list of days"),
    "shifts": _TIMES,
    "wage": _NUMBER,
    "overtime": ((int, float, dict), "a factor, or a table such as { factor = 1.5, above = 40 }"),
    "forbid": ((str, list), 'a list of patterns, such as ["Night{4}", "Night Early"]'),
    "days_off_together": _FLAG,
    "at_most": _MOSTS,
    "at_most_weekly": _MOSTS,
    "leave": _DAYS,
}
PLAN_KEYS: Keys = {
    **CONTRACT_KEYS,
    "cyclic": _FLAG,
    "premium": ((list,), "a [[premium]] table for each"),
    "most": ((int, str, dict), "a number, a table of them by activity, or a file like the demand"),
    "short_cost": _NUMBER,
    "over_cost": _NUMBER,
    "over_squared": _FLAG,
    "named_shifts": ((dict,), 'a table of times by name, such as { Night = "23:00-07:00" }'),
    "fair": _NAMES,
    "paid": _NAMES,
}
PROBLEM_KEYS: Keys = {
    "format": _WHOLE,
    "demand": _TEXT,
    "charset": _TEXT,
    "sheet": _TEXT,
    "columns": ((str, list), "a list of the columns that are activities"),
    "day": ((str, int, datetime.date), "a date, a weekday or a number"),
    "first_day": ((str, datetime.date), "a date or a weekday"),
    "rules": _TEXT,
    "off_duty": _TEXT,
    "slot_minutes": _WHOLE,
    "opening_hours": _TIMES,
    "staff": (
        (int, list, str),
        'a number, "cheapest", a sheet such as "staff.xlsx", or a [[staff]] table for each person',
    ),
    "person": ((dict,), 'a table for each of some people, such as [person."Ana Lee"]'),
    "title": _TEXT,
    "time_zone": _TEXT,
    "repeat_until": ((datetime.date,), "a date such as 2026-12-31"),
    **PLAN_KEYS,
}
OWN_PLAN_KEYS: Keys = {
    **CONTRACT_KEYS,
    "rules": _TEXT,
    "avoid": _WISHES,
    "prefer": _WISHES,
    "pin": ((dict,), 'a table of shifts by day, such as { Sat = "09:00-17:00" }'),
}
PERSON_KEYS: Keys = {
    "name": _TEXT,
    "count": _WHOLE,
    "activities": ((list,), "a list of activities"),
    "available": _TIMES,
    "may_be_off": _FLAG,
    **OWN_PLAN_KEYS,
}
_WHEN: Keys = {
    "days": _DAYS,
    "times": ((str, list), 'a range such as "22:00-06:00", or a list of them'),
}
PREMIUM_KEYS: Keys = {**_WHEN, "factor": _NUMBER, "extra": _NUMBER}
WISH_KEYS: Keys = {**_WHEN, "cost": _NUMBER}
OVERTIME_KEYS: Keys = {"factor": _NUMBER, "above": _NUMBER}
SHIFT_KEYS: Keys = {"times": _TEXT, "price": _NUMBER}
# What the keys are in the tables that have no fixed ones.
_TABLE_OF = {
    "named_shifts": "shifts",
    "at_most": "counts",
    "at_most_weekly": "counts",
    "pin": "days",
    "person": "people",
}
# A number of days off and a list of them are two rules, and both hold. So that a person can have
# both, from a staff sheet or `[person.NAME]`, the list moves to this key, which no file can use.
NAMED_DAYS_OFF = "a list of days_off"
# Hours and prices that are finer or larger than this would not stay exact as the solvers' integers.
MOST_DECIMALS, LARGEST = 4, 10**6


def items_of(value: Any) -> list[Any]:
    """Days or times may be a list, a text with commas, or one alone."""
    if isinstance(value, str):
        return list(value.split(","))
    return value if isinstance(value, list) else [value]


@dataclass(frozen=True)
class Table:
    """One table of the file, which begins at `offset` in its text.

    A key that came from another file has its place there in `places`, and "" is the table's own.
    """

    path: Path
    text: str
    data: Mapping[str, Any]
    offset: int = 0
    places: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def read(path: Path) -> "Table":
        import tomllib

        text = read_text(path)
        try:
            table = Table(path, text, tomllib.loads(text))
        except (ValueError, RecursionError) as error:
            raise syntax_error(path, text, error) from None
        if table.data.get("format", 1) not in range(1, FORMAT_VERSION + 1):
            raise table.error("format", f"format {table.data['format']!r} needs a newer pbenc")
        return table.checked(PROBLEM_KEYS, required="demand")

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.place(key)}: {cause}")

    def note(self, key: str, cause: str) -> None:
        note(f"{self.place(key)}: {cause}")

    def is_set_apart(self, key: str) -> bool:
        """Whether an empty line or a line of comment lies between the first key and this one."""
        first = min(map(self._find, self.data))
        return bool(re.search(r"\n[ \t]*[#\n]", self.text[first : self._find(key)]))

    def number(self, key: str, highest: int = LARGEST) -> float | None:
        return self.checked_number(key, self.data[key], highest) if key in self.data else None

    def checked_number(self, key: str, value: Any, highest: int = LARGEST) -> float:
        if type(value) not in (int, float) or not 0 <= value <= highest:
            raise self.error(key, f"{key!r} takes numbers from 0 to {highest:,}, not {value!r}")
        if 10**MOST_DECIMALS % exact(value).denominator:
            raise self.error(key, f"{value!r} has more than {MOST_DECIMALS} decimals")
        return value

    def inner(self, key: str) -> "Table":
        """The table that is the value of a key."""
        return Table(self.path, self.text, self.data[key], self._find(key))

    def place(self, key: str) -> str:
        if key in self.places or (self.places and key not in self.data):
            return self.places.get(key, self.places[""])
        line = self.text.count("\n", 0, self._find(key)) + 1
        return f"{self.path}, line {line}"

    def _find(self, key: str) -> int:
        """tomllib keeps no positions, so the key is searched for."""
        pattern = re.compile(
            rf"""(?:^|[{{,\[.])[ \t]*["']?{re.escape(key)}["']?\s*[=\].]""", re.MULTILINE
        )
        found = pattern.search(self.text, self.offset) if key else None
        return found.start() if found else self.offset

    def beside(self, key: str) -> Path:
        path = self.path.parent / self.data[key].replace("\\", "/")
        if not os.path.isfile(path):
            if re.search("[\b\t\n\f\r]", self.data[key]):
                raise self.error(key, BACKSLASH)
            raise self.error(key, f"there is no file {path}")
        return path

    def tables(self, key: str, keys: Keys, required: str = "") -> list["Table"]:
        """Those under a key, each with the `keys` alone."""
        value = self.data.get(key, [])
        pattern = re.compile(rf"\[\[\s*(?:staff\.)?{key}\s*\]\]")
        first = max(self._find(key) - len("[[ staff."), self.offset)
        starts = [found.start() for found in pattern.finditer(self.text, first)]
        found = []
        for place, data in enumerate(value if isinstance(value, list) else [value]):
            if not isinstance(data, dict):
                cause = f"each entry of {key!r} is a table"
                raise self.error(
                    key,
                    "each person is a [[staff]] table with a name" if required == "name" else cause,
                )
            offset = starts[place] if place < len(starts) else self._find(key)
            found.append(Table(self.path, self.text, data, offset).checked(keys, required))
        return found

    def checked(self, keys: Keys, required: str) -> "Table":
        for key, value in self.data.items():
            if key not in keys:
                hint = nearest(key, keys) or f"; the keys are {', '.join(keys)}"
                if key in PROBLEM_KEYS:
                    hint = "; it belongs above the first [[staff]] or [[premium]]"
                raise self.error(key, f"unknown key {key!r}{hint}")
            types, description = keys[key]
            if type(value) not in types:
                raise self.error(key, f"{key!r} must be {description}{_hint(value, types)}")
            what = "days" if keys[key] is _TIMES else _TABLE_OF.get(key)
            for inner in value if what and isinstance(value, dict) else ():
                # A shift may be called `day`, and `shifts` can be counted.
                is_name = (inner, what) in (
                    ("day", "shifts"),
                    ("day", "counts"),
                    ("shifts", "counts"),
                )
                if (inner in PROBLEM_KEYS or inner in PERSON_KEYS) and not is_name:
                    cause = f"{inner!r} stands in the table {key!r}, whose keys are {what}"
                    cause += "; move it above that table's heading"
                    raise self.inner(key).error(inner, cause)
        if required and required not in self.data:
            raise self.error("", f"the key {required!r} is missing")
        return self


def _hint(value: Any, types: tuple[type, ...]) -> str:
    """For a number that was written as text, perhaps because a decimal comma was refused."""
    if isinstance(value, str) and int in types and re.fullmatch(r"[0-9]+([.,][0-9]{1,2})?", value):
        return f"; write {value.replace(',', '.')}, with no quotes"
    return ""
