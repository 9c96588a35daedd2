"""Compare the compact clauses with the paper's, by size and by solving time, as Markdown.

    python scripts/benchmarks/formulas.py RETAIL_FOLDER -o DIR

The instances are the paper's 17. Only the encoder of sequences differs, and the rest of the
formulation is `tight`. The experiment is stored in DIR, so the same command resumes. It needs
minisat+.
"""

import argparse
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from measure import machine, show
from published import TABLE_2

from pbenc import load_problem
from pbenc.experiments.comparisons import Runs, compare
from pbenc.experiments.log import Log
from pbenc.experiments.records import Record, is_solved
from pbenc.experiments.tables import Cell, Table
from pbenc.planner.solve import with_fewest_staff

SOLVERS = "minisat+", "pysat"
ENCODERS = "paper", "compact"


class Written(NamedTuple):
    variables: float
    constraints: float
    seconds: float


def pbenc(*arguments: object) -> None:
    command = [sys.executable, "-m", "pbenc", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def written(*arguments: object) -> Written:
    with TemporaryDirectory() as folder:
        began = time.perf_counter()
        pbenc("encode", *arguments, "-o", path := Path(folder, "model.opb"))
        seconds = time.perf_counter() - began
        with path.open() as stream:
            variables, constraints = map(int, re.findall(r"\d+", stream.readline())[:2])
    return Written(variables, constraints, seconds)


def sizes(paths: Sequence[Path]) -> Table:
    """Tabulate geometric means over the instances. The two encoders alternate on each."""
    staff = {path: with_fewest_staff(load_problem(path)).staff_count for path in paths}
    rows: list[list[Cell]] = []
    for encoding in "nfa", "dfa", "grammar":
        pairs = [
            [
                written(path, "--staff", count, "--encoding", encoding, "--sequences", encoder)
                for encoder in ENCODERS
            ]
            for path, count in staff.items()
        ]
        paper, compact = (
            Written(*map(geometric_mean, zip(*files, strict=True)))
            for files in zip(*pairs, strict=True)
        )
        row: list[Cell] = [encoding]
        for theirs, ours in zip(paper[:2], compact[:2], strict=True):
            row += [round(theirs), round(ours), f"{ours / theirs:.0%}"]
        rows.append([*row, paper.seconds, compact.seconds])
    headings = ["variables", "compact", "share", "constraints", "compact", "share"]
    return Table("Written as OPB", ["encoding", *headings, "seconds", "compact"], rows)


def solve_times(log: list[Record]) -> Table:
    rows: list[list[Cell]] = []
    for solver in SOLVERS:
        runs = [
            [run for run in log if (run["solver"], run["sequences"]) == (solver, encoder)]
            for encoder in ENCODERS
        ]
        solved = [list(filter(is_solved, own)) for own in runs]
        row: list[Cell] = [solver, len(runs[0]), *map(len, solved)]
        for paper, compact in solved, runs:
            ratio = compare(_by_instance(compact), _by_instance(paper))
            row.append(f"{ratio.mean:.2f} ({ratio.low:.2f} to {ratio.high:.2f})")
        rows.append(row)
    headings = ["runs", "proved", "compact", "times faster, where both prove", "with time-outs"]
    return Table("Proving the optimum", ["solver", *headings], rows)


def _by_instance(records: list[Record]) -> Runs:
    runs: dict[str, dict[int, Record]] = {}
    for record in records:
        runs.setdefault(record["instance"], {})[record["ordering"]] = record
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of retail files")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--instances", nargs="+", default=list(TABLE_2), metavar="NAME")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    paths = [given.folder / name for name in given.instances]
    print(machine(), end="\n\n")
    show(sizes(paths))
    axes = [f"--solver={own}" for own in SOLVERS] + [f"--sequences={own}" for own in ENCODERS]
    model = "--encoding", "nfa", "--strength", "strong", "--shuffles", 2
    limits = "--time-limit", given.time_limit, "--jobs", given.jobs
    pbenc("experiment", *paths, *axes, *model, *limits, "-o", given.output)
    show(solve_times(Log(given.output).current()[0]))


if __name__ == "__main__":
    main()
