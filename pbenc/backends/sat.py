"""Optimisation and enumeration by incremental SAT."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pbenc.arrays import Bools
from pbenc.backends.cost_limits import CostLimits
from pbenc.backends.oracle import Oracle
from pbenc.compiler.formula import Formula
from pbenc.runtime.result import Result

# The conflict budget of the first call.
FIRST_BUDGET = 3_000
# After a refutation in fewer conflicts than this, the next limit is about twice as far up.
CHEAP_REFUTATION = 100


def search(formula: Formula, solver: str) -> Iterator[Result[Bools]]:
    """Minimise an objective with equal weights, mainly by raising the lower bound.

    The optimum of these models is usually near the bound, so cost limits are tried from below.
    Whenever such a call runs out of conflicts, the next asks for any solution better than the
    incumbent, so that there is one to return at a time limit. The conflict budget doubles when that
    call runs out too.
    """
    oracle = Oracle(formula, solver)
    method = f"pysat:{solver}"
    if formula.objective is None:
        model = oracle.model() if oracle.solve([]) else None
        yield Result(model, is_infeasible=model is None, method=method, conflicts=oracle.conflicts)
        return

    objective = formula.objective.with_positive_weights()
    costs = CostLimits(objective, oracle)
    # Counted in steps, `low` is the lower bound and `high` is the incumbent's cost.
    low, high = 0, costs.most + 1
    best = Result[Bools](method=method)
    budget, stride = FIRST_BUDGET, 0
    from_below = oracle.has_budget
    while low < high:
        yield replace(best, bound=costs.value(low), conflicts=oracle.conflicts)
        target = low + min(stride, (high - low) // 2) if from_below else high - 1
        before = oracle.conflicts or 0
        answer = oracle.solve(costs.at_most(target), budget if from_below else budget // 2)
        if answer:
            model = oracle.model()
            best = replace(best, solution=model, cost=costs.cost_of(model))
            high = (objective.value(model) - objective.offset) // costs.step
        elif answer is not None:
            low = target + 1
            is_cheap = (oracle.conflicts or 0) - before < CHEAP_REFUTATION
            stride = 2 * stride + 1 if is_cheap else stride // 2
        elif from_below:
            stride //= 2
        else:
            budget *= 2
        from_below = not from_below or answer is not None
    yield replace(
        best, bound=best.cost, is_infeasible=best.cost is None, conflicts=oracle.conflicts
    )


def solutions(formula: Formula, solver: str) -> Iterator[Bools]:
    """Enumerate the models that differ on the formula's cell literals, which are one-hot."""
    oracle = Oracle(formula, solver)
    literals = formula.cell_literals[formula.cell_literals != 0]
    while oracle.solve([]):
        model = oracle.model()
        yield model
        if not len(literals):
            return
        oracle.add([(-literals[model[np.abs(literals)] == (literals > 0)]).tolist()])
