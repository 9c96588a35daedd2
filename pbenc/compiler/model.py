"""What a model says, as plain data that every back end reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.compiler.constraints import SequenceConstraint, Strength, identity, reformulate
from pbenc.compiler.language import Encoding, Graph, Language, narrowed
from pbenc.compiler.linear import LARGEST_SUM, Linear, LinearConstraint
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.domains import Alphabet, domain_lists
from pbenc.size_limits import check_limit


@dataclass(frozen=True)
class _Spare:
    """A symbol for auxiliary cells that have more values than the model has symbols."""

    number: int


@dataclass(frozen=True, eq=False)
class ScopedConstraint:
    """One constraint on one sequence of cells."""

    constraint: SequenceConstraint | Language
    cells: Ints
    encoding: Encoding | None
    strength: Strength

    def graph(self, symbols: Alphabet, allowed: Bools) -> Graph:
        """Within these domains of its cells, unless it was given unfolded."""
        if isinstance(self.constraint, Language):
            return self.constraint.graph
        return self.constraint.unfold_quietly(len(allowed), domain_lists(symbols, allowed))


@dataclass(frozen=True, eq=False)
class Unfolded:
    """One graph for the rows of `cells`, which all have the domains `allowed`.

    `allowed` is over the graph's symbols. `symbol_index` gives each one's place among the
    `model_symbols` of the model, or -1.
    """

    graph: Graph
    cells: Ints
    allowed: Bools
    symbol_index: Ints
    model_symbols: int
    is_strong: bool


@dataclass(frozen=True, eq=False)
class Spec:
    """`allowed[cell, symbol]` holds the domains. The objective is minimised.

    In each of `orders`, the first row of cells is lexicographically at most the second.
    The last cells may be auxiliary ones that stand for terms. `reads` has, for each of those,
    the earlier cells that it depends on.
    """

    symbols: Alphabet
    allowed: Bools
    scoped_constraints: tuple[ScopedConstraint, ...]
    linear: tuple[LinearConstraint, ...]
    orders: tuple[tuple[Ints, Ints], ...]
    objective: Linear | None
    reads: tuple[Ints, ...] = ()

    @property
    def own_cells(self) -> int:
        return len(self.allowed) - len(self.reads)

    @property
    def own_symbols(self) -> Alphabet:
        return tuple(symbol for symbol in self.symbols if not isinstance(symbol, _Spare))

    def with_cells(self, values: Sequence[int], reads: Sequence[Ints]) -> "Spec":
        """Add auxiliary cells. The domain of new cell `i` is the first `values[i]` symbols."""
        if not values:
            return self
        check_limit(
            "cells", len(self.allowed) + len(values), "with its terms, the model has {} cells"
        )
        symbols = self.symbols + tuple(map(_Spare, range(len(self.symbols), max(values))))
        size = (len(self.allowed) + len(values)) * len(symbols)
        check_limit(
            "literals", size, "the cells and their values are {}", "Use fewer distinct costs"
        )
        allowed = np.pad(self.allowed, [(0, len(values)), (0, len(symbols) - len(self.symbols))])
        allowed[len(self.allowed) :] = np.arange(len(symbols)) < np.array(values)[:, None]
        return replace(self, symbols=symbols, allowed=allowed, reads=(*self.reads, *reads))

    def within(self, allowed: Bools) -> "Spec":
        """The same model with narrower domains."""

        def cut(scoped: ScopedConstraint) -> ScopedConstraint:
            if not isinstance(scoped.constraint, Language):
                return scoped
            graph = narrowed(scoped.constraint.graph, allowed[scoped.cells])
            return replace(scoped, constraint=Language(graph))

        scoped_constraints = tuple(map(cut, self.scoped_constraints))
        return replace(self, allowed=allowed, scoped_constraints=scoped_constraints)

    def unfold(self, deterministic: bool = False) -> Iterator[Unfolded]:
        """Each constraint is unfolded once for all the rows that have the same domains."""
        groups: dict[tuple[object, ...], tuple[ScopedConstraint, list[Ints]]] = {}
        for scoped in self.scoped_constraints:
            form = identity(scoped.constraint), scoped.encoding, scoped.strength
            key = *form, len(scoped.cells), self.allowed[scoped.cells].tobytes()
            groups.setdefault(key, (scoped, []))[1].append(scoped.cells)
        index = {symbol: number for number, symbol in enumerate(self.symbols)}
        for scoped, rows in groups.values():
            mask = self.allowed[rows[0]]
            domains = domain_lists(self.symbols, mask)
            graph = reformulate(scoped.constraint, len(mask), domains, scoped.encoding)
            if deterministic and isinstance(graph, LayeredAutomaton):
                graph = graph.minimize()
            symbol_index = np.array([index.get(symbol, -1) for symbol in graph.symbols], np.int64)
            allowed = np.pad(mask, [(0, 0), (0, 1)])[:, symbol_index]
            is_strong = scoped.strength == Strength.STRONG
            yield Unfolded(graph, np.array(rows), allowed, symbol_index, len(index), is_strong)

    def costs(self) -> tuple[Ints, int]:
        """Return the objective's terms as `cost[cell, symbol]` of 0 or more, and a constant.

        Each cell has exactly one symbol, so its least cost moves into the constant. After that,
        "most days off" and "fewest days worked" give the same table.
        """
        cost = np.zeros(self.allowed.shape, np.int64)
        if self.objective is None:
            return cost, 0
        cost[self.objective.cell, self.objective.symbol] = self.objective.weight
        least = cost.min(axis=1, where=self.allowed, initial=LARGEST_SUM) * self.allowed.any(axis=1)
        return np.maximum(cost - least[:, None], 0), self.objective.constant + int(least.sum())

    def within_domains(self, expression: Linear) -> Linear:
        """Drop the terms that the domains rule out."""
        kept = self.allowed[expression.cell, expression.symbol]
        terms = expression.cell[kept], expression.symbol[kept], expression.weight[kept]
        return Linear(*terms, expression.constant, expression.excesses)
