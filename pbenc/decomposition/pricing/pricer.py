"""Pricing for an automaton with resources: a resource-constrained shortest path problem.

Every resource starts in a Lagrangian relaxation, with a multiplier that follows the sign of its
subgradient. If shortest paths keep missing a resource's bound, that resource becomes a dimension of
the dynamic programming table, provided that the table stays small enough. This is a form of
decremental state-space relaxation.

The table always gives a lower bound. Where its shortest path is not provably optimal, a beam search
looks for a word that satisfies the relaxed resources too.
"""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple, Protocol

import numpy as np

from pbenc.arrays import Floats, Ints, Small, offsets_from_sizes
from pbenc.decomposition import tuning
from pbenc.decomposition.explicit_resources import ExplicitResources
from pbenc.decomposition.pricing import paths
from pbenc.decomposition.pricing.paths import UNREACHABLE
from pbenc.decomposition.pricing.tables import Table
from pbenc.decomposition.resources import NoWord, Resource
from pbenc.languages.automata.layered import LayeredAutomaton

# A word's weight and its multipliers' terms each fit in this many bits, so floats add them exactly.
_EXACT_BITS = 48


class PricingOracle(Protocol):
    """The pricing problem of one block.

    `find_word` returns the cells of a feasible word of low weight, or None if it finds none.
    `least_weight` returns a lower bound on the weight of every feasible word. Either may raise
    `NoWord`.
    """

    def find_word(self, weight: Floats) -> Small | None: ...
    def least_weight(self, weight: Ints, scale: int) -> int: ...


def coarsened(weight: Ints) -> tuple[Floats, int]:
    """Flatten `weight[position, symbol]`, and drop low bits until floats add a word exactly.

    Return the weights, rounded down, and the number of bits dropped.
    """
    dropped_bits = max((int(np.abs(weight).max()) * len(weight)).bit_length() - _EXACT_BITS, 0)
    return (weight.ravel() >> dropped_bits).astype(float), dropped_bits


def pricers_of(explicit: ExplicitResources, unit: float) -> list["Pricer"]:
    scratch = Scratch()
    blocks = zip(explicit.automata, explicit.resources, strict=True)
    return [Pricer(*block, unit, scratch) for block in blocks]


class Scratch:
    """Memory for one table at a time. Pricers share it so that it stays in the CPU cache."""

    def __init__(self) -> None:
        self._entries = np.empty(0, np.int32)

    def entries(self, size: int) -> Small:
        if len(self._entries) < size:
            self._entries = np.empty(size, np.int32)
        return self._entries


class _Multipliers:
    """The Lagrange multiplier of each resource, with its own adaptive step size.

    A positive multiplier relaxes the upper bound, and a negative one the lower bound.
    """

    def __init__(self, resources: int, unit: float) -> None:
        first = unit * tuning.FIRST_MULTIPLIER_STEP
        self._least_step = unit * tuning.LEAST_MULTIPLIER_STEP
        self.multiplier, self._step = np.zeros(resources), np.full(resources, first)
        self._direction = np.zeros(resources, np.int64)

    def move(self, subgradient: Ints) -> None:
        """Step by the sign of the subgradient, whose size says little about the distance to go."""
        direction = np.sign(subgradient)
        faster, slower = tuning.MULTIPLIER_STEP_GROWTH, tuning.MULTIPLIER_STEP_DECAY
        factor = np.array([slower, 1, faster])[direction * self._direction + 1]
        self._step = np.clip(self._step * factor, self._least_step, 2.0**_EXACT_BITS)
        moved, self._direction = self.multiplier + direction * self._step, direction
        self.multiplier = np.where(moved * self.multiplier < 0, 0, moved)


class _Pass(NamedTuple):
    """The result of one shortest path computation under fixed multipliers.

    No feasible word weighs less than `bound`. `word` is the shortest path, which may violate the
    relaxed resources. `unit` is the weight that 1 stands for in the table.
    """

    bound: float
    word: Small
    subgradient: Ints
    unit: float


