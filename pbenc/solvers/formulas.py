"""A formula on any back end that can take one, whoever wrote it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from encoders.arrays import Bools
from encoders.rows import LinearRows
from pbenc.solvers.base.result import Result
from pbenc.solvers.plain import FormulaSearch, is_weighted, pysat_searches
from pbenc.solvers.racing import Search
from pbenc.spec.evaluating import cost_of
from pbenc.spec.formula import Formula, simplified


def searches(formula: Formula, sat_solver: str | None, with_mip: bool) -> list[Search[Bools]]:
    """Those of this SAT solver, if any, and perhaps HiGHS."""
    plain = simplified(formula)
    objective = plain.objective
    chosen: list[FormulaSearch] = []
    if sat_solver is not None:
        chosen += pysat_searches(
            sat_solver, objective is not None and is_weighted(objective.weights)
        )
    has_sums = objective is not None or any(isinstance(b, LinearRows) for b in plain.blocks)
    if with_mip and (has_sums or not chosen):
        # It goes second, as the rest may have to wait for a core.
        chosen.insert(1, _by_mip)
    return [partial(_in_own_terms, formula, plain, search) for search in chosen]


def _by_mip(formula: Formula) -> Iterator[Result[Bools]]:
    from pbenc.solvers import zero_one

    return zero_one.search_formula(formula)


def _in_own_terms(
    formula: Formula, plain: Formula, search: FormulaSearch
) -> Iterator[Result[Bools]]:
    """A search may pay for a soft clause that its solution keeps."""
    latest, known = None, Result[Bools]()
    for result in search(plain):
        if result.solution is not None and result.solution is not latest:
            latest, own = result.solution, result.solution[: formula.variables + 1]
            known = Result(own, cost_of(formula, own))
        yield replace(result, solution=known.solution, cost=known.cost)
