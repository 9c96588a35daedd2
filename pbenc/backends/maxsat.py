"""Weighted MaxSAT on PySAT, by two searches that run side by side.

A core-guided search raises the lower bound. A solution-improving search, which mostly works on
large neighbourhoods of its incumbent, lowers the upper bound.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pbenc.arrays import Bools
from pbenc.backends.cost_limits import CostLimits
from pbenc.backends.oracle import Oracle, has_budget, truth_table
from pbenc.compiler.formula import Formula
from pbenc.runtime.callbacks import streamed
from pbenc.runtime.result import Result

# RC2 needs cores and conflict budgets, which some solvers lack. This is its own default.
FALLBACK_SOLVER = "glucose3"
# The conflict budget for one neighbourhood.
NEIGHBOURHOOD_BUDGET = 500
# The first conflict budget for a call on the whole formula. It grows whenever it runs out.
FIRST_BUDGET = 1_000
# One call in this many is on the whole formula.
NEIGHBOURHOODS = 30
# A neighbourhood frees this many windows of consecutive cells, and fixes all other cells.
WINDOWS = 3
# At first a window reaches this many cells to each side of its centre.
FIRST_RADIUS = 4.0
# The radius grows by this factor after a refutation, and shrinks by it when the budget runs out.
GROWTH = 1.1


def by_cores(formula: Formula, solver: str) -> Iterator[Result[Bools]]:
    """Core-guided search with RC2 (Ignatiev, Morgado and Marques-Silva), stratified by weight."""
    from pysat.examples.rc2 import RC2Stratified
    from pysat.formula import WCNF

    solver = solver if has_budget(solver) else FALLBACK_SOLVER
    objective = formula.objective_or_zero().with_positive_weights()
    wcnf = WCNF()
    wcnf.hard = [[1, -1], *formula.clauses()]
    wcnf.nv = max(formula.variables, *(abs(literal) for clause in wcnf.hard for literal in clause))
    wcnf.soft, wcnf.wght = (-objective.literals[:, None]).tolist(), objective.weights.tolist()

    def run(report: Callable[[Result[Bools]], None]) -> None:
        def tell(rc2: Any, model: list[int] | None = None, **facts: Any) -> None:
            is_true = None if model is None else truth_table(model, formula.variables)
            cost = None if is_true is None else objective.value(is_true)
            conflicts = rc2.oracle.accum_stats()["conflicts"]
            report(Result(is_true, cost, method=f"pysat:{solver}", conflicts=conflicts, **facts))

        class Reporting(RC2Stratified):  # type: ignore[misc]
            """RC2's `cost` is its lower bound. Each rise is reported before the next SAT call."""

            @property
            def cost(self) -> int:
                return self._cost

            @cost.setter
            def cost(self, cost: int) -> None:
                self._cost = cost
                if cost:
                    tell(self, bound=objective.offset + cost)

            def finish_level(self) -> None:
                tell(self, self.oracle.get_model())
                super().finish_level()

        rc2 = Reporting(wcnf, solver, exhaust=True, minz=True)
        model = (
            rc2.compute() if wcnf.soft else rc2.oracle.get_model() if rc2.oracle.solve() else None
        )
        if model is None:
            tell(rc2, is_infeasible=True)
        else:
            tell(rc2, model, bound=objective.offset + rc2.cost)

    return streamed(run, waits=True)


def from_above(
    formula: Formula, solver: str, most_cost: int | None = None
) -> Iterator[Result[Bools]]:
    """Find any solution, and then ever cheaper ones by large neighbourhood search.

    Now and then a call has no cell fixed. If that call is unsatisfiable, the incumbent is optimal.
    A caller that already has a solution gives `most_cost`, the most that a better one can cost.
    """
    oracle = Oracle(formula, solver)
    objective = formula.objective_or_zero().with_positive_weights()
    if not formula.hint:
        oracle.prefer((-objective.literals).tolist())
    report = Result[Bools](method=f"pysat:{solver}")
    costs = CostLimits(objective, oracle, only_fall=True)
    steps = costs.most if most_cost is None else (most_cost - objective.offset) // costs.step
    if steps < 0 or not oracle.solve(costs.at_most(steps)):
        bound = None if most_cost is None else most_cost + 1
        yield replace(report, bound=bound, is_infeasible=bound is None, conflicts=oracle.conflicts)
        return
    model = oracle.model()
    cost = costs.cost_of(model)
    yield replace(
        report, solution=model, cost=cost, bound=objective.offset, conflicts=oracle.conflicts
    )

    cells, random = formula.cell_literals, np.random.default_rng(0)
    turn, budget, radius = 0, FIRST_BUDGET, FIRST_RADIUS
    while cost > objective.offset:
        is_kept = (model[np.abs(cells)] == (cells > 0)) & (cells != 0)
        is_whole = (
            not oracle.has_budget or not cells.size or (turn := turn + 1) % NEIGHBOURHOODS == 0
        )
        for centre in random.integers(len(cells), size=WINDOWS) if not is_whole else ():
            is_kept[max(centre - int(radius), 0) : centre + int(radius)] = False
        kept = [] if is_whole else cells[is_kept].tolist()
        cheaper = costs.at_most((cost - objective.offset) // costs.step - 1)
        answer = oracle.solve(cheaper + kept, budget if is_whole else NEIGHBOURHOOD_BUDGET)
        if answer:
            cost = costs.cost_of(model := oracle.model())
            yield replace(report, solution=model, cost=cost, conflicts=oracle.conflicts)
        elif answer is not None and not kept:
            break
        elif is_whole:
            budget += budget // 4
        else:
            radius = max(radius / GROWTH, 1) if answer is None else min(radius * GROWTH, len(cells))
    yield replace(report, bound=cost, conflicts=oracle.conflicts)
