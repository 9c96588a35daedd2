"""The forms in which a search can be given a problem.

A solve begins with a `FlatFormula` or a `FlatModel`. From a model, one search derives `Decomposed`
by detecting its blocks, and another `Relaxed` by solving the LP relaxation.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from pbenc.arrays import Bools, Ints
from pbenc.backends import highs, zero_one
from pbenc.backends.guidance import NO_GUIDANCE, Guidance
from pbenc.backends.plain import FormulaSearch, for_sat, is_weighted, on_formula
from pbenc.cnf.blocks import LinearRows
from pbenc.compiler.evaluate import cost_of
from pbenc.compiler.formula import Formula, simplified
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.model import Spec
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.bounds.shared import SharedRelaxation
from pbenc.decomposition.detect.translation import Decomposition
from pbenc.decomposition.exact.product_dp import is_plain_cover
from pbenc.decomposition.flow import is_precise
from pbenc.decomposition.heuristics.multi_start.restarts import suits_multi_start
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.decomposition.problem import BlockProblem
from pbenc.runtime.mip import LARGEST_BOUND
from pbenc.runtime.result import Result


@dataclass(frozen=True, eq=False)
class Flat(ABC):
    """Constraints and an objective with no known structure, which SAT or a MIP can always take.

    `sat_solver` is PySAT's name for a solver, or empty for the default. The caller sets `has_rows`
    if it knows that the problem decomposes.
    """

    sat_solver: str = field(default="", kw_only=True)
    has_rows: bool = field(default=False, kw_only=True)

    def by_sat(self, search: Callable[..., Iterable[Result[Bools]]]) -> Iterator[Result[Any]]:
        """Run a search that takes a formula and the name of a SAT solver."""
        from pbenc.backends.oracle import DEFAULT_SOLVER

        return self._on_formula(partial(search, solver=self.sat_solver or DEFAULT_SOLVER))

    @property
    @abstractmethod
    def is_weighted(self) -> bool:
        """Whether the objective, as SAT gets it, has unequal weights."""

    @abstractmethod
    def _on_formula(self, search: FormulaSearch) -> Iterator[Result[Any]]: ...

    @abstractmethod
    def by_mip(self) -> Iterator[Result[Any]]: ...


@dataclass(frozen=True, eq=False)
class FlatFormula(Flat):
    """A formula. A solution gives the value of each variable."""

    formula: Formula

    @cached_property
    def _plain(self) -> Formula:
        return simplified(self.formula)

    @property
    def is_weighted(self) -> bool:
        return self._plain.objective is not None and is_weighted(self._plain.objective.weights)

    @property
    def has_sums(self) -> bool:
        has_rows = any(isinstance(block, LinearRows) for block in self._plain.blocks)
        return has_rows or self._plain.objective is not None

    def _on_formula(self, search: FormulaSearch) -> Iterator[Result[Bools]]:
        """Run the search, and recompute each solution's cost on the original formula.

        A search may set the relaxation variable of a soft clause that its solution satisfies, and
        so report too high a cost.
        """
        latest, known = None, Result[Bools]()
        for result in search(self._plain):
            if result.solution is not None and result.solution is not latest:
                latest, own = result.solution, result.solution[: self.formula.variables + 1]
                known = Result(own, cost_of(self.formula, own))
            yield replace(result, solution=known.solution, cost=known.cost)

    def by_mip(self) -> Iterator[Result[Bools]]:
        return self._on_formula(zero_one.search_formula)


@dataclass(frozen=True, eq=False)
class FlatModel(Flat):
    """A model. A solution gives the symbol of each cell."""

    spec: Spec
    formulation: Formulation = Formulation.TIGHT
    guidance: Guidance = NO_GUIDANCE

    @cached_property
    def _plain(self) -> Spec:
        return for_sat(self.spec)

    @property
    def is_weighted(self) -> bool:
        return self._plain.objective is not None and is_weighted(self._plain.objective.weight)

    def _on_formula(self, search: FormulaSearch) -> Iterator[Result[Ints]]:
        return on_formula(self.spec, self._plain, self.formulation, search, self.guidance)

    def by_mip(self) -> Iterator[Result[Ints]]:
        return highs.search_cells(self.spec, self.guidance.seed)


@dataclass(frozen=True, eq=False)
class Decomposed:
    """A model as blocks. Its searches share the incumbent and the LP relaxation's solution.

    `user_seed` is mixed into the seed of each randomised search.
    """

    decomposition: Decomposition
    incumbent: SharedIncumbent
    relaxation: SharedRelaxation
    user_seed: int = 0

    @property
    def problem(self) -> BlockProblem:
        return self.decomposition.problem

    @cached_property
    def suits_multi_start(self) -> bool:
        return suits_multi_start(self.problem)

    @cached_property
    def is_plain_cover(self) -> bool:
        return is_plain_cover(self.problem)

    def shared(self) -> Result[Ints]:
        return self.decomposition.of_model(self.incumbent.result(self.problem))


class Root(NamedTuple):
    """The LP's `Duals` as a worker sends them, without the problem that its parent already has."""

    dual: Ints
    budget_dual: Ints
    scaled_bound: int


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A decomposed model whose LP relaxation has been solved."""

    decomposed: Decomposed
    root: Root

    @property
    def problem(self) -> BlockProblem:
        return self.decomposed.problem

    @cached_property
    def duals(self) -> Duals:
        return Duals(self.problem, *self.root)

    @cached_property
    def suits_highs(self) -> bool:
        """Whether HiGHS is precise enough to prove anything beyond the LP's bound."""
        return is_precise(self.problem) and self.duals.bound < LARGEST_BOUND

    @cached_property
    def has_useful_duals(self) -> bool:
        """Whether the LP's bound is better than the one that the costs alone give."""
        return self.duals.bound * self.problem.scale > Duals.at_cost(self.problem).linking_part
