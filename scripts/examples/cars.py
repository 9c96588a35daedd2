"""Solve an instance of car sequencing, which is problem 1 of CSPLib.

    python scripts/examples/cars.py [FILE.dzn [SOLVER [SECONDS]]]

Each class of car is built a given number of times. Any `size` cars in a row have at most `most`
that need an option. FILE has the format of cars/ in the MiniZinc benchmarks.
"""

import re
import sys
from pathlib import Path
from typing import NamedTuple

from pbenc import Cells, Model


class Option(NamedTuple):
    classes: list[int]
    most: int
    size: int


class Instance(NamedTuple):
    demand: list[int]
    options: list[Option]


SMALL = Instance([3, 4, 2, 3], [Option([0, 1], 2, 3), Option([1, 2], 1, 2), Option([0], 1, 4)])


def read_instance(text: str) -> Instance:
    pairs = re.findall(r"(\w+)\s*=([^;]*);", re.sub(r"%.*", "", text))
    data = {key: list(map(int, re.findall(r"\d+", value.split("[")[-1]))) for key, value in pairs}
    limits = list(zip(data["option_max_per_block"], data["option_block_size"], strict=True))
    needs = [data["class_option_need"][option :: len(limits)] for option in range(len(limits))]
    options = [
        Option([kind for kind, is_needed in enumerate(need) if is_needed], most, size)
        for need, (most, size) in zip(needs, limits, strict=True)
    ]
    return Instance(data["cars_in_class"], options)


def build(instance: Instance) -> tuple[Model, Cells]:
    demand, model = instance.demand, Model()
    line = model.sequence(sum(demand), range(len(demand)))
    model.add(line.count(kind) == times for kind, times in enumerate(demand))
    for classes, most, size in instance.options:
        starts = range(len(line) - size + 1)
        model.add(line[start : start + size].count(*classes) <= most for start in starts)
        # The total is implied. Stating it lets the windows share its counter, which prunes more.
        model.add(line.count(*classes) == sum(demand[kind] for kind in classes))
    return model, line


if __name__ == "__main__":
    line_model, cars = build(
        read_instance(Path(sys.argv[1]).read_text()) if sys.argv[1:] else SMALL
    )
    solver = sys.argv[2] if sys.argv[2:] else "auto"
    result = line_model.solve(solver, time_limit=float(sys.argv[3]) if sys.argv[3:] else 60)
    print(result.status)
    if result.solution:
        print(*result[cars])
