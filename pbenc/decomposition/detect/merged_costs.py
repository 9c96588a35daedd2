"""Merge the weighted automata on one row into a single one.

A weighted automaton reaches the solver as a plain one that also reads *cost cells*: auxiliary cells
that say which cost was paid, and occur nowhere else but in the objective. The product of several
such automata would be many times longer than the row, and would keep apart states that differ only
in what they have paid. So the cost cells are projected out, the automata are multiplied and
minimised with their weights, and the product gets one cost cell for each position.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.compiler.constraints import identity
from pbenc.compiler.costs import Interleaved, interleave
from pbenc.compiler.linear import Linear
from pbenc.compiler.model import Spec
from pbenc.decomposition.detect.domains import propagated_domains
from pbenc.decomposition.detect.languages import automaton_of, extended
from pbenc.decomposition.detect.rows import Row, find_rows
from pbenc.decomposition.problem import RowLanguage
from pbenc.decomposition.tuning import LARGEST_ROW, LARGEST_ROWS
from pbenc.errors import LimitError
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.automata.weighted import OPEN, cheapest_completion, projected, pushed
from pbenc.size_limits import current_limits, limits


class _Reader(NamedTuple):
    """An automaton on `cells`, of which those that `is_cost_cell` have `cost[position, symbol]`."""

    automaton: LayeredAutomaton
    cells: Ints
    is_cost_cell: Bools
    cost: Ints

    def set_cost_cells(self, symbol_of_cell: Ints) -> None:
        word = np.where(self.is_cost_cell, OPEN, symbol_of_cell[self.cells])
        symbol_of_cell[self.cells] = cheapest_completion(self.automaton, word, self.cost)


@dataclass(frozen=True, eq=False)
class MergedCosts:
    """Translates solutions between a model and its merged form, which has more cells."""

    objective: Linear
    cells: int
    merged_cells: int
    originals: list[_Reader]
    products: list[_Reader]

    def to_original(self, symbol_of_cell: Ints) -> Ints:
        solution = symbol_of_cell[: self.cells].copy()
        for reader in self.originals:
            reader.set_cost_cells(solution)
        return solution

    def to_merged(self, symbol_of_cell: Ints) -> Ints:
        solution = np.pad(symbol_of_cell, (0, self.merged_cells - self.cells))
        for reader in self.products:
            reader.set_cost_cells(solution)
        return solution


def merge_costs(spec: Spec) -> tuple[Spec, MergedCosts | None]:
    """Return a model with the same optimum, in which no row has two constraints with cost cells.

    If the products would be too large, the model is returned as it is.
    """
    if spec.objective is None or not spec.reads:
        return spec, None
    is_cost_cell = _cost_cells(spec)
    rows = [
        row
        for row in find_rows(spec)
        if sum(is_cost_cell[scoped.cells].any() for scoped in row.scoped_constraints) > 1
    ]
    if not rows or not (allowed := propagated_domains(spec)).any(axis=1).all():
        return spec, None
    cost = np.zeros(allowed.shape, np.int64)
    cost[spec.objective.cell, spec.objective.symbol] = spec.objective.weight
    merger = _Merger(replace(spec, allowed=allowed), is_cost_cell, cost * is_cost_cell[:, None])
    with suppress(LimitError):
        products = [(row, product) for row in rows if (product := merger.product(row))]
        return _with_products(spec, spec.objective, is_cost_cell, products)
    return spec, None


def _cost_cells(spec: Spec) -> Bools:
    """Find the auxiliary cells that are in one scope, but not first in it, and in no sum."""
    uses = np.zeros(len(spec.allowed), np.int64)
    for scoped in spec.scoped_constraints:
        np.add.at(uses, scoped.cells, 1 + (np.arange(len(scoped.cells)) == 0))
    is_cost_cell = (uses == 1) & (np.arange(len(uses)) >= spec.own_cells)
    sums = [constraint.slack for constraint in spec.linear]
    sums += [inner for _, inner in spec.objective.excesses] if spec.objective else []
    for total in sums:
        is_cost_cell[total.cell] = False
        sums += [inner for _, inner in total.excesses]
    return is_cost_cell


class _Product(NamedTuple):
    """A row's constraints as one automaton, whose words cost `least` more than it says."""

    interleaved: Interleaved
    least: int
    originals: list[_Reader]


