"""Time pbenc against MiniSat+, CP-SAT and HiGHS on the retail instances, as Markdown.

    python scripts/benchmark_solvers.py RETAIL_FOLDER -o DIR

Runs go one after another, each a whole process, with the same time limit and cores. They are
kept in DIR/runs.json, so the same command resumes. Needs minisat+ and the `benchmark` extra.
"""

import argparse
import csv
import json
import sys
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from measuring import machine, measure, show
from published import TABLE_2

from pbenc import load_problem
from pbenc.experiments.plots import cactus
from pbenc.experiments.tables import Cell, Table
from pbenc.files import write_text
from pbenc.text import csv_text

Run = dict[str, Any]

PEERS = "HiGHS", "CP-SAT", "MiniSat+"
FACTOR = 10


@dataclass
class Bench:
    folder: Path
    output: Path
    limit: float
    cores: int
    runs: dict[str, Run] = field(default_factory=dict)

    def run(self, solver: str, path: Path) -> Run:
        key = f"{solver}, {path.name}, {self.limit:g} s, {self.cores} cores"
        if key not in self.runs:
            measured = measure(self._command(solver, path), timeout=self.limit + 5)
            answer = json.loads(measured.output or '{"status": "unknown"}')
            run = {
                name: answer.get(name) for name in ("status", "cost", "bound", "staff", "method")
            }
            self.runs[key] = run | {"seconds": measured.seconds, "megabytes": measured.megabytes}
            write_text(self.output / "runs.json", json.dumps(self.runs, indent=1))
        return self.runs[key]

    def seconds(self, run: Run) -> float:
        """A run that proves nothing counts as the limit."""
        return min(run["seconds"], self.limit) if run["status"] == "optimal" else self.limit

    def _command(self, solver: str, path: Path) -> list[object]:
        solve = [sys.executable, "-m", "pbenc", "solve", path, "--json", "--time-limit", self.limit]
        if solver == "pbenc":
            return [*solve, "--jobs", self.cores]
        if solver.startswith("--solver"):
            return [*solve, *solver.split()]
        # The peers are told the staff count, which pbenc has to find.
        staff = self.run("pbenc", path)["staff"]
        if solver == "MiniSat+":
            return [*solve, "--staff", staff, "--solver", "minisat+", "--formulation", "paper"]
        program = Path(__file__).with_name("peers.py")
        return [sys.executable, program, solver.lower(), path, staff, self.limit, self.cores]


def against_peers(bench: Bench) -> Table:
    solvers = "pbenc", *PEERS
    runs = {s: [bench.run(s, bench.folder / name) for name in TABLE_2] for s in solvers}
    rows: list[list[Cell]] = []
    for name, results in zip(TABLE_2, zip(*runs.values(), strict=True), strict=True):
        proved = [run for run in results if run["status"] == "optimal"]
        if any(run["cost"] and run["cost"] < best["cost"] for run in results for best in proved):
            raise SystemExit(f"CONTRADICTION on {name}: {results}")
        times = [run["seconds"] if run in proved else None for run in results]
        rows.append([name, results[0]["staff"], results[0]["cost"], *times])
    times_of = {s: [r["seconds"] for r in runs[s] if r["status"] == "optimal"] for s in solvers}
    means = [geometric_mean(map(bench.seconds, runs[solver])) for solver in solvers]
    rows.append(["proved", "", "", *map(len, times_of.values())])
    rows.append(["geometric mean", "", "", *means])
    rows.append(["ratio to pbenc", "", "", *(mean / means[0] for mean in means)])
    cactus(times_of, bench.output / "cactus.png", solved="instances proved optimal")
    return Table(
        "The paper's instances: seconds to prove", ["instance", "staff", "cost", *solvers], rows
    )


def whole_set(bench: Bench) -> Table:
    paths = sorted(bench.folder.glob("shoe_*"), key=lambda p: list(map(int, p.name.split("_")[1:])))
    runs = {path.name: bench.run("pbenc", path) for path in paths}
    _check_answers(bench.folder / "answers.csv", runs)
    groups: dict[str, dict[str, Run]] = {}
    for name, run in runs.items():
        groups.setdefault(name.split("_")[1], {})[name] = run
    rows: list[list[Cell]] = []
    for activities, group in (groups | {"all": runs}).items():
        unproved = [
            f"{name}: {run['cost']} against {run['bound']}"
            for name, run in group.items()
            if run["status"] != "optimal"
        ]
        times = list(map(bench.seconds, group.values()))
        megabytes = round(max(run["megabytes"] for run in group.values()))
        counts = (
            len(group),
            len(group) - len(unproved),
            geometric_mean(times),
            max(times),
            megabytes,
        )
        rows.append([activities, *counts, "" if group is runs else "; ".join(unproved)])
    headings = ["activities", "instances", "proved", "mean seconds", "most seconds", "most MB"]
    return Table("The whole set", [*headings, "not proved: cost against bound"], rows)


def more_demand(bench: Bench) -> Table:
    rows: list[list[Cell]] = []
    ratios = []
    for name in (name for name in TABLE_2 if name.startswith("shoe_2_")):
        demand = load_problem(bench.folder / name).demand
        larger = bench.output / f"{name}_x{FACTOR}.csv"
        write_text(larger, csv_text([demand.activities, *(FACTOR * demand.table).tolist()]))
        small, large = bench.run("pbenc", bench.folder / name), bench.run("pbenc", larger)
        ratios.append(bench.seconds(large) / bench.seconds(small))
        rows.append([name, large["staff"], large["status"], large["seconds"], ratios[-1]])
    rows.append(["geometric mean", "", "", "", geometric_mean(ratios)])
    return Table(
        f"{FACTOR} times the demand", ["instance", "staff", "status", "seconds", "ratio"], rows
    )


def named_staff(bench: Bench) -> Table:
    instances = Path(__file__).parent.parent / "instances"
    runs = {name: bench.run("pbenc", instances / name) for name in ("store.toml", "store.csv")}
    rows = [[name, r["staff"], r["status"], r["cost"], r["seconds"]] for name, r in runs.items()]
    return Table(
        "Named and anonymous staff", ["instance", "staff", "status", "cost", "seconds"], rows
    )


def _check_answers(path: Path, runs: dict[str, Run]) -> None:
    for known in csv.DictReader(path.read_text().splitlines()) if path.exists() else ():
        if (run := runs.get(known["file"])) is None or run["status"] == "unknown":
            continue
        staff = int(known["staff"])
        is_wrong = run["staff"] < staff or (
            run["status"] == "optimal" and known["optimum"] and run["staff"] > staff
        )
        if run["staff"] == staff and run["cost"] is not None:
            is_wrong = run["cost"] < int(known["lower_bound"])
            is_wrong |= run["bound"] > int(known["optimum"] or run["bound"])
        if is_wrong:
            raise SystemExit(f"CONTRADICTION with {path}: {known}, {run}")


def main() -> None:
    parts = {
        "set": whole_set,
        "demand": more_demand,
        "named": named_staff,
        "peers": against_peers,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of retail files")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--cores", type=int, default=2)
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    kept = arguments.output / "runs.json"
    runs = json.loads(kept.read_text()) if kept.exists() else {}
    bench = Bench(arguments.folder, arguments.output, arguments.time_limit, arguments.cores, runs)
    print(machine(), end="\n\n")
    for part in arguments.parts:
        show(parts[part](bench))


if __name__ == "__main__":
    main()
