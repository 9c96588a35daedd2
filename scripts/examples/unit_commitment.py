"""Commit the thermal units of a power system, from a file of github.com/power-grid-lib/pglib-uc.

    python scripts/examples/unit_commitment.py FILE.json [STEPS_PER_MW [SECONDS]]

In each hour a unit is off, or at one of its production points. A weighted automaton holds its least
times up and down, and prices its starts. Two weighted sums for each hour cover the demand and the
reserve. There is no ramping, and each unit has long been in its first state. Costs are in cents.
"""

import json
import sys
from pathlib import Path
from typing import NamedTuple

from pbenc import Automaton, Cells, Model, Regular

OFF = "off"


class Unit(NamedTuple):
    """`power` and `cost` are by production point. `start_cost` is by the least time off."""

    power: list[int]
    cost: list[int]
    least_up: int
    least_down: int
    start_cost: dict[int, int]
    is_on: bool

    def cost_of_start(self, hours_off: int) -> int:
        reached = [lag for lag in self.start_cost if lag <= hours_off]
        return self.start_cost[max(reached, default=min(self.start_cost))]


class Instance(NamedTuple):
    """In each hour, the output must reach `demand`, and the running units' most `capacity`."""

    units: list[Unit]
    demand: list[int]
    capacity: list[int]


def read_instance(text: str, steps_per_mw: int = 1) -> Instance:
    data = json.loads(text)
    units = [
        Unit(
            [round(point["mw"] * steps_per_mw) for point in unit["piecewise_production"]],
            [round(point["cost"] * 100) for point in unit["piecewise_production"]],
            unit["time_up_minimum"],
            unit["time_down_minimum"],
            {start["lag"]: round(start["cost"] * 100) for start in unit["startup"]},
            bool(unit["unit_on_t0"]),
        )
        for unit in data["thermal_generators"].values()
    ]
    renewables = [own["power_output_maximum"] for own in data["renewable_generators"].values()]
    net = [load - sum(free) for load, *free in zip(data["demand"], *renewables, strict=True)]
    with_reserve = [load + reserve for load, reserve in zip(net, data["reserves"], strict=True)]
    demand, capacity = ([round(mw * steps_per_mw) for mw in own] for own in (net, with_reserve))
    return Instance(units, demand, capacity)


def automaton_of(unit: Unit) -> Automaton:
    """A state is the hours for which the unit has been up, or down, as far as that matters."""
    points, up, down = range(len(unit.power)), unit.least_up, max(unit.least_down, *unit.start_cost)
    states = [("up", n) for n in range(1, up + 1)] + [("down", n) for n in range(1, down + 1)]
    transitions: list[tuple[object, ...]] = [(("up", up), OFF, ("down", 1), 0)]
    for hours in range(1, up + 1):
        transitions += [(("up", hours), own, ("up", min(hours + 1, up)), 0) for own in points]
    for hours in range(1, down + 1):
        transitions.append((("down", hours), OFF, ("down", min(hours + 1, down)), 0))
        if hours >= unit.least_down:
            cost = unit.cost_of_start(hours)
            transitions += [(("down", hours), own, ("up", 1), cost) for own in points]
    return Automaton.from_transitions(
        transitions, [("up", up) if unit.is_on else ("down", down)], states
    )


def build(instance: Instance) -> tuple[Model, Cells]:
    units, model = instance.units, Model()
    points = range(len(units[0].power))
    x = model.matrix(len(units), len(instance.demand), [OFF, *points])
    power, most = [[0, *unit.power] for unit in units], [unit.power[-1] for unit in units]
    for hour, demand, capacity in zip(x.columns, instance.demand, instance.capacity, strict=True):
        model.add([hour.score(power) >= demand, hour.count(*points, weights=most) >= capacity])
    model.minimize(
        sum(
            model.cost(Regular(automaton_of(unit)), on=row) + row.score([0, *unit.cost])
            for unit, row in zip(units, x.rows, strict=True)
        )
    )
    return model, x


if __name__ == "__main__":
    steps = int(sys.argv[2]) if sys.argv[2:] else 1
    grid_model, cells = build(read_instance(Path(sys.argv[1]).read_text(), steps))
    result = grid_model.solve(time_limit=float(sys.argv[3]) if sys.argv[3:] else 20)
    print(result.status, result.cost, result.bound)
    for levels in result[cells] if result.solution else ():
        print("".join("." if level == OFF else str(level) for level in levels))
