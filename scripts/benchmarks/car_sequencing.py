"""Solve car sequencing from its plain sums, with pbenc and with CP-SAT, as Markdown.

    python scripts/benchmarks/car_sequencing.py FILE.dzn...

Times include building the model, and every sequence is checked. CP-SAT gets the same sums, on a
Boolean for each place and class and one for each place and option. It has eight workers.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measure import machine, show
from worked_examples import cars

from pbenc.experiments.tables import Cell, Table

# The status, and the class at each place if there is a solution.
Answer = tuple[str, list[int] | None]


def with_pbenc(solver: str, instance: cars.Instance, limit: float) -> Answer:
    model, line = cars.build(instance)
    result = model.solve(solver, time_limit=limit)
    return result.status, list(result[line]) if result.solution else None


def with_cp_sat(instance: cars.Instance, limit: float) -> Answer:
    from ortools.sat.python import cp_model

    model, demand = cp_model.CpModel(), instance.demand
    line = [[model.new_bool_var("") for _ in demand] for _ in range(sum(demand))]
    for place in line:
        model.add_exactly_one(place)
    for kind, times in enumerate(demand):
        model.add(sum(place[kind] for place in line) == times)
    for classes, most, size in instance.options:
        needs = [model.new_bool_var("") for _ in line]
        for place, need in zip(line, needs, strict=True):
            model.add(sum(place[kind] for kind in classes) == need)
        for start in range(len(line) - size + 1):
            model.add(sum(needs[start : start + size]) <= most)
        model.add(sum(needs) == sum(demand[kind] for kind in classes))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, 8
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "feasible", [list(map(solver.value, place)).index(1) for place in line]
    return "infeasible" if status == cp_model.INFEASIBLE else "unknown", None


TOOLS: dict[str, Callable[[cars.Instance, float], Answer]] = {
    "auto": partial(with_pbenc, "auto"),
    "pysat": partial(with_pbenc, "pysat"),
    "CP-SAT": with_cp_sat,
}


def is_legal(instance: cars.Instance, line: list[int]) -> bool:
    return Counter(line) == Counter(dict(enumerate(instance.demand))) and all(
        sum(kind in classes for kind in line[start : start + size]) <= most
        for classes, most, size in instance.options
        for start in range(len(line))
    )


def row(path: Path, limit: float) -> list[Cell]:
    instance, verdicts, seconds = cars.read_instance(path.read_text()), set(), list[Cell]()
    for name, tool in TOOLS.items():
        began = time.perf_counter()
        status, line = tool(instance, limit)
        seconds.append(None if status == "unknown" else time.perf_counter() - began)
        verdicts |= {status} - {"unknown"}
        if len(verdicts) > 1 or (line is not None and not is_legal(instance, line)):
            raise SystemExit(f"{name} has a wrong answer for {path}")
    return [path.stem, "".join(verdicts) or "unknown", *seconds]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=30)
    given = parser.parse_args()
    print(machine(), end="\n\n")
    rows = [row(path, given.time_limit) for path in given.files]
    show(Table("Car sequencing, in seconds", ["instance", "verdict", *TOOLS], rows))
