"""Scores, and decimal weights in the objective, against brute force."""

import json
import pickle
import re
from itertools import product

import numpy as np
import pytest
from effort import sample
from support import needs_solver
from veripb import shown_by

from pbenc import Model, Regular, excess, join, run_experiment


def scored(seed, precision):
    """A model, its cells, its objective, and the exact value of each solution."""
    random, model = np.random.default_rng(seed), Model()
    model.sequence(1, "ca", [["c"]])
    x, table = model.matrix(2, 3, "abc"), np.log(random.dirichlet([1, 1, 1], (2, 3)))
    model.add(Regular("[a b]* c?"), on=x)
    model.add(x.count("a") <= 3)
    total = x.score(table) + 0.3 * (x[0, 0] == x[1, 0]) - 0.7 * excess(x.count("b") - 2) + 0.25
    total += x[1].count("c", "a", weights=[0.1, -0.2, 1])
    values = {}
    for word in map("".join, product("abc", repeat=6)):
        if re.fullmatch("([ab][ab].){2}", word) and word.count("a") <= 3:
            values[word] = (
                table.reshape(6, 3)[range(6), list(map("abc".index, word))].sum()
                + 0.3 * (word[0] == word[3])
                - 0.7 * max(word.count("b") - 2, 0)
                + 0.25
                + np.dot([s != "b" for s in word[3:]], [0.1, -0.2, 1])
            )
    model.maximize(total, precision=precision)
    return model, x.flatten(), total, values


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "highs", "pysat", "minisat+", "gecode"])
def test_the_optimum_is_within_the_precision(solver):
    for seed in range(sample(6)):
        # MiniSat+ is slow on large weights.
        precision = [1e-6 if solver != "minisat+" else 0.1, 0.01, 0.25][seed % 3]
        model, x, total, values = scored(seed, precision)
        result = model.solve(needs_solver(solver))
        value, error = values["".join(result[x])], 5 * precision
        assert (result.status, result.bound) == ("optimal", result.cost)
        assert result[total] == pytest.approx(value, abs=1e-12)
        assert result.cost == pytest.approx(value, abs=error)
        assert result.cost == pytest.approx(max(values.values()), abs=error)


def test_the_cost_is_a_plain_decimal_everywhere(tmp_path):
    model = Model()
    x = model.sequence(3, "ab")
    model.minimize(total := x.score([0.1, 0.26]), precision=0.1)
    seen = []
    assert model.solve(progress=seen.append).cost == seen[-1].cost == 0.3
    assert {row["cost"] for row in run_experiment(model, shuffles=0, encodings="nfa")} == {0.3}
    model.write(tmp_path / "a.opb")
    assert json.loads(re.search("precision= (.*)", (tmp_path / "a.opb").read_text())[1]) == 0.1
    model, total = pickle.loads(pickle.dumps((model, total)))
    assert model.solve("pysat")[total] == pytest.approx(0.3)
    model.minimize(0)
    assert type(model.solve("pysat").cost) is int


def test_a_proof_has_the_bound_in_the_same_units(tmp_path):
    model, *_ = scored(0, 0.01)
    result = model.solve(proof=tmp_path / "a.pbp")
    assert (result.is_certified, result.certified_bound) == (True, result.cost)
    assert shown_by(tmp_path / "a.pbp") == (round(-100 * result.cost),) * 2


def test_a_table_follows_the_cells_own_order_of_symbols():
    model = Model()
    first, second = model.sequence(1, "ab", [["a"]]), model.matrix(2, 2, "ba", [["a"], ["b"]])
    scores = [
        second.score([1, 10]),
        second.score([[1, 10], [100, 1000]]),
        second[0, 0].score(np.array([1.0, 10.0])),
        join(first, second[0]).score({"a": [1, 2, 4], "b": 8}),
        second[:0].score([1, 2]),
    ]
    assert model.solve("pysat")[scores] == [22, 220, 10, 11, 0]
