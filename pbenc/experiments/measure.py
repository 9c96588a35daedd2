"""One run, as a program. Standard input has a line of JSON for the job, and then a pickle.

The pickle holds the instance and the user's encoders.

It prints a line whenever it knows more, so a run that is killed still leaves its figures.
"""

import json
import pickle
import sys
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pbenc.backends.options import SolveOptions, SolverChoice, search_formula, search_spec
from pbenc.backends.plain import restored
from pbenc.backends.usage import kinds_used_by
from pbenc.cnf.blocks import WeightedClauses
from pbenc.cnf.functions import Choice, Function, name_of, suspecting
from pbenc.cnf.registry import Kind
from pbenc.compiler.compile import compile_spec, read_cells
from pbenc.compiler.excess import without_excess
from pbenc.compiler.formula import Formula, to_cnf
from pbenc.compiler.formulation import Formulation, Preset
from pbenc.compiler.shuffle import Switches, shuffle_formula
from pbenc.errors import PbencError
from pbenc.experiments.instances import FormulaInstance, Instance
from pbenc.experiments.memory import limit_memory, within_memory
from pbenc.experiments.records import Record
from pbenc.runtime.result import Deadline, Result, best_of
from pbenc.runtime.workers.serve import private_stdout
from pbenc.size_limits import limits


def measure(job: Record, instance: Instance, functions: Mapping[str, Function]) -> Iterator[Record]:
    """`functions` has the user's encoders, each under its kind and name."""
    solver = SolverChoice.parse(job["solver"])
    formulation = _formulation(job, instance, functions)
    began, deadline = time.perf_counter(), Deadline.after(job["settings"]["time_limit"])
    solve_options, posed, formula = SolveOptions(solver, deadline, jobs=1), None, None
    results: Iterator[Result[Any]]
    if isinstance(instance, FormulaInstance):
        formula = _as_given_to(solver, replace(instance.formula, sums=formulation.sums), job)
        results = search_formula(formula, solve_options)
    elif solver.backend.reads_clauses:
        posed = instance.posed(job)
        formula = _as_given_to(solver, compile_spec(without_excess(posed.spec), formulation), job)
        read, restore = partial(read_cells, formula.cell_literals), partial(restored, posed.spec)
        results = (restore(result.map(read)) for result in search_formula(formula, solve_options))
    else:
        posed = instance.posed(job)
        results = search_spec(posed.spec, solve_options, formulation, has_rows=instance.has_rows)
    encoded = time.perf_counter()
    yield {"encode_seconds": round(encoded - began, 4), **(_size(formula) if formula else {})}

    best: Result[Any] = best_of(within_memory(results, job["settings"]["memory_mb"]))
    seconds = time.perf_counter() - encoded
    stopped = None if best.is_final else "gave up" if deadline.remaining else "time limit"
    if posed and best.solution is not None:
        # The check may lower the cost, and merging refuses one that is below the bound.
        best = best_of([replace(best, cost=posed.certify(best.solution, best.cost))])
    elif formula and isinstance(instance, FormulaInstance) and best.solution is not None:
        own = np.arange(instance.formula.variables + 1)
        renamed = _in_order(Formula(formula.variables, cell_literals=own), job)
        instance.certify(best.solution, best.cost, renamed.cell_literals)
    best = best.times(instance.sign, instance.precision)
    yield {
        "status": best.status,
        "cost": best.cost,
        "bound": best.bound,
        "conflicts": best.conflicts,
        "solve_seconds": round(seconds, 4),
        "stopped": stopped,
    }


def _formulation(job: Record, instance: Instance, functions: Mapping[str, Function]) -> Formulation:
    choices: dict[str, Choice | None] = {
        kind.value: functions.get(f"{kind}={job[kind]}", job[kind]) for kind in Kind
    }
    # A ready formula may have been made with a function that is on no axis.
    if isinstance(instance, FormulaInstance) and choices["sums"] == name_of(instance.formula.sums):
        choices["sums"] = instance.formula.sums
    return Formulation.of(job["formulation"] or Preset.TIGHT, **choices)


def _as_given_to(solver: SolverChoice, formula: Formula, job: Record) -> Formula:
    """For a solver that takes only clauses, the sums become clauses before the shuffle.

    Their clauses are then shuffled and counted, and their time is that of encoding.
    """
    if formula.has_sums and solver.backend.reads_clauses and Kind.SUMS in kinds_used_by(solver):
        formula = to_cnf(formula)
    return _in_order(formula, job)


def _size(formula: Formula) -> Record:
    """The size of the hard constraints. Soft clauses are an objective, which is not counted."""
    hard = [b.chosen(b.is_hard) if isinstance(b, WeightedClauses) else b for b in formula.blocks]
    formula = replace(formula, blocks=list(hard))
    return {name: getattr(formula, name) for name in ("variables", "constraints", "literals")}


def _in_order(formula: Formula, job: Record) -> Formula:
    if job["seed"] is None:
        return formula
    return shuffle_formula(formula, job["seed"], Switches(**job["settings"]["switches"]))


def main() -> None:
    job = json.loads(sys.stdin.buffer.readline())
    sys.path += job["modules"]
    limit_memory(job["settings"]["memory_mb"])
    stream = private_stdout()

    def report(figures: Record) -> None:
        stream.write(json.dumps(figures).encode() + b"\n")
        stream.flush()

    try:
        instance, functions = pickle.load(sys.stdin.buffer)
        with limits(**job["limits"]), suspecting(functions.get(key) for key in job["digests"]):
            for figures in measure(job, instance, functions):
                report(figures)
    except (MemoryError, PbencError) as error:
        report({"stopped": "crash", "error": str(error) or "out of memory"})


if __name__ == "__main__":
    main()
