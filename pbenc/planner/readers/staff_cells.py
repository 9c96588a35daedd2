"""The cells of a staff sheet as the values of a problem file. What is ambiguous is refused."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from pbenc.errors import InputError
from pbenc.planner.readers.amounts import decimal_marks, is_dash, is_number, read_number
from pbenc.planner.readers.day_labels import MIDNIGHT, read_label, serial_date
from pbenc.planner.readers.problem_file import MOST_DECIMALS
from pbenc.text import name_key

YES = (
    "yes",
    "y",
    "true",
    "1",
    "any",
    "all",
    "all day",
    "anytime",
    "any time",
    "ok",
    "\N{CHECK MARK}",
)
NO = "no", "n", "false", "0", "off", "none", "n/a", "unavailable", "not available"

# The keys whose cells hold a table.
_EXAMPLES = {
    "avoid": 'days = "Sun"',
    "prefer": 'days = "Sun"',
    "pin": 'Mon = "off"',
    "at_most": "nights = 4",
    "at_most_weekly": "nights = 2",
}
_MONEY_OR_UNIT = re.compile(r"^[£$€] ?| ?([£$€]|eur|gbp|usd|h|hrs?|hours?)( ?/ ?(h|hr|hour))?$")
_TO = re.compile(r" (?:-|to|until) | ?(?:\N{EN DASH}|\.\.) ?|(?<=/[0-9]{4})-|(?<=\.[0-9]{4})-")


def says_no(text: str) -> bool:
    return is_dash(text) or name_key(text) in NO


def parts_of(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[,;|]", text) if part.strip()]


def without_unit(text: str) -> str:
    return _MONEY_OR_UNIT.sub("", name_key(text))


class Cells:
    """Reads cells in the light of the sheet's others, which show its decimal mark and its dates."""

    def __init__(self, texts: Iterable[str], usual_mark: str) -> None:
        texts = list(texts)
        self._marks = decimal_marks(list(map(without_unit, texts)), usual_mark)
        ends = (end for text in texts for part in parts_of(text) for end in _TO.split(part))
        readings = [label.dates for end in ends if (label := read_label(end)) and label.has_year]
        # The day comes first in reading 0 of a date, and the month in reading 1.
        self._orders = [order for order in (0, 1) if all(own[order] for own in readings)]

    def number(self, text: str) -> int | float:
        plain = without_unit(text)
        if length := re.fullmatch(r"([0-9]{1,3}):([0-5][0-9])", plain):
            amount = int(length[1]) + Decimal(length[2]) / 60
        elif not is_number(plain):
            raise InputError(f"{text[:40]!r} is not a number")
        else:
            amount = read_number(plain, self._marks)
        # A spreadsheet's formula leaves such figures as 12.209999999999999.
        rounded = round(float(amount), MOST_DECIMALS)
        return int(rounded) if rounded.is_integer() else rounded

    def hours(self, text: str) -> list[int | float]:
        """Read a range such as `32-40`, or one number."""
        return list(map(self.number, re.split(r" ?(?:[-\N{EN DASH}]|\bto\b|\.\.) ?", text)))

    def day(self, text: str) -> str:
        """Respell a date as ISO, and leave any other day as it is."""
        text = text.removesuffix(MIDNIGHT)
        if dated := serial_date(text):
            return dated
        if is_number(text) and not read_label(text):
            raise InputError(f"{text!r} may be a day or a number of days; write a date, or 'Day 5'")
        if not (label := read_label(text)) or not label.dates:
            return text
        if not label.has_year:
            raise InputError(f"{text!r} has no year; write dates as 2026-03-02")
        dates: set[date | None] = {label.dates[order] for order in self._orders}
        if len(dates) != 1:
            raise InputError(
                f"{text!r} may have the day or the month first; write dates as 2026-03-02"
            )
        return str(dates.pop())

    def days(self, text: str) -> list[str]:
        """Read a list of days and ranges of days."""
        parts = [text] if read_label(text) else parts_of(text)
        return ["..".join(map(self.day, _TO.split(part))) for part in parts]

    def reader_of(self, key: str) -> Callable[[str], Any]:
        if key in ("hours", "total_hours"):
            return lambda text: own if len(own := self.hours(text)) > 1 else own[0]
        if key == "days_off":
            return lambda text: int(text) if re.fullmatch("[0-9]", text) else self.days(text)
        readers: dict[str, Callable[[str], Any]] = {
            "leave": self.days,
            "may_be_off": _flag,
            "days_off_together": _flag,
            "shifts": parts_of,
            "available": parts_of,
            "forbid": lambda text: [own.strip() for own in text.split(";")],
            "rules": str,
            "overtime": self._factor,
        }
        return partial(_toml_value, key) if key in _EXAMPLES else readers.get(key, self.number)

    def _factor(self, text: str) -> int | float:
        if without_unit(text) != name_key(text):
            raise InputError(f"overtime is a factor of the wage, such as 1.5, not {text[:40]!r}")
        return self.number(text)


def _flag(text: str) -> bool:
    if name_key(text) not in YES and not says_no(text):
        raise InputError(f"{text[:40]!r} is neither yes nor no")
    return not says_no(text)


def _toml_value(key: str, text: str) -> Any:
    import tomllib

    try:
        return tomllib.loads("value = " + (text if text[:1] in "[{" else f"{{{text}}}"))["value"]
    except (ValueError, RecursionError):
        cause = f"write {text[:40]!r} as in a problem file, such as {_EXAMPLES[key]}"
        raise InputError(cause) from None
