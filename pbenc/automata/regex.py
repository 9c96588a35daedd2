"""A regex as transitions with ε-moves, after Thompson. State 0 starts and state 1 accepts."""

from collections.abc import Iterable
from itertools import pairwise

from pbenc.automata.closure import EPSILON
from pbenc.domains import Alphabet, Symbol, alphabet
from pbenc.limiting import check_limit
from pbenc.naming import AllNames, Names, spelling
from pbenc.syntax.expressions import Alternatives, Concatenation, Repeat, Terminal, matched
from pbenc.syntax.parsing import parse_regex


def regex_transitions(
    regex: str, symbols: Iterable[Symbol] | None
) -> tuple[Alphabet, int, list[tuple[int, int, int]]]:
    """The alphabet, the number of states, and (source, symbol, target) triples."""
    given = None if symbols is None else alphabet(symbols)
    root, names = parse_regex(regex, None if given is None else list(map(spelling, given)))
    letters = Names(names) if given is None else given
    index = {spelling(symbol): number for number, symbol in enumerate(letters)}
    triples: list[tuple[int, int, int]] = []
    states = 2

    def new_states(count: int) -> range:
        nonlocal states
        states += count
        what = "the regex expands to {} states or more"
        check_limit("productions", states, what, "Use smaller repetition counts")
        return range(states - count, states)

    # No part adds a move into its own `first` or out of its own `last`, so parts can share them.
    pending = [(root, 0, 1)]
    while pending:
        expression, first, last = pending.pop()
        match expression:
            case Terminal(name):
                if not isinstance(name, str) and given is None:
                    letters = AllNames(letters)
                triples += [(first, symbol, last) for symbol in matched(name, index, len(letters))]
                check_limit("transitions", len(triples), "the regex expands to {} transitions")
            case Concatenation(()):
                triples.append((first, EPSILON, last))
            case Concatenation(parts):
                stops = pairwise([first, *new_states(len(parts) - 1), last])
                pending += [(part, *stop) for part, stop in zip(parts, stops, strict=True)]
            case Alternatives(parts):
                pending += [(part, first, last) for part in parts]
            case Repeat(part, times):
                copies = max(times.least, 1) if times.most is None else times.most
                stop = new_states(copies + 1)
                pending += [(part, before, after) for before, after in pairwise(stop)]
                triples.append((first, EPSILON, stop[0]))
                triples += [(state, EPSILON, last) for state in stop[times.least :]]
                if times.most is None:
                    triples.append((stop[-1], EPSILON, stop[-2]))
    return letters, states, triples