class _Merger:
    """Builds each distinct product once, within a limit on their total size."""

    def __init__(self, spec: Spec, is_cost_cell: Bools, cost: Ints) -> None:
        self._spec, self._is_cost_cell, self._cost = spec, is_cost_cell, cost
        self._known: dict[object, _Product | None] = {}
        self._transitions_left = LARGEST_ROWS

    def product(self, row: Row) -> _Product | None:
        """Return None if the row has no word, which the rest of the detection then finds out."""
        pairs = zip(row.scoped_constraints, row.places, strict=True)
        scopes = tuple((identity(scoped.constraint), at.tobytes()) for scoped, at in pairs)
        tables = self._spec.allowed, self._is_cost_cell, self._cost
        key = scopes, *(table[row.cells].tobytes() for table in tables)
        if key not in self._known:
            most = min(LARGEST_ROW, self._transitions_left)
            self._known[key] = self._multiply(row, min(most, current_limits()["transitions"]))
        if (product := self._known[key]) is None:
            return None
        originals = [own._replace(cells=row.cells[own.cells]) for own in product.originals]
        return product._replace(originals=originals)

    def _multiply(self, row: Row, most_transitions: int) -> _Product | None:
        """In the result, the `cells` of each original are places in the row."""
        is_kept = ~self._is_cost_cell[row.cells]
        allowed, place = self._spec.allowed[row.cells][is_kept], is_kept.cumsum() - 1
        factors, originals, least = [], [], 0
        for scoped, places in zip(row.scoped_constraints, row.places, strict=True):
            if (automaton := automaton_of(scoped, self._spec)).is_empty:
                return None
            if not (is_own := is_kept[places]).all():
                originals.append(_Reader(automaton, places, ~is_own, self._cost[scoped.cells]))
                automaton = projected(automaton, is_own, self._cost[scoped.cells])
            factor, spent = pushed(automaton)
            factors.append(extended(factor, place[places[is_own]], allowed))
            least += spent
        product, *others = sorted(factors, key=lambda factor: factor.size)
        with limits(transitions=max(most_transitions, 1)):
            for factor in (own for own in others if not _is_neutral(own, allowed)):
                if (product := product & factor).is_empty:
                    return None
        product, spent = pushed(product)
        self._transitions_left -= product.size[1]
        return _Product(interleave(product), least + spent, originals)


def _is_neutral(factor: LayeredAutomaton, allowed: Bools) -> bool:
    """Whether the automaton accepts every word within the domains at no cost."""
    is_free = factor.cost is None or not factor.cost.any()
    return is_free and factor.states == factor.length + 1 and (factor.support() == allowed).all()


def _with_products(
    spec: Spec, objective: Linear, is_cost_cell: Bools, products: list[tuple[Row, _Product]]
) -> tuple[Spec, MergedCosts]:
    """Replace each row's constraints by its product. The old cost cells then belong to no row."""
    values, reads, totals, scopes = list[int](), list[Ints](), [], []
    is_dropped = np.zeros(len(spec.allowed), bool)
    for row, (interleaved, least, _) in products:
        own, first = row.cells[~is_cost_cell[row.cells]], len(spec.allowed) + len(values)
        is_dropped[row.cells] = is_cost_cell[row.cells]
        values += map(len, interleaved.choices.values())
        reads += [own[at : at + 1] for at in interleaved.choices]
        scope, paid = interleaved.on_cells(own, range(first, len(spec.allowed) + len(values)))
        scopes.append(scope)
        totals.append((1, paid + least))
    old_reads = zip(spec.reads, is_dropped[spec.own_cells :], strict=True)
    wider = replace(spec, reads=tuple(own[:0] if drop else own for own, drop in old_reads))
    wider = wider.with_cells(values, reads)
    kept = ~is_dropped[objective.cell]
    rest = replace(
        objective,
        cell=objective.cell[kept],
        symbol=objective.symbol[kept],
        weight=objective.weight[kept],
    )
    total = Linear.of_parts([(1, rest), *totals])
    cost = np.zeros(wider.allowed.shape, np.int64)
    cost[total.cell, total.symbol] = total.weight

    replaced = {scoped for row, _ in products for scoped in row.scoped_constraints}
    constraints = [scoped for scoped in spec.scoped_constraints if scoped not in replaced]
    languages: dict[int, RowLanguage] = {}
    readers = []
    for (row, product), cells in zip(products, scopes, strict=True):
        graph = product.interleaved.graph
        assert isinstance(graph, LayeredAutomaton)
        numbered = replace(graph, symbols=tuple(range(len(wider.symbols))))
        language = languages.setdefault(id(graph), RowLanguage(numbered))
        constraints.append(replace(row.scoped_constraints[0], constraint=language, cells=cells))
        readers.append(_Reader(graph, cells, cells >= len(spec.allowed), cost[cells]))
    originals = [reader for _, product in products for reader in product.originals]
    translation = MergedCosts(objective, len(spec.allowed), len(wider.allowed), originals, readers)
    return replace(wider, scoped_constraints=tuple(constraints), objective=total), translation
