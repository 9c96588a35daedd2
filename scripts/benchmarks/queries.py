"""Time incremental queries beside the same assumptions in PySAT itself and in CP-SAT, as Markdown.

    python scripts/benchmarks/queries.py

Each query fixes a few cells at random. PySAT gets `model.to_formula().clauses()`, and is asked for
the model or the core too. CP-SAT gets `add_automaton` or `add_all_different`, with the same sums.
It has one worker, since cores need that. All tools must give the same verdicts.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

from measure import machine, show
from pysat.solvers import Solver

from pbenc import AllDifferent, Automaton, Cells, Model
from pbenc.backends.oracle import DEFAULT_SOLVER
from pbenc.experiments.tables import Cell, Table

# The row, the column and the symbol of each fixed cell.
Query = list[tuple[int, int, int]]
RUNS = Automaton.from_regex("0* ((1{2,4} | 2{1,3}) 0+)* (1{1,4} | 2{1,3})?", range(3)).minimize()
# The slow tools get only this many of the queries.
FEW = 10


class Case(NamedTuple):
    """A roster, or with a `cover` of 0 a Latin square, and how many cells a query fixes."""

    rows: int
    columns: int
    cover: int
    fixed: int

    @property
    def symbols(self) -> range:
        return range(3 if self.cover else self.rows)

    def __str__(self) -> str:
        return f"{'roster' if self.cover else 'Latin square'}, {self.rows} x {self.columns}"


CASES = [Case(4, 7, 1, 3), Case(12, 28, 2, 10), Case(40, 56, 7, 25), Case(9, 9, 0, 8)]


def build(case: Case) -> tuple[Model, Cells]:
    model = Model()
    x = model.matrix(case.rows, case.columns, case.symbols)
    if not case.cover:
        model.add(AllDifferent(), on=[x.rows, x.columns])
        return model, x
    model.add(RUNS, on=x.rows)
    model.add(day.count(shift) >= case.cover for day in x.columns for shift in (1, 2))
    model.add(row.count(1, 2) <= 5 * case.columns // 7 for row in x.rows)
    return model, x


def timed(ask: Callable[[Any], bool], queries: Sequence[Any]) -> tuple[float, list[bool]]:
    """The mean milliseconds of a query, and the verdicts."""
    began = time.perf_counter()
    verdicts = list(map(ask, queries))
    return 1000 * (time.perf_counter() - began) / len(queries), verdicts


def with_pysat(case: Case, queries: list[Query]) -> tuple[float, list[bool]]:
    formula = build(case)[0].to_formula()
    literal = formula.cell_literals.reshape(case.rows, case.columns, -1)
    with Solver(name=DEFAULT_SOLVER, bootstrap_with=formula.clauses()) as solver:

        def ask(literals: list[int]) -> bool:
            is_feasible = solver.solve(assumptions=literals)
            (solver.get_model if is_feasible else solver.get_core)()
            return is_feasible

        return timed(ask, [[int(literal[fixed]) for fixed in query] for query in queries])


def with_pbenc(case: Case, queries: list[Query], how: str) -> tuple[float, list[bool]]:
    model, x = build(case)
    conditions = [[x[row, column] == symbol for row, column, symbol in query] for query in queries]
    if how == "anew":
        return timed(lambda own: model.solve(assume=own).status == "feasible", conditions[:FEW])
    with model.incremental() as solver:

        def ask(own: list[Any]) -> bool:
            result = solver.solve(assume=own)
            if how == "read" and result.solution:
                result[x]
            return result.status == "feasible"

        return timed(ask, conditions)


def with_cp_sat(case: Case, queries: list[Query]) -> tuple[float, list[bool]]:
    from ortools.sat.python import cp_model

    model, columns = cp_model.CpModel(), range(case.columns)
    x = [[model.new_int_var(0, case.symbols[-1], "") for _ in columns] for _ in range(case.rows)]
    has = [[[model.new_bool_var("") for _ in case.symbols] for _ in row] for row in x]
    for row, own in zip(x, has, strict=True):
        for cell, literals in zip(row, own, strict=True):
            model.add_map_domain(cell, literals)
        if case.cover:
            model.add_automaton(row, 0, RUNS.is_final.nonzero()[0].tolist(), RUNS.transitions())
            model.add(sum(~literals[0] for literals in own) <= 5 * case.columns // 7)
        else:
            model.add_all_different(row)
    for column in columns:
        for shift in (1, 2) if case.cover else ():
            model.add(sum(own[column][shift] for own in has) >= case.cover)
        if not case.cover:
            model.add_all_different(row[column] for row in x)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 0

    def ask(query: Query) -> bool:
        model.clear_assumptions()
        model.add_assumptions(has[row][column][symbol] for row, column, symbol in query)
        return solver.solve(model) != cp_model.INFEASIBLE

    return timed(ask, queries[:FEW])


def row_for(case: Case, count: int) -> list[Cell]:
    draw, cells = Random(0), [(r, c) for r in range(case.rows) for c in range(case.columns)]
    queries = [
        [(*cell, draw.choice(case.symbols)) for cell in draw.sample(cells, case.fixed)]
        for _ in range(count)
    ]
    direct, verdicts = with_pysat(case, queries)
    others = [with_pbenc(case, queries, how) for how in ("ask", "read", "anew")]
    others.append(with_cp_sat(case, queries))
    if any(own != verdicts[: len(own)] for _, own in others):
        raise SystemExit(f"the tools disagree on {case}")
    ratios = [milliseconds / direct for milliseconds, _ in others]
    return [
        str(case),
        f"{sum(verdicts) / count:.0%}",
        f"{direct:.3f}",
        *(f"{r:,.1f}" if r < 100 else f"{r:,.0f}" for r in ratios),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queries", type=int, default=500)
    count = parser.parse_args().queries
    print(machine(), end="\n\n")
    headings = [
        "model",
        "feasible",
        "PySAT, ms",
        "incremental",
        "and reading all cells",
        "solve(assume=)",
        "CP-SAT",
    ]
    show(Table("A query's time over PySAT's", headings, [row_for(case, count) for case in CASES]))
