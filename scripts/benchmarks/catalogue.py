"""Compare the built-in encoders of each kind in shuffled experiments, as Markdown.

    python scripts/benchmarks/catalogue.py DATA_FOLDER -o DIR [--parts NAME...]

DATA_FOLDER has the public sets cars/, nonograms/, rotating/ and retail/. Each experiment is a grid
of `run_experiment` on PySAT, with each instance in its own order and in two shuffled ones. The
experiments are stored in DIR, so the same command resumes.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from knapsack_models import FAMILIES, Knapsack
from measure import machine, show
from published import TABLE_2
from run_regular import as_model, read_puzzle
from worked_examples import cars

from pbenc import Model, load_problem, run_experiment
from pbenc.cnf.registry import Kind, registered
from pbenc.experiments.comparisons import compare
from pbenc.experiments.records import Record
from pbenc.experiments.tables import Cell, Table
from pbenc.planner.solve import with_fewest_staff

Experiment = Callable[..., list[Record]]


def car_models(data: Path, *names: str) -> dict[str, Model]:
    texts = {name: (data / "cars" / f"cars_{name}.dzn").read_text() for name in names}
    return {name: cars.build(cars.read_instance(text))[0] for name, text in texts.items()}


def puzzles(folder: Path, *names: str) -> dict[str, Model]:
    return {name: as_model(read_puzzle(folder / name)) for name in names}


def by_encoder(run: Experiment, kind: Kind, families: Mapping[str, Mapping[str, Model]]) -> Table:
    """Geometric means of the clauses and the seconds, in which a time-out counts as the limit."""
    names = [encoder.name for encoder in registered(kind)]
    cells: dict[str, list[Cell]] = {name: [name] for name in names}
    for family, models in families.items():
        rows = run(f"{kind} {family}", models, **{kind.value: names})
        for name in names:
            own = [row for row in rows if row[kind] == name]
            clauses = geometric_mean(row["constraints"] for row in own)
            seconds = (row["solve_seconds"] if row["solved"] else row["time_limit"] for row in own)
            missed = sum(not row["solved"] for row in own)
            time = f"{geometric_mean(seconds):.2f}" + (f" ({missed})" if missed else "")
            cells[name] += [round(clauses), time]
    headings = [heading for family in families for heading in (f"{family}: clauses", "seconds")]
    return Table(f"{kind}, with time-outs in brackets", [kind, *headings], list(cells.values()))


def sums(run: Experiment, data: Path) -> Table:
    families = {
        name: {str(seed): Knapsack.draw(family, seed).model() for seed in (200, 201)}
        for name, family in FAMILIES.items()
    }
    return by_encoder(run, Kind.SUMS, families | {"cars": car_models(data, "41_66", "6_76")})


def sequences(run: Experiment, data: Path) -> Table:
    families = {
        "nonograms": puzzles(data / "nonograms", "16.non", "529.non", "kde.non"),
        "rotating": puzzles(data / "rotating", "Example3.txt", "Example7.txt", "Example13.txt"),
    }
    return by_encoder(run, Kind.SEQUENCES, families)


def at_most_one(run: Experiment, data: Path) -> Table:
    return by_encoder(run, Kind.AT_MOST_ONE, {"cars": car_models(data, "41_66", "6_76", "36_92")})


def presets(run: Experiment, data: Path) -> Table:
    """Change `paper` into `tight` one choice at a time, on the paper's instances."""
    problems = {name: with_fewest_staff(load_problem(data / "retail" / name)) for name in TABLE_2}
    choices = {"sequences": ["paper", "compact"], "objective": ["plain", "totalizer"]}
    runs: dict[tuple[str, str], dict[str, dict[int, Record]]] = defaultdict(
        partial(defaultdict, dict)
    )
    for row in run("presets", problems, **choices):
        record = row | {"settings": {"time_limit": row["time_limit"]}}
        runs[row["sequences"], row["objective"]][row["instance"]][row["ordering"]] = record
    rows: list[list[Cell]] = []
    for key, own in sorted(runs.items(), key=lambda item: (item[0][1], item[0][0] != "paper")):
        solved = sum(row["solved"] for each in own.values() for row in each.values())
        ratio = compare(own, runs["paper", "plain"])
        rows.append([*key, solved, f"{ratio.mean:.2f} ({ratio.low:.2f} to {ratio.high:.2f})"])
    return Table("From paper to tight", [*choices, "runs proved", "times faster"], rows)


PARTS = {part.__name__: part for part in (sums, sequences, at_most_one, presets)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--parts", nargs="+", default=list(PARTS), choices=PARTS)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()

    def run(name: str, instances: Mapping[str, Any], **axes: Any) -> list[Record]:
        model: dict[str, Any] = {"encodings": "nfa", "strengths": "strong"}
        grid = {"shuffles": 2, "time_limit": given.time_limit, "jobs": given.jobs}
        return run_experiment(instances, given.output / name, **model, **grid, **axes)

    print(machine(), end="\n\n")
    for part in given.parts:
        show(PARTS[part](run, given.data))


if __name__ == "__main__":
    main()
