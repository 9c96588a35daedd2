"""The cells of a column as times of day, in whichever spelling makes a clock of them all.

One cell cannot say whether `9.30` is half past nine, or `930` a number of people. A column can:
in the right spelling its values rise in even steps.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from pbenc.planner.clock import MINUTES_PER_DAY, read_period
from pbenc.planner.readers.amounts import is_number
from pbenc.planner.readers.headings import SHIFT_NAME

# Minutes since midnight: a start, and an end where the cell is a range.
Period: TypeAlias = tuple[int, int | None]

CLOCK_STEPS = 5, 10, 15, 20, 30, 60, 120, 180, 240

_DATE = re.compile(r"(?<![\d.:-])(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{2,4})[ T,]+(?=\d)")
# Without a T or seconds before it, `-05:00` is the end of a range.
_ZONE = re.compile(r"(T\d\d:\d\d|\d:\d\d:\d\d)(:\d\d)?(?:\.\d+)? ?(Z|[-+]\d\d(?::?\d\d)?)(?![:\d])")
_NAMED = re.compile(
    r"(?P<name>\D{1,30}?)[ :(]+(?P<range>\d[^-\N{EN DASH}]*[-\N{EN DASH}] ?\d[^)]*)\)?"
)
_ATOM = re.compile(r"(\d+(?:[:.,hu時点时]\d+)*(?: ?[ap]\.? ?m\b\.?|h\b)?)", re.IGNORECASE)


class Clock(NamedTuple):
    """A column read as times. `is_plain` says that its numbers rise as evenly as its times."""

    periods: list[Period]
    is_plain: bool


@lru_cache(4096)
def date_of(cell: str) -> str:
    found = _DATE.search(cell)
    return found[1] if found else ""


def dates_of(cell: str) -> list[str]:
    """Return the dates in a cell, of which a range may have two."""
    return [found[1] for found in _DATE.finditer(cell)]


def offset_of(cell: str) -> str:
    """Return the cell's offset from UTC as it is written, or nothing."""
    found = _ZONE.search(cell) if date_of(cell) else None
    return found[3] if found else ""


@lru_cache(4096)
def is_time(cell: str) -> bool:
    """Whether the cell by itself can be nothing but a time."""
    return read_period(_undated(cell)) is not None


@lru_cache(4096)
def shape(cell: str) -> tuple[str, ...]:
    """The words around a cell's numbers."""
    return tuple(part.strip().casefold() for part in _ATOM.split(_undated(cell))[::2])


def bare(cells: Sequence[str]) -> list[str]:
    """Strip dates, time zones, and words that every cell has, such as `Uhr`, `kl.` or `à`."""
    texts = list(map(_undated, cells))
    if all(map(is_number, texts)):
        return [f"{float(t):g}" if re.fullmatch(r"[\d.]+[eE].+", t) else t for t in texts]
    shapes = set(map(shape, cells))
    if len(shapes) > 1 or len(words := shapes.pop()) not in (2, 3) or words == ("-", ""):
        return texts
    return ["-".join(_ATOM.findall(re.sub(r"(?<=\d)[u時点时](?=\d)", ":", text))) for text in texts]


def read_clock(cells: Sequence[str]) -> Clock | None:
    """None unless the cells, in some spelling, rise as a clock does."""
    texts = bare(cells)
    for spelling in _SPELLINGS:
        periods = [period for text in texts if (period := spelling(text)) is not None]
        if len(periods) == len(texts) and _rises_evenly([begin for begin, _ in periods]):
            return Clock(periods, _is_plain(texts, periods))
    return None


def read_times(cells: Sequence[str]) -> list[Period | None]:
    """The cells of a column that is known to hold times, however they rise."""
    clock = read_clock(cells)
    return [*clock.periods] if clock else list(map(_as_written, bare(cells)))


@lru_cache(4096)
def _undated(cell: str) -> str:
    """Strip a date and its zone, the seconds of 9:59:59, and the name in `Early (6-14)`."""
    if (named := _NAMED.fullmatch(cell)) and SHIFT_NAME.fullmatch(named["name"]):
        cell = named["range"]
    cell = re.sub(r"(?<=:\d[49]):59$", "", cell)
    return _DATE.sub("", _ZONE.sub(r"\1\2", cell)) if date_of(cell) else cell


def _as_written(text: str) -> Period | None:
    text = re.sub(r"(?<![\d:.])(\d?\d)(\d\d)(?![\d:.])", r"\1:\2", text.removesuffix(".0"))
    return read_period(text, is_known_time=True)


def _numeric(minutes_of: Callable[[float], float]) -> Callable[[str], Period | None]:
    def read(text: str) -> Period | None:
        if not re.fullmatch(r"\d{1,4}([.,]\d+)?(-\d{1,4}([.,]\d+)?)?", text):
            return None
        minutes = [minutes_of(float(part.replace(",", "."))) for part in text.split("-")]
        # A spreadsheet shows a third of an hour as 0.33.
        if not all(value >= 0 and abs(value - 5 * round(value / 5)) < 0.75 for value in minutes):
            return None
        begin, *end = (5 * round(value / 5) for value in minutes)
        return begin, end[0] if end else None

    return read


def _hours_and_minutes(number: float) -> float:
    hours, minutes = divmod(round(number, 6), 100)
    return 60 * hours + minutes if minutes < 60 else -1


_SPELLINGS = (
    _as_written,
    # 9.3 and 15, which a spreadsheet makes of 9.30 and 0015.
    _numeric(lambda number: _hours_and_minutes(100 * number)),
    _numeric(_hours_and_minutes),
    # Decimal hours, a fraction of the day, and minutes since midnight.
    _numeric(lambda number: 60 * number),
    _numeric(lambda number: MINUTES_PER_DAY * number),
    _numeric(lambda number: number),
)


def _rises_evenly(starts: list[int]) -> bool:
    """Most steps are one step of a clock. The others skip some, or go round the dial."""
    steps = [after - before for before, after in pairwise(starts)]
    if not steps or max(starts) > MINUTES_PER_DAY:
        return False
    ((step, times),) = Counter(steps).most_common(1)
    if step not in CLOCK_STEPS or times < max(2 * len(steps) / 3, min(len(steps), 4)):
        return False
    return all(
        (other > 0 and other % step == 0)
        or step - other in (MINUTES_PER_DAY // 2, MINUTES_PER_DAY)
        or (start == starts[0] and other <= -5 * step)
        for other, start in zip(steps, starts[1:], strict=True)
    )


def _is_plain(texts: list[str], periods: list[Period]) -> bool:
    if not all(re.fullmatch(r"(0|[1-9]\d*)([.,]\d+)?", text) for text in texts):
        return False
    numbers = [float(text.replace(",", ".")) for text in texts]
    rates = [n / begin for n, (begin, _) in zip(numbers, periods, strict=True) if begin]
    # Minutes that run to 60 and carry, as in 9.45 and 10.00, are in no proportion to the time.
    carries = len({begin // 60 for begin, _ in periods}) > 1
    return not carries or max(rates) < 1.005 * min(rates)
