"""Rewrite a model for back ends that have no `excess` terms, and map their results back."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.backends.guidance import NO_GUIDANCE, Guidance
from pbenc.compiler.compile import compile_spec, read_cells
from pbenc.compiler.constraints import Cyclic, Forbid
from pbenc.compiler.excess import without_excess
from pbenc.compiler.formula import Formula, to_cnf
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.linear import LARGEST_SUM, Linear
from pbenc.compiler.model import ScopedConstraint, Spec
from pbenc.runtime.result import Result

FormulaSearch = Callable[[Formula], Iterable[Result[Bools]]]


def restored(spec: Spec, result: Result[Ints]) -> Result[Ints]:
    """Convert a result for the model without excess terms to a result for the original."""
    if result.solution is None:
        return result
    solution = result.solution[: len(spec.allowed)]
    cost = None if spec.objective is None else spec.objective.value(solution)
    return replace(result, solution=solution, cost=cost)


def for_sat(spec: Spec) -> Spec:
    """Eliminate the excess terms, and normalise the objective.

    Each cell's least cost moves into the constant, so that the constant is a useful lower bound.
    """
    spec = without_excess(
        replace(
            spec,
            scoped_constraints=tuple(_cut_open(scoped, spec) for scoped in spec.scoped_constraints),
        )
    )
    objective = spec.objective
    if objective is None or (not is_weighted(objective.weight) and (objective.weight > 0).all()):
        return spec
    cost, constant = spec.costs()
    cell, symbol = np.nonzero(cost * spec.allowed)
    if np.abs(cost[cell, symbol]).sum(dtype=float) + abs(constant) > LARGEST_SUM:
        return spec
    return replace(spec, objective=Linear(cell, symbol, cost[cell, symbol], constant))


def _cut_open(scoped: ScopedConstraint, spec: Spec) -> ScopedConstraint:
    """Replace a cyclic Forbid by a plain one on the row followed by its own first cells.

    That encoding propagates a little less, but is far smaller.
    """
    match scoped:
        case ScopedConstraint(Cyclic(Forbid() as forbid), cells, None) if len(cells):
            if longest := forbid.longest_match([spec.symbols]):
                overlapping = np.resize(cells, len(cells) + longest - 1)
                return replace(scoped, constraint=forbid, cells=overlapping)
    return scoped


def is_weighted(weights: Ints) -> bool:
    return len(weights) > 0 and np.abs(weights).min() < np.abs(weights).max()


def on_formula(
    spec: Spec,
    plain: Spec,
    formulation: Formulation,
    search: FormulaSearch,
    guidance: Guidance = NO_GUIDANCE,
) -> Iterator[Result[Ints]]:
    formula = compile_spec(plain, formulation)
    # Sums along a sequence are recognised by their variables, so they are encoded before a shuffle.
    formula = guidance.applied_to(to_cnf(formula) if guidance.seed else formula)
    for result in search(formula):
        yield restored(spec, result.map(partial(read_cells, formula.cell_literals)))
