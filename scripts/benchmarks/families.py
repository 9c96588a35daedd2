"""Compare `Model.solve` with CP-SAT on task variation, unit commitment and lot sizing, as Markdown.

    python scripts/benchmarks/families.py [DATA_FOLDER] [--time-limit SECONDS] [--only NAME...]

DATA_FOLDER has the public sets that docs/development.md lists. Without it, generated instances are
solved. The runs go one after another, each in a process of its own, and every solution is checked.
pbenc's time limit includes building the model, and CP-SAT's does not.
"""

import argparse
import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import family_peers
from family_instances import EXAMPLES, instance_of, public_names
from measure import machine, measure, show
from run_model import CP_SAT_WORKERS

from pbenc.experiments.tables import Cell, Table

Run = dict[str, Any]

GENERATED = {"variation": (10, 16), "unit_commitment": (30, 100), "lot_sizing": (50, 120)}


def on_pbenc(name: str, solver: str, limit: float) -> Run:
    began = time.perf_counter()
    model, cells = EXAMPLES[name.partition(":")[0]].build(instance_of(name))
    result = model.solve(solver, time_limit=max(began + limit - time.perf_counter(), 0))
    rows = result.solution and result[cells.reshape(-1, cells.shape[-1])]
    seconds = time.perf_counter() - began
    return {"cost": result.cost, "bound": result.bound, "rows": rows, "seconds": seconds}


def on_cp_sat(name: str, limit: float) -> Run:
    from ortools.sat.python import cp_model

    began, model, solver = time.perf_counter(), cp_model.CpModel(), cp_model.CpSolver()
    x = getattr(family_peers, name.partition(":")[0] + "_on_cp_sat")(model, instance_of(name))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, CP_SAT_WORKERS
    run: Run = {"cost": None, "rows": None}
    if solver.status_name(solver.solve(model)) in ("OPTIMAL", "FEASIBLE"):
        run["cost"] = round(solver.objective_value)
        run["rows"] = [
            [max(cell, key=lambda s: solver.value(cell[s])) for cell in row] for row in x
        ]
    bound = math.ceil(solver.best_objective_bound - 1e-6)
    return run | {"bound": bound, "seconds": time.perf_counter() - began}


def checked_run(name: str, solver: str, limit: float) -> Run:
    """CP-SAT may pay for a colder start than it needs, so its cost is replaced by the true one."""
    command = sys.executable, __file__, "--only", name, "--time-limit", limit, "--alone", solver
    run: Run = json.loads(measure(command, 2 * limit + 60).output)
    if run["rows"] is not None:
        cost_of = getattr(family_peers, name.partition(":")[0] + "_cost")
        claimed, run["cost"] = run["cost"], cost_of(instance_of(name), run["rows"])
        if run["cost"] is None or (run["cost"] != claimed and solver != "cp-sat"):
            raise SystemExit(f"WRONG ANSWER from {solver} on {name}: {run}")
    return run


def table_row(name: str, solvers: list[str], limit: float) -> list[Cell]:
    runs = [checked_run(name, solver, limit) for solver in solvers]
    best = min((run["cost"] for run in runs if run["cost"] is not None), default=math.inf)
    if any((run["bound"] or 0) > best for run in runs):
        raise SystemExit(f"CONTRADICTION on {name}: {runs}")
    family, source, *steps = name.split(":")
    label = " ".join([family, Path(source).stem, *(f"1/{own} MW" for own in steps)])
    return [label, *(run[key] for run in runs for key in ("cost", "bound", "seconds"))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="as in family_instances.py")
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--solvers", nargs="+", default=["auto", "cp-sat"])
    parser.add_argument("--alone", metavar="SOLVER", help="run one here, and print JSON")
    options = parser.parse_args()
    names, limit, alone = options.only, options.time_limit, options.alone
    if alone:
        run = on_cp_sat(names[0], limit) if alone == "cp-sat" else on_pbenc(names[0], alone, limit)
        print(json.dumps(run))
        return
    if options.data:
        names = names or [own for family in EXAMPLES for own in public_names(options.data, family)]
    names = names or [f"{own}:{size}-1" for own, sizes in GENERATED.items() for size in sizes]
    print(machine(), end="\n\n")
    rows = [table_row(name, options.solvers, limit) for name in names]
    figures = [name for solver in options.solvers for name in (solver, "bound", "seconds")]
    show(Table("Other families", ["instance", *figures], rows))


if __name__ == "__main__":
    main()
