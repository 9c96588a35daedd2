"""Regenerate the paper's Tables 1 and 2 beside the published figures, as Markdown.

    python scripts/paper_tables.py RETAIL_FOLDER -o DIR

Table 2 needs minisat+ and minizinc. Its runs are kept in DIR, so the same command resumes.
"""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from statistics import median

from measuring import show
from published import MODELS, TABLE_1, TABLE_2

from pbenc import PbencError, load_problem
from pbenc.cli.display import run_progress
from pbenc.domains import domain_sets
from pbenc.experiments.contradictions import contradictions
from pbenc.experiments.grid import Grid, Settings
from pbenc.experiments.instances import RosterInstance
from pbenc.experiments.records import Record
from pbenc.experiments.runner import run_grid
from pbenc.experiments.summary import better_strengths, samples
from pbenc.experiments.tables import Cell, Table
from pbenc.rostering.problem import Problem
from pbenc.rostering.sizes import STAGES, stage_sizes
from pbenc.rostering.teams import ANYONE, graph_of
from pbenc.solvers.backends import SolverChoice
from pbenc.spec.constraints import Strength
from pbenc.spec.language import Encoding
from pbenc.spec.tight import Formulation

# What fits about 40 minutes on 2 cores.
INSTANCES = ["shoe_1_5", "shoe_1_6", "shoe_1_8", "shoe_2_1"]
LATE_INSTANCES = ["shoe_1_8", "shoe_2_1"]
TIME_LIMIT = 20.0


def table_1(folder: Path) -> Table:
    rows = []
    for name, figures in TABLE_1.items():
        sizes = stage_sizes(load_problem(folder / name))
        shape = f"{sizes['activities']}, {sizes['open_slots']}"
        rows.append([shape, "pbenc", *("{} / {}".format(*sizes[stage]) for stage in STAGES)])
        rows.append(["", "paper", *map("{} / {}".format, figures[::2], figures[1::2])])
    return Table("Table 1", ["activities, open slots", "", *STAGES.values()], rows)


def table_2(records: list[Record]) -> Table:
    best = {(s.instance, s.model): s for s in better_strengths(samples(records))}
    rows: list[list[Cell]] = []
    for instance in dict.fromkeys(instance for instance, _ in best):
        for model, label in MODELS.items():
            ours = best[instance, model]
            hours, solved, seconds, backtracks = TABLE_2[instance][model]
            row: list[Cell] = [instance, label, ours.strength, ours.cost and ours.cost / 4]
            row += [f"{len(ours.solved)}/{len(ours.runs)}", ours.seconds, ours.conflicts]
            rows.append([*row, hours, solved, seconds, backtracks])
    headings = ["hours", "solved", "seconds", "conflicts"]
    published = [f"paper: {heading}" for heading in headings]
    return Table("Table 2", ["instance", "model", "strength", *headings, *published], rows)


def simplifying_table(
    problems: dict[str, Problem], early: list[Record], late: list[Record]
) -> Table:
    def median_seconds(records: list[Record], instance: str) -> float:
        """Over all the orderings, so that a time-out counts."""
        model = instance, "minisat+ nfa paper", "strong"
        (sample,) = (s for s in samples(records) if (s.instance, s.model, s.strength) == model)
        return median(sample.times + [math.inf] * (len(sample.runs) - len(sample.solved)))

    rows: list[list[Cell]] = []
    for name, problem in problems.items():
        whole_day = replace(problem, opening=((0, problem.demand.slots),))
        first = graph_of(problem, ANYONE).to_nfa().minimize()
        last = graph_of(whole_day, ANYONE).to_nfa().minimize()
        simplified = last.simplify(domain_sets(problem.symbols, problem.allowed(ANYONE)))
        times = [median_seconds(records, name) for records in (early, late)]
        shown = [time if time < math.inf else "time-out" for time in times]
        rows.append([name, first.states, last.states, simplified.states, *shown])
    sizes = ["states: simplified, minimised", "minimised alone", "minimised, simplified"]
    times_headings = ["seconds: simplified, minimised", "minimised alone"]
    return Table("Simplifying before minimising", ["instance", *sizes, *times_headings], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of retail files")
    parser.add_argument("-o", "--output", type=Path, help="for the runs; without it, Table 1 alone")
    parser.add_argument("--instances", nargs="+", choices=[*TABLE_2, "all"], metavar="NAME")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, help="the paper's is 3600")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    show(table_1(arguments.folder))
    if arguments.output is None:
        return

    solvers = "minisat+", "gecode"
    for solver in solvers:
        SolverChoice.parse(solver)
    names = list(TABLE_2) if arguments.instances == ["all"] else arguments.instances
    problems = {name: load_problem(arguments.folder / name) for name in names or INSTANCES}
    settings = Settings(arguments.time_limit)
    instances = {name: RosterInstance(problem) for name, problem in problems.items()}
    grid = Grid(instances, formulations=(Formulation.PAPER,), solvers=solvers, settings=settings)
    late_problems = {name: problems[name] for name in names or LATE_INSTANCES}
    late_grid = replace(
        grid,
        instances={name: instances[name] for name in late_problems},
        encodings=(Encoding.NFA,),
        strengths=(Strength.STRONG,),
        solvers=("minisat+",),
        settings=replace(settings, late_domains=True),
    )
    results = []
    for name, runs in ("table2", grid), ("late", late_grid):
        with run_progress() as progress:
            results.append(run_grid(runs, arguments.output / name, arguments.jobs, None, progress))
    show(table_2(results[0]))
    show(simplifying_table(late_problems, *results))
    if messages := contradictions(results[0]) + contradictions(results[1]):
        raise SystemExit("\n".join(messages))


if __name__ == "__main__":
    try:
        main()
    except PbencError as error:
        raise SystemExit(f"error: {error}") from None
