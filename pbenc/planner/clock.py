"""Times of day, as people write them and as pbenc prints them."""

import re
from typing import Any, TypeAlias

from pbenc.errors import InputError
from pbenc.text import counted

# Each period is a first slot and the slot after its last.
Periods: TypeAlias = tuple[tuple[int, int], ...]

MINUTES_PER_DAY = 24 * 60
DEFAULT_SLOT_MINUTES = 15

_TIME = re.compile(
    r"(?P<hour>[0-9]{1,3})(?:[:h](?P<minute>[0-5][0-9])(?::00(?:\.0+)?)?|(?P<unit>h))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)
_DASH = re.compile(r"\s*(?:[-\N{EN DASH}\N{EM DASH}]|\bto\b)\s*", re.IGNORECASE)


def clock(minutes: int) -> str:
    """Format a time as HH:MM. The hours go on past 24 if the slots span more than a day."""
    return f"{minutes // 60:02}:{minutes % 60:02}"


def duration(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    if minutes <= 90 and minutes != 60:
        return counted(minutes, "minute")
    return f"{hours} h {rest} min" if rest else counted(hours, "hour")


def read_time(text: str, is_known_time: bool = False) -> int | None:
    """Parse a time as minutes since midnight. A bare `9` or `9.30` needs `is_known_time`."""
    text = text.strip()
    if is_known_time or text.rstrip(".").lower().endswith("m"):
        text = re.sub(r"^([0-9]{1,2})\.([0-5][0-9])(?![0-9])", r"\1:\2", text)
    found = _TIME.fullmatch(text)
    if found is None or not (is_known_time or found["minute"] or found["half"] or found["unit"]):
        return None
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    return 60 * hour + int(found["minute"] or 0)


def read_period(text: str, is_known_time: bool = False) -> tuple[int, int | None] | None:
    """A time or a range such as `09:00-09:15`, as its start and its end, if it has one."""
    parts = _DASH.split(text.strip())
    if len(parts) > 2:
        return None
    half = re.search(r"[ap]\.?\s?m\.?$", parts[-1], re.IGNORECASE)
    shares_half = len(parts) == 2 and half and not re.search(r"[ap]", parts[0], re.IGNORECASE)
    if shares_half and half:
        parts[0] += half[0]
    begin, end = read_time(parts[0], is_known_time), read_time(parts[-1], is_known_time)
    if begin is None or end is None:
        return None
    if len(parts) == 1:
        return begin, None
    if shares_half and begin >= end:
        # In "11:45-12:00 PM" the start is before noon.
        begin = (begin + MINUTES_PER_DAY // 2) % MINUTES_PER_DAY
    return begin, end or MINUTES_PER_DAY


def read_periods(texts: list[Any], slot_minutes: int, slots: int) -> Periods:
    """The whole slots that lie within ranges such as `09:00-17:00`."""
    periods = []
    for text in texts:
        begin, end = (isinstance(text, str) and read_period(text, is_known_time=True)) or (0, None)
        if end is None or not begin < end <= max(slots * slot_minutes, MINUTES_PER_DAY):
            raise InputError(f"{text!r} is not a range within the day, such as 09:00-17:00")
        periods.append((-(-begin // slot_minutes), end // slot_minutes))
    return tuple(sorted(periods))
