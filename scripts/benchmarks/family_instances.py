"""The instances of families.py by name: from public files, or generated from a seed.

A name is `FAMILY:PATH`, `unit_commitment:PATH:STEPS_PER_MW` or `FAMILY:SIZE-SEED`.
"""

import math
import re
from pathlib import Path
from random import Random
from typing import Any

from worked_examples import lot_sizing, unit_commitment, variation

EXAMPLES: dict[str, Any] = {
    "variation": variation,
    "unit_commitment": unit_commitment,
    "lot_sizing": lot_sizing,
}
STEPS_PER_MW = range(1, 11)


def public_names(data: Path, family: str) -> list[str]:
    paths = sorted((data / family).iterdir(), key=lambda path: path.stat().st_size)
    suffixes = [f":{steps}" for steps in STEPS_PER_MW] if family == "unit_commitment" else [""]
    return [f"{family}:{path}{suffix}" for path in paths for suffix in suffixes]


def instance_of(name: str) -> Any:
    family, source, *steps = name.split(":")
    if generated := re.fullmatch(r"([0-9]+)-([0-9]+)", source):
        return _GENERATORS[family](int(generated[1]), Random(generated[2]))
    return EXAMPLES[family].read_instance(Path(source).read_text(), *map(int, steps))


def _variation(workers: int, draw: Random) -> variation.Instance:
    """The requirements are those of a random roster, in which each shift has a fixed break."""
    slots, tasks, rows = 4 * workers + 8, ["a", "b", "c", "d"], []
    for _ in range(workers):
        length = draw.randint(min(16, slots - 2), min(34, slots))
        runs = (draw.choice(tasks) * draw.randint(2, 7) for _ in range(length))
        shift = list("".join(runs)[:length])
        shift[length // 2] = "break"
        before = draw.randint(0, slots - length)
        rows.append([variation.OFF] * before + shift + [variation.OFF] * (slots - before - length))
    fixed = [[variation.FREE if own in tasks else own for own in row] for row in rows]
    columns, counts, names = list(zip(*rows, strict=True)), range(slots + 1), [*tasks, "break"]

    def off_ideal(ideal: int, price: int) -> list[int]:
        return [0, *(price * max(abs(count - ideal) - 1, 0) for count in counts[1:])]

    return variation.Instance(
        fixed,
        {own: [column.count(own) for column in columns] for own in names},
        {
            own: off_ideal(draw.randint(3, 6), draw.choice([2, 5, 30]) * (own in tasks))
            for own in names
        },
        {
            own: off_ideal(draw.randint(0, 3), draw.choice([0, 3, 10]) * (own in tasks))
            for own in names
        },
    )


def _unit_commitment(count: int, draw: Random) -> unit_commitment.Instance:
    """Power is in tenths of a MW. Larger units are slower, and cheaper for each MW."""
    units = []
    for _ in range(count):
        most = round(150 * 30 ** draw.random())
        power = [round(most * share) for share in (0.4, 0.6, 0.8, 1)]
        rate, hours = draw.uniform(150, 300) * (4500 / most) ** 0.3, 1 + most // 500
        cost = [round(rate * (0.2 * most + own * (0.7 + 0.2 * own / most))) for own in power]
        starts = {hours: cost[0] * 2, 2 * hours + 2: cost[0] * 3}
        units.append(unit_commitment.Unit(power, cost, hours, hours, starts, most > 1500))
    total = sum(unit.power[-1] for unit in units)
    shares = (
        0.55 - 0.2 * math.cos(hour * math.pi / 12) + draw.uniform(-0.03, 0.03) for hour in range(48)
    )
    demand = [round(total * share) for share in shares]
    return unit_commitment.Instance(units, demand, [round(1.05 * own) for own in demand])


def _lot_sizing(periods: int, draw: Random) -> lot_sizing.Instance:
    """Each unit of a random schedule falls due a little after it is made."""
    items = range(2 + periods // 12)
    due = [[0] * periods for _ in items]
    for period in range(periods):
        if draw.random() < 0.9:
            draw.choice(due)[min(period + draw.randrange(8), periods - 1)] = 1
    changeover = [[draw.randint(100, 200) * (a != b) for b in items] for a in items]
    return lot_sizing.Instance(due, 10, changeover)


_GENERATORS = {
    "variation": _variation,
    "unit_commitment": _unit_commitment,
    "lot_sizing": _lot_sizing,
}
