"""Cells that say which day it is: dates, weekdays, both, or `Day 1`, perhaps with its weekday."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

from pbenc.errors import InputError
from pbenc.planner import weekdays

# A workbook keeps a date as its midnight.
MIDNIGHT = " 00:00:00"
# A date that has lost its format shows as the days since this one.
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mars marzo marco maart mrt mrz",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = [
    re.compile(pattern + r"(?![\d:])")
    for pattern in (
        r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}?",
        rf"(?P<one>\d\d?)/(?P<other>\d\d?)(?:/{_YEAR})?",
        rf"(?P<one>\d\d?)-(?P<other>\d\d?)-{_YEAR}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- ](?P<month>[^\W\d]{{3,}})\.?(?:,?[- ]{_YEAR})?",
        r"(?P<month>[^\W\d]{3,})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?(?:,? (?P<year>\d{4}))?",
    )
]
_NUMBERED = re.compile(r"(?:day|tag|jour|dia|giorno|dag) ?(\d{1,4})")
DAY_HEADING = re.compile(
    r"(iso[ _]?)?((week[ _]?)?day|dow)([ _]?(of[ _]?(the )?week|name|no\.?|num(ber)?|index|id))?"
    r"|date|(wochen)?tag|datum|jour|d[ií]a|fecha|giorno|data|dag|dato"
    r"|day ?#|g[uü]n(ler)?|tarih|päivä|dzień|dan|deň|zi(ua)?|diena|päev|dagur|dita|hari|tanggal"
    r"|ngày|thứ|araw|siku|день|дата|ден|дан|η?μέρα|(ال)?يوم|יום|روز|दिन|วัน|曜日|日付|日期|星期|요일|날짜"
)
_PART_OF_WEEK = re.compile(
    r"(week|work(ing)?|business)[ _-]?days?|week[ _-]?ends?|daily|every ?day|all (days|week)"
    r"|werktage?s?|wochentag[es]|wochenende|(en )?semaine|(entre|fin de) semana|laborables?"
    r"|feriali|fine settimana|werkdagen|doordeweeks|vardag(ar)?|hverdage?|helg"
)
_BETWEEN_DAYS = re.compile(
    r" ?(?:t/m|[-\N{EN DASH}\N{EM DASH}/&+,_]) ?| (?:to|thru|through|and|bis|und|au?|al|et|y) | "
)


class Label(NamedTuple):
    """`dates` are its readings with the day first and with the month first, where it has a date."""

    dates: tuple[date | None, ...] = ()
    has_year: bool = False
    weekday: str = ""
    number: int | None = None


class Numbering(NamedTuple):
    """The day of each cell, counted from the first, and what that one is called."""

    days: list[int]
    first_day: str | None


Refusal = Callable[[int, str], InputError]


@lru_cache(4096)
def read_label(text: str) -> Label | None:
    if numbered := _NUMBERED.fullmatch(weekdays.plain(text)):
        return Label(number=int(numbered[1]))
    if numbered := _NUMBERED.search(weekdays.plain(text)):
        rest = _NUMBERED.sub("", weekdays.plain(text), 1).strip(" ,()-")
        if weekdays.readings([rest]):
            return Label(weekday=rest, number=int(numbered[1]))
    for pattern in _DATES:
        for found in pattern.finditer(text):
            rest = (text[: found.start()] + text[found.end() :]).strip(" ,.()-")
            if any(dates := _dates(found.groupdict())) and (not rest or weekdays.readings([rest])):
                return Label(dates, bool(found["year"]), rest)
    return Label(weekday=text) if weekdays.readings([text]) else None


def serial_date(text: str) -> str | None:
    """Return the ISO date that a spreadsheet's count of days, such as 46083, stands for."""
    is_serial = re.fullmatch(r"[3-6][0-9]{4}", text)
    return str(_SPREADSHEET_EPOCH + timedelta(int(text))) if is_serial else None


def begins_with_day(text: str) -> bool:
    """Whether the text is a day, perhaps followed by more, as in `Mon 9:00` or `Mon early`."""
    return bool(read_label(text) or read_label(text.partition(" ")[0]))


def names_several_days(text: str) -> bool:
    """Whether the text is such as `Mon-Fri`, `Sat & Sun` or `Weekend`."""
    text = weekdays.plain(text)
    names = _BETWEEN_DAYS.split(text)
    return bool(_PART_OF_WEEK.fullmatch(text) or (len(names) > 1 and weekdays.readings(names)))


def why_no_day(text: str) -> str:
    """The cause and the way out, for a text that stands where a day should."""
    cause = f"{text[:40]!r} is not a date or a weekday"
    if names_several_days(text):
        return f"{cause}, but several days; give each day a row or a column of its own"
    return f"{cause}; write a day as in 2026-03-02, Mon or Day 1"


def are_days(texts: Sequence[str]) -> bool:
    """Weekdays must all be of one language."""
    labels = [label for text in set(texts) if (label := read_label(text))]
    names = [label.weekday for label in labels if label.weekday]
    return 0 < len(labels) == len(set(texts)) and bool(weekdays.readings(names))


