"""The iterate of Frank-Wolfe: a convex combination of words for every row, and the duals.

A sweep minimises the augmented Lagrangian over one row at a time, in random order, as in
Lacoste-Julien, Jaggi, Schmidt and Pletscher, "Block-coordinate Frank-Wolfe optimization for
structural SVMs" (ICML 2013). It costs one pricing call and a few pairwise steps per row.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from pbenc.arrays import Bools, Floats, Ints, Small
from pbenc.decomposition import tuning
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.bounds.lagrangian import Lagrangian
from pbenc.decomposition.frank_wolfe.pairwise_steps import Row, improve, write_gradient
from pbenc.decomposition.pricing.pricer import PricingOracle
from pbenc.decomposition.problem import Coefficients

_NO_WORD = np.zeros(0, np.int32)


class NoInitialWord(Exception):
    """Pricing found no word within the resource bounds of some row, although one may exist."""


class Combination:
    """Every stored word is feasible for its row, but the linking constraints may be violated.

    A word is stored as its cells, where a cell is `position * symbols + symbol`. The leading word
    of a row is the one with the largest share in its convex combination.
    """

    def __init__(
        self, duals: Duals, pricers: Sequence[PricingOracle], random: np.random.Generator
    ) -> None:
        self._problem = problem = duals.problem
        self._random = random
        self._pricers = [pricers[block] for block in problem.block_of_row]
        self._symbols = problem.blocks[0].coefficients.cost.shape[1]
        self.lagrangian = Lagrangian(problem, duals)
        self._value = np.zeros(len(problem.linking))
        self._weight = np.zeros(problem.length * self._symbols)
        self._noise = random.normal(size=16 * len(self._weight))
        self._leader = [0] * problem.rows
        empty_rows = {
            coefficients: _empty_row(coefficients) for coefficients in problem.coefficient_sets
        }
        self._rows = [
            _copy_state(empty_rows[problem.blocks[block].coefficients])
            for block in problem.block_of_row
        ]
        for number, row in enumerate(self._rows):
            row.words[:] = word = self._initial_word(number)
            self._set_word(number, word)

    def copy(self) -> "Combination":
        other = copy(self)
        other._rows, other._leader = list(map(_copy_state, self._rows)), self._leader.copy()
        other._value, other.lagrangian = self._value.copy(), copy(self.lagrangian)
        return other

    def without_costs(self) -> "Combination":
        """Return a copy that minimises the violations alone, from duals of 0."""
        other, problem = self.copy(), self._problem
        other._rows = [row._replace(cost=0 * row.cost) for row in other._rows]
        free = replace(problem, linking=replace(problem.linking, cost=0 * problem.linking.cost))
        zero = Duals.rounded(free, 0 * self._value, 0 * self.lagrangian.budget_dual)
        other.lagrangian = Lagrangian(free, zero)
        return other

    def start_from(self, words: Ints) -> None:
        """Set each row to its word in `words`, keeping the duals and the other stored words."""
        for number, row in enumerate(self._rows):
            length = row.words.shape[1]
            self._set_word(number, np.arange(length) * self._symbols + words[number, :length])

    def sweep(self, penalty: float, concavity: float, noise: float = 0) -> None:
        """Price a new word for each row, and improve the row's convex combination.

        `concavity` is the weight of the concave penalty in `pairwise_steps`, from 0 to 1. `noise`
        is the standard deviation of the noise on each cell's weight.
        """
        derivative = self.lagrangian.derivative(penalty)
        value = self._value
        size = len(self._weight)
        starts = self._random.integers(len(self._noise) - size, size=len(self._rows)).tolist()
        noises = noise * self._noise
        order = self._random.permutation(len(self._rows)).tolist()
        for number, start in zip(order, starts, strict=True):
            row = self._rows[number]
            arguments = row, derivative, value, float(concavity), noises[start:], self._weight
            write_gradient(*arguments)
            word = self._pricers[number].find_word(self._weight)
            word = _NO_WORD if word is None else word
            self._leader[number] = improve(*arguments, word, tuning.PAIRWISE_STEPS)

    def move_duals(self, penalty: float, share: float) -> None:
        self.lagrangian.move(self._value, penalty, share)

    @property
    def is_violated(self) -> Bools:
        """For each linking constraint, whether the combination violates it by over half a unit."""
        linking = self._problem.linking
        return (self._value < linking.low - 0.5) | (self._value > linking.high + 0.5)

    @property
    def words(self) -> Ints:
        """The leading word of each row, as symbols."""
        pairs = zip(self._rows, self._leader, strict=True)
        return self._problem.stacked([row.words[slot] for row, slot in pairs]) % self._symbols

    @property
    def counts(self) -> dict[Coefficients, Floats]:
        """For each set of coefficients, the fractional number of rows by position and symbol."""
        counts = {own: np.zeros(own.cost.shape) for own in self._problem.coefficient_sets}
        for row, block in zip(self._rows, self._problem.block_of_row, strict=True):
            table = counts[self._problem.blocks[block].coefficients]
            np.add.at(table.ravel(), row.words.ravel(), row.share.repeat(len(table)))
        return counts

    @property
    def fractionality(self) -> float:
        """The mean share of a row that is not on its leading word. It is 0 at an integral point."""
        pairs = zip(self._rows, self._leader, strict=True)
        return 1 - sum(row.share[slot] for row, slot in pairs) / len(self._rows)

    def _initial_word(self, number: int) -> Small:
        cost = self._rows[number].cost
        for _ in range(tuning.INITIAL_WORD_TRIES):
            weight = cost + self._problem.unit * self._random.random(len(cost))
            if (word := self._pricers[number].find_word(weight)) is not None:
                return word
        raise NoInitialWord

    def _set_word(self, number: int, word: Ints | Small) -> None:
        """Store `word` as the leading word of a row, with a share of 1."""
        row, slot = self._rows[number], self._leader[number]
        row.words[slot], row.share[:] = word, np.arange(tuning.STORED_WORDS) == slot
        contribution = np.bincount(row.group, row.weight * (word[row.position] == row.cell))
        constraint_of_group = np.zeros(len(contribution), np.int64)
        constraint_of_group[row.group] = row.constraint
        self._value += np.bincount(
            constraint_of_group, contribution - row.contribution, len(self._value)
        )
        row.contribution[:] = contribution


def _empty_row(coefficients: Coefficients) -> Row:
    terms = coefficients.terms
    places = terms.constraint, terms.position, coefficients.cell_of_term, terms.group
    constraint, position, cell, group = (part.astype(np.int32) for part in places)
    words = np.zeros((tuning.STORED_WORDS, len(coefficients.cost)), np.int32)
    state = words, np.zeros(tuning.STORED_WORDS), np.zeros(group.max(initial=-1) + 1)
    cost, weight = coefficients.cost.ravel().astype(float), terms.weight.astype(float)
    return Row(cost, constraint, position, cell, group, weight, *state)


def _copy_state(row: Row) -> Row:
    return row._replace(
        words=row.words.copy(), share=row.share.copy(), contribution=row.contribution.copy()
    )
