"""Solve one instance for ablation.py, and print the result as a line of JSON.

    python scripts/benchmarks/run_ablation.py KIND INSTANCE SOLVER SECONDS

`first` is what a roster minimises before its cost, and `started` lists the searches that ran.
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from family_instances import EXAMPLES, instance_of
from run_model import priced, priced_roster
from worked_examples import pentominoes, rotating, wards

from pbenc import LimitError, Model, Regular, load_problem, read_formula, solve_roster
from pbenc.backends.options import SolveOptions, search_formula
from pbenc.backends.state import State
from pbenc.runtime.race import Run
from pbenc.runtime.result import Result, best_of


def tiling(path: Path, is_priced: bool) -> Model:
    """A pentomino puzzle, perhaps with a random price for each square and tile."""
    width, height, tiles = pentominoes.read_instance(path.read_text())
    model, symbols = Model(), range(1, len(tiles) + 2)
    board = model.matrix(height, width, symbols, pentominoes.row_domains(width, len(tiles)))
    model.add(map(Regular, tiles), on=board.flatten())
    if is_priced:
        price = np.random.default_rng(0).integers(1, 21, (len(tiles), height, width))
        model.minimize(sum(board.count(n, weights=own) for n, own in enumerate(price, 1)))
    return model


def model_of(kind: str, instance: str) -> Model:
    if kind == "ward":
        return wards.build(wards.read_sections(Path(instance).read_text()))[0]
    if kind == "example":
        return EXAMPLES[instance.partition(":")[0]].build(instance_of(instance))[0]
    if kind == "rotating":
        return rotating.build(rotating.read_instance(Path(instance).read_text()))[0]
    if kind in ("tiling", "priced-tiling"):
        return tiling(Path(instance), is_priced=kind != "tiling")
    return priced(priced_roster(instance))


def solve_model(kind: str, instance: str, solver: str, seconds: float) -> Result[Any]:
    model = model_of(kind, instance)
    if kind != "maxsat":
        return model.solve(solver, time_limit=seconds)
    with TemporaryDirectory() as folder:
        model.write(path := Path(folder, "roster.wcnf"))
        return best_of(search_formula(read_formula(path), SolveOptions.of(solver, seconds, None)))


def solve(kind: str, instance: str, solver: str, seconds: float) -> dict[str, Any]:
    if kind not in ("roster", "short-staffed"):
        result = solve_model(kind, instance, solver, seconds)
        status = "optimal" if result.is_final and result.solution is not None else result.status
        return {"status": status, "first": 0, "cost": result.cost, "bound": result.bound}
    problem = load_problem(instance)
    if is_short := kind == "short-staffed":
        peak = int(problem.demand.table.sum(axis=1).max())
        problem = load_problem(instance, staff=3 * peak // 4)
    answer = solve_roster(problem, solver, time_limit=seconds, allow_shortfall=is_short).to_json()
    return {
        "status": answer["status"],
        "first": answer["uncovered" if is_short else "staff"],
        "cost": answer["objective"],
        "bound": answer["objective_bound"],
    }


def main(kind: str, instance: str, solver: str, seconds: str) -> None:
    started, record = set(), State.started

    def recording(self: State, run: Run) -> None:
        started.add(run.name)
        record(self, run)

    State.started = recording  # type: ignore[method-assign]
    try:
        answer = solve(kind, instance, solver, float(seconds))
    except LimitError:
        answer = {"status": "unknown"}
    print(json.dumps(answer | {"started": sorted(started)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
