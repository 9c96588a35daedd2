"""Costs on transitions and on alternatives, at every stage, against brute force."""

import brute
import pytest
from effort import sample
from hypothesis import given, settings
from support import INSTANCES, refusal

from pbenc import Automaton, Grammar, InputError, to_dot


def costs(layered, domains):
    return brute.run_costs(layered.transitions(), [0], [layered.states - 1], domains)


@settings(max_examples=sample(150))
@given(brute.priced_automata(), brute.domain_lists(least=1, most=4))
def test_an_automaton_keeps_its_costs(description, domains):
    expected = brute.run_costs(*description, domains)
    automaton = Automaton.from_transitions(*description, symbols=brute.SYMBOLS)
    unfolded = automaton.unfold(len(domains), domains)
    forms = [unfolded, unfolded.reduce(), automaton.unfold(len(domains)).simplify(domains)]
    forms += [unfolded.minimize()] * unfolded.is_deterministic
    if automaton.is_deterministic:
        forms.append(automaton.minimize().unfold(len(domains), domains))
    for form in forms:
        assert costs(form, domains) == expected
    assert unfolded.minimize().is_deterministic
    assert unfolded.count() == len(expected) == 3 ** len(domains) - unfolded.complement().count()


@settings(max_examples=sample(100))
@given(brute.priced_regexes, brute.priced_regexes, brute.domain_lists(least=1, most=4))
def test_the_costs_of_regexes_add_up_in_an_intersection(one, other, domains):
    regexes = [("priced", regex, 1) for regex in (one, other)]
    first, second = (brute.least_costs({"S": regex}, domains) for regex in regexes)
    left, right = (
        Automaton.from_regex(brute.text(regex), brute.SYMBOLS).unfold(len(domains), domains)
        for regex in regexes
    )
    assert costs(left, domains) == first
    assert costs(left & right, domains) == {w: first[w] + second[w] for w in first if w in second}


@settings(max_examples=sample(200))
@given(brute.priced_grammars, brute.domain_lists(least=1, most=4))
def test_the_costs_of_rules_survive_in_the_nfa(rules, domains):
    rules = {"Top": ("priced", ("rule", "S"), 2), **rules}
    expected = brute.least_costs(rules, domains)
    grammar = Grammar.parse(brute.rules_text(rules))
    nfa = grammar.unfold(len(domains), domains).to_nfa()
    assert costs(nfa, domains) == costs(nfa.reduce(), domains) == expected
    assert all(map(grammar.accepts, expected))


def test_a_table_takes_costs_as_cost_regular_does():
    automaton = Automaton.from_table([[1, 2], [0, 2]], 1, [2], "ab", costs=[[1, 5], [9, -2]])
    assert automaton.transitions() == [(0, "a", 0, 1), (0, "b", 1, 5), (1, "b", 1, -2)]
    assert "b @-2" in to_dot(automaton)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Automaton.from_transitions([(0, "a", 0, 0.5)], [0], [0]), "whole number"),
        (lambda: Automaton.from_transitions([(0, "a", 0, 10**13)], [0], [0]), "at most"),
        (lambda: Automaton.from_transitions([(0, None, 0, -1)], [0], [0]), "below 0"),
        (lambda: Automaton.from_table([[1, 1]], 1, [1], costs=[[1]]), "the table's shape"),
        (lambda: Grammar.parse("S -> a T\nT -> b | T @-1"), "line 2, column 1: .*'T' can gain"),
        (lambda: Grammar.parse("S -> a | S T\nT -> b? @-1"), "'S' can gain"),
        (lambda: Grammar.parse("S -> S S | @-1"), "'S' can gain"),
        (lambda: Automaton.from_regex("(a? @-1)*"), "without reading a symbol"),
        (lambda: Automaton.from_table([[1]], 1, [1], final_costs={2: 1}), "not among the finals"),
        (lambda: Automaton.from_table([[1]], 1, [1], final_costs={1: 0.5}), "whole number"),
        (lambda: Grammar.parse("S -> a @1.5"), "line 1, column 8: expected a cost"),
        (lambda: Grammar.parse("S -> a @1 b"), "line 1, column 11.*comes last"),
    ],
)
def test_a_bad_cost_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_roster_does_not_pass_over_costs_in_its_rules(tmp_path):
    (rules := tmp_path / "day.rules").write_text("Day -> rest* $activity+ rest* @3\n")
    assert "day.rules: a roster" in refusal("solve", INSTANCES / "bakery.csv", "--rules", rules)
