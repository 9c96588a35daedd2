"""Negative costs, costs on final states, costs that are maximised or fixed, and parse trees."""

from itertools import product
from random import Random

import brute
import pytest
from effort import sample
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import needs_solver

from pbenc import Automaton, Grammar, InputError, Model, ParseTree, Regular
from pbenc.languages.grammar.recognize import cheapest_parse
from pbenc.modelling.simulate import RingSimulation, Simulation, nfa_of


def lowered(expression):
    """With costs from -2 to 2, in place of 0 to 4."""
    match expression:
        case ("priced", part, cost):
            return "priced", lowered(part), cost - 2
        case ("choice" | "sequence" as kind, parts):
            return kind, list(map(lowered, parts))
        case ("repeat" | "window" as kind, part, *rest):
            return kind, lowered(part), *rest
    return expression


def unless_refused(read, *arguments):
    try:
        return read(*arguments)
    except InputError as error:
        assume("without reading a symbol" not in str(error))
        raise


def costs(layered, length):
    return brute.run_costs(
        layered.transitions(), [0], [layered.states - 1], [brute.SYMBOLS] * length
    )


def leaves(tree, start):
    """The symbols of a tree, whose every node must know its own positions."""
    word = []
    for child in tree.children:
        word += leaves(child, start + len(word)) if isinstance(child, ParseTree) else [child]
    assert (tree.start, tree.length) == (start, len(word))
    return word


@pytest.mark.slow
@settings(max_examples=sample(300))
@given(brute.priced_grammars, st.integers(1, 3))
def test_negative_costs_in_rules(rules, length):
    rules = {"Top": ("priced", ("rule", "S"), -1)} | {k: lowered(v) for k, v in rules.items()}
    grammar = unless_refused(Grammar.parse, brute.rules_text(rules), brute.SYMBOLS)
    expected = brute.least_costs(rules, [brute.SYMBOLS] * length)
    assert costs(grammar.unfold(length).to_nfa(), length) == expected
    for word in product(brute.SYMBOLS, repeat=length):
        assert cheapest_parse(grammar.rules, word) == expected.get(word)
        tree = grammar.parse_tree(word)
        assert (tree and (tree.cost, *leaves(tree, 0))) == (
            (expected[word], *word) if word in expected else None
        )


@settings(max_examples=sample(200))
@given(brute.priced_regexes, st.integers(1, 3))
def test_negative_costs_in_a_regex(regex, length):
    text = brute.text(regex := ("priced", lowered(regex), -1))
    automaton = unless_refused(Automaton.from_regex, text, brute.SYMBOLS)
    expected = brute.least_costs({"S": regex}, [brute.SYMBOLS] * length)
    assert costs(automaton.unfold(length), length) == expected
    line, ring = Simulation(nfa_of(text)), RingSimulation(nfa_of(text))
    for word in product(brute.SYMBOLS, repeat=length):
        turns = [expected.get(word[cut:] + word[:cut]) for cut in range(length)]
        assert line.least_cost(word) == turns[0]
        assert ring.least_cost(word) == min((t for t in turns if t is not None), default=None)


def test_a_cycle_whose_costs_cancel_out_is_taken():
    grammar = Grammar.parse("S -> T @-3 | (a? @-1)[1..]+\nT -> S @3 | b")
    assert [grammar.parse_tree(word).cost for word in ("b", "aa")] == [-3, -2]


def test_a_parse_tree_follows_the_rules_as_written():
    grammar = Grammar.parse(
        "Sum -> Term ('+' Term)* | Sum '+' Sum @1\nTerm -> Sign Digit\nSign -> '-'?\nDigit -> [1-3]"
    )
    tree = grammar.parse_tree([1, "+", "-", 2])
    assert str(tree) == "(Sum (Term (Sign) (Digit 1)) '+' (Term (Sign '-') (Digit 2)))"
    assert tree.children[2].children[1].children == [2]
    assert grammar.parse_tree([1, "+"]) is None
    assert str(Grammar.parse("S -> a S |").parse_tree("a" * 3000)).count("(S") == 3001


