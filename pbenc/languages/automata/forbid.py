"""The words in which no window matches a pattern."""

from pbenc.languages.automata import algebra
from pbenc.languages.automata.automaton import Automaton
from pbenc.languages.automata.subsets import subset_table
from pbenc.languages.domains import Alphabet


def avoiding(pattern: Automaton, symbols: Alphabet, is_cyclic: bool) -> Automaton:
    """The automaton of those words over `symbols`, which include the pattern's own.

    The DFA follows every match that is under way, and has no move that completes one. A cyclic word
    repeats for ever. The set of matches under way only grows from one repetition to the next, so a
    cyclic word with no match leads from some state back to it.
    """
    search = Automaton.from_numbers(algebra.ending_in(pattern, symbols))
    moves = search.source, search.symbol, search.target
    table, has_matched = subset_table(
        search.is_start, search.is_final, len(symbols), *moves, stops_at_final=True
    )
    table[has_matched[table]] = -1
    dfa = search.from_dense(table, ~has_matched).minimize()
    return Automaton.from_numbers(algebra.loops(dfa)) if is_cyclic else dfa
