"""Generating a random demand file for the built-in shift rules, from a seed."""

import math
import random

from pbenc.errors import InputError
from pbenc.planner.clock import DEFAULT_SLOT_MINUTES, MINUTES_PER_DAY, clock, read_periods
from pbenc.size_limits import check_limit

_NAMES = [
    "till",
    "floor",
    "stock",
    "fitting",
    "returns",
    "desk",
    "online",
    "bakery",
    "deli",
    "loading",
]
_SLOTS_PER_HOUR = 60 // DEFAULT_SLOT_MINUTES


def generate_demand(activities: int, peak: int, hours: str, seed: int) -> str:
    """CSV text. Each activity has one busy time of day, and its demand changes on the hour."""
    if activities < 1 or peak < 1:
        raise InputError("a demand file needs at least one activity, and a peak of at least 1")
    check_limit("activities", activities, "there are {} activities")
    check_limit("demand", peak, "the peak demand is {}")
    # Only `random()` is promised to repeat across Python versions.
    draw = random.Random(seed).random
    slots = MINUTES_PER_DAY // DEFAULT_SLOT_MINUTES
    ((first, last),) = read_periods([hours], DEFAULT_SLOT_MINUTES, slots)
    if first >= last:
        raise InputError(f"the hours {hours} hold no whole slot")
    columns = []
    for _ in range(activities):
        busiest = first + draw() * (last - first)
        width = 8 + 12 * draw()
        height = 0.6 + 0.4 * draw()
        by_hour = [
            peak * height * math.exp(-(((slot - busiest) / width) ** 2)) + 0.8 * draw() - 0.4
            for slot in range(0, slots, _SLOTS_PER_HOUR)
        ]
        columns.append([min(max(round(people), 1), peak) for people in by_hour])
    names = [*_NAMES, *(f"activity{number + 1}" for number in range(len(_NAMES), activities))]
    lines = [",".join(["time", *names[:activities]])]
    for slot in range(first, last):
        people = [str(column[slot // _SLOTS_PER_HOUR]) for column in columns]
        lines.append(",".join([clock(slot * DEFAULT_SLOT_MINUTES), *people]))
    return "\n".join(lines) + "\n"
