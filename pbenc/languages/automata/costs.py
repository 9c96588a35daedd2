"""An automaton with costs, as a plain one whose symbols are pairs of a symbol and a cost.

Whatever keeps the words over those labels keeps the least cost of each word. So no algorithm
needs a second, weighted form.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np

from pbenc.arrays import Ints, distinct_pairs
from pbenc.errors import InputError
from pbenc.languages.domains import Alphabet


class Transitions(Protocol):
    """What an automaton has, whether it is unfolded or not: a dataclass with these fields."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def symbols(self) -> Alphabet: ...
    @property
    def symbol(self) -> Ints: ...
    @property
    def cost(self) -> Ints | None: ...


Either = TypeVar("Either", bound=Transitions)

# With the longest word, such costs still sum to less than 2^60.
LARGEST_COST = 10**12


def check_cost(cost: int) -> int:
    if abs(cost) > LARGEST_COST:
        raise InputError(f"a cost may be {LARGEST_COST:,} at most, not {cost:,}")
    return cost


def labels_of(symbol: Ints, cost: Ints) -> tuple[Alphabet, Ints]:
    """The distinct pairs in order, and the place of each transition's among them."""
    pairs, label = distinct_pairs(symbol, cost)
    return tuple(map(tuple, pairs.tolist())), label


def label_table(labels: Alphabet) -> Ints:
    """A row of symbols and a row of costs."""
    return np.array(labels, np.int64).reshape(-1, 2).T


def unlabelled(automaton: Either, symbols: Alphabet) -> Either:
    symbol, cost = label_table(automaton.symbols)[:, automaton.symbol]
    return replace(automaton, symbols=symbols, symbol=symbol, cost=cost)


def keeping_costs(automaton: Either, change: Callable[[Either], Either]) -> Either:
    """Apply a `change` that knows nothing of costs."""
    if automaton.cost is None:
        return change(automaton)
    labels, label = labels_of(automaton.symbol, automaton.cost)
    labelled = replace(automaton, symbols=labels, symbol=label, cost=None)
    return unlabelled(change(labelled), automaton.symbols)