def number_days(texts: Sequence[str], refuse: Refusal, may_recur: bool = True) -> Numbering:
    """A weekday that comes again after others is a week later, if it `may_recur`."""
    labels = []
    for place, text in enumerate(texts):
        if (label := read_label(text)) is None:
            raise refuse(place, why_no_day(text))
        labels.append(label)
    if all(label.number is not None for label in labels):
        return _by_number(texts, labels, refuse, may_recur)
    if all(label.has_year for label in labels):
        return _by_date(texts, labels, refuse)
    if all(label.weekday for label in labels):
        return _by_weekday(texts, labels, refuse, may_recur)
    if all(label.dates for label in labels):
        return _by_date(texts, labels, refuse)
    odd = next(
        n for n, own in enumerate(labels) if list(map(bool, own)) != list(map(bool, labels[0]))
    )
    raise refuse(odd, f"{texts[odd]!r} and {texts[0]!r} do not name their days in the same way")


def _by_number(
    texts: Sequence[str], labels: list[Label], refuse: Refusal, may_recur: bool
) -> Numbering:
    """Beside weekdays, the numbers either count the plan's days or are codes for the weekdays."""
    numbers = [label.number or 0 for label in labels]
    least = min(numbers)
    days = [number - least for number in numbers]
    if not all(label.weekday for label in labels):
        return Numbering(days, None)
    for named in weekdays.readings([label.weekday for label in labels]):
        mondays = {(number - day) % 7 for number, day in zip(numbers, named, strict=True)}
        if len(mondays) == 1:
            # The usual codes give Monday 0, 1 or 2, and begin again each week.
            if max(numbers) <= 7 and mondays <= {0, 1, 2}:
                return _by_weekday(texts, labels, refuse, may_recur)
            return Numbering(days, weekdays.NAMES[named[days.index(0)]])
    raise refuse(0, "the weekdays do not go with the days' numbers; delete one of the two")


def _dates(parts: dict[str, str | None]) -> tuple[date | None, ...]:
    def of(day: str | None, month: str | None) -> date | None:
        # With no year, any will do that has every date.
        year = int(parts["year"] or 2000)
        with suppress(ValueError):
            number = int(month) if month and month.isdigit() else _month(month or "")
            return date(year + 2000 * (year < 100), number, int(day or 0)) if year < 9999 else None
        return None

    if "one" in parts:
        return of(parts["one"], parts["other"]), of(parts["other"], parts["one"])
    return (of(parts["day"], parts["month"]),) * 2


def _month(name: str) -> int:
    start = " " + weekdays.plain(name)
    (month,) = (number for number, names in enumerate(_MONTHS, 1) if start in " " + names)
    return month


def _by_date(texts: Sequence[str], labels: list[Label], refuse: Refusal) -> Numbering:
    has_year = all(label.has_year for label in labels)
    orders = [
        list(filter(None, dates)) for dates in zip(*(own.dates for own in labels), strict=True)
    ]
    orders = [
        dates for dates in orders[: 1 + (orders[0] != orders[1])] if len(dates) == len(labels)
    ]
    if not orders:
        odd = next(n for n, label in enumerate(labels) if label.dates[0] is None)
        raise refuse(
            odd, f"{texts[odd]!r} has its month first, but other dates have their day first"
        )
    if named := [n for n, label in enumerate(labels) if label.weekday and has_year]:
        said = weekdays.readings([labels[n].weekday for n in named])
        orders = [dates for dates in orders if [dates[n].weekday() for n in named] in said]
        if not orders:
            raise refuse(named[0], "the weekdays are not those of the dates")
    if len(set(orders[0])) == 1 and (len(orders) > 1 or not has_year):
        return Numbering([0] * len(labels), None)
    if not has_year and len(orders) == 1 and _longest_step(orders[0]) > 1:
        raise refuse(0, "dates that skip days need their year, as in 2026-03-02")
    if len(orders) > 1:
        orders = [dates for dates in orders if _longest_step(dates) <= (7 if has_year else 1)]
        if len(orders) != 1:
            cause = "may have the day or the month first; write dates as 2026-03-02"
            raise refuse(0, f"{texts[0]!r} {cause}")
    first = min(orders[0])
    return Numbering([(own - first).days for own in orders[0]], str(first) if has_year else None)


def _longest_step(dates: list[date]) -> int:
    return max((after - before).days for before, after in pairwise(sorted(set(dates))))


def _by_weekday(
    texts: Sequence[str], labels: list[Label], refuse: Refusal, may_recur: bool
) -> Numbering:
    keys = [(label.dates, weekdays.plain(label.weekday)) for label in labels]
    runs = [key for key, _ in groupby(keys)] if may_recur else list(dict.fromkeys(keys))
    found = weekdays.readings([name for _, name in runs])
    if len(runs) == 1 and weekdays.weekday(runs[0][1]) is None:
        return Numbering([0] * len(labels), None)
    if not found:
        raise refuse(0, "the weekdays are not all of one language")

    def onward(days: list[int]) -> list[int]:
        steps = ((after - before - 1) % 7 + 1 for before, after in pairwise(days))
        offsets = [0]
        for step in steps:
            offsets.append(offsets[-1] + step)
        return offsets

    days = found[0] if len(runs) == 1 else min(found, key=lambda days: onward(days)[-1])
    first, offsets = days[0], onward(days)
    if len(set(days)) == len(days) and offsets[-1] >= 7:
        # One week, out of order.
        first, offsets = min(days), [day - min(days) for day in days]
    if may_recur:
        sizes = (len(list(run)) for _, run in groupby(keys))
        numbers = [offset for offset, size in zip(offsets, sizes, strict=True) for _ in range(size)]
    else:
        numbers = [offsets[runs.index(key)] for key in keys]
    return Numbering(numbers, weekdays.NAMES[first])
