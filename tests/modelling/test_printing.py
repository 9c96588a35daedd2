"""Models, conditions and results print as text that a modeller can read, and stay short."""

import pytest

from pbenc import Forbid, Model, Regular, Table, excess, join, maximum


def declared():
    model = Model()
    x, n = model.matrix(3, 4, ["off", "day"]), model.sequence(3, range(5), name="n")
    return model, x, n


@pytest.mark.parametrize(
    "text",
    [
        *("x[0, 1] == 'day'", "x[0, 1] != x[2, 3]", "~n[0].isin(1, 2)", "n[0] >= n[1] + 1"),
        *("(x[0, 0] != 'day') | (n[1] == 2)", "(x[0, 0] == 'day') & (x[:, 1].count('off') != 2)"),
        *("x[1:, ::2].count('off', 'day') <= 3", "2 * n[0] - 3 * n[1:].sum() + 7"),
        *("100 * excess(2 - x[0].count('day')) + (n[0] == 1)", "maximum(n[0], 2 * n[1])"),
        *("-0.25 * x.count('day') - 0.5", "[n[0] + 1, n[1] + 1, n[2] + 1]"),
        "~holds(Regular('day+'), on=x[:, 0])",
    ],
)
def test_an_expression_prints_as_it_was_written(text):
    model, x, n = declared()
    names = {"x": x, "n": n, "holds": model.holds}
    assert (
        repr(eval(text, names | {"excess": excess, "maximum": maximum, "Regular": Regular})) == text
    )


def test_cells():
    _, x, n = declared()
    texts = [str(cells) for cells in (x, x.T, x[1:, 2], x[:0], join(x[0, :1], n[::-2]))]
    assert texts == ["x", "x.T", "x[1:, 2]", "[]", "[x[0, 0], n[2], n[0]]"]


def test_a_model_and_its_results():
    model, x, n = declared()
    model.add(Forbid("day day") | ~Table([[None] * 4]), on=x[0], label="rest")
    model.add(day.count("day") == 1 for day in x.columns)
    model.restrict(x[2], "off")
    model.add(x[0, ::2] == "day")
    model.maximize(0.5 * n.sum() - x[1].count("day"), precision=0.1)
    line = model._entries[1].source.line
    assert str(model).splitlines() == [
        "Model with 15 cells, 8 constraints, an objective",
        "  x: 3 x 4 of 'off', 'day'",
        "  n: 3 of 0, 1, 2, 3, 4",
        "  rest: (Forbid('day day') | ~<Table: 1 allowed tuple of length 4>), on=x[0]",
        "  x[:, 0].count('day') == 1",
        "  x[:, 1].count('day') == 1",
        f"  ... and 2 more from line {line}",
        "  x[2].isin('off')",
        "  x[0, 0] == 'day'",
        "  x[0, 2] == 'day'",
        "  maximize -x[1].count('day') + 0.5 * n.sum()",
    ]
    result = model.solve()
    assert repr(result) == "<Result: optimal, cost 4.0>"
    assert str(result).splitlines() == [
        "optimal, cost 4.0",
        "x:",
        "  day off day off",
        "  off day off day",
        "  off off off off",
        "n: 4 4 4",
    ]
    with model.incremental() as solver:
        assert (
            str(solver.solve([n[0] == 1, x[2, 0] == "day"]))
            == "infeasible, core [x[2, 0] == 'day']"
        )


def test_what_is_large_prints_briefly():
    model = Model()
    x = model.matrix(300, 300, "ab")
    parity = x[0, 0] == "a"
    for cell in x[1, :40]:
        parity = (parity & (cell == "a")) | (~parity & (cell == "b"))
    model.add([parity, sum(x[2] == x[3]) >= 1, *(x[4] == "a")])
    model.minimize(x.count("a", weights=range(300)))
    assert max(len(repr(item)) for item in (parity, x == "a", x[::-1])) < 3000
    assert len(str(model)) < 3000
    assert str(model).endswith("minimize x[:, 1:].score(...)")
