"""Weighted CYK and the labelling algorithm, each alone, on words too long for brute force too."""

import brute
import numpy as np
import pytest
from effort import sample
from hypothesis import given, settings
from hypothesis import strategies as st

from pbenc import Grammar, LimitError, Model, limits
from pbenc.backends import cyk
from pbenc.decomposition.exact import labelling

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

BRACKETS = Grammar.parse("S -> a S b S | c S |")


@pytest.mark.slow
@settings(max_examples=sample(300))
@given(brute.grammars, brute.domain_lists(least=1, most=5), st.integers(0, 9))
def test_weighted_cyk_under_any_rules(rules, domains, seed):
    model, symbols = Model(), brute.SYMBOLS[::-1]
    x = model.sequence(len(domains), symbols, domains)
    model.add(Grammar.parse(brute.rules_text(rules)), on=x)
    price = np.random.default_rng(seed).integers(-9, 9, (len(domains), len(symbols)))
    model.minimize(x.score(price))
    costs = {
        word: price[range(len(word)), list(map(symbols.index, word))].sum()
        for word in brute.least_costs(rules, domains)
    }
    (result,) = cyk.search(model._spec())
    assert result.is_infeasible == (not costs)
    if costs:
        word = tuple(symbols[index] for index in result.solution)
        assert costs[word] == result.cost == result.bound == min(costs.values())


def priced_brackets(length, seed):
    model = Model()
    x = model.sequence(length, "abc")
    model.add(BRACKETS, on=x)
    model.minimize(x.score(price := np.random.default_rng(seed).integers(0, 10**8, (length, 3))))
    return model, x, price.tolist()


def by_depth(price):
    """The least cost for each number of `a` and of `c` in the first half, by a counter's states."""
    least = {(0, 0, 0): 0}
    for at, own in enumerate(price):
        moves, least = least.items(), {}
        for (depth, opened, idle), paid in moves:
            states = (
                (depth + 1, opened + 1, idle),
                (depth - 1, opened, idle),
                (depth, opened, idle + (2 * at < len(price))),
            )
            for state, cost in zip(states, own, strict=True):
                if state[0] >= 0:
                    least[state] = min(least.get(state, np.inf), paid + cost)
    return {state[1:]: cost for state, cost in least.items() if not state[0]}


@pytest.mark.workers
def test_a_word_whose_graph_is_past_the_limit():
    model, _, price = priced_brackets(40, 0)
    with limits(graph=100):
        assert model.solve().cost == min(by_depth(price).values())
        with limits(parse_table=10**5), pytest.raises(LimitError):
            model.solve()


@pytest.mark.slow
def test_labelling_under_two_counts():
    for seed in range(sample(6)):
        model, x, price = priced_brackets(30, seed)
        model.add([x.count("a") == 5 + seed % 6, x[:15].count("c") <= 4])
        legal = [c for (a, idle), c in by_depth(price).items() if a == 5 + seed % 6 and idle <= 4]
        with limits(stacks=0):
            result = model.solve("auto:labelling")
        assert (result.cost, result.is_final) == (min(legal, default=None), True), seed


def test_labelling_gives_up_quietly_past_its_limit(monkeypatch):
    monkeypatch.setattr(labelling, "MOST_LABELS", 5)
    model, x, price = priced_brackets(8, 1)
    model.add(2 * x.count("a") + x[:4].count("c") == 5)
    with limits(stacks=0):
        assert model.solve().cost == min(
            c for (a, idle), c in by_depth(price).items() if 2 * a + idle == 5
        )
