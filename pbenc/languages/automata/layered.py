"""An automaton unfolded for words of one length."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pbenc.arguments import checked
from pbenc.arrays import Bools, Ints, distinct, freeze, offsets_from_groups, owners, run_starts
from pbenc.errors import InputError
from pbenc.languages.automata import layers
from pbenc.languages.automata.costs import keeping_costs, labels_of, unlabelled
from pbenc.languages.automata.layers import Layer
from pbenc.languages.domains import Alphabet, Domains, Symbol, alphabet, domain_mask, named_in
from pbenc.languages.names import (
    AllNames,
    Names,
    common_alphabet,
    fitted,
    refuse_misread_ranges,
)
from pbenc.languages.operators import OnWholeSequences

# An infinite distance. The sum of two still fits 64 bits.
FAR = 1 << 61


@dataclass(frozen=True, eq=False, repr=False)
class LayeredAutomaton(OnWholeSequences):
    """An NFA or DFA in which every transition lies on the run of some word of `length`.

    States are whole numbers from 0, layer by layer. `layers[p]` has those that a run can be in
    after `p` symbols, so the first layer is the `start`, and the last the `finals`. With no word
    there is no state. Transitions are sorted by source, symbol and target, and those that read
    position `p` begin at `transition_offsets[p]`. `cost` is each one's, or None if none was given;
    it comes before the target in the order.
    """

    symbols: Alphabet
    length: int
    state_offsets: Ints
    transition_offsets: Ints
    source: Ints
    symbol: Ints
    target: Ints
    cost: Ints | None = None

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        kind = "DFA" if self.is_deterministic else "NFA"
        return "<Layered {}: length {}, {} states, {} transitions>".format(
            kind, self.length, *self.size
        )

    def __eq__(self, other: object) -> bool:
        """Whether the two are the same state for state. Minimal DFAs of one language are."""
        return isinstance(other, LayeredAutomaton) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @staticmethod
    def trivial(symbols: Alphabet, length: int, accepts: bool = False) -> "LayeredAutomaton":
        """The automaton of no word, or at length 0 of the empty word."""
        none = np.zeros(0, np.int64)
        state_offsets = np.array([0, 1]) if accepts else np.zeros(length + 2, np.int64)
        offsets = np.zeros(length + 1, np.int64)
        return LayeredAutomaton(symbols, length, state_offsets, offsets, none, none, none)

    @staticmethod
    def from_trimmed(
        symbols: Alphabet,
        length: int,
        layer: Ints,
        source: Ints,
        symbol: Ints,
        target: Ints,
        cost: Ints | None = None,
    ) -> "LayeredAutomaton":
        """From transitions in any order between states that lie in `layer`, used or not."""
        if cost is not None:
            labels, label = labels_of(symbol, cost)
            labelled = LayeredAutomaton.from_trimmed(labels, length, layer, source, label, target)
            return unlabelled(labelled, symbols)
        if len(source) == 0:
            return LayeredAutomaton.trivial(symbols, length)
        is_used = np.zeros(len(layer), bool)
        is_used[source] = is_used[target] = True
        used = np.flatnonzero(is_used)
        number = np.zeros(len(layer), np.int64)
        number[used[np.argsort(layer[used], kind="stable")]] = np.arange(len(used))
        move = number[source] * len(symbols) + symbol
        move, target = np.divmod(distinct(move * len(used) + number[target]), len(used))
        source, symbol = np.divmod(move, len(symbols))
        state_offsets = offsets_from_groups(layer[used], length + 1)
        offsets = source.searchsorted(state_offsets[:-1])
        return LayeredAutomaton(symbols, length, state_offsets, offsets, source, symbol, target)

    @staticmethod
    def from_layers(
        symbols: Alphabet, parts: list[Layer], is_trimmed: bool = False
    ) -> "LayeredAutomaton":
        """From one layer or more, in the working form of `layers`."""
        sizes = [len(part.source) for part in parts]
        if not all(sizes):
            return LayeredAutomaton.trivial(symbols, len(parts))
        source, symbol, target = map(np.concatenate, zip(*parts, strict=True))
        offsets = np.cumsum([0, *sizes])
        widths = np.ones(len(parts) + 1, np.int64)
        widths[:-1] = np.maximum.reduceat(source, offsets[:-1]) + 1
        widths[1:] = np.maximum(widths[1:], np.maximum.reduceat(target, offsets[:-1]) + 1)
        state_offsets = np.append(0, widths.cumsum())
        source += state_offsets[:-2].repeat(sizes)
        target += state_offsets[1:-1].repeat(sizes)
        if not is_trimmed:
            kept = _on_some_run(offsets, source, target, np.ones(len(source), bool))
            source, symbol, target = source[kept], symbol[kept], target[kept]
        layer = owners(state_offsets)
        return LayeredAutomaton.from_trimmed(symbols, len(parts), layer, source, symbol, target)

    @property
    def states(self) -> int:
        return int(self.state_offsets[-1])

    @property
    def layers(self) -> list[range]:
        return [range(first, stop) for first, stop in pairwise(self.state_offsets.tolist())]

    @property
    def start(self) -> int | None:
        """The start state, which is 0; None if there is no word."""
        return None if self.is_empty else 0

    @property
    def finals(self) -> list[int]:
        """The final states. They are merged, so there is one; none if there is no word."""
        return list(self.layers[-1])

    @property
    def size(self) -> tuple[int, int]:
        """States and transitions."""
        return self.states, len(self.source)

    @property
    def is_empty(self) -> bool:
        return self.states == 0

    @cached_property
    def is_deterministic(self) -> bool:
        return bool(run_starts(self.source * len(self.symbols) + self.symbol).all())

    @cached_property
    def position(self) -> Ints:
        """The position that each transition reads."""
        return owners(self.transition_offsets)

    @cached_property
    def arc_offsets(self) -> Ints:
        """Where each state's transitions begin."""
        return offsets_from_groups(self.source, self.states)

    def transitions(self) -> list[tuple[Any, ...]]:
        """(source, symbol, target), and then the cost if there are costs."""
        symbols = [self.symbols[index] for index in self.symbol]
        costs = () if self.cost is None else (self.cost.tolist(),)
        return list(zip(self.source.tolist(), symbols, self.target.tolist(), *costs, strict=True))

    def without_costs(self) -> "LayeredAutomaton":
        plain = self if self.cost is None else replace(self, cost=None)
        return plain if plain is self else plain.over(self.symbols)

    def support(self) -> Bools:
        """`support[position, symbol]`: whether some word has that symbol there."""
        supported = np.zeros((self.length, len(self.symbols)), bool)
        supported[self.position, self.symbol] = True
        return supported

    def distances(self, weight: Ints, to_end: bool = False) -> Ints:
        """For each state, its distance from the start, or with `to_end` its distance to the end."""
        spans = [slice(*ends) for ends in pairwise(self.transition_offsets.tolist())]
        leaves, enters = (self.target, self.source) if to_end else (self.source, self.target)
        distance = np.full(self.states, FAR)
        distance[-1 if to_end else 0] = 0
        for span in reversed(spans) if to_end else spans:
            np.minimum.at(distance, enters[span], distance[leaves[span]] + weight[span])
        return distance

    @checked("layered.simplify([['a', 'b'], None])")
    def simplify(self, domains: Domains) -> "LayeredAutomaton":
        """Delete what no word within the domains uses."""
        automaton = self._fitted(named_in(domains))
        allowed = domain_mask(automaton.symbols, self.length, domains)
        return automaton.keep(allowed[self.position, self.symbol])

    def keep(self, wanted: Bools) -> "LayeredAutomaton":
        """The words that have a run over `wanted` transitions alone."""
        if wanted.all():
            return self
        kept = _on_some_run(self.transition_offsets, self.source, self.target, wanted)
        arrays = owners(self.state_offsets), self.source[kept], self.symbol[kept], self.target[kept]
        cost = None if self.cost is None else self.cost[kept]
        return LayeredAutomaton.from_trimmed(self.symbols, self.length, *arrays, cost)

    def reduce(self) -> "LayeredAutomaton":
        """The paper's heuristically minimised NFA."""
        if self._is_trivial:
            return self
        return keeping_costs(
            self, lambda nfa: nfa._with(layers.merge_both_ways(nfa.by_layer(), len(nfa.symbols)))
        )

    def merged_backward(self) -> "LayeredAutomaton":
        """Merge the states that have the same transitions out, at the same costs."""
        return keeping_costs(
            self, lambda nfa: nfa._with(layers.merge_backward(nfa.by_layer(), len(nfa.symbols))[0])
        )

    def determinize(self) -> "LayeredAutomaton":
        if self.is_deterministic:
            return self
        return self._with(layers.determinize(self.without_costs().by_layer(), len(self.symbols)))

    def minimize(self) -> "LayeredAutomaton":
        """The minimal DFA. Only a DFA keeps its costs."""
        return self if self._is_trivial else self._dfa.merged_backward()

    @checked("first.unfold(7) & second.unfold(7)")
    def intersect(self, other: "LayeredAutomaton") -> "LayeredAutomaton":
        if other.length != self.length:
            raise InputError(f"cannot intersect lengths {self.length} and {other.length}")
        first, other = self._fitted(other.symbols), other._fitted(self.symbols)
        symbols = common_alphabet(first.symbols, other.symbols)
        if self._is_trivial or other._is_trivial:
            accepts = not (self.is_empty or other.is_empty)
            return LayeredAutomaton.trivial(symbols, self.length, accepts)
        other = other.over(symbols)
        parts, moves = layers.intersect(self.by_layer(), other.by_layer(), len(symbols))
        if self.cost is None and other.cost is None:
            return LayeredAutomaton.from_layers(symbols, parts)
        cost = sum(each._costs_of(own) for each, own in zip((self, other), moves, strict=True))
        labels, label = labels_of(np.concatenate([part.symbol for part in parts]), np.array(cost))
        by_layer = np.split(label, np.cumsum([len(part.symbol) for part in parts])[:-1])
        parts = [part._replace(symbol=own) for part, own in zip(parts, by_layer, strict=True)]
        return unlabelled(LayeredAutomaton.from_layers(labels, parts), symbols)

    def __and__(self, other: Any) -> Any:
        is_alike = isinstance(other, LayeredAutomaton)
        return self.intersect(other) if is_alike else super().__and__(other)

    def _costs_of(self, moves: list[Ints]) -> Ints:
        """Of some transitions of each layer, which are numbered within it."""
        chosen = np.concatenate([self.transition_offsets[p] + own for p, own in enumerate(moves)])
        return 0 * chosen if self.cost is None else self.cost[chosen]

    @checked("layered.complement(['a', 'b'])")
    def complement(self, symbols: Iterable[Symbol] = ()) -> "LayeredAutomaton":
        """The other words of this length, over this alphabet and `symbols`."""
        given = alphabet(symbols)
        wider = alphabet(fitted(self.among(given).symbols, given), given)
        if isinstance(self.symbols, Names) and not given:
            wider = AllNames(wider)
        if self.length == 0:
            return LayeredAutomaton.trivial(wider, 0, accepts=self.is_empty)
        anything = np.ones((self.length, len(wider)), bool)
        parts = layers.complement(self.without_costs().minimize().by_layer(), anything)
        return LayeredAutomaton.from_layers(wider, parts)

    def over(self, symbols: Alphabet) -> "LayeredAutomaton":
        """The same words over an alphabet that includes this one."""
        if self._is_trivial:
            return LayeredAutomaton.trivial(symbols, self.length, not self.is_empty)
        symbol = np.array([symbols.index(item) for item in self.symbols])[self.symbol]
        arrays = owners(self.state_offsets), self.source, symbol, self.target
        return LayeredAutomaton.from_trimmed(symbols, self.length, *arrays, self.cost)

    @checked("layered.accepts(['a', 'b'])")
    def accepts(self, word: Sequence[Symbol]) -> bool:
        return len(word) == self.length and not self.simplify([[item] for item in word]).is_empty

    def count(self) -> int:
        """The number of words, not of runs."""
        if self._is_trivial:
            return self.states
        words = np.ones(1, object)
        for source, _, target in reversed(self._dfa.by_layer()):
            words = np.add.reduceat(words[target], run_starts(source).nonzero()[0])
        return words[0]

    @checked("layered.sample(seed=1)")
    def sample(self, seed: int | float | str | bytes | None = None) -> list[Symbol]:
        """A word drawn uniformly."""
        if self.is_empty:
            raise InputError("cannot sample: the language has no word of this length")
        dfa, words = self._dfa, self._dfa._words_from
        rank = random.Random(int(seed) if isinstance(seed, np.integer) else seed).randrange(
            words[0]
        )
        word, state = [], 0
        for _ in range(self.length):
            transition = int(dfa.source.searchsorted(state))
            while rank >= words[state := dfa.target[transition]]:
                rank -= words[state]
                transition += 1
            word.append(dfa.symbols[dfa.symbol[transition]])
        return word

    @cached_property
    def _dfa(self) -> "LayeredAutomaton":
        return self if self.is_deterministic else self.without_costs().reduce().determinize()

    @cached_property
    def _words_from(self) -> list[int]:
        words = [0] * (self.states - 1) + [1]
        for source, target in zip(
            self.source[::-1].tolist(), self.target[::-1].tolist(), strict=True
        ):
            words[source] += words[target]
        return words

    @property
    def _is_trivial(self) -> bool:
        return len(self.source) == 0

    @property
    def _identity(self) -> tuple[object, ...]:
        arrays = self.state_offsets, self.source, self.symbol, self.target
        costs = None if self.cost is None else self.cost.tobytes()
        return self.symbols, costs, *(array.tobytes() for array in arrays)

    def among(self, held: Iterable[Symbol]) -> "LayeredAutomaton":
        """As `Automaton.among`, but a misread range is refused, as there is no text to reread."""
        refuse_misread_ranges(self.symbols, held)
        return self

    def _fitted(self, objects: Alphabet) -> "LayeredAutomaton":
        symbols = fitted(self.among(objects).symbols, objects)
        return self if symbols == self.symbols else replace(self, symbols=symbols)

    def by_layer(self) -> list[Layer]:
        """The working form, as `from_layers` takes it."""
        source = self.source - self.state_offsets[self.position]
        target = self.target - self.state_offsets[self.position + 1]
        return [
            Layer(source[begin:end], self.symbol[begin:end], target[begin:end])
            for begin, end in pairwise(self.transition_offsets.tolist())
        ]

    def _with(self, parts: list[Layer]) -> "LayeredAutomaton":
        return LayeredAutomaton.from_layers(self.symbols, parts, is_trimmed=True)


def _on_some_run(offsets: Ints, source: Ints, target: Ints, wanted: Bools) -> Bools:
    """The `wanted` transitions that lie on a run of such from the first state to the last."""
    kept = wanted.copy()
    spans = [slice(begin, end) for begin, end in pairwise(offsets.tolist())]
    for leaves, enters, order, first in (
        (source, target, spans, 0),
        (target, source, spans[::-1], -1),
    ):
        is_reached = np.zeros(int(target.max()) + 1, bool)
        is_reached[first] = True
        for span in order:
            kept[span] &= is_reached[leaves[span]]
            is_reached[enters[span][kept[span]]] = True
    return kept
