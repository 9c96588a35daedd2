"""Time `Model.solve` against CP-SAT and against `pbenc solve`, as Markdown.

    python scripts/benchmarks/models.py RETAIL_FOLDER

The runs go one after another, each in a process of its own. It needs the `benchmark` extra.
"""

import argparse
import json
import sys
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory
from typing import Any

from measure import ROOT, machine, measure, show
from published import TABLE_2
from run_model import CASES

from pbenc.experiments.tables import Cell, Table

Run = dict[str, Any]

HERE = Path(__file__).resolve().parent
SMALL = "1x40", "1x200", "4x7", "6x14", "10x14", "10x28", "20x14", "20x28"
LARGE = "40x28", "40x56", "100x56", "100x91"
SEEDS = REPEATS = 3
FINE_RULES = """symbols off break lunch
Day  -> off* Half[40..56] (lunch{6} Half[40..56])? off*
Half -> Work[12..32] break{2} Work[12..32]
Work -> $activity+
"""


def run_model(name: str, solver: str, limit: float) -> Run:
    measured = measure([sys.executable, HERE / "run_model.py", name, solver, limit], limit + 30)
    return json.loads(measured.output) | {"process": measured.seconds, "MB": measured.megabytes}


def run_command(*arguments: object) -> Run:
    measured = measure([sys.executable, "-m", "pbenc", "solve", *arguments, "--json"], 120, ROOT)
    return json.loads(measured.output) | {"process": measured.seconds}


def _shown(run: Run) -> Cell:
    if run["status"] in ("optimal", "infeasible"):
        return run["seconds"]
    if run["cost"] is None:
        return "no roster"
    return f"gap {(run['cost'] - run['bound']) / run['cost']:.1%}"


def _check_agreement(name: str, runs: list[Run]) -> None:
    bound = max(run["bound"] or 0 for run in runs)
    costs = [run["cost"] for run in runs if run["cost"] is not None]
    if costs and (min(costs) < bound or any(run["status"] == "infeasible" for run in runs)):
        raise SystemExit(f"CONTRADICTION on {name}: {runs}")


def priced_rosters(arguments: argparse.Namespace) -> Table:
    """Compare `auto` with CP-SAT on rosters that have a random cost for each cell and shift.

    The small sizes have several seeds each. A run with no proof counts with the time at which the
    limit stopped it.
    """
    rows: list[list[Cell]] = []
    ratios: dict[str, list[float]] = {"small": [], "large": []}
    names = [f"{size}-{seed}" for size in SMALL for seed in range(SEEDS)]
    for name in [*names, *(f"{size}-0" for size in LARGE)]:
        ours, theirs = (run_model(name, s, arguments.time_limit) for s in ("auto", "cp-sat"))
        _check_agreement(name, [ours, theirs])
        ratio = theirs["seconds"] / ours["seconds"]
        ratios["small" if name in names else "large"].append(ratio)
        cost = ours["status"] if ours["cost"] is None else ours["cost"]
        rows.append([name, cost, _shown(ours), _shown(theirs), ratio, round(ours["MB"])])
    for kind, found in ratios.items():
        label = f"geometric mean, the {len(found)} {kind}"
        rows.append([label, "", "", "", geometric_mean(found), ""])
    headings = ["rows x days-seed", "cost", "auto", "CP-SAT", "ratio", "MB"]
    return Table("Priced rosters: seconds to prove", headings, rows)


def cases(arguments: argparse.Namespace) -> Table:
    rows: list[list[Cell]] = []
    for name in CASES:
        run = run_model(name, "auto", arguments.time_limit)
        rows.append([name, run["status"], run["cost"], run["seconds"]])
    return Table("Unit costs", ["model", "status", "cost", "seconds"], rows)


def time_limits(arguments: argparse.Namespace) -> Table:
    """Time whole processes that reach their limit while building, or before the LP is solved."""
    with TemporaryDirectory() as folder:
        people = (
            f'[[staff]]\nname = "P{n}"\navailable = "{n // 12}:{5 * (n % 12):02}-24:00"'
            for n in range(48)
        )
        Path(folder, "demand.csv").write_text("time,till,floor,stock\n06:00-22:00,5,5,5\n")
        Path(folder, "day.rules").write_text(FINE_RULES)
        keys = 'demand = "demand.csv"', 'rules = "day.rules"', "slot_minutes = 5"
        (named := Path(folder, "day.toml")).write_text("\n".join([*keys, *people]))
        short = (arguments.folder / "shoe_9_5").resolve(), "--staff", 30, "--allow-shortfall"
        runs = {
            "48 people with hours of their own, 5-minute slots": (1, (named,)),
            "shoe_9_5 with 30 of its 40 staff, allowing shortfall": (1, short),
        }
        rows: list[list[Cell]] = []
        for name, (limit, options) in runs.items():
            run = run_command(*options, "--time-limit", limit)
            rows.append([name, limit, run["status"], run["process"]])
    run = run_model("200x182-0", "auto", 5)
    rows.append(["a priced roster of 200 x 182", 5, run["status"], run["process"]])
    return Table("Time limits", ["problem", "limit", "status", "seconds"], rows)


def paper_rosters(arguments: argparse.Namespace) -> Table:
    """Time each way of solving the paper's instances, as a whole process.

    The ways alternate, and each time is the median of a few runs.
    """
    times: dict[str, list[float]] = {}
    for name in TABLE_2:
        path = (arguments.folder / name).resolve()
        runs: dict[str, list[Run]] = {}
        for _ in range(REPEATS):
            runs.setdefault("pbenc solve", []).append(ours := run_command(path))
            given = run_command(path, "--staff", ours["staff"])
            runs.setdefault("pbenc solve --staff", []).append(given)
            by_hand = run_model(f"{ours['staff']}@{path}", "auto", arguments.time_limit)
            runs.setdefault("by hand, with Model", []).append(by_hand)
        if len({(run["status"], run["cost"]) for found in runs.values() for run in found}) > 1:
            raise SystemExit(f"DISAGREEMENT on {name}: {runs}")
        for route, found in runs.items():
            times.setdefault(route, []).append(median(run["process"] for run in found))
    rows: list[list[Cell]] = []
    for route, seconds in times.items():
        base = "pbenc solve --staff" if "Model" in route else "pbenc solve"
        ratios = [one / other for one, other in zip(seconds, times[base], strict=True)]
        compared = [base, geometric_mean(ratios), min(ratios), max(ratios)]
        rows.append([route, geometric_mean(seconds), *([""] * 4 if route == base else compared)])
    headings = ["route", "mean seconds", "against", "mean ratio", "least", "most"]
    return Table("The paper's 17 instances", headings, rows)


def main() -> None:
    parts = {
        "priced": priced_rosters,
        "cases": cases,
        "limits": time_limits,
        "paper": paper_rosters,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of retail files")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--time-limit", type=float, default=30)
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    for part in arguments.parts:
        show(parts[part](arguments))


if __name__ == "__main__":
    main()
