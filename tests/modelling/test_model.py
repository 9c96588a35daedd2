"""The Model API against brute force, on each solver."""

from itertools import product

import brute
import numpy as np
import pytest
from effort import sample
from hypothesis import given, settings
from hypothesis import strategies as st
from support import PYSAT_SOLVERS, needs_solver, outside_solver, verdict

from pbenc import Grammar, InputError, LimitError, Model, Regular
from pbenc.formats.header import read_header

weights = st.lists(st.integers(-4, 6) | st.just(1000), min_size=6, max_size=6)
rows = st.tuples(
    weights | st.just([1] * 6), st.sampled_from(["__ge__", "__le__", "__eq__"]), st.integers(-2, 6)
)
problems = st.tuples(
    brute.regexes, st.lists(rows, max_size=2), weights | st.just([2] * 6), st.booleans()
)


def build(regex, constraints, costs, is_maximum):
    """A model of 2 by 3 cells, and the cost of each of its solutions by brute force."""

    def total(factors, word):
        return sum(factor for factor, symbol in zip(factors, word, strict=True) if symbol == "a")

    regex = ("choice", (regex, ("repeat", ("symbol", "a"), 0, None)))
    model = Model()
    x = model.matrix(2, 3, brute.SYMBOLS)
    model.add(Regular(brute.text(regex)), on=x.rows)
    for factors, relation, bound in constraints:
        model.add(getattr(x.count("a", weights=np.reshape(factors, (2, 3))), relation)(bound))
    objective = x.count("a", weights=np.reshape(costs, (2, 3))) - x[0, 0].count("b") + 7
    (model.maximize if is_maximum else model.minimize)(objective)
    words = brute.language({"S": regex}, [brute.SYMBOLS] * 3)
    cost_of = {
        word: total(costs, word) - (word[0] == "b") + 7
        for word in (first + second for first, second in product(words, repeat=2))
        if all(getattr(total(f, word), relation)(bound) for f, relation, bound in constraints)
    }
    return model, x.flatten(), cost_of, (max if is_maximum else min)(cost_of.values(), default=None)


def assert_solves(problem, solver, formulation):
    model, cells, cost_of, best = build(*problem)
    result = model.solve(solver, formulation=formulation)
    assert (result.status, result.cost) == ("optimal" if cost_of else "infeasible", best)
    assert not cost_of or cost_of[tuple(result[cells])] == best == result.bound


@settings(max_examples=sample(120))
@given(problems, st.sampled_from(["tight", "paper"]), st.sampled_from(PYSAT_SOLVERS))
def test_pysat_finds_the_optimum(problem, formulation, name):
    assert_solves(problem, f"pysat:{name}", formulation)


@pytest.mark.parametrize("solver", ["minisat+", "gecode"])
@settings(max_examples=sample(25))
@given(problems, st.sampled_from(["tight", "paper"]))
def test_outside_solvers_find_the_optimum(solver, problem, formulation):
    assert_solves(problem, needs_solver(solver), formulation)


@settings(max_examples=sample(40))
@given(problems)
def test_solutions_are_distinct_and_complete(problem):
    model, cells, cost_of, _ = build(*problem)
    assert sorted(tuple(solution[cells]) for solution in model.solutions()) == sorted(cost_of)


@settings(max_examples=sample(30))
@given(problems, st.sampled_from(["opb", "wcnf"]))
def test_a_files_optimum_plus_its_offset_is_the_cost(tmp_path, problem, ending):
    model, _, _, best = build(*problem)
    model.write(path := tmp_path / f"model.{ending}")
    status, cost = verdict(outside_solver("clasp", path))
    offset = read_header(path.read_bytes().splitlines(), "")["offset"]
    if best is None:
        assert status == "UNSATISFIABLE"
    else:
        # Where unit clauses keep every soft one, clasp sees no objective and prints no cost.
        assert (cost or 0) + offset == (-best if problem[-1] else best)


def test_constraints_go_on_rows_columns_slices_and_lists():
    model = Model()
    x = model.matrix(3, 3, [0, 1])
    one = Regular("0* 1 0*")
    model.add(one, on=x.rows)
    model.add(one, on=x.columns)
    model.add(Regular("0+"), on=[x[n, n] for n in range(3)])
    assert len(list(model.solutions())) == 2
    model.add(Regular("1 ."), on=x[0, 1:])
    result = model.solve()
    assert result[x] == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    assert result[x.count(1)] == 3


def test_symbols_may_be_tuples():
    model = Model()
    x = model.sequence(2, [(1, 2), (3, 4)])
    model.restrict(x[0], (3, 4))
    model.minimize(x.count((3, 4)))
    assert model.solve()[x] == [(3, 4), (1, 2)]


def test_palindromes_fall_back_to_the_graph_and_their_nfa_is_refused():
    palindromes = Grammar.parse("S -> a S a | b S b |")
    model = Model()
    word = model.sequence(60, "ab")
    model.add(palindromes, on=word)
    model.add(word.count("a") == 22)
    letters = model.solve()[word]
    assert (letters, letters.count("a")) == (letters[::-1], 22)
    graph = palindromes.unfold(60)
    with pytest.raises(
        LimitError, match=f"predicted to have {graph.predict_size().nfa_eps:,} states"
    ):
        graph.to_nfa()


def test_the_long_header_has_the_competitions_fields(tmp_path):
    model = Model()
    x = model.sequence(2, "ab")
    model.add(x.count("a", weights=[100, 28]) == 128)
    model.write(path := tmp_path / "model.opb", long_header=True)
    assert path.read_text().startswith("* #variable= 4 #constraint= 5 #equal= 1 intsize= 9\n")


def test_a_failed_write_leaves_the_old_file(write):
    path = write("model.mzn", "precious")
    model = Model()
    model.add(Regular("a*"), on=model.sequence(2, "a"), encoding="grammar")
    with pytest.raises(InputError, match="no grammar encoding"):
        model.write(path)
    assert [(file, file.read_text()) for file in path.parent.iterdir()] == [(path, "precious")]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda model, x: x.count("nigth"), "did you mean 'night'"),
        (lambda model, x: x.count("day") * 0.5 >= 1, "whole numbers"),
        (lambda model, x: x.count("day", weights=2**62), r"2\^60"),
        (lambda model, x: x.count("day", weights=np.iinfo(np.int64).min), r"2\^60"),
        (lambda model, x: 1 <= x.count("day") <= 2, "no truth value"),
        (lambda model, x: Model().add(x.count("day") >= 1), "another model"),
        (lambda model, x: model.add(Regular("day")), "which cells"),
        (lambda model, x: model.add(Regular("day"), on=x, strength="mild"), "strong, weak"),
        (lambda model, x: model.add(Regular("dya* nigth"), on=x), "cells hold"),
        (lambda model, x: model.solve("cplex"), "unknown solver"),
        (lambda model, x: model.solve("pysat:cadicl195"), "did you mean 'cadical195'"),
        (lambda model, x: model.write("model.lp"), "must end in"),
    ],
)
def test_mistakes_are_named(mistake, message):
    model = Model()
    with pytest.raises(InputError, match=message):
        mistake(model, model.sequence(3, ["day", "night"]))
