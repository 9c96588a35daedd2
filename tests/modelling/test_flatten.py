"""Flattening: it stops at the time limit, and its work is linear however conditions are shared."""

import copy
import pickle
from functools import reduce
from itertools import accumulate, combinations, islice, product
from operator import and_, or_
from random import Random
from string import ascii_lowercase

import pytest
from effort import sample

from pbenc import Model, SolverError, excess, limits
from pbenc.modelling.clauses import ClauseWriter
from pbenc.runtime.result import Deadline


def far_apart(pairs):
    model = Model()
    x = model.matrix(100, 5, ascii_lowercase)
    for first, second in islice(combinations(x.rows, 2), pairs):
        model.add(sum(a == b for a, b in zip(first, second, strict=True)) < 5)
    return model


@pytest.mark.parametrize("solver", ["auto", "highs", "pysat", "explain"])
def test_flattening_stops_at_the_time_limit(solver, monkeypatch):
    """The clock runs out when it has been read 50 times."""
    model, readings = far_apart(200), []
    clock = property(lambda _: readings.append(1) or float(len(readings) < 50))
    monkeypatch.setattr(Deadline, "remaining", clock)
    monkeypatch.setattr("pbenc.modelling.solve.search_spec", lambda *_: pytest.fail("too late"))
    if solver == "explain":
        with pytest.raises(SolverError, match="time ran out"):
            model.explain(time_limit=60)
    else:
        assert model.solve(solver, time_limit=60).status == "unknown"
    assert len(readings) == 50


def test_clauses_of_one_shape_are_worked_out_once(monkeypatch):
    counted, count = [], ClauseWriter.count
    monkeypatch.setattr(ClauseWriter, "count", lambda *given: counted.append(1) or count(*given))
    assert len(far_apart(300)._spec().linear) == 300 * (5 * 2 * 26 + 1)
    assert len(counted) == 2 * 26


def parity(x):
    odd = x[0] == "a"
    for cell in x[1:]:
        odd = (odd & (cell == "b")) | (~odd & (cell == "a"))
    return odd


def doubled(x):
    some = x[0] == "a"
    for cell in x[1:]:
        some = some | some | (cell == "a")
    return some


def counted_parity(x):
    odd = x[0] == "a"
    for cell in x[1:]:
        odd = odd + (cell == "a") == 1
    return odd


def prefixes(x, operator=or_, step=1):
    return sum(list(accumulate(x == "a", operator))[::step]) >= len(x) // 2


def implied(x, shared):
    return reduce(and_, [(cell == "b").implies(shared) for cell in x])


# Each with what it means for a word.
SHARED = {
    "parity": (parity, lambda word: word.count("a") % 2 == 1),
    "even": (lambda x: ~parity(x), lambda word: word.count("a") % 2 == 0),
    "counted parity": (counted_parity, lambda word: word.count("a") % 2 == 1),
    "doubled": (doubled, lambda word: "a" in word),
    "not doubled": (lambda x: ~doubled(x), lambda word: "a" not in word),
    "prefixes": (prefixes, lambda word: "a" in word[: len(word) // 2 + 1]),
    "prefixes, last first": (
        lambda x: prefixes(x, step=-1),
        lambda word: "a" in word[: len(word) // 2 + 1],
    ),
    "whole prefixes": (lambda x: prefixes(x, and_), lambda word: "b" not in word[: len(word) // 2]),
    "conjunction": (
        lambda x: implied(x, reduce(and_, x[::2] == "a")),
        lambda word: "b" not in word[::2],
    ),
    "sum": (
        lambda x: implied(x, x.count("a") >= len(x) - 2),
        lambda word: word.count("b") <= 2,
    ),
}


def stated(kind, length):
    model = Model()
    x = model.sequence(length, "ab")
    with limits(nesting=10 * length):
        model.add(condition := SHARED[kind][0](x))
    return model, x, condition


@pytest.mark.parametrize("kind", SHARED)
def test_shared_conditions_take_linear_space(kind):
    small, large = (stated(kind, length)[0] for length in (300, 600))
    assert large.to_formula().literals < 2.2 * small.to_formula().literals
    assert len(pickle.dumps(large)) < 2.2 * len(pickle.dumps(small))


@pytest.mark.workers
@pytest.mark.parametrize("kind", SHARED)
def test_long_shared_conditions_are_solved_evaluated_and_pickled(kind):
    with limits(nesting=10_000):
        model, x, condition = stated(kind, 600)
        condition, total, model, x = pickle.loads(
            pickle.dumps((condition, 2 * condition + 1, model, x))
        )
        result = model.solve("pysat")
        assert result[[condition, total]] == [True, 3]
    assert SHARED[kind][1]("".join(result[x]))


@pytest.mark.parametrize("solver", ["auto", "highs", "pysat"])
def test_a_parity_chain_is_within_the_default_limits(solver):
    model = Model()
    x = model.sequence(46, "ab")
    model.add(parity(x))
    model.maximize(x.count("a"))
    assert copy.deepcopy(model).solve(solver).cost == 45


@pytest.mark.parametrize("seed", range(sample(45)))
def test_random_shared_conditions_agree_with_brute_force(seed):
    draw, model, words = Random(seed), Model(), list(product("abc", repeat=4))
    x, everything = model.sequence(4, "abc"), set(words)
    pool = [(x[p] == s, {w for w in words if w[p] == s}) for p in range(4) for s in "ab"]
    pool.append((x[0] == x[3], {w for w in words if w[0] == w[3]}))
    for _ in range(40):
        (a, one), (b, other) = draw.choice(pool[-4:]), draw.choice(pool)
        made = [
            (a | b, one | other),
            (a & b, one & other),
            (a.implies(b), everything - one | other),
        ]
        made += [(a != b, one ^ other), (~a, everything - one), (a | ~a & b, one | other)]
        pool.append(draw.choice(made))
    expected = everything
    for condition, holds in draw.choices(pool[-20:], k=6):
        if holds & expected:
            model.add(condition)
            expected = expected & holds
    assert {tuple(solution[x]) for solution in model.solutions()} == expected


def test_shared_excesses_are_walked_once():
    model = Model()
    x = model.sequence(2, "ab")
    total = x.count("a")
    for _ in range(40):
        total = excess(total - 1) + excess(total - 2)
    model.minimize(total)
    assert model._spec().objective.value(x.numbers * 0) == 0
