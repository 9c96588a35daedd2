"""Multipliers for a model with a decomposition: the solver's own duals, on its own rows."""

import math
import time
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.compile import Layout
from pbenc.compiler.linear import LinearConstraint
from pbenc.compiler.model import Spec
from pbenc.decomposition.bounds.column_generation import Master
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.bounds.relaxation import relax
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.detect.rows import NoDecomposition
from pbenc.decomposition.detect.translation import Decomposition
from pbenc.decomposition.problem import BlockProblem
from pbenc.errors import LimitError
from pbenc.proofs.automata import TooLarge
from pbenc.proofs.cells import Cell, cells_of
from pbenc.proofs.covers import CountedCover, counted_covers
from pbenc.proofs.instance import Inequality, Instance
from pbenc.proofs.lemmas import Lemma
from pbenc.proofs.relaxation import Relaxation, for_lp
from pbenc.proofs.rows import Row, RowConstraints, scopes_of, with_products
from pbenc.proofs.writer import Proof
from pbenc.runtime.result import Deadline

# The LP with dualised resources may take this many times as long as that with the products.
SECOND_TRY = 3


class Compiled(NamedTuple):
    """A model with no `excess`, and where its formula has each constraint.

    `relaxed` is the model without what only breaks symmetry, which would hide its blocks.
    """

    spec: Spec
    relaxed: Spec
    layout: Layout
    has_counters: bool


def of_model(
    proof: Proof, instance: Instance, model: Compiled, goal: float, deadline: Deadline
) -> Relaxation | None:
    """Return None if the model has no decomposition. An infinite `goal` asks for infeasibility.

    The solver multiplies resources into the rows' automata, which makes a proof many times longer.
    So they are dualised if that reaches the goal too, or if the products are too large. If even the
    intersections are too large, each row keeps only one of its constraints.
    """
    cell_of = cells_of(proof, instance, model.layout.cells)
    covers = counted_covers(proof, instance, model.spec, model.layout) if model.has_counters else ()
    known, is_farkas = _Constraints(proof, instance, model.relaxed, list(covers)), goal == math.inf

    def rows_of(solved: _Solved) -> list[RowConstraints]:
        return _row_constraints(instance, model, solved.decomposition, cell_of, known)

    def with_rows(solved: _Solved, rows: list[Row]) -> Relaxation:
        cells = list(dict.fromkeys(cell_of.values()))
        return Relaxation(solved.multipliers(known), solved.is_farkas, rows, cells, known.covers)

    began = time.monotonic()
    if (solved := _Solved.of(model.relaxed, True, is_farkas, for_lp(deadline))) is None:
        return None
    if solved.decomposition.resources and solved.bound >= goal:
        seconds = min(SECOND_TRY * max(time.monotonic() - began, 1), for_lp(deadline).remaining)
        dualised = _Solved.of(model.relaxed, False, is_farkas, Deadline.after(seconds))
        solved = dualised if dualised and dualised.bound >= solved.bound else solved
    with suppress(TooLarge):
        return with_rows(solved, with_products(proof, rows_of(solved), deadline))
    if solved.decomposition.resources:
        if (solved := _Solved.of(model.relaxed, False, is_farkas, for_lp(deadline))) is None:
            return None
        with suppress(TooLarge):
            return with_rows(solved, with_products(proof, rows_of(solved), deadline))
    return with_rows(solved, [row.one_of_them() for row in rows_of(solved) if row.scopes])


class _Solved(NamedTuple):
    """A decomposition with the duals of its LP, or of the LP's phase one if it `is_farkas`."""

    decomposition: Decomposition
    duals: Duals
    is_farkas: bool

    @staticmethod
    def of(
        spec: Spec, folds_resources: bool, is_farkas: bool, deadline: Deadline
    ) -> "_Solved | None":
        try:
            found = find_decomposition(spec, folds_resources)
        except (NoDecomposition, LimitError):
            return None
        if found is None:
            return None
        problem, costless = found.problem, found.problem.without_costs()
        if len(problem.linking):
            duals = None if is_farkas else _optimal_duals(problem, deadline)
            if duals and duals.bound <= problem.ceiling:
                return _Solved(found, duals, False)
            relaxed = relax(costless, violation_cost=1, deadline=deadline)
            if relaxed and (is_farkas or relaxed.duals.bound > 0):
                return _Solved(found, relaxed.duals, True)
        return _Solved(found, Duals.at_cost(costless if is_farkas else problem), is_farkas)

    @property
    def bound(self) -> float:
        if self.is_farkas:
            return math.inf if self.duals.bound > 0 else -math.inf
        return self.decomposition.model_cost(self.duals.bound)

    def multipliers(self, known: "_Constraints") -> dict[Lemma, Fraction]:
        """Each dual goes to the constraint that bounds its sum on that side."""
        unit = Fraction(1 if self.is_farkas else self.decomposition.step, self.duals.problem.scale)
        found: dict[Lemma, Fraction] = {}
        pairs = zip(
            _without_implied_bounds(self.duals).tolist(), self.decomposition.sources, strict=True
        )
        for dual, (low_from, high_from) in pairs:
            if dual and (lemma := known.bound(low_from if dual > 0 else high_from, dual)):
                found[lemma] = found.get(lemma, 0) + abs(dual) * unit
        return found


