"""Random tables and combinations of constraints, each with a test of a word that is its own."""

import re
from functools import cache
from itertools import product

from expressive import FORBIDDEN, REGULAR, SYMBOLS, turns

from pbenc import Automaton, Forbid, Grammar, LayeredAutomaton, Regular, Table


def is_balanced(word):
    depths = [word[:end].count("a") - word[:end].count("b") for end in range(len(word) + 1)]
    return min(depths) == depths[-1] == 0


GRAMMARS = [
    ("S -> a S b S | c S |", is_balanced),
    ("S -> a S a | b S b | c S c | .?", lambda word: word == word[::-1]),
]


def words(length):
    return list(map("".join, product(SYMBOLS, repeat=length)))


def table(draw, length):
    """The table, and whether a word is among its tuples."""
    entries = SYMBOLS + "." * draw.randrange(3)
    rows = ["".join(draw.choices(entries, k=length)) for _ in range(draw.choice([0, 1, 4, 12]))]
    is_allowed = draw.random() < 0.5
    if draw.random() < 0.5:
        made = Table(rows, is_allowed, wildcard=".")
    else:
        made = Table([[None if s == "." else s for s in row] for row in rows], allowed=is_allowed)
    return made, lambda word: any(re.fullmatch(row, word) for row in rows)


def constraint(draw, length, depth, cyclic=False):
    """A constraint on words of this length, and whether a word keeps to it."""
    kind = draw.choice("ttrfgal" + "~&|" * 3 * (depth > 0))
    if kind in "~&|":
        (a, first), (b, second) = (constraint(draw, length, depth - 1, cyclic) for _ in range(2))
        if kind == "~":
            return ~a, lambda word: not first(word)
        if kind == "|":
            return a | b, lambda word: first(word) or second(word)
        # The intersection of two automata is one automaton, and so has one rotation for both.
        a = Regular(a) if isinstance(a, Automaton | LayeredAutomaton) and cyclic else a
        return a & b, lambda word: first(word) and second(word)
    if kind == "f":
        text, pattern = draw.choice(FORBIDDEN)
        return Forbid(text), lambda word: not re.search(pattern, word * (4 if cyclic else 1))
    if kind == "t":
        made, accepts = table(draw, length)
    elif kind == "g":
        text, accepts = draw.choice(GRAMMARS)
        made = Grammar.parse(text)
    else:
        text, pattern = draw.choice(REGULAR)
        automaton, accepts = Automaton.from_regex(text, SYMBOLS), re.compile(pattern).fullmatch
        made = {"r": Regular(text), "a": automaton, "l": automaton.unfold(length)}[kind]
    is_wanted = getattr(made, "allowed", True)
    return made, cache(lambda word: any(map(accepts, turns(word, cyclic) or [""])) == is_wanted)
