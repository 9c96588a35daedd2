"""Run solvers on demand files, each run as a process of its own.

The results are stored in runs.json, so that an interrupted benchmark resumes.
"""

import argparse
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import ROOT, machine, measure, show

from pbenc.experiments.tables import Table
from pbenc.files import write_text

Run = dict[str, Any]

_FIELDS = "status", "cost", "bound", "staff", "staff_bound", "method"


@dataclass
class Bench:
    """The options of a benchmark, and the runs that it has finished.

    A solver is named by "pbenc", by "before" for the checkout that `--before` gives, or by the name
    of a peer, which is another solver that pbenc is compared with.
    """

    options: argparse.Namespace
    runs: dict[str, Run]

    def run(self, solver: str, path: Path, limit: float | None = None) -> Run:
        limit = limit or self.options.time_limit
        key = f"{solver}, {path.parent.name}/{path.name}, {limit:g} s, {self.options.cores} cores"
        if key not in self.runs:
            command = self._command(solver, path.resolve(), limit)
            # `python -m pbenc` imports pbenc from the folder that it runs in.
            checkout = self.options.before if solver == "before" else ROOT
            measured = measure(command, limit + 5, checkout)
            answer = json.loads(measured.output or '{"status": "unknown"}')
            run = {name: answer.get(name) for name in _FIELDS}
            self.runs[key] = run | {"seconds": measured.seconds, "megabytes": measured.megabytes}
            write_text(self.options.output / "runs.json", json.dumps(self.runs, indent=1))
        return self.runs[key]

    def seconds(self, run: Run) -> float:
        """Return the time to prove optimality. A run with no proof counts as the time limit."""
        limit = self.options.time_limit
        return min(run["seconds"], limit) if run["status"] == "optimal" else limit

    def _command(self, solver: str, path: Path, limit: float) -> Sequence[object]:
        options = "--time-limit", limit, "--jobs", self.options.cores, "--json"
        solve = [sys.executable, "-m", "pbenc", "solve", path, *options]
        if solver in ("pbenc", "before"):
            return solve
        # The peers are told the staff count, which pbenc has to find.
        staff = self.run("pbenc", path)["staff"]
        if solver == "MiniSat+":
            return [*solve, "--staff", staff, "--solver", "minisat+", "--formulation", "paper"]
        program = Path(__file__).resolve().with_name("solver_peers.py")
        return [sys.executable, program, solver.lower(), path, staff, limit, self.options.cores]


def run_parts(
    parser: argparse.ArgumentParser, parts: Mapping[str, Callable[[Bench], Table]]
) -> None:
    parser.add_argument("folder", type=Path, help="the folder of retail files")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    kept = options.output / "runs.json"
    bench = Bench(options, json.loads(kept.read_text()) if kept.exists() else {})
    print(machine(), end="\n\n")
    for part in options.parts:
        show(parts[part](bench))
