"""One run, as a program: a job as JSON on standard input, and what it learns on standard output.

It prints a line whenever it knows more, so a run that is killed still leaves its figures.
"""

import json
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from encoders.arrays import Ints
from pbenc.errors import PbencError
from pbenc.experiments.records import Record
from pbenc.experiments.shuffling import Switches, shuffle_formula
from pbenc.limiting import limits
from pbenc.rostering.checking import certify
from pbenc.rostering.problem import Problem
from pbenc.rostering.statement import Options
from pbenc.rostering.teams import Crew, roster_of
from pbenc.solvers.backends import Effort, SolverChoice, search_formula, search_spec
from pbenc.solvers.base.result import Deadline, Result, best_of
from pbenc.spec.compile import compile_spec, read_cells
from pbenc.spec.constraints import Strength
from pbenc.spec.language import Encoding
from pbenc.spec.linear import Linear
from pbenc.spec.tight import Formulation


def measure(job: Record) -> Iterator[Record]:
    settings, problem = job["settings"], Problem.from_json(job["problem"])
    solver = SolverChoice.parse(job["solver"])
    options = Options(
        Encoding(job["encoding"]),
        Strength(job["strength"]),
        Formulation(job["formulation"]),
        settings["symmetry"],
    )
    began, deadline = time.perf_counter(), Deadline.after(settings["time_limit"])
    whole_day = replace(problem, opening=((0, problem.demand.slots),))
    crew = Crew.of(whole_day if settings["late_domains"] else problem)
    effort, size = Effort(solver, deadline, jobs=1), {}
    staffing, spec = crew.staffing, crew.staffing.spec(options)
    if settings["late_domains"]:
        is_closed_work = ~problem.is_open[:, None] & staffing.is_work
        cell, symbol = np.nonzero(np.tile(is_closed_work, (staffing.rows, 1)))
        closed = Linear(cell, symbol, np.ones_like(cell)) <= 0
        spec = replace(spec, linear=(*spec.linear, closed))
    results: Iterator[Result[Ints]]
    if solver.backend.reads_clauses:
        formula = compile_spec(spec, options.formulation)
        if job["seed"] is not None:
            formula = shuffle_formula(formula, job["seed"], Switches(**settings["switches"]))
        size = {name: getattr(formula, name) for name in ("variables", "constraints", "literals")}
        read = partial(read_cells, formula.cell_literals)
        results = (result.map(read) for result in search_formula(formula, effort))
    else:
        results = search_spec(spec, effort, options.formulation, has_rows=True)
    encoded = time.perf_counter()
    yield {"encode_seconds": round(encoded - began, 4), **size}

    best = best_of(results)
    seconds = time.perf_counter() - encoded
    if best.solution is not None:
        certify(
            problem, roster_of(problem, crew.members, staffing.words_of(best.solution)), best.cost
        )
    yield {
        "status": best.status,
        "cost": best.cost,
        "bound": best.bound,
        "conflicts": best.conflicts,
        "solve_seconds": round(seconds, 4),
        "stopped": None if best.is_final else "time limit",
    }


def main() -> None:
    job = json.load(sys.stdin)
    memory = job["settings"]["memory_mb"] << 20
    _, most = resource.getrlimit(resource.RLIMIT_AS)
    # macOS has no limit on address space.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (memory if most < 0 else min(memory, most), most))
    news: dict[str, Any]
    try:
        with limits(**job["limits"]):
            for news in measure(job):
                print(json.dumps(news), flush=True)
    except (MemoryError, PbencError) as error:
        print(json.dumps({"stopped": "crash", "error": str(error) or "out of memory"}))


if __name__ == "__main__":
    main()
