"""Time `pbenc solve` on problems of one day, as Markdown.

    python scripts/benchmarks/one_day.py RETAIL_FOLDER [--before CHECKOUT] -o DIR

Each run is a whole process. CHECKOUT is another version of pbenc, which then alternates with this
one. The runs are stored in DIR/runs.json, so the same command resumes.
"""

import argparse
import csv
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from harness import Bench, Run, run_parts
from other_days import DAYS, write_day
from published import TABLE_2

from pbenc import load_problem
from pbenc.experiments.tables import Cell, Table
from pbenc.files import write_text
from pbenc.planner.generate import generate_demand
from pbenc.text import csv_text

LIMITS = 1, 2, 3, 5, 10, 20
GENERATED, RECOMBINED, SEED, LONGEST_DAY = 12, 50, 2026, 56


def retail_set(bench: Bench) -> Table:
    paths = _retail_files(bench)
    pairs = {path.name: _runs(bench, path) for path in paths}
    _check_answers(bench.options.folder / "answers.csv", {n: p[0] for n, p in pairs.items()})
    groups: dict[str, list[Sequence[Run]]] = {}
    for name, pair in pairs.items():
        groups.setdefault(name.split("_")[1], []).append(pair)
    groups["the paper's"] = [pair for name, pair in pairs.items() if name in TABLE_2]
    groups["all"] = list(pairs.values())
    rows = [[label, *_summary(bench, group)] for label, group in groups.items() if group]
    return Table("The retail set: seconds to prove", ["activities", *_headings(bench)], rows)


def fresh_demands(bench: Bench) -> Table:
    """Solve demands that were not used for tuning.

    The smooth demands come from `pbenc generate`. The rough ones combine columns from different
    retail instances.
    """
    random = np.random.default_rng(SEED)
    columns = [c for path in _retail_files(bench) for c in load_problem(path).demand.table.T]
    texts: dict[str, list[str]] = {"generated": [], "recombined": []}
    for seed in range(SEED, SEED + GENERATED):
        activities, peak = random.integers([3, 2], [11, 7]).tolist()
        texts["generated"].append(generate_demand(activities, peak, "08:00-21:00", seed))
    while len(texts["recombined"]) < RECOMBINED:
        table = random.choice(columns, random.integers(3, 11)).T
        if table.any(axis=0).all() and np.ptp(np.flatnonzero(table.any(axis=1))) < LONGEST_DAY:
            names = [f"a{number}" for number in range(table.shape[1])]
            texts["recombined"].append(csv_text([names, *table.tolist()]))
    rows = []
    for kind, of_kind in texts.items():
        paths = [bench.options.output / f"{kind}_{number}.csv" for number in range(len(of_kind))]
        for path, text in zip(paths, of_kind, strict=True):
            write_text(path, text)
        rows.append([kind, *_summary(bench, [_runs(bench, path) for path in paths])])
    return Table("Fresh demands: seconds to prove", ["demands", *_headings(bench)], rows)


def other_rules(bench: Bench) -> Table:
    """Solve the days of other_days.py, and two large retail days, under each time limit."""
    paths = {name: write_day(name, bench.options.output) for name in DAYS}
    paths |= {name: bench.options.folder / name for name in ("shoe_5_9", "shoe_10_9")}
    rows: list[list[Cell]] = []
    for name, path in paths.items():
        runs = [bench.run("pbenc", path, limit) for limit in LIMITS]
        rows.append([name, *map(_shown, runs), runs[-1]["bound"], runs[-1]["seconds"]])
    headings = ["day", *(f"{limit} s" for limit in LIMITS), "bound", "seconds"]
    return Table("Staff and cost at each limit", headings, rows)


def _retail_files(bench: Bench) -> list[Path]:
    paths = bench.options.folder.glob("shoe_*")
    return sorted(paths, key=lambda path: list(map(int, path.name.split("_")[1:])))


def _versions(bench: Bench) -> list[str]:
    return ["pbenc", "before"] if bench.options.before else ["pbenc"]


def _headings(bench: Bench) -> list[str]:
    before = ["proved before", "mean", "most", "ratio"] if bench.options.before else []
    return ["instances", "proved", "mean", "most", "MB", *before]


def _runs(bench: Bench, path: Path) -> list[Run]:
    runs = [bench.run(version, path) for version in _versions(bench)]
    rosters = [(run["staff"], run["cost"]) for run in runs if run["cost"] is not None]
    if any(r["status"] == "optimal" and (r["staff"], r["cost"]) > min(rosters) for r in runs):
        raise SystemExit(f"CONTRADICTION on {path}: {runs}")
    return runs


def _summary(bench: Bench, pairs: Sequence[Sequence[Run]]) -> list[Cell]:
    def figures(runs: Sequence[Run]) -> tuple[int, float, float]:
        times = list(map(bench.seconds, runs))
        return sum(run["status"] == "optimal" for run in runs), geometric_mean(times), max(times)

    now, *others = (figures(runs) for runs in zip(*pairs, strict=True))
    megabytes = round(max(pair[0]["megabytes"] for pair in pairs))
    return [
        len(pairs),
        *now,
        megabytes,
        *(n for other in others for n in (*other, other[1] / now[1])),
    ]


def _shown(run: Run) -> str:
    if run["cost"] is None:
        return "no roster"
    return f"{run['staff']}, {run['cost']}" + ", proved" * (run["status"] == "optimal")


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", type=Path, help="another version of pbenc")
    run_parts(parser, {"set": retail_set, "fresh": fresh_demands, "days": other_rules})


if __name__ == "__main__":
    main()
