"""The four choices are independent, take names or functions, and never change an answer."""

import json
from itertools import product

import numpy as np
import pytest
from effort import sample
from expressive import Case
from own_encoders import OWN, by_transitions, ladder, partial_sums
from pysat.formula import IDPool
from pysat.solvers import Minisat22

from pbenc import (
    Grammar,
    InputError,
    LimitError,
    Model,
    Regular,
    SolverError,
    limits,
    shuffle,
    to_clauses,
)
from pbenc.cnf.registry import Kind, registered

CHOICES = [(kind.value, each.name) for kind in Kind for each in registered(kind)] + [*OWN.items()]
IDS = [f"{kind}-{getattr(choice, '__name__', choice)}" for kind, choice in CHOICES]


def words_of(formula):
    """Every assignment of the cells that the clauses allow, as the index of each symbol."""
    cells, found = formula.cell_literals, set()
    with Minisat22(bootstrap_with=formula.clauses()) as solver:
        while solver.solve():
            true = np.isin(cells, solver.get_model()) & (cells != 0)
            assert (true.sum(axis=1) == 1).all()
            found.add(tuple(true.argmax(axis=1).tolist()))
            solver.add_clause((-cells[true]).tolist())
    return found


def week():
    model = Model()
    x = model.matrix(3, 4, ["off", "day", "night"])
    model.add(Regular("off* (day | night){1,3} off*"), on=x.rows)
    model.add(column.count("day") >= 1 for column in x.columns)
    model.add(x.count("day", weights=[1, 2, 3, 4]) + 5 * x.count("night") >= 19)
    model.minimize(x.count("day", "night"))
    return model


def recording(function, calls):
    def recorded(*arguments):
        calls.append(arguments)
        return function(*arguments)

    return recorded


@pytest.mark.parametrize(("kind", "choice"), CHOICES, ids=IDS)
def test_every_choice_gives_the_optimum(kind, choice):
    # Four days weigh 10, and two more shifts are needed for the other 9.
    result = week().solve("pysat", **{kind: choice})
    assert (result.status, result.cost) == ("optimal", 6)


@pytest.mark.parametrize("sums", [choice for kind, choice in CHOICES if kind == "sums"])
def test_sums_of_any_sign_and_relation_keep_their_solutions(sums):
    relations = np.less_equal, np.greater_equal, np.equal
    for seed in range(sample(60)):
        random, model = np.random.default_rng(seed), Model()
        domains = [random.permutation(4)[: random.integers(1, 5)].tolist() for _ in range(4)]
        x, words = model.sequence(4, range(4), domains), np.array(list(product(*domains)))
        for relation in random.choice(3, 2):
            table = random.integers(-6, 7, (4, 4)) * (random.random((4, 4)) < random.random())
            totals = table[np.arange(4), words].sum(axis=1)
            bound = int(random.choice(totals))
            words = words[relations[relation](totals, bound)]
            total = sum(x.count(symbol, weights=table[:, symbol]) for symbol in range(4))
            model.add([total <= bound, total >= bound, total == bound][relation])
        formula = model.to_formula(sums=sums)
        if seed % 2:
            formula = shuffle(formula, seed, literals=True, variables=True, polarity=True)
        assert words_of(formula) == set(map(tuple, words.tolist())), seed


@pytest.mark.parametrize("seed", range(sample(30)))
def test_functions_of_every_kind_keep_the_solutions_of_any_model(seed):
    model = Case(seed).model
    own = {kind: function for kind, function in OWN.items() if kind != "sequences"}
    assert words_of(model.to_formula(**own)) == words_of(model.to_formula(formulation="paper"))


def test_the_presets_are_their_choices():
    def clauses(**choices):
        return week().to_formula(**choices).clauses()

    paper = {"sequences": "paper", "objective": "plain", "sums": "pysat"}
    assert clauses(formulation="paper") == clauses(**paper) != clauses()
    assert len({str(clauses(**{kind: function})) for kind, function in OWN.items()}) == 4


def test_a_sum_gets_one_group_for_each_cell():
    model, calls = Model(), []
    x = model.sequence(3, "abc")
    model.add(3 * x.count("a") + 5 * x.count("b") + x.count("c") <= 8)
    formula = model.to_formula(sums=recording(partial_sums, calls))
    formula.clauses()
    ((groups, bound, _),) = calls
    # Less the 1 that each cell weighs anyway, and halved.
    assert groups == [[(1, a), (2, b)] for a, b, _ in formula.cell_literals.tolist()]
    assert bound == 2


