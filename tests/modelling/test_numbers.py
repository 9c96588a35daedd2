"""Cells whose symbols are whole numbers, against Python's own arithmetic."""

from itertools import product

import numpy as np
import pytest
from support import needs_solver

from pbenc import AllDifferent, Model, excess, join, maximum, minimum

VALUES, LATER = [3, -1, 0, 2], [2.0, True, 7]
# The same text is evaluated on cells and on arrays of numbers.
FUNCTIONS = {"excess": excess, "maximum": maximum, "minimum": minimum, "np": np}
PLAIN = {
    "excess": lambda n: np.maximum(n, 0),
    "maximum": lambda *n: np.hstack(n).max(),
    "minimum": lambda *n: np.hstack(n).min(),
    "np": np,
}
CONDITIONS = [
    *("x[0] < x[1]", "x[0] >= 2", "1.5 > x", "x <= y", "x[:-1] <= x[1:]", "y > x[0] + x[2]"),
    *("x[0] + 1 == x[1]", "x[1] == x[0] + 1", "x[1] != 2 * x[0]", "x + 1 == y", "y == -x + 1"),
    *(
        "sum(x) == 2",
        "x.sum() > y",
        "np.sum(x) - y == 0",
        "np.arange(3) @ x >= 4",
        "x + [0, 1, 2] < 3",
    ),
    *("x @ np.eye(3, 2, dtype=int) >= 0", "(np.arange(3) * x).sum() < 1", "3 - x[0] <= +y"),
    *("abs(x[0] - x[1]) != 1", "abs(x[:2] - x[1:]) <= 1", "abs(x[2]) == y", "maximum(x) < y"),
    *("minimum(x, y) >= 0", "maximum(x[0], 1) == y", "excess(x - 1).sum() <= 2"),
    *("(x[0] > 0) + x[1] == 3", "(x[0] > 0) == x[1]", "x.reshape(3, 1).sum(axis=0) == y"),
    *(
        "x == [3, 0, 2]",
        "np.array([3, 0, 2]) != x",
        "(x[0] == 9) | (x[1] == 0)",
        "np.int64(2) == x",
    ),
    *("np.abs(x[1:] - x[:-1]) >= 2", "np.arange(3) < x", "np.arange(3) - x <= 1"),
    "(x.reshape(3, 1) - x).sum(axis=1) <= 4",
]


@pytest.mark.parametrize("text", CONDITIONS)
def test_a_condition_has_the_solutions_of_plain_arithmetic(text):
    model = Model()
    model.sequence(1, ["word"])
    x, y = model.sequence(3, VALUES), model.sequence(1, LATER)[0]
    model.add(eval(text, FUNCTIONS | {"x": x, "y": y}))
    expected = [
        [*xs, last]
        for xs, last in product(product(VALUES, repeat=3), LATER)
        if np.all(eval(text, PLAIN | {"x": np.array(xs), "y": int(last)}))
    ]
    assert 0 < len(expected) < 192
    assert sorted(solution[join(x, y)] for solution in model.solutions()) == sorted(expected)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "highs", "pysat", "minisat+", "gecode"])
def test_numbers_in_an_objective(solver):
    model = Model()
    x = model.sequence(4, [1, 3, 4, 8, 9])
    model.add([AllDifferent()], on=x)
    model.add(x.sum() >= 20)
    model.minimize(maximum(steps := abs(x[1:] - x[:-1])) * 10 + x[0])
    result = model.solve(needs_solver(solver))
    assert (result.status, result.cost, result[x[0]]) == ("optimal", 41, 1)
    assert result[steps] == np.abs(np.diff(result[x])).tolist()
    model.maximize(x[3])
    assert model.solve(solver).cost == 9


def test_all_different_in_a_latin_square_and_with_too_few_symbols():
    model = Model()
    x = model.matrix(3, 3, "abc")
    model.add(AllDifferent(), on=[x.rows, x.columns])
    assert len(list(model.solutions())) == 12
    assert model.solve()[model.holds(AllDifferent(), on=x[:, [0, 0]])] == [False] * 3
    model.add(AllDifferent(), on=model.sequence(30, range(29)), label="pigeons")
    assert [source.label for source in model.explain("pysat")] == ["pigeons"]


def test_a_cell_can_still_be_looked_for_among_sums():
    model = Model()
    x, word = model.sequence(2, range(3)), model.sequence(1, "ab")
    cell, letter = x[0], word[0]
    assert [x.sum(), cell].index(cell) == [x.sum(), letter].index(letter) == 1
