"""Conditions, sums, costs and conflicts, as a modeller meets them."""

import pickle

import brute
import numpy as np
import pytest
from effort import sample
from hypothesis import given, settings
from hypothesis import strategies as st

from pbenc import (
    Automaton,
    Forbid,
    Grammar,
    InputError,
    Model,
    Regular,
    SolverError,
    excess,
    join,
    propagate,
)

SHIFTS = ["day", "night", "off"]
AMBIGUOUS = Regular("(. @1 | . .)*")
PRICED = Regular("(day @1 | night @3 | off)*")


@pytest.fixture
def model():
    return Model()


@pytest.fixture
def x(model):
    return model.matrix(2, 3, SHIFTS)


def test_cells_and_constraints_can_be_kept_in_lists_and_dicts(x):
    a, b, row = x[0, 0], x[0, 1], x[1]
    assert [row, a, "label", None, [1], Model().sequence(1, "a")[0], x, b].index(b) == 7
    assert a not in [b, row]
    assert row in (x, x[0], row)
    assert a != b
    assert {a: 1, b: 2, row: 3}[b] == 2
    constraints = [x.count("day") >= 1, x.count("off") == 2, a == "day"]
    assert (
        constraints.index(constraints[2])
        == 2
        == {c: n for n, c in enumerate(constraints)}[constraints[2]]
    )


def test_arrays_of_cells_compare_element_by_element(model, x):
    model.add((x[:, :-1] == "night").implies(x[:, 1:] == "off"))
    model.add(x[0] != x[1])
    model.add(np.str_("night") == x[1, 0])
    model.maximize(3 * (x == "night").sum() + sum(np.int64(2) * c for c in x[0].isin("day", "off")))
    result = model.solve()
    assert (result.cost, result[x[1] == "night"]) == (13, [True, False, True])


def test_a_long_sum_is_added_up_once_and_pickles(model):
    x = model.sequence(20_000, "ab")
    total = sum(cell == "a" for cell in x)
    doubled = total
    for _ in range(30):
        doubled += doubled
    model.add(x == "a")
    model, total, doubled = pickle.loads(pickle.dumps((model, total, doubled)))
    assert model.solve("pysat")[[total, doubled]] == [20_000, 20_000 << 30]


def test_join_puts_history_before_each_row(model, x):
    before = model.matrix(2, 1, SHIFTS, [["night"]])
    model.add(Forbid("night [day off]"), on=join(before, x))
    assert model.solve()[join(x[0], [x[1, 2]], x[1, 0])] == ["night"] * 5


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda model, x: (x[0, 0] == "day") and (x[0, 1] == "day"), "no truth value"),
        (lambda model, x: 1 if x[0, 0] != "day" else 0, "no truth value"),
        (lambda model, x: any(x[0] == "day"), "no truth value"),
        (lambda model, x: not x[0] == "day", "no truth value"),  # noqa: SIM201
        (lambda model, x: model.add(x[0, 0] == "nigth"), "did you mean 'night'"),
        (lambda model, x: sum(cell != "nigth" for cell in x[0]), "did you mean 'night'"),
        (lambda model, x: x.count("day") + (x[0, 0] == "nigth"), "did you mean 'night'"),
        (lambda model, x: (x[0, 0] == "day").implies(x[0, 1] == "nigth"), "did you mean 'night'"),
        (lambda model, x: (x[0, 0] == "day") & "off", "combines with another"),
        (lambda model, x: (x[0, 0] == "day") * (x[0, 1] == "day"), "use &"),
        (lambda model, x: model.add(x[0] == x[:, 0]), "do not fit"),
        (lambda model, x: model.add(x[0, 0] == "day", on=x), "takes no 'on'"),
        (lambda model, x: model.maximize(excess(x.count("day"))), "can only be minimised"),
        (lambda model, x: model.minimize(3 - excess(x.count("day"))), "can only be minimised"),
        (lambda model, x: model.add(excess(x.count("day")) >= 1), "bounded above"),
        (lambda model, x: model.add(~(excess(x.count("day")) <= 1)), "bounded above"),
        (
            lambda model, x: model.add(model.cost(AMBIGUOUS, on=x) == 4),
            r"model.cost\(...\) can only",
        ),
        (lambda model, x: excess(4 - model.cost(AMBIGUOUS, on=x)), "bounded above"),
        (lambda model, x: (x[0, 0] == "day") | (excess(x.count("day")) <= 1), "bounded above"),
        (lambda model, x: model.cost(Regular("day*"), on=x), "has no costs"),
        (lambda model, x: model.cost(PRICED, on=x[:, :0]), "one cell or more"),
        (lambda model, x: join(x, x[0]), "cannot be joined"),
    ],
)
def test_misuse_is_named(model, x, misuse, message):
    with pytest.raises(InputError, match=message):
        misuse(model, x)


@settings(max_examples=sample(100))
@given(brute.priced_grammars, brute.domain_lists(least=1, most=4), st.integers(0, 8))
def test_a_bound_on_a_grammars_cost_prunes_exactly(rules, domains, most):
    rules = {"Top": ("priced", ("rule", "S"), 0), **rules}
    cheap = [word for word, cost in brute.least_costs(rules, domains).items() if cost <= most]
    grammar = Grammar.parse(brute.rules_text(rules))
    nfa = grammar.unfold(len(domains)).to_nfa().reduce()
    for constraint in [grammar, *[nfa] * (not nfa.is_empty)]:
        assert propagate(constraint, domains, max_cost=most) == brute.supports(cheap, len(domains))


@settings(max_examples=sample(100))
@given(brute.priced_automata(), brute.domain_lists(least=1, most=4), st.integers(-3, 8))
def test_a_bound_on_an_automatons_cost_prunes_exactly(description, domains, most):
    cheap = [word for word, cost in brute.run_costs(*description, domains).items() if cost <= most]
    automaton = Automaton.from_transitions(*description, brute.SYMBOLS)
    assert propagate(automaton, domains, max_cost=most) == brute.supports(cheap, len(domains))


def test_a_conflict_shows_labels_and_lines(model, x):
    model.add(Forbid("night day"), on=x.rows)
    model.add(x.count("off") <= 5)
    assert model.explain() is None
    for day in range(3):
        model.add(x[:, day].count("day", "night") == 2, label=f"cover on day {day}")
    model.restrict(x[1, 1], "night", "off")
    model.add(x[:, 2] != "night", label="no nights at the end")
    head, *lines = str(conflict := model.explain()).splitlines()
    assert head == "These cannot all hold:"
    assert [line.rpartition(": ")[2].strip() for line in lines] == [
        'model.add(Forbid("night day"), on=x.rows)  [1]',
        "cover on day 1",
        "cover on day 2",
        'model.restrict(x[1, 1], "night", "off")',
        "no nights at the end  [1]",
    ]
    first = conflict.constraints[0]
    assert lines[0].startswith(f"  {__file__}, line {first.line}: ")
    assert (first.label, first.file, first.index) == (None, __file__, 1)
    with pytest.raises(SolverError, match="time ran out"):
        model.explain(time_limit=0)
