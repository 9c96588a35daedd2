"""Write and check the proofs of the retail instances, as Markdown.

    python scripts/benchmarks/proofs.py RETAIL_FOLDER -o DIR [--only NAME ...]

Each instance is solved without a proof and then with one, each as a whole process. VeriPB checks
the proof of the cost and that of the staff count, and must print the bound that pbenc reported.
The runs are stored in DIR/runs.json, so the same command resumes.
"""

import argparse
import json
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from measure import machine, measure, show
from published import TABLE_2

from pbenc.experiments.tables import Cell, Table
from pbenc.files import write_text
from pbenc.formats.header import read_preamble

Run = dict[str, Any]

CHECKING_SECONDS = 900


def solve(path: Path, limit: float, *options: object) -> Run:
    command = [sys.executable, "-m", "pbenc", "solve", path, "--json", "--time-limit", limit]
    measured = measure([*command, *options], 2 * limit)
    answer = json.loads(measured.output)
    kept = {key: answer[key] for key in ("staff", "cost", "bound", "certified_bound", "certified")}
    return kept | {"seconds": measured.seconds, "megabytes": measured.megabytes}


def check(proof: Path) -> Run:
    """The bounds that VeriPB prints, as costs, with the sizes of both files and its time."""
    formula = proof.with_suffix(".opb")
    measured = measure(["veripb", formula, proof], CHECKING_SECONDS)
    verdict = re.search(r"^s VERIFIED BOUNDS (\S+) <= obj <= (\S+)$", measured.output, re.MULTILINE)
    if verdict is None or "warning" in measured.output.lower():
        raise SystemExit(f"REFUSED {proof}: {measured.output}")
    offset = read_preamble(formula).header["offset"]
    return {
        "bounds": [None if bound == "INF" else int(bound) + offset for bound in verdict.groups()],
        "formula": formula.stat().st_size / 1e6,
        "proof": proof.stat().st_size / 1e6,
        "seconds": measured.seconds,
    }


def certify(path: Path, limit: float, output: Path) -> Run:
    plain = solve(path, limit)
    relaxed = solve(path, limit, "--staff", plain["staff"], "--solver", "auto:lp")
    with TemporaryDirectory(dir=output) as folder:
        proof = Path(folder, "day.pbp")
        run = solve(path, limit, "--proof", proof)
        checks = [check(each) for each in (proof, proof.with_suffix(".fewer.pbp"))]
    if [each["bounds"] for each in checks] != [[run["certified_bound"], run["cost"]], [None, None]]:
        raise SystemExit(f"CONTRADICTION on {path}: {run}, {checks}")
    return run | {"solving": plain["seconds"], "lp": relaxed["bound"], "checks": checks}


def figures(run: Run) -> dict[str, float]:
    """Sizes and checking time are totals over both pairs of files. The ratio is the larger one."""
    checks = run["checks"]
    return {
        "solve": run["solving"],
        "with proofs": run["seconds"],
        "MB": round(run["megabytes"]),
        "OPB MB": sum(each["formula"] for each in checks),
        "proof MB": sum(each["proof"] for each in checks),
        "ratio": max(each["proof"] / each["formula"] for each in checks),
        "check": sum(each["seconds"] for each in checks),
    }


def each_instance(runs: dict[str, Run]) -> Table:
    rows: list[list[Cell]] = []
    for name, run in runs.items():
        label = name.removeprefix("shoe_") + "*" * (name in TABLE_2)
        bounds = run["staff"], run["lp"], run["certified_bound"], run["cost"]
        rows.append([label, *bounds, *figures(run).values()])
    headings = ["instance", "staff", "LP", "certified", "cost", *figures(run)]
    return Table("Each instance", headings, rows)


def summary(runs: dict[str, Run]) -> Table:
    groups = {
        "the paper's": [run for name, run in runs.items() if name in TABLE_2],
        "the LP bound is the optimum": [run for run in runs.values() if run["lp"] == run["cost"]],
        "a gap remains": [run for run in runs.values() if run["lp"] < run["cost"]],
        "all": list(runs.values()),
    }
    keys = "with proofs", "MB", "ratio", "check"
    rows: list[list[Cell]] = [
        [
            label,
            len(group),
            sum(run["certified"] for run in group),
            *(max(figures(run)[key] for run in group) for key in keys),
        ]
        for label, group in groups.items()
        if group
    ]
    return Table("The most in each group", ["instances", "count", "certified", *keys], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of retail files")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="by default, all")
    parser.add_argument("--time-limit", type=float, default=120)
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    kept = options.output / "runs.json"
    runs = json.loads(kept.read_text()) if kept.exists() else {}
    names = options.only or [path.name for path in options.folder.glob("shoe_*")]
    names.sort(key=lambda name: list(map(int, name.split("_")[1:])))
    for name in names:
        if name not in runs:
            runs[name] = certify(options.folder / name, options.time_limit, options.output)
            write_text(kept, json.dumps(runs, indent=1))
    print(machine(), end="\n\n")
    for table in summary, each_instance:
        show(table({name: runs[name] for name in names}))


if __name__ == "__main__":
    main()
