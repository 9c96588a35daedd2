"""Measure what `auto` loses when each of its searches is switched off, as Markdown.

    python scripts/benchmarks/ablation.py DATA_FOLDER -o DIR

DATA_FOLDER has the public sets that docs/development.md lists.
Each run is a whole process. A search is switched off only on the instances where it starts, since
it cannot matter on the others. The runs are stored in DIR/runs.json, so the same command resumes.
"""

import argparse
import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

from family_instances import public_names
from measure import ROOT, machine, measure, show
from other_days import DAYS, write_day

from pbenc.experiments.tables import Cell, Table
from pbenc.files import write_text
from pbenc.planner.multi_day.searches import all_searches

Run = dict[str, Any]

# This row of the table switches nothing off, and so shows the noise.
NOTHING = "nothing"
SECONDS = 10
# A run is killed this long after its time limit.
GRACE_SECONDS = 12
# These are all the retail days with three or more activities whose optimum is above the LP's bound.
WITH_A_GAP = "3_3", "3_7", "4_5", "5_3", "5_7", "6_3", "7_1", "7_5", "8_1", "8_9", "9_3"


class Family(NamedTuple):
    kind: str
    instances: Sequence[object]
    seconds: float = SECONDS


def families(data: Path, output: Path) -> dict[str, Family]:
    retail = sorted(data.glob("retail/shoe_*"), key=lambda path: _numbers(path.name))
    weeks = sorted(data.glob("weeks/*.txt"), key=lambda path: _numbers(path.stem))
    return {
        "retail": Family("roster", retail[3::4]),
        "retail with a gap": Family("roster", [data / f"retail/shoe_{own}" for own in WITH_A_GAP]),
        "other days": Family("roster", [write_day(name, output) for name in DAYS]),
        "short-staffed": Family("short-staffed", retail[41::6], seconds=1),
        "wards": Family("ward", [data / f"wards/Instance{n}.txt" for n in (1, 3, 5, 7, 11, 17)]),
        "weeks": Family("roster", [*weeks[::3], ROOT / "instances/ward.toml"]),
        "priced": Family("priced", ["4x7-0", "10x28-2", "20x28-1", "40x56-0", "100x56-0"]),
        "variation": Family("example", public_names(data, "variation")[1::2]),
        "power": Family("example", public_names(data, "unit_commitment")[2::7]),
        "lot sizing": Family("example", public_names(data, "lot_sizing")[::2]),
        "rotating": Family("rotating", [data / f"rotating/Example{n}.txt" for n in (3, 11, 19)]),
        "tilings": Family("tiling", [data / f"pentominoes/0{n}.dzn" for n in (2, 5)]),
        "priced tilings": Family("priced-tiling", [data / f"pentominoes/0{n}.dzn" for n in (2, 5)]),
        "MaxSAT": Family("maxsat", ["4x7-0", "6x14-0", "20x28-0"]),
    }


def _numbers(name: str) -> list[int]:
    return [int(part) for part in name.split("_") if part.isdigit()]


class Runs:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / "runs.json"
        self._runs = json.loads(self._path.read_text()) if self._path.exists() else {}

    def of(self, family: Family, instance: object, without: str = "") -> Run:
        key = f"{family.kind} {instance} in {family.seconds} s without {without}"
        if key not in self._runs:
            solver = "auto" if without in ("", NOTHING) else f"auto:-{without}"
            program = Path(__file__).with_name("run_ablation.py")
            command = sys.executable, program, family.kind, instance, solver, family.seconds
            measured = measure(command, timeout := family.seconds + GRACE_SECONDS)
            was_killed = measured.seconds > timeout
            answer = {"status": "unknown"} if was_killed else json.loads(measured.output)
            self._runs[key] = answer | {"seconds": measured.seconds}
            write_text(self._path, json.dumps(self._runs, indent=1))
        return self._runs[key]


def is_proved(run: Run) -> bool:
    return run["status"] in ("optimal", "infeasible")


def value(run: Run) -> tuple[float, float]:
    """The staff or the shortfall, and the cost, which are minimised in that order."""
    has_solution = run["status"] in ("optimal", "feasible")
    return (run["first"], run["cost"] or 0) if has_solution else (math.inf, math.inf)


def loss(pairs: Sequence[tuple[Run, Run]], seconds: float) -> str:
    """Compare each run that lacks a search with the run that has them all."""

    def time(run: Run) -> float:
        return run["seconds"] if is_proved(run) else seconds

    for full, less in pairs:
        for one, other in (full, less), (less, full):
            if is_proved(one) and value(other) < value(one):
                raise SystemExit(f"CONTRADICTION: {one} and {other}")
    parts = [f"{geometric_mean(time(less) / time(full) for full, less in pairs):.2f}"]
    counts = {
        "unproved": sum(is_proved(full) and not is_proved(less) for full, less in pairs),
        "worse": sum(value(less) > value(full) for full, less in pairs),
        "better": sum(
            value(less) < value(full) or is_proved(less) > is_proved(full) for full, less in pairs
        ),
    }
    return ", ".join(parts + [f"{count} {what}" for what, count in counts.items() if count])


def ablation(runs: Runs, chosen: dict[str, Family], searches: Sequence[str]) -> Table:
    pairs: dict[tuple[str, str], list[tuple[Run, Run]]] = {}
    for name, family in chosen.items():
        for instance in family.instances:
            full = runs.of(family, instance)
            for search in NOTHING, *(each for each in searches if each in full["started"]):
                less = runs.of(family, instance, search)
                pairs.setdefault((search, name), []).append((full, less))
    rows: list[list[Cell]] = []
    for search in NOTHING, *searches:
        found = ((pairs.get((search, name)), family) for name, family in chosen.items())
        rows.append(
            [search, *(loss(own, family.seconds) if own else None for own, family in found)]
        )
    headings = [f"{name} ({len(family.instances)})" for name, family in chosen.items()]
    return Table("What is lost without each search", ["without", *headings], rows)


def main() -> None:
    searches = [search.name for search in all_searches() if "auto" in search.solvers]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public sets")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--searches", nargs="+", choices=searches, default=searches)
    parser.add_argument("--families", nargs="+", help="by default, all")
    options = parser.parse_args()
    every = families(options.data, options.output)
    chosen = {name: every[name] for name in options.families or every}
    print(machine(), end="\n\n")
    show(ablation(Runs(options.output), chosen, options.searches))


if __name__ == "__main__":
    main()
