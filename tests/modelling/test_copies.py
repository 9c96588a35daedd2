"""A copy of a model shares its cells, and goes on by itself."""

import copy
import pickle

import pytest

from pbenc import InputError, Model, Regular, join


def words(model, cells):
    return sorted("".join(solution[cells]) for solution in model.solutions())


@pytest.mark.parametrize("copied", [Model.copy, copy.copy])
def test_the_same_cells_serve_in_both(copied):
    model = Model()
    x = model.sequence(3, "ab")
    model.add(Regular("a* b*"), on=x)
    model.minimize(total := x.count("a"))
    other = copied(model)
    other.add(total >= 2)
    other.maximize(total)
    model.add(x[0] == "b")
    assert (words(model, x), words(other, x)) == (["bbb"], ["aaa", "aab"])
    assert (model.solve()[total], other.solve()[total]) == (0, 3)


def test_later_cells_and_symbols_belong_to_one():
    model = Model()
    x = model.sequence(1, "ab")
    other = model.copy()
    y, z = model.sequence(2, "cd"), other.sequence(2, "dc")
    model.order([y[:1], y[1:]])
    other.order([z[:1], z[1:]])
    model.add(x[0] == "a")
    other.add((x[0] == "b") & (z[0] != x[0]))
    assert words(model, join(x, y)) == ["acc", "acd", "add"]
    assert words(other, join(x, z)) == ["bcc", "bdc", "bdd"]
    for misuse in (
        lambda: other.add(y[0] == "c"),
        lambda: other.add(x.count("a") + y.count("c") >= 1),
        lambda: other.add(x[0] != "c"),
        lambda: model.add(Regular("c c"), on=z),
        lambda: model.solve("pysat")[z],
        lambda: y.count("c") + z.count("c"),
        lambda: join(y, z),
    ):
        with pytest.raises(InputError, match=r"another model|different models"):
            misuse()


def test_a_solution_cannot_be_read_at_later_cells():
    model = Model()
    x = model.sequence(1, "a")
    solution = model.solve("pysat").solution
    y = model.sequence(1, "b")
    assert solution[x.count("a", "b")] == 1
    with pytest.raises(InputError, match="made after this solution"):
        solution[y]


def test_copies_survive_pickling_together():
    model = Model()
    x = model.sequence(1, "ab")
    other = model.copy()
    y = other.sequence(1, "c")
    model, other, x, y = pickle.loads(pickle.dumps((model, other, x, y)))
    assert (words(model, x), words(other, join(x, y))) == (["a", "b"], ["ac", "bc"])
