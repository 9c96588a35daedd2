"""Generate problems of one day whose rules are unlike the paper's, for one_day.py and ablation.py.

The demands, the staff and the patterns are random, from a fixed seed.
"""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from pbenc.files import write_text
from pbenc.planner.clock import clock
from pbenc.text import csv_text


class Day(NamedTuple):
    """Each activity's demand lasts for `hours`, and rises to about `peak`."""

    rules: str
    slot_minutes: int
    hours: range
    activities: Sequence[str]
    peak: int
    named_staff: int = 0


def _patterns(count: int, draw: Random) -> str:
    """Shifts that are listed one by one, and a short one that lets any demand be covered."""
    words = (
        draw.choices(["a", "b", "break"], [3, 2, 1], k=draw.randint(6, 11)) for _ in range(count)
    )
    listed = " | ".join(" ".join(["a", *word, "b"]) for word in words)
    return f"Shift -> {listed} | $activity{{3}}"


DAYS = {
    "five_minutes": Day(
        "Shift -> Part[42..57] | Part[39..48] lunch{9} Part[39..48]\n"
        "Part -> Run[18..33] break{3} Run[18..33]\nRun -> $activity+",
        5,
        range(7, 22),
        ["phones"],
        24,
    ),
    "forty_named": Day(
        "Shift -> Part[14..20] | Part[13..18] lunch{3} Run[8..16]\n"
        "Part -> Run[5..12] break Run[5..12]\nRun -> $activity+",
        15,
        range(7, 21),
        ["counter", "kitchen", "tables"],
        6,
        named_staff=40,
    ),
    "long_shifts": Day(
        "Shift -> Short[30] | Long[46]\nShort -> Run[10..18] lunch{2} Run[10..18]\n"
        "Long -> Part lunch{2} Part\nPart -> Run[9..13] break Run[9..13]\nRun -> $activity+",
        15,
        range(24),
        ["gate", "patrol", "desk", "cameras"],
        8,
    ),
    "task_changes": Day(
        "Shift -> Part[12..19] lunch{2} Part[12..19]\n"
        "Part -> Tasks[12..14] | Tasks[5..11] break Tasks[5..11]\n"
        "Tasks -> Task+\nTask -> $activity{5,}",
        15,
        range(5, 23),
        ["sort", "wash", "press", "fold", "dispatch"],
        9,
    ),
    "listed_shifts": Day(_patterns(6, Random(0)), 30, range(6, 22), ["a", "b"], 3),
}


def write_day(name: str, folder: Path) -> Path:
    """Write the day's files in a subfolder, and return its problem file."""
    day, draw, folder = DAYS[name], Random(name), folder / name
    folder.mkdir(parents=True, exist_ok=True)
    lines = ['demand = "demand.csv"', 'rules = "day.rules"', f"slot_minutes = {day.slot_minutes}"]
    lines += [_person(number, day, draw) for number in range(1, day.named_staff + 1)]
    opening = "symbols rest break lunch\nDay -> rest* Shift rest*"
    write_text(folder / "day.rules", f"{opening}\n{day.rules}\n")
    write_text(folder / "demand.csv", _demand(day, draw))
    write_text(path := folder / "problem.toml", "\n".join(lines) + "\n")
    return path


def _demand(day: Day, draw: Random) -> str:
    """Each activity has two busy times, over a base of a fifth of the peak."""
    minutes = range(60 * day.hours.start, 60 * day.hours.stop, day.slot_minutes)
    columns = []
    for _ in day.activities:
        busy = [(draw.choice(minutes), draw.uniform(90, 240)) for _ in range(2)]
        shares = (
            max(math.exp(-(((at - mid) / span) ** 2)) for mid, span in busy) for at in minutes
        )
        columns.append([max(round(day.peak * (0.2 + 0.8 * share)), 1) for share in shares])
    return csv_text([["time", *day.activities], *zip(map(clock, minutes), *columns, strict=True)])


def _person(number: int, day: Day, draw: Random) -> str:
    """Someone who lacks at most one skill, and may miss the first or the last hours of the day."""
    skills = draw.sample(list(day.activities), len(day.activities) - draw.randint(0, 1))
    first, last = 60 * day.hours.start, 60 * day.hours.stop
    missed = day.slot_minutes * draw.randint(0, 24)
    hours = (first + missed, last) if draw.random() < 0.5 else (first, last - missed)
    return (
        f'[[staff]]\nname = "P{number}"\nactivities = {json.dumps(skills)}\n'
        f'available = "{"-".join(map(clock, hours))}"\nmay_be_off = {json.dumps(number % 2 == 0)}'
    )