def priced_automaton(seed):
    """An automaton with costs on its final states, and every cost of each word of length 4."""
    draw = Random(seed)
    arcs = [(s, letter, draw.randrange(3)) for s in range(3) for letter in "ab"]
    arcs += [(draw.randrange(3), "a", draw.randrange(3))] * draw.randrange(2)
    potential = [draw.randint(0, 3) for _ in range(3)]
    # These costs differ between runs, and in two automata of three add up to the same for a word.
    noise = [0, 0, 2][seed % 3]
    moves = [
        (s, letter, t, potential[t] - potential[s] - (letter == "a") + draw.randint(0, noise))
        for s, letter, t in arcs
    ]
    endings = {state: 2 - potential[state] for state in draw.sample(range(3), 2)}
    runs = {("", 0, 0)}
    for _ in range(4):
        runs = {(w + a, t, paid + c) for w, at, paid in runs for s, a, t, c in moves if s == at}
    found = {}
    for word, state, paid in runs:
        if state in endings:
            found.setdefault(word, set()).add(paid + endings[state])
    return Automaton.from_transitions(moves, [0], list(endings), final_costs=endings), found


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "highs", "pysat", "minisat+", "gecode"])
def test_a_cost_is_maximised_or_fixed_where_each_word_has_one(solver):
    refused = 0
    for seed in range(sample(18)):
        (automaton, found), model = priced_automaton(seed), Model()
        x = model.sequence(4, "ab")
        cost = model.cost(automaton, on=x)
        if any(len(own) > 1 for own in found.values()):
            with pytest.raises(InputError, match=r"different costs.*negate the costs"):
                model.maximize(cost)
            refused += 1
            continue
        model.add((cost != 1) | (x[0] == "b"))
        model.maximize(2 * cost - abs(cost - 1) + x.count("a"))
        values = [
            2 * c - abs(c - 1) + word.count("a")
            for word, (c,) in found.items()
            if c != 1 or word[0] == "b"
        ]
        assert model.solve(needs_solver(solver)).cost == max(values, default=None), seed
        model.add(cost == 0)
        words = {"".join(solution[x]) for solution in model.solutions()}
        assert words == {word for word, own in found.items() if own == {0}}, seed
    assert refused < sample(18) / 2


@pytest.mark.slow
def test_the_cost_of_a_grammar_is_fixed_only_if_each_word_has_one():
    model = Model()
    x = model.sequence(6, "abc")
    model.add(model.cost(Grammar.parse("S -> a S b @2 | a S c @5 |"), on=x) == 9)
    assert sorted("".join(s[x[3:]]) for s in model.solutions()) == ["bbc", "bcb", "cbb"]
    for ambiguous in Grammar.parse("S -> . S @1 | . . S |"), Regular("(. @1 | . .)*"):
        with pytest.raises(InputError, match="different costs"):
            model.add(model.cost(ambiguous, on=x) >= 1)
    long = model.sequence(80, "abc")
    with pytest.raises(InputError, match=r"not known that each word has only one.*stacks="):
        model.maximize(model.cost(Grammar.parse("S -> a S b @2 | a S c @5 |"), on=long))


def test_final_costs_in_a_table_and_on_a_ring():
    automaton = Automaton.from_table([[2, 1], [2, 1]], 1, [1, 2], "ab", final_costs={2: -4})
    model = Model()
    x = model.sequence(2, "ab", [["a"], ["b"]])
    totals = [model.cost(automaton, on=x), model.cost(automaton, on=x, cyclic=True)]
    model.minimize(sum(totals))
    result = model.solve()
    assert (result.cost, result[totals]) == (-4, [0, -4])
    with pytest.warns(UserWarning, match="final_costs="):
        Automaton.from_table([[1]], 1, {1: 5})