class Pricer:
    """Weights are indexed by cell, and words are arrays of cells: `position * symbols + symbol`."""

    def __init__(
        self,
        automaton: LayeredAutomaton,
        resources: Sequence[Resource],
        unit: float,
        scratch: Scratch,
    ) -> None:
        support = automaton.support()
        self._support = np.flatnonzero(support), offsets_from_sizes(support.sum(axis=1))
        self._table, self._scratch = Table(automaton, resources), scratch
        # A word at the upper one of two crossed bounds would have a subgradient of 0.
        if (self._table.resources.low > self._table.resources.high).any():
            raise NoWord
        self._multipliers = _Multipliers(len(resources), unit)
        self._misses = np.zeros(len(resources))
        self._small, self._length = np.zeros(support.size, np.int32), automaton.length

    def find_word(self, weight: Floats) -> Small | None:
        """Return a feasible word of low weight, or None if the beam search finds none.

        The word is optimal, up to the rounding of the weights, if the subgradient is zero.
        """
        multiplier = self._multipliers.multiplier
        _, word, subgradient, unit = self._pass(weight, multiplier)
        if not subgradient.any():
            return word
        if self._adds_dimension(subgradient):
            return self.find_word(weight)
        self._multipliers.move(subgradient)
        relaxed, width = self._table.relaxed, tuning.PRICING_BEAM_WIDTH
        return word if self._beam_search(relaxed, multiplier / unit, width, word) else None

    def least_weight(self, weight: Ints, scale: int) -> int:
        """Return a lower bound on the weight of every feasible word.

        The weights are `scale` times as large as those given to `find_word`, whose multipliers are
        the starting point.
        """
        coarse, dropped_bits = coarsened(weight)
        multipliers = deepcopy(self._multipliers)
        bounds = []
        largest_steps = self._table.resources.steps.max(axis=0).sum(dtype=float)
        highest = 2.0**_EXACT_BITS // (1 + (self._length + 1) * largest_steps)
        for _ in range(tuning.BOUND_PASSES):
            multiplier = np.rint(
                np.clip(multipliers.multiplier * scale / 2**dropped_bits, -highest, highest)
            )
            bound, _, subgradient, _ = self._pass(coarse, multiplier)
            bounds.append(bound)
            if not subgradient.any():
                break
            multipliers.move(subgradient)
        return int(np.ceil(max(bounds))) << dropped_bits

    def _pass(self, weight: Floats, multiplier: Floats) -> _Pass:
        table, steps = self._table, self._table.resources.steps
        base, unit = paths.round_down(weight, steps, multiplier, *self._support, self._small)
        least = paths.fill(table.layout, self._small, self._scratch.entries(table.size))
        if least == UNREACHABLE:
            raise NoWord
        # With no resource to check, a beam of width 1 follows the table's shortest path.
        word = np.empty(self._length, np.int32)
        self._beam_search(table.relaxed[:0], multiplier, 1, word)
        subgradient = np.empty(len(multiplier), np.int64)
        constant = paths.write_subgradient(table.resources, multiplier, word, subgradient)
        return _Pass(base + unit * least - constant, word, subgradient, unit)

    def _beam_search(self, checked: Ints, multiplier: Floats, width: int, word: Small) -> bool:
        table, entries = self._table, self._scratch.entries(0)
        search = table.layout, self._small, entries, table.resources
        return paths.beam_search(*search, checked, multiplier, width, word)

    def _adds_dimension(self, subgradient: Ints) -> bool:
        """Count the misses, and return whether the most missed resource was added to the table."""
        self._misses += subgradient != 0
        resource = int(self._misses.argmax())
        if self._misses[resource] < tuning.MISSES_FOR_DIMENSION:
            return False
        self._misses[resource] = -np.inf
        if not self._table.add(resource):
            return False
        self._multipliers.multiplier[resource] = 0
        return True
