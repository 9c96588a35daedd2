"""The block-angular problem: choose a word for each row, subject to linking constraints.

    minimise    sum_r c_r(w_r) + sum_h cost_h * e_h
    subject to  v_j = sum_r a_rj(w_r)                  for each linking constraint j
                low_j <= v_j <= high_j
                e_h = max(sign_h * (v_j - at_h), 0)    for each breakpoint h of constraint j
                sum_h spending_bh * e_h <= budget_b    for each budget b
                w_r in L_r                             for each row r

All the data are integers, and no cost is negative. `RowLanguage` holds L_r, `Coefficients` holds
c_r and a_rj, and `LinkingConstraints` holds the rest. Rows with the same language and coefficients
are interchangeable, so they form one `Block` with a multiplicity.

For example, ten identical employees who must cover a demand d_t in each slot t are one block of
size 10. Constraint t counts the rows that work in slot t, and has low_t = d_t.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Floats, Ints
from pbenc.compiler.language import Graph, Language, narrowed
from pbenc.decomposition.fold import hypergraph_of
from pbenc.decomposition.hypergraph import UNREACHED, Hypergraph
from pbenc.decomposition.linking_constraints import LinkingConstraints, Terms
from pbenc.decomposition.resources import Resource
from pbenc.decomposition.tuning import (
    COLUMN_BLOCKS,
    DUAL_RANGE,
    FINEST_SCALE,
    FRANK_WOLFE_ARCS,
    MULTI_START_RUN_LENGTH,
)
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.grammar.graph import AndOrGraph


class RowLanguage(Language):
    """The legal words of a row, with a cached hypergraph for pricing.

    If the graph is the product of an automaton and some resources, `factors` holds those parts.
    """

    def __init__(
        self, graph: Graph, factors: tuple[LayeredAutomaton, list[Resource]] | None = None
    ) -> None:
        super().__init__(graph)
        self.factors = factors
        self._wider: RowLanguage | None = None

    def within(self, allowed: Bools) -> "RowLanguage":
        """Restrict the language to `allowed[position, symbol]`, which is faster than unfolding."""
        narrower = RowLanguage(narrowed(self.graph, allowed))
        # A grammar's hypergraph is slow to build, so it is cut from that of the wider language.
        narrower._wider = self if isinstance(self.graph, AndOrGraph) else None
        return narrower

    @property
    def automaton(self) -> LayeredAutomaton | None:
        """The language as an automaton, or None for a grammar whose NFA is too large."""
        form = self.form(None) if isinstance(self.graph, AndOrGraph) else self.graph
        return form if isinstance(form, LayeredAutomaton) else None

    @cached_property
    def hypergraph(self) -> Hypergraph:
        cut = self._wider and self._wider.hypergraph.within(self.graph.support())
        return cut or hypergraph_of(self.graph)


@dataclass(frozen=True, eq=False)
class Coefficients:
    """A row's objective coefficients, and its `terms` in the linking constraints.

    `cost[position, symbol]` is never negative.
    """

    cost: Ints
    terms: Terms

    @cached_property
    def cell_of_term(self) -> Ints:
        """The index of each term's position and symbol in `cost.ravel()`."""
        return self.terms.position * self.cost.shape[1] + self.terms.symbol

    @cached_property
    def is_counted(self) -> Bools:
        """For each symbol, whether it has a cost or a linking term at any position."""
        is_counted = self.cost.max(axis=0) > 0
        is_counted[self.terms.symbol] = True
        return is_counted

    def cost_of(self, word: Ints) -> int:
        return int(self.cost.take(self._first_cells + word[: len(self.cost)]).sum())

    @cached_property
    def _first_cells(self) -> Ints:
        return np.arange(len(self.cost)) * self.cost.shape[1]


class Block(NamedTuple):
    """A set of `size` identical rows.

    If `narrowed` is set, it replaces the language's hypergraph. Typically it holds the arcs that
    survive reduced-cost fixing.
    """

    language: RowLanguage
    coefficients: Coefficients
    size: int
    narrowed: Hypergraph | None = None

    @property
    def hypergraph(self) -> Hypergraph:
        return self.narrowed or self.language.hypergraph

    @property
    def arcs(self) -> int:
        """The number of arcs in `narrowed`, or in the language's graph if that is not set."""
        return self.narrowed.arcs if self.narrowed else self.language.graph.size[1]


