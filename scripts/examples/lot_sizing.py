"""Schedule one machine in discrete lot sizing, which is problem 58 of CSPLib.

    python scripts/examples/lot_sizing.py FILE.psp [SECONDS]

The machine makes at most one unit in each period. A weighted automaton prices the changeovers, and
each due date is a sum over a prefix of the row. A unit costs something for each period in stock.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pbenc import Automaton, Cells, Model, Regular

IDLE = "idle"


class Instance(NamedTuple):
    """`due[item][period]` is 0 or 1, and `changeover[before][after]` is a cost."""

    due: list[list[int]]
    holding: int
    changeover: list[list[int]]


def read_instance(text: str) -> Instance:
    periods, items, *numbers = map(int, text.split())
    due, holding, rest = np.split(np.array(numbers), [items * periods, items * periods + 1])
    changeover = rest[: items * items].reshape(items, items)
    return Instance(due.reshape(items, periods).tolist(), int(holding[0]), changeover.tolist())


def build(instance: Instance) -> tuple[Model, Cells]:
    items, periods = range(len(instance.due)), np.arange(len(instance.due[0]))
    model = Model()
    made = model.sequence(len(periods), [IDLE, *items])
    # A state is the last item that was made.
    states = ["none yet", *items]
    transitions: list[tuple[object, ...]] = [(state, IDLE, state, 0) for state in states]
    transitions += [("none yet", item, item, 0) for item in items]
    transitions += [(a, b, b, instance.changeover[a][b]) for a in items for b in items]
    machine = Automaton.from_transitions(transitions, ["none yet"], states)
    cost = model.cost(Regular(machine), on=made)
    for item, due in enumerate(instance.due):
        dates = np.flatnonzero(due)
        model.add(made[: date + 1].count(item) >= units for units, date in enumerate(dates, 1))
        model.add(made.count(item) == len(dates))
        cost += instance.holding * (int(dates.sum()) - made.count(item, weights=periods))
    model.minimize(cost)
    return model, made


if __name__ == "__main__":
    machine_model, cells = build(read_instance(Path(sys.argv[1]).read_text()))
    result = machine_model.solve(time_limit=float(sys.argv[2]) if sys.argv[2:] else 20)
    print(result.status, result.cost, result.bound)
    if result.solution:
        print(*("." if item == IDLE else item for item in result[cells]))
