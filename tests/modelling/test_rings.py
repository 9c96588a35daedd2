"""Forbid, rings, and automata that are combined before unfolding, against brute force."""

from itertools import product

import brute
import pytest
from effort import sample
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pbenc import Automaton, Forbid, Grammar, InputError, Regular, propagate
from pbenc.compiler.constraints import Cyclic

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")


def words(graph):
    nfa = graph.to_nfa() if hasattr(graph, "to_nfa") else graph
    return brute.paths(nfa.transitions(), 0, nfa.states - 1)


def costs(graph, domains):
    nfa = graph.to_nfa() if hasattr(graph, "to_nfa") else graph
    return brute.run_costs(nfa.transitions(), [0], [nfa.states - 1], domains)


def turned(priced, domains):
    """The least cost of any rotation, for each word within the domains."""
    return brute.cheapest(
        (word, priced[word[cut:] + word[:cut]])
        for word in product(*domains)
        for cut in range(max(len(word), 1))
        if word[cut:] + word[:cut] in priced
    )


def has_match(description, text):
    moves, starts, finals = description
    anywhere = [("before", s, "before") for s in brute.SYMBOLS]
    anywhere += [("before", None, start) for start in starts]
    anywhere += [(final, s, final) for final in finals for s in brute.SYMBOLS]
    return bool(brute.automaton_language(moves + anywhere, ["before"], finals, text))


@settings(max_examples=sample(150))
@given(brute.automata(), brute.domain_lists(most=4), st.booleans())
def test_forbid_leaves_the_words_with_no_matching_window(description, domains, cyclic):
    assume(not brute.automaton_language(*description, []))
    forbid = Forbid(Automaton.from_transitions(*description))
    # A match that takes more turns of a ring than there are states has a shorter one.
    turns = len(brute.STATES) + 2 if cyclic else 1
    expected = {word for word in product(*domains) if not has_match(description, word * turns)}
    constraint = Cyclic(forbid) if cyclic else forbid
    assert words(constraint.unfold_quietly(len(domains), domains)) == expected
    assert propagate(forbid, domains, cyclic=cyclic) == brute.supports(expected, len(domains))


def test_a_pattern_in_text_is_over_the_symbols_of_the_cells():
    week = [["night"], ["day", "night", "off"], ["day", "off"]]
    assert propagate(Forbid("night day | [^off]{3}"), week)[1:] == [
        {"night", "off"},
        {"day", "off"},
    ]
    assert propagate(Forbid("day night"), week, cyclic=True)[2] == {"off"}
    assert propagate(Forbid("1 -1"), [[1], [-1, 0]]) == [{1}, {0}]


@settings(max_examples=sample(120))
@given(brute.priced_automata(), brute.domain_lists(least=1, most=4), st.booleans())
def test_a_ring_under_an_automaton(description, domains, is_unfolded):
    expected = turned(brute.run_costs(*description, [brute.SYMBOLS] * len(domains)), domains)
    automaton = Automaton.from_transitions(*description)
    ring = Cyclic(Regular(automaton.unfold(len(domains)) if is_unfolded else automaton))
    assert words(ring.unfold_quietly(len(domains), domains)) == set(expected)
    assert costs(ring.unfold_quietly(len(domains), domains, True), domains) == expected


@settings(max_examples=sample(150))
@given(brute.priced_grammars, brute.domain_lists(most=4))
def test_a_ring_under_a_grammar(rules, domains):
    rules = {"Top": ("priced", ("rule", "S"), 2), **rules}
    expected = turned(brute.least_costs(rules, [brute.SYMBOLS] * len(domains)), domains)
    grammar = Grammar.parse(brute.rules_text(rules))
    assert words(Cyclic(grammar).unfold_quietly(len(domains), domains)) == set(expected)
    assert propagate(grammar, domains, cyclic=True) == brute.supports(expected, len(domains))
    if domains:
        priced = Cyclic(grammar).unfold_quietly(len(domains), domains, True)
        assert costs(priced, domains) == expected


@settings(max_examples=sample(120))
@given(brute.priced_automata(), brute.priced_automata(), brute.domain_lists(least=1, most=4))
def test_union_and_intersection_before_unfolding(one, other, domains):
    first, second = brute.run_costs(*one, domains), brute.run_costs(*other, domains)
    left, right = Automaton.from_transitions(*one), Automaton.from_transitions(*other)
    either, both = ((a.unfold(len(domains), domains)) for a in (left | right, left & right))
    assert costs(either, domains) == brute.cheapest([*first.items(), *second.items()])
    assert costs(both, domains) == {w: first[w] + second[w] for w in first if w in second}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Forbid("night*"), "matches the empty window"),
        (lambda: Forbid(Grammar.parse("S -> a")), "takes a regex or an Automaton"),
        (lambda: Automaton.from_regex("a") | "b", "joins two constraints"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