@dataclass(frozen=True, eq=False)
class BlockProblem:
    """The blocks and their linking constraints. Construct one with `of`.

    A solution is an array `words[row, position]`. Its rows are listed block by block, and short
    rows are padded with zeros. `has_low[j]` and `has_high[j]` say whether the rows could violate
    the lower and the upper bound of constraint j. The heuristics multiply their penalty on that
    constraint by `penalty_scale[j]`.
    """

    blocks: tuple[Block, ...]
    linking: LinkingConstraints
    has_low: Bools
    has_high: Bools
    penalty_scale: Floats | float = 1.0

    @staticmethod
    def of(blocks: Sequence[Block], linking: LinkingConstraints) -> "BlockProblem":
        """Tighten each bound to the range that the terms can reach, so that all are finite."""
        reach = np.zeros((2, len(linking)), np.int64)
        for coefficients, rows in _rows_by_coefficients(blocks).items():
            reach += rows * coefficients.terms.reach(len(linking))
        least, most = reach
        within = replace(
            linking, low=np.maximum(linking.low, least), high=np.minimum(linking.high, most)
        )
        return BlockProblem(tuple(blocks), within, linking.low > least, linking.high < most)

    @cached_property
    def rows(self) -> int:
        return sum(block.size for block in self.blocks)

    @cached_property
    def length(self) -> int:
        return max(len(block.coefficients.cost) for block in self.blocks)

    @property
    def arcs(self) -> int:
        return sum(block.arcs for block in self.blocks)

    @property
    def work(self) -> int:
        """The number of arcs, with each block counted once for each of its rows."""
        return sum(block.size * block.arcs for block in self.blocks)

    @cached_property
    def block_of_row(self) -> Ints:
        return np.arange(len(self.blocks)).repeat([block.size for block in self.blocks])

    @cached_property
    def coefficient_sets(self) -> dict[Coefficients, int]:
        """The distinct sets of coefficients, each with the number of rows that have it."""
        return _rows_by_coefficients(self.blocks)

    @cached_property
    def ceiling(self) -> int:
        """An upper bound on the cost of every solution. A bound above it proves infeasibility."""
        linking = self.linking
        cells = sum(
            rows * int(each.cost.max(axis=1).sum()) for each, rows in self.coefficient_sets.items()
        )
        return cells + int(
            linking.cost @ np.maximum(linking.excess(linking.low), linking.excess(linking.high))
        )

    @cached_property
    def unit(self) -> float:
        """The mean positive cost, which sets the scale of penalties and step sizes."""
        costs = np.concatenate(
            [coefficients.cost.ravel() for coefficients in self.coefficient_sets]
        )
        costs = costs if costs.any() else self.linking.cost
        return float(costs[costs > 0].mean()) if costs.any() else 1.0

    @cached_property
    def is_resource(self) -> Bools:
        """For each constraint, whether it is a resource: it has one row and no breakpoint."""
        rows = np.zeros(len(self.linking), np.int64)
        for coefficients, count in self.coefficient_sets.items():
            rows[coefficients.terms.constraint] += count
        rows[self.linking.constraint] = 0
        return rows == 1

    @cached_property
    def has_long_runs(self) -> bool:
        """Whether runs of counted symbols are long on average, as in a grammar of shifts."""
        runs = [
            block.hypergraph.runs[:, block.coefficients.is_counted[block.hypergraph.runs[0]]]
            for block in self.blocks
        ]
        _, begin, end = np.concatenate(runs, axis=1)
        return bool((end - begin).sum() > MULTI_START_RUN_LENGTH * len(begin))

    @property
    def suits_frank_wolfe(self) -> bool:
        """Whether every row has an automaton, and Frank-Wolfe is likely to beat the LP solver.

        That is so if some row has resources, or if many blocks have large automata, on which column
        generation needs many slow iterations.
        """
        languages = [block.language for block in self.blocks]
        has_resources = self.is_resource.any() or any(language.factors for language in languages)
        has_large_automata = (
            len(languages) >= COLUMN_BLOCKS
            and all(isinstance(language.graph, LayeredAutomaton) for language in languages)
            and sum(language.graph.size[1] for language in languages) >= FRANK_WOLFE_ARCS
        )
        return has_large_automata or bool(has_resources and all(own.automaton for own in languages))

    @cached_property
    def heaviest_terms(self) -> Floats:
        """For each linking constraint, its largest absolute coefficient, or 1 if it has none."""
        heaviest = np.ones(len(self.linking))
        for coefficients in self.coefficient_sets:
            np.maximum.at(
                heaviest, coefficients.terms.constraint, np.abs(coefficients.terms.weight)
            )
        return heaviest

    @cached_property
    def penalty_doublings(self) -> int:
        """How often a penalty must double until one unit counts as the largest coefficient did.

        Resources are left out, since the heuristics misjudge a change of several of their cells.
        """
        return round(2 * math.log2(self.heaviest_terms[~self.is_resource].max(initial=1)))

    @cached_property
    def largest_dual(self) -> int:
        return DUAL_RANGE * (self.ceiling + 1)

    @cached_property
    def scale(self) -> int:
        """The denominator of the duals, which are stored as integer multiples of 1 / scale.

        It is the largest power of two, up to `FINEST_SCALE`, at which the weight of every word
        safely fits in 64 bits. It is 0 if even integer duals could overflow.
        """
        spending = int(self.linking.spending.sum(axis=0).max(initial=0))
        heaviest = (
            max(int(np.abs(each.terms.weight).sum()) for each in self.coefficient_sets)
            + spending
            + 2
        )
        finest = UNREACHED // (8 * heaviest * self.largest_dual)
        return min(1 << finest.bit_length() >> 1, FINEST_SCALE)

    def dual_range(self, breakpoint_cost: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest useful dual of each linking constraint.

        On a side with no hard bound, a dual beyond the total cost of that side's breakpoints cannot
        raise the Lagrangian bound.
        """
        linking, highest = self.linking, float(self.largest_dual)
        falling, rising = (
            np.minimum(
                np.bincount(
                    linking.constraint, breakpoint_cost * (linking.sign == s), len(linking)
                ),
                highest,
            )
            for s in (-1, 1)
        )
        return -np.where(self.has_high, highest, rising), np.where(self.has_low, highest, falling)

    def with_hypergraphs(self, hypergraphs: Sequence[Hypergraph]) -> "BlockProblem":
        pairs = zip(self.blocks, hypergraphs, strict=True)
        return replace(
            self, blocks=tuple(block._replace(narrowed=hypergraph) for block, hypergraph in pairs)
        )

    def without_costs(self) -> "BlockProblem":
        free = {
            coefficients: Coefficients(0 * coefficients.cost, coefficients.terms)
            for coefficients in self.coefficient_sets
        }
        blocks = tuple(
            block._replace(coefficients=free[block.coefficients]) for block in self.blocks
        )
        return replace(
            self, blocks=blocks, linking=replace(self.linking, cost=0 * self.linking.cost)
        )

    def stacked(self, words: Sequence[Ints]) -> Ints:
        table = np.zeros((len(words), self.length), np.int32)
        for row, word in zip(table, words, strict=True):
            row[: len(word)] = word
        return table

    def tally(self, words: Ints, rows: Ints | None = None) -> tuple[int, Ints]:
        """The cost of the cells of `rows`, and their contribution to each linking constraint.

        By default all rows are counted.
        """
        cost, value = 0, np.zeros(len(self.linking), np.int64)
        blocks = self.block_of_row if rows is None else self.block_of_row[rows]
        for block, word in zip(blocks.tolist(), words, strict=True):
            coefficients = self.blocks[block].coefficients
            cost += coefficients.cost_of(word)
            value += coefficients.terms.value(word, len(value))
        return cost, value

    def cost(self, words: Ints) -> int | None:
        """The objective value, or None if the words violate a linking constraint or a budget."""
        cost, value = self.tally(words)
        return cost + self.linking.cost_at(value) if self.linking.hold_at(value) else None


def _rows_by_coefficients(blocks: Sequence[Block]) -> dict[Coefficients, int]:
    rows: dict[Coefficients, int] = {}
    for block in blocks:
        rows[block.coefficients] = rows.get(block.coefficients, 0) + block.size
    return rows
