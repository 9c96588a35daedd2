"""What each encoding accepts, and what unit propagation on it prunes."""

from itertools import product

import brute
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.formula import IDPool
from pysat.solvers import Minisat22

from encoders.counters import exactly_one, unary_counter
from pbenc import Grammar, Model, Regular, to_clauses

ENCODINGS = "grammar", "nfa", "dfa"


def unit_propagate(clauses, true):
    """The literals that follow, or None on a conflict."""
    true = set(true)
    while True:
        size = len(true)
        for clause in clauses:
            left = {literal for literal in clause if -literal not in true}
            if not left:
                return None
            if len(left) == 1:
                true |= left
        if len(true) == size:
            return true


def encoded(grammar, domains, encoding, strength):
    pool = IDPool()
    literals = [{s: pool.id((at, s)) for s in domain} for at, domain in enumerate(domains)]
    return literals, to_clauses(grammar, literals, pool, encoding=encoding, strength=strength)


def left_by_propagation(literals, clauses, removed):
    true = unit_propagate(clauses, [-literals[at][s] for at, s in removed if s in literals[at]])
    if true is None:
        return None
    return [{s for s, literal in position.items() if -literal not in true} for position in literals]


@settings(max_examples=150)
@given(brute.grammars, brute.domain_lists(most=4))
def test_every_encoding_accepts_exactly_the_language(rules, domains):
    expected, grammar = brute.language(rules, domains), Grammar.parse(brute.rules_text(rules))
    for encoding, strength in product(ENCODINGS, ("strong", "weak")):
        literals, clauses = encoded(grammar, domains, encoding, strength)
        with Minisat22(bootstrap_with=clauses) as solver:
            for word in product(*domains):
                spelt = [literals[at][symbol] for at, symbol in enumerate(word)]
                assert solver.solve(spelt) == (word in expected)


@pytest.mark.slow
@settings(max_examples=200)
@given(
    brute.grammars,
    brute.domain_lists(least=2, most=4),
    st.lists(st.tuples(st.integers(0, 3), st.sampled_from(brute.SYMBOLS)), max_size=6),
)
def test_strong_prunes_exactly_and_weak_finds_every_dead_end(rules, domains, removed):
    removed = [(at % len(domains), symbol) for at, symbol in removed]
    left = {w for w in brute.language(rules, domains) if all(w[at] != s for at, s in removed)}
    supported = brute.supports(left, len(domains))
    grammar = Grammar.parse(brute.rules_text(rules))
    for encoding in ENCODINGS:
        strong = left_by_propagation(*encoded(grammar, domains, encoding, "strong"), removed)
        weak = left_by_propagation(*encoded(grammar, domains, encoding, "weak"), removed)
        if left:
            assert strong == supported
            assert all(kept >= needed for kept, needed in zip(weak, supported, strict=True))
        else:
            assert (strong, weak) == (None, None)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_weak_prunes_less(encoding):
    grammar, domains = Grammar.parse("S -> a a | b b | c c"), [brute.SYMBOLS] * 2
    strong, weak = (
        left_by_propagation(*encoded(grammar, domains, encoding, strength), [(1, "a")])
        for strength in ("strong", "weak")
    )
    assert (strong[0], weak[0]) == ({"b", "c"}, {"a", "b", "c"})


@pytest.mark.parametrize("size", range(2, 8))
def test_counter_outputs_follow_from_the_inputs(size):
    template = unary_counter(size)
    clauses, top = list(template.clauses), size + template.auxiliaries
    for signs in product((1, -1), repeat=size):
        true = unit_propagate(clauses, [sign * (n + 1) for n, sign in enumerate(signs)])
        outputs = [
            v if k < signs.count(1) else -v for k, v in enumerate(range(top - size + 1, top + 1))
        ]
        assert true >= set(outputs)


@pytest.mark.parametrize("size", [1, 3, 20])
def test_exactly_one(size):
    with Minisat22(bootstrap_with=list(exactly_one(size).clauses)) as solver:
        for chosen in [(), *product(range(1, size + 1), repeat=2)]:
            values = [v if v in chosen else -v for v in range(1, size + 1)]
            assert solver.solve(values) == (len(set(chosen)) == 1)


@settings(max_examples=40)
@given(brute.domain_lists(3, 3), brute.domain_lists(3, 3))
def test_ordered_rows_are_exactly_the_lexicographic_pairs(first, second):
    model = Model()
    rows = [model.sequence(3, brute.SYMBOLS, domains) for domains in (first, second)]
    model.order(rows)
    found = {tuple(tuple(solution[row]) for row in rows) for solution in model.solutions()}
    assert found == {(x, y) for x in product(*first) for y in product(*second) if x <= y}


def test_clauses_avoid_the_callers_variables():
    pool = IDPool(occupied=[[12, 14]])
    named = pool.id("mine")
    literals = [{"on": np.int64(variable), "off": -variable} for variable in (named, 5, 9)]
    clauses = to_clauses(Regular("off* on off*"), literals, pool)
    used = {abs(literal) for clause in clauses for literal in clause}
    assert {type(literal) for clause in clauses for literal in clause} == {int}
    assert not used & {2, 3, 4, 6, 7, 8, 12, 13, 14}
    assert pool.id("later") > max(used)
    with Minisat22(bootstrap_with=clauses) as solver:
        for signs in product((1, -1), repeat=3):
            assert solver.solve(np.multiply(signs, [1, 5, 9]).tolist()) == (signs.count(1) == 1)