def _optimal_duals(problem: BlockProblem, deadline: Deadline) -> Duals | None:
    """Solve the LP as the search does, and again by column generation if its duals were clipped.

    If the LP has no interior point, the interior-point duals grow without end. Clipping those to
    their range can lose much of the bound.
    """
    if (relaxed := relax(problem, deadline=deadline)) is None:
        return None
    if np.abs(relaxed.duals.dual).max() < problem.largest_dual * problem.scale:
        return relaxed.duals
    return Master(problem).relax(relaxed.duals, deadline=deadline)[0]


def _without_implied_bounds(duals: Duals) -> Ints:
    """Move each dual so that the bound does not rest on the range that a sum's terms can reach.

    The solver uses that range, but no constraint of the formula states it. If f(v) + y * v is least
    at an end of it, then y can move until that function is flat there. The rows gain at least what
    the constraint loses.
    """
    problem, linking = duals.problem, duals.problem.linking

    def flat_from(value: Ints) -> Ints:
        rise = linking.cost * (linking.excess(value + 1) - linking.excess(value))
        dual = np.zeros(len(linking), np.int64)
        np.subtract.at(dual, linking.constraint, rise * problem.scale)
        return dual

    dual = np.where(problem.has_low, duals.dual, np.minimum(duals.dual, flat_from(linking.low)))
    return np.where(problem.has_high, dual, np.maximum(dual, flat_from(linking.high - 1)))


class _Constraints:
    """Finds the model's linear constraints in the formula, or among the covers that it counts."""

    def __init__(
        self, proof: Proof, instance: Instance, spec: Spec, covers: list[CountedCover]
    ) -> None:
        self._proof, self._instance, self._spec, self.covers = proof, instance, spec, covers
        given = [Lemma.given(each, number) for number, each in instance.inequalities()]
        demands = [cover.demand for cover in covers]
        self._by_terms = {_key(lemma.inequality): lemma for lemma in given + demands}

    def bound(self, place: int | None, sign: int) -> Lemma | None:
        """The constraint at this place as a lower bound on its normalised sum, or an upper one.

        The `sign` is positive for a lower bound. The result is None if the constraint always holds.
        """
        if place is None:
            return None
        constraint: LinearConstraint = self._spec.linear[place]
        slack = constraint.slack
        is_negated = len(slack.weight) > 0 and (slack.weight[0] > 0) != (sign > 0)
        own = self._spec.within_domains(-slack if is_negated else slack)
        literals = self._instance.formula.cell_literals[own.cell, own.symbol]
        lemma = self._by_terms.get(_key(Inequality(literals, own.weight, -own.constant)))
        if lemma is None or (unit := int(np.gcd.reduce(slack.weight))) == 1:
            return lemma
        divided = Inequality(literals, own.weight // unit, -(own.constant // unit))
        return Lemma(divided, lambda: self._proof.pol(lemma.id, f"{unit} d"))


def _key(inequality: Inequality) -> tuple[object, ...]:
    return *inequality.literals.tolist(), *inequality.weights.tolist(), inequality.bound


def _row_constraints(
    instance: Instance,
    model: Compiled,
    decomposition: Decomposition,
    cell_of: dict[int, Cell],
    known: _Constraints,
) -> list[RowConstraints]:
    """The rows that have a constraint of their own, with the resources of their products."""
    some_literal = instance.formula.cell_literals.max(axis=1)
    rows = [
        RowConstraints([cell_of[literal] for literal in literals], [], [])
        for block in decomposition.cells
        for literals in some_literal[block].tolist()
    ]
    row_of = {cell: row for row in rows for cell in row.cells}
    for scope in scopes_of(instance, model.layout.sequences, cell_of):
        row_of[scope.cells[0]].scopes.append(scope)
    for low_from, high_from in decomposition.resources:
        for lemma in filter(None, (known.bound(low_from, 1), known.bound(high_from, -1))):
            cells = dict.fromkeys(map(cell_of.__getitem__, lemma.inequality.literals.tolist()))
            if row := next((row_of[cell] for cell in cells if cell in row_of), None):
                row.resources.append(lemma)
                # The solver has eliminated the sum's slack cells, which are in no other sum.
                row.cells.extend(slack := [cell for cell in cells if cell not in row_of])
                row_of |= dict.fromkeys(slack, row)
    return [row for row in rows if row.scopes or row.resources]
