"""Running a regex or an automaton on one word, to check a solution.

Nothing is unfolded, and a regex does not become an `Automaton`. States are made as the word
reaches them, and each step from one set of states to the next is remembered, as in a lazy DFA.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any, Protocol, TypeAlias

import numpy as np

from pbenc.languages.automata.automaton import Automaton
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.domains import Symbol
from pbenc.languages.grammar.recognize import next_parts
from pbenc.languages.names import Names, spelling
from pbenc.languages.syntax.expressions import Expression, Priced, Terminal

# A state that is entered, and what that costs.
Move: TypeAlias = tuple[Any, int]
# The states that some run has reached, each with its cost relative to the cheapest entered.
Frontier: TypeAlias = frozenset[Move]

# The remembered steps are forgotten when their frontiers hold more states than this in all.
_MOST_REMEMBERED = 1_000_000


class Nfa(Protocol):
    """An automaton with costs. No cycle of its ε-moves has a negative one."""

    def starts(self) -> Iterable[Any]: ...
    def is_final(self, state: Any) -> bool: ...
    def empty_moves(self, state: Any) -> Iterable[Move]: ...
    def moves(self, state: Any, symbol: Symbol) -> Iterable[Move]: ...


def nfa_of(language: Automaton | LayeredAutomaton | str) -> Nfa:
    if not isinstance(language, str):
        return _Transitions(language)
    from pbenc.languages.syntax.parser import parse_regex

    return _Regex(parse_regex(language, None)[0])


class Simulation:
    """Runs of one automaton on any number of words."""

    def __init__(self, nfa: Nfa) -> None:
        self._nfa = nfa
        self._steps: dict[tuple[Frontier, Symbol], tuple[Frontier, int]] = {}
        # One object for each frontier, so that looking up a step never compares two large sets.
        self._frontiers: dict[Frontier, Frontier] = {}
        self._remembered = 0

    def least_cost(self, word: Sequence[Symbol], others: Iterable[Any] = ()) -> int | None:
        """Return the least cost of an accepting run from a start or one of `others`, or None."""
        frontier, paid = self.read(self.start(others), word)
        endings = (cost for state, cost in frontier if self._nfa.is_final(state))
        return min((paid + cost for cost in endings), default=None)

    def start(self, others: Iterable[Any] = ()) -> Frontier:
        return self._closure([(state, 0) for state in (*self._nfa.starts(), *others)])[0]

    def read(self, frontier: Frontier, word: Sequence[Symbol]) -> tuple[Frontier, int]:
        """The frontier after the word, and the cost of reaching its cheapest state."""
        paid = 0
        for symbol in word:
            frontier, cost = self._steps.get((frontier, symbol)) or self._step(frontier, symbol)
            paid += cost
        return frontier, paid

    def _step(self, frontier: Frontier, symbol: Symbol) -> tuple[Frontier, int]:
        if self._remembered > _MOST_REMEMBERED:
            self._steps, self._frontiers, self._remembered = {}, {}, 0
        entered = [
            (target, paid + cost)
            for state, paid in frontier
            for target, cost in self._nfa.moves(state, symbol)
        ]
        step = self._steps[frontier, symbol] = self._closure(entered)
        self._remembered += 1 + len(step[0])
        return step

    def _closure(self, entered: list[Move]) -> tuple[Frontier, int]:
        """Follow the ε-moves, cheapest first, and take out the least cost of a state entered."""
        order, costs = count(), dict[Hashable, int]()
        pending = sorted((cost, next(order), state) for state, cost in entered)
        least = pending[0][0] if pending else 0
        while pending:
            paid, _, state = heappop(pending)
            if state not in costs or paid - least < costs[state]:
                costs[state] = paid - least
                for target, cost in self._nfa.empty_moves(state):
                    heappush(pending, (paid + cost, next(order), target))
        frontier = frozenset(costs.items())
        return self._frontiers.setdefault(frontier, frontier), least


class RingSimulation:
    """Runs on the rotations of a word, in time that is linear in its length.

    The word `u v` has the accepted rotation `v u` if `v` leads from a start to some state, and
    `u` leads on from that state to a final one. A first pass finds the states in which a suffix
    can end. A second pass tries all of them at once.
    """

    def __init__(self, nfa: Nfa) -> None:
        self._suffixes = Simulation(_Search(nfa, stops_at_final=False))
        self._ring = Simulation(_Ring(nfa))

    def least_cost(self, word: Sequence[Symbol]) -> int | None:
        ends, _ = self._suffixes.read(self._suffixes.start(), word)
        cuts = [(state, False, state) for state, _ in ends if state is not _BEFORE]
        return self._ring.least_cost(word, cuts)


class WindowSearch:
    """Looks for a window that an automaton accepts."""

    def __init__(self, nfa: Nfa) -> None:
        self._search = Simulation(_Search(nfa, stops_at_final=True))

    def finds(self, word: Sequence[Symbol], is_cyclic: bool) -> bool:
        """On a ring the word is read again, for as long as that reaches any new state."""
        frontier = self._search.start()
        while True:
            before, (frontier, _) = frontier, self._search.read(frontier, word)
            if (_FOUND, 0) in frontier:
                return True
            if not is_cyclic or frontier == before:
                return False


_BEFORE, _FOUND = "before the match", "after the match"


class _Search:
    """Runs that may begin at any position, and cost nothing."""

    def __init__(self, nfa: Nfa, stops_at_final: bool) -> None:
        self._nfa, self._stops_at_final = nfa, stops_at_final

    def starts(self) -> Iterable[Any]:
        return [_BEFORE]

    def is_final(self, state: Any) -> bool:
        return state is _FOUND

    def empty_moves(self, state: Any) -> Iterable[Move]:
        if state is _BEFORE:
            return [(start, 0) for start in self._nfa.starts()]
        if state is _FOUND or (self._stops_at_final and self._nfa.is_final(state)):
            return [(_FOUND, 0)]
        return [(target, 0) for target, _ in self._nfa.empty_moves(state)]

    def moves(self, state: Any, symbol: Symbol) -> Iterable[Move]:
        if state is _BEFORE or state is _FOUND:
            return [(state, 0)]
        return [(target, 0) for target, _ in self._nfa.moves(state, symbol)]


class _Ring:
    """Runs from a guessed state, the cut, to a final one, and then from a start back to the cut.

    A state is the cut, whether the run has started again, and a state of the automaton. The
    possible cuts depend on the word, so the caller gives the starts.
    """

    def __init__(self, nfa: Nfa) -> None:
        self._nfa = nfa

    def starts(self) -> Iterable[Any]:
        return ()

    def is_final(self, state: Any) -> bool:
        cut, has_restarted, own = state
        return has_restarted and own == cut

    def empty_moves(self, state: Any) -> Iterator[Move]:
        cut, has_restarted, own = state
        for target, cost in self._nfa.empty_moves(own):
            yield (cut, has_restarted, target), cost
        if not has_restarted and self._nfa.is_final(own):
            yield from (((cut, True, start), 0) for start in self._nfa.starts())

    def moves(self, state: Any, symbol: Symbol) -> Iterable[Move]:
        cut, has_restarted, own = state
        return [((cut, has_restarted, to), cost) for to, cost in self._nfa.moves(own, symbol)]


class _Regex:
    """A state stands for a stack of what is still to match, as in Antimirov's partial derivatives.

    State 0 is the empty stack. Any other is an expression, how many of its parts have matched,
    and the state below it.
    """

    def __init__(self, root: Expression) -> None:
        self._stacks: dict[int, tuple[Expression, int, int]] = {}
        self._numbers: dict[tuple[Expression, int, int], int] = {}
        self._empty_moves: dict[int, list[Move]] = {0: []}
        self._start = self._push(root, 0, 0)

    def starts(self) -> Iterable[Any]:
        return [self._start]

    def is_final(self, state: int) -> bool:
        return state == 0

    def empty_moves(self, state: int) -> Iterable[Move]:
        if state not in self._empty_moves:
            expression, done, below = self._stacks[state]
            may_end, parts, after = next_parts({}, expression, done)
            rest = below if after is None else self._push(expression, after, below)
            cost = expression.cost if isinstance(expression, Priced) else 0
            entered = [(self._push(part, 0, rest), cost) for part in parts if part != expression]
            self._empty_moves[state] = entered + [(below, 0)] * may_end
        return self._empty_moves[state]

    def moves(self, state: int, symbol: Symbol) -> Iterable[Move]:
        top, _, below = self._stacks.get(state, (None, 0, 0))
        return [(below, 0)] if isinstance(top, Terminal) and top.matches(spelling(symbol)) else ()

    def _push(self, expression: Expression, done: int, below: int) -> int:
        stack = expression, done, below
        state = self._numbers.setdefault(stack, len(self._numbers) + 1)
        self._stacks[state] = stack
        return state


class _Transitions:
    """The user's own automaton, of either kind. Its transitions are sorted by their source."""

    def __init__(self, automaton: Automaton | LayeredAutomaton) -> None:
        self._automaton = automaton
        self._place = {symbol: place for place, symbol in enumerate(automaton.symbols)}
        self._moves: dict[tuple[int, Symbol], list[Move]] = {}
        if isinstance(automaton, Automaton):
            self._starts = np.flatnonzero(automaton.is_start).tolist()
            self._finals = set(np.flatnonzero(automaton.is_final).tolist())
        else:
            self._starts, self._finals = [0] if automaton.states else [], {automaton.states - 1}

    def starts(self) -> Iterable[Any]:
        return self._starts

    def is_final(self, state: int) -> bool:
        return state in self._finals

    def empty_moves(self, state: int) -> Iterable[Move]:
        return ()

    def moves(self, state: int, symbol: Symbol) -> Iterable[Move]:
        if (state, symbol) not in self._moves:
            own, place = self._automaton, self._place.get(symbol, -1)
            if place < 0 and isinstance(own.symbols, Names):
                place = self._place.get(spelling(symbol), -1)
            first, stop = own.source.searchsorted([state, state + 1])
            chosen = first + np.flatnonzero(own.symbol[first:stop] == place)
            costs = [0] * len(chosen) if own.cost is None else own.cost[chosen].tolist()
            self._moves[state, symbol] = list(zip(own.target[chosen].tolist(), costs, strict=True))
        return self._moves[state, symbol]
