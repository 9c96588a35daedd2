"""A row's weighted automaton, and its sums as small DFAs that read the same word."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, distinct
from pbenc.decomposition import tuning
from pbenc.decomposition.explicit_resources import own_resources
from pbenc.decomposition.problem import BlockProblem
from pbenc.decomposition.resources import NoWord, Resource, resource_automaton
from pbenc.errors import LimitError
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.automata.weighted import OPEN, cheapest_completion, projected
from pbenc.size_limits import limits


class Step(NamedTuple):
    """The transitions of the automaton at one position, with states numbered within their layer.

    Those of a state begin at `offsets[state]`. `following[factor, state, symbol]` is a factor's
    next state, or `width` if it rejects.
    """

    offsets: Ints
    source: Ints
    symbol: Ints
    target: Ints
    cost: Ints
    following: Ints
    width: int
    targets: int


class Factors(NamedTuple):
    """`steps` has only the positions `is_kept`, at which some sum has a term."""

    steps: list[Step]
    is_kept: Bools
    automaton: LayeredAutomaton
    cost: Ints

    def whole_word(self, word: Ints) -> Ints:
        partial = np.full(len(self.is_kept), OPEN)
        partial[self.is_kept] = word
        return cheapest_completion(self.automaton, partial, self.cost)


def has_factors(problem: BlockProblem) -> bool:
    """Whether the problem is one row with an automaton, under hard sums alone."""
    if problem.rows > 1 or not len(problem.linking) or not problem.is_resource.all():
        return False
    is_automaton = isinstance(problem.blocks[0].language.graph, LayeredAutomaton)
    return is_automaton and not len(problem.linking.budget)


def factors_of(problem: BlockProblem) -> Factors | None:
    """Return None if the tables would be too large. The problem must pass `has_factors`."""
    (block,) = problem.blocks
    assert block.language.automaton is not None
    cost, is_kept = block.coefficients.cost, np.arange(problem.length) == 0
    is_kept[block.coefficients.terms.position] = True
    place, groups = is_kept.cumsum() - 1, dict[bytes, list[Resource]]()
    for own in own_resources(problem, block):
        moved = Resource(place[own.position], own.symbol, own.weight, own.low, own.high)
        groups.setdefault(distinct(own.symbol).tobytes(), []).append(moved)
    with suppress(LimitError):
        automaton = projected(block.language.automaton, is_kept, cost)
        factors = [own for group in groups.values() for own in _automata(group, automaton)]
        widths = np.max([np.diff(factor.state_offsets) for factor in factors], axis=0)
        sizes = np.maximum(np.diff(automaton.transition_offsets), len(automaton.symbols))
        if len(factors) * (widths[:-1] @ sizes) <= tuning.MOST_FACTOR_ENTRIES:
            steps = _steps(_with_support(automaton, factors), factors, widths.tolist())
            return Factors(steps, is_kept, block.language.automaton, cost)
    return None


def _automata(resources: list[Resource], row: LayeredAutomaton) -> list[LayeredAutomaton]:
    """Enforce the sums by one DFA, or by several if that is too large.

    Sums on the same symbols often share their counter, as those over the prefixes of a row do.
    """
    support = row.support()
    try:
        with limits(transitions=tuning.MOST_FACTOR_STATES * int(support.sum())):
            factor = resource_automaton(resources, support, row.symbols).minimize()
    except LimitError:
        if (half := len(resources) // 2) == 0:
            raise
        return _automata(resources[:half], row) + _automata(resources[half:], row)
    if factor.is_empty:
        raise NoWord
    return [factor]


def _with_support(row: LayeredAutomaton, factors: list[LayeredAutomaton]) -> LayeredAutomaton:
    """Delete the transitions whose symbol some factor rules out."""
    support = np.logical_and.reduce([factor.support() for factor in factors])
    if (row := row.keep(support[row.position, row.symbol])).is_empty:
        raise NoWord
    return row


def _steps(row: LayeredAutomaton, factors: list[LayeredAutomaton], widths: list[int]) -> list[Step]:
    assert row.cost is not None
    costs, states = np.split(row.cost, row.transition_offsets[1:-1]), np.diff(row.state_offsets)
    by_position = zip(*(factor.by_layer() for factor in factors), strict=True)
    steps = []
    for at, (layer, others) in enumerate(zip(row.by_layer(), by_position, strict=True)):
        following = np.full((len(factors), widths[at], len(row.symbols)), widths[at + 1])
        for table, other in zip(following, others, strict=True):
            table[other.source, other.symbol] = other.target
        offsets = layer.source.searchsorted(np.arange(states[at] + 1))
        steps.append(Step(offsets, *layer, costs[at], following, widths[at + 1], states[at + 1]))
    return steps