def test_one_constraint_has_an_encoder_of_its_own():
    model, own, others = Model(), [], []
    x = model.sequence(6, "ab")
    model.add(x.count("a") <= 3)
    model.add(x.count("a") >= 2, encoding=recording(partial_sums, own))
    model.add(x[:5].count("a") <= 2)
    model.minimize(x.count("a"))
    formula = model.to_formula(sums=recording(partial_sums, others), objective="totalizer")
    assert len(words_of(shuffle(formula, 1))) == 25
    assert [call[1] for call in own] == [4]
    assert sorted(call[1] for call in others) == [2, 3]


def test_a_grammar_reaches_a_function_as_an_automaton():
    grammar, pool = Grammar.parse("S -> a S b | a b"), IDPool()
    literals = [{symbol: pool.id((at, symbol)) for symbol in "ab"} for at in range(4)]
    clauses = to_clauses(grammar, literals, pool, sequences=by_transitions, at_most_one=ladder)
    with Minisat22(bootstrap_with=clauses) as solver:
        words = product("ab", repeat=4)
        accepted = [w for w in words if solver.solve([literals[n][s] for n, s in enumerate(w)])]
    assert accepted == [tuple("aabb")]
    with pytest.raises(InputError, match="by_transitions takes an automaton"):
        to_clauses(grammar, literals, pool, sequences=by_transitions, encoding="grammar")


def test_layers_start_and_finals_describe_the_runs():
    automaton = Regular("a* b a*").unfold(3)
    states = {automaton.start}
    for layer in automaton.layers[1:]:
        states = {target for source, _, target in automaton.transitions() if source in states}
        assert states == set(layer)
    assert (len(automaton.layers), sorted(states)) == (4, automaton.finals)
    empty = Regular("a a").unfold(1)
    assert (empty.start, empty.finals, list(map(len, empty.layers))) == (None, [], [0, 0])


def test_a_header_names_only_what_differs_from_the_preset(tmp_path):
    week().write(path := tmp_path / "week.cnf", sums=partial_sums, sequences="compact")
    (line,) = (line for line in path.read_text().splitlines() if "options=" in line)
    assert json.loads(line.partition("= ")[2]) == {"formulation": "tight", "sums": "partial_sums"}


def test_a_choice_that_is_not_used_draws_a_note(tmp_path):
    with pytest.warns(UserWarning, match="sums=partial_sums is ignored: .* keeps sums as they are"):
        week().write(tmp_path / "week.opb", sums=partial_sums)
    with pytest.warns(UserWarning, match="at_most_one=ladder is ignored: highs takes no clauses"):
        assert week().solve("highs", at_most_one=ladder).cost == 6


@pytest.mark.workers
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda groups, bound, pool: None, "must return a list of clauses, not None"),
        (lambda groups, bound, pool: [1, 2], "returned 1 as a clause"),
        (lambda groups, bound, pool: [[1, 0]], r"returned \[1, 0\] as a clause"),
        (lambda groups, bound, pool: [[pool.top]], "not an input, nor from the pool"),
        (lambda groups, bound, pool: groups[99], r"raised IndexError at .*line \d+"),
    ],
)
def test_a_faulty_function_is_named(function, message):
    with pytest.raises(InputError, match=f"the encoder <lambda> .*{message}"):
        week().solve("pysat", sums=function)


def test_clauses_that_allow_too_much_are_caught_and_blamed():
    with pytest.raises(SolverError, match="check_encoding") as caught:
        week().solve("pysat", sums=lambda groups, bound, pool: [])
    assert "bug in pbenc" not in str(caught.value)


def test_a_function_obeys_the_limit_on_literals():
    size = sum(map(len, week().to_formula(sums=partial_sums).clauses()))
    with limits(literals=size - 100), pytest.raises(LimitError):
        week().to_formula(sums=partial_sums).clauses()


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"sequences": "compct"}, "unknown encoding 'compct' for sequences; did you mean"),
        ({"sequences": "circuits"}, "choose from compact"),
        ({"objective": "a.b"}, "choose from plain, totalizer"),
        ({"sums": 3}, "sums must be a name or a function"),
        ({"at_most_one": partial_sums}, r"function of \(literals, pool\), but partial_sums takes"),
    ],
)
def test_a_wrong_choice_is_refused(choices, message):
    with pytest.raises(InputError, match=message):
        week().to_formula(**choices)


def test_a_wrong_encoding_of_one_constraint_is_refused_at_once():
    model = Model()
    x = model.sequence(4, "ab")
    with pytest.raises(InputError, match="unknown encoding 'atuo' for sums"):
        model.add(x.count("a") <= 2, encoding="atuo")
    with pytest.raises(InputError, match="give your own encoder as sequences="):
        model.add(Regular("a* b*"), on=x, encoding=by_transitions)
