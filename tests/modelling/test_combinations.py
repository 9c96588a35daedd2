"""Tables, and `~`, `&` and `|` on constraints, against brute force."""

from random import Random

import numpy as np
import pytest
from combined import constraint, words
from effort import sample
from expressive import SYMBOLS
from pysat.formula import IDPool
from pysat.solvers import Solver

import pbenc
from pbenc import Grammar, LimitError, Model, Regular, Table, propagate, to_clauses
from pbenc.modelling.check import Checker

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")


def drawn(seed):
    """A constraint, whether it is on a ring, domains, and the words within them that it accepts."""
    draw = Random(seed)
    length, cyclic = draw.choice([0, 1, 2, 3, 4, 4, 5]), draw.random() < 0.3
    made, accepts = constraint(draw, length, draw.randrange(4), cyclic)
    domains = [draw.sample(SYMBOLS, draw.choice([1, 2, 3, 3, 3])) for _ in range(length)]
    within = [w for w in words(length) if all(s in own for s, own in zip(w, domains, strict=True))]
    return made, cyclic, domains, within, list(filter(accepts, within))


def test_propagation_and_clauses():
    for seed in range(sample(600)):
        made, cyclic, domains, within, legal = drawn(seed)
        support = [{word[at] for word in legal} for at in range(len(domains))]
        assert propagate(made, domains, cyclic=cyclic) == support, seed
        pool = IDPool()
        literals = [{s: pool.id((at, s)) for s in own} for at, own in enumerate(domains)]
        encoding = [None, "nfa", "dfa"][seed % 3]
        clauses = to_clauses(made, literals, pool, cyclic=cyclic, encoding=encoding)
        with Solver(bootstrap_with=clauses) as solver:
            found = [w for w in within if solver.solve(list(map(dict.get, literals, w)))]
        assert found == legal, seed


def test_the_check_of_solutions():
    for seed in range(sample(300)):
        made, cyclic, domains, within, legal = drawn(seed)
        model = Model()
        model.add(made, on=model.sequence(len(domains), SYMBOLS, domains), cyclic=cyclic)
        is_solution = Checker(model._statement()).is_solution
        passed = [w for w in within if is_solution(np.array(list(map(SYMBOLS.index, w)), int))]
        assert passed == legal, seed


def test_a_table_is_a_minimal_automaton():
    stems, endings = ["talk", "walk", "jump"], ["ed", "er"]
    table = Table(stem + ending for stem in stems for ending in endings)
    graph = table.unfold_quietly(6)
    assert graph.is_deterministic
    assert graph.size == graph.minimize().size == (10, 12)


def test_tuples_of_numbers_in_any_container():
    pairs = [(1, 2), (2, 3), (1, 2)]
    for given in pairs, set(pairs), np.array(pairs), np.array(pairs, float), map(iter, pairs):
        assert propagate(Table(given), [None, None]) == [{1, 2}, {2, 3}]


def test_none_is_a_symbol_under_another_wildcard():
    table = Table([(None, ...)], wildcard=...)
    assert propagate(table, [[None, "a"]] * 2) == [{None}, {None, "a"}]


@pytest.mark.slow
def test_only_a_negation_or_a_nested_conjunction_needs_a_grammars_automaton():
    palindromes, model = Grammar.parse("S -> a S a | b S b |"), Model()
    x = model.sequence(60, "ab")
    model.add((palindromes | Regular("b .*")) & Regular("a b .*"), on=x)
    word = model.solve("pysat")[x]
    assert word == word[::-1]
    with pytest.raises(LimitError, match="stacks"):
        propagate(~palindromes, ["ab"] * 60)


def test_sharing_cannot_blow_up_a_combination():
    def doubled():
        made = Regular("a")
        for _ in range(40):
            made = ~(made & made)

    with pytest.raises(pbenc.LimitError, match="combine 16,384 constraints"):
        doubled()
