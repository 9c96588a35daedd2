"""The solution checker: against brute force, and against back ends with planted faults."""

import json
import re
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from itertools import product

import brute
import numpy as np
import pytest
from effort import sample
from expressive import SYMBOLS, Case
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import eventually

from pbenc import Automaton, Forbid, Grammar, Model, Regular, excess, read_formula, run_experiment
from pbenc.errors import InternalError
from pbenc.experiments.instances import FormulaInstance, ModelInstance
from pbenc.experiments.measure import measure
from pbenc.modelling.check import Checker
from pbenc.modelling.model import as_stated
from pbenc.runtime.result import Result

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")


def indices(word):
    return np.array([SYMBOLS.index(symbol) for symbol in word], np.int64)


def complaint(check, *arguments):
    try:
        check(*arguments)
    except InternalError as error:
        return str(error)
    return None


@pytest.mark.parametrize("seed", range(sample(60)))
def test_exactly_the_solutions_of_brute_force_pass(seed):
    case = Case(seed)
    checker, costs = Checker(case.model._statement()), case.costs()
    for grid in case.grids():
        solution = indices("".join(grid))
        if grid in costs:
            checker.check(solution, costs[grid])
            assert "whose cost is" in complaint(checker.check, solution, costs[grid] + 1)
        else:
            label = re.search(r"constraint '(\w+)'", complaint(checker.check, solution, 0))[1]
            assert not case.checks[label](grid)


def assert_judges(constraint, length, cyclic, expected, has_costs=True):
    """`expected` has the cost of each word that is legal as it stands, without rotation."""
    model = Model()
    x = model.sequence(length, SYMBOLS)
    if has_costs:
        model.minimize(model.cost(constraint, x, cyclic=cyclic))
    else:
        model.add(constraint, x, cyclic=cyclic)
    checker = Checker(model._statement())
    for word in product(SYMBOLS, repeat=length):
        turns = [word[cut:] + word[:cut] for cut in range(max(length * cyclic, 1))]
        least = min((expected[turn] for turn in turns if turn in expected), default=None)
        said = complaint(checker.check, indices(word), least)
        assert said is None if least is not None else "breaks the constraint" in said


@settings(max_examples=sample(150))
@given(brute.priced_regexes, st.integers(0, 4), st.booleans())
def test_regexes(regex, length, cyclic):
    regex = ("priced", regex, 1)
    expected = brute.least_costs({"S": regex}, [SYMBOLS] * length)
    assert_judges(Regular(brute.text(regex)), length, cyclic, expected, has_costs=length > 0)


@settings(max_examples=sample(150))
@given(brute.priced_automata(), st.integers(1, 4), st.booleans(), st.booleans())
def test_automata_of_both_kinds(description, length, cyclic, is_unfolded):
    automaton = Automaton.from_transitions(*description, SYMBOLS)
    language = automaton.unfold(length) if is_unfolded else automaton
    expected = brute.run_costs(*description, [SYMBOLS] * length)
    assert_judges(language, length, cyclic, expected, has_costs=language.cost is not None)


@settings(max_examples=sample(150))
@given(brute.regexes, st.integers(0, 4), st.booleans(), st.booleans())
def test_forbidden_windows(regex, length, cyclic, is_text):
    assume(not brute.language({"S": regex}, []))
    text, anything = brute.text(regex), ("repeat", ("any",), 0, None)
    somewhere = {"S": ("sequence", (anything, regex, anything))}
    expected = {
        word: 0
        for word in product(SYMBOLS, repeat=length)
        if not brute.language(somewhere, word * (12 // max(length, 1) if cyclic else 1))
    }
    assume(not cyclic or Forbid(text).longest_match([SYMBOLS]) in range(9))
    forbid = Forbid(text if is_text else Automaton.from_regex(text, SYMBOLS))
    assert_judges(forbid, length, cyclic, expected, has_costs=False)


def test_a_window_may_run_round_a_ring_many_times():
    expected = {word: 0 for word in product(SYMBOLS, repeat=2) if "c" in word}
    assert_judges(Forbid("[a b]{25}"), 2, True, expected, has_costs=False)


@pytest.mark.parametrize("cyclic", [False, True])
def test_a_predicate_counts_from_the_start_of_the_rotation(cyclic):
    grammar = Grammar.parse("S -> a* Run c*\nRun -> b+")
    odd = grammar.restrict("Run", lambda start, length: start == 1 and length % 2 == 1)
    assert_judges(odd, 4, cyclic, {tuple("abcc"): 0, tuple("abbb"): 0}, has_costs=False)


def test_a_declared_alphabet_bounds_the_wildcard():
    expected = dict.fromkeys(product("ab", repeat=2), 0)
    assert_judges(Grammar.parse("symbols a b\nS -> .*"), 2, False, expected, has_costs=False)


def test_equal_symbols_that_print_differently_are_one():
    model = Model()
    x = model.sequence(2, [0, 1])
    model.add(Grammar.parse("S -> True False", [False, True]), on=x)
    assert model.solve("pysat")[x] == [1, 0]


def test_a_long_ring_is_checked_in_one_pass():
    model = Model()
    x = model.sequence(100_000, SYMBOLS)
    model.add([Regular("c (a{2,5} b+)*"), Forbid("a{6} | c a* c")], on=x, cyclic=True)
    checker, word = Checker(model._statement()), "aab" * 16_667 + "c" + "aab" * 16_666
    checker.check(indices(word))
    assert "number 0" in complaint(checker.check, indices("b" + word[1:]))


PRICED = Regular("(a @1 | a @4 | b @2)*")
# Each states one thing that the rows `b a` and `a c` break.
BROKEN = {
    "restriction": lambda model, x: model.restrict(x[1], "a", "b"),
    "regex": lambda model, x: model.add(Regular("b ."), on=x),
    "automaton": lambda model, x: model.add(Automaton.from_regex("b a | a b"), on=x),
    "unfolded": lambda model, x: model.add(Automaton.from_regex("b a | a b").unfold(2), on=x),
    "grammar": lambda model, x: model.add(Grammar.parse("S -> b S | a"), on=x),
    "forbid": lambda model, x: model.add(Forbid("a c"), on=x),
    "ring": lambda model, x: model.add(Forbid("c a"), on=x, cyclic=True),
    "cell": lambda model, x: model.add(x[0, 0] != "b"),
    "condition": lambda model, x: model.add((x[0, 1] == x[1, 0]).implies(x[1, 1] == "a")),
    "sum": lambda model, x: model.add(x.count("a", weights=[2, 3]) == 4),
    "excess": lambda model, x: model.add(excess(x.count("a") - 1) + excess(-x.count("b")) <= 0),
    "order": lambda model, x: model.order(x),
    "priced word": lambda model, x: model.minimize(model.cost(PRICED, on=x)),
    "cost": lambda model, x: model.add(model.cost(PRICED, on=x[0]) <= 2),
}
JOB = {"solver": "highs", "encoding": "nfa", "strength": "strong", "formulation": "tight"}
JOB |= dict.fromkeys(["sequences", "sums", "at_most_one", "objective"])
JOB |= {"seed": None, "settings": {"time_limit": 60, "memory_mb": 4096}}


def plant(monkeypatch, word, cost=None, bound=None):
    """Every back end gives these symbols."""

    def search(spec, *_, **__):
        yield Result(np.pad(indices(word), (0, len(spec.allowed) - len(word))), cost, bound)

    monkeypatch.setattr("pbenc.modelling.solve.search_spec", search)
    monkeypatch.setattr("pbenc.experiments.measure.search_spec", search)
    monkeypatch.setattr("pbenc.modelling.solve.in_child", lambda *_: [indices(word)])


ROUTES = {
    "solve": lambda model: model.solve(),
    "progress": lambda model: model.solve(progress=lambda _: pytest.fail("it was not checked")),
    "solutions": lambda model: next(model.solutions()),
    "explain": lambda model: model.explain(),
    "experiment": lambda model: list(measure(JOB, ModelInstance(*as_stated(model)), {})),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("kind", BROKEN)
def test_a_planted_solution_is_caught_and_the_line_named(kind, route, monkeypatch):
    model = Model()
    BROKEN[kind](model, model.matrix(2, 2, SYMBOLS))
    plant(monkeypatch, "baac", cost=3 if kind == "priced word" else None)
    place = re.escape(f"{__file__}, line {BROKEN[kind].__code__.co_firstlineno}")
    with pytest.raises(InternalError, match=f"breaks the constraint at {place}"):
        ROUTES[route](model)


@pytest.mark.parametrize("route", ROUTES)
def test_a_symbol_outside_its_domain_is_caught(route, monkeypatch):
    model = Model()
    model.sequence(1, SYMBOLS)
    model.sequence(2, SYMBOLS, [None, "ab"])
    plant(monkeypatch, "ccc")
    with pytest.raises(InternalError, match=f"domain of cell 1 of those made at {__file__}"):
        ROUTES[route](model)


@pytest.mark.parametrize("route", ["solve", "progress", "experiment"])
def test_a_wrong_cost_is_caught(route, monkeypatch):
    model = Model()
    model.maximize(model.sequence(3, SYMBOLS).count("a"))
    plant(monkeypatch, "aab", cost=-3, bound=-3)
    with pytest.raises(InternalError, match="the cost 3 for a solution whose cost is 2"):
        ROUTES[route](model)


def test_a_fault_in_the_solvers_own_cost_of_a_word_is_caught(monkeypatch):
    model = Model()
    model.minimize(model.cost(PRICED, on=model.sequence(2, SYMBOLS)))
    plant(monkeypatch, "ab", cost=6)
    assert model.solve().cost == 3
    monkeypatch.setattr("pbenc.modelling.evaluate.least_cost", lambda constraint, word: 2)
    with pytest.raises(InternalError, match="the cost 2 for a solution whose cost is 3"):
        model.solve()


def wrongly_flattened(monkeypatch):
    """A model whose sums never reach the solvers."""
    model = Model()
    x = model.sequence(3, SYMBOLS)
    model.add([x[0] == "a", x.count("a") <= 1], label="one a")
    model.maximize(x.count("a"))
    spec, statement = as_stated(model)
    faulty = replace(spec, linear=())
    monkeypatch.setattr("pbenc.modelling.solve.flatten", lambda *_: faulty)
    monkeypatch.setattr("pbenc.experiment_api.as_stated", lambda _: (faulty, statement))
    return model


def test_a_fault_in_flattening_is_caught_by_its_label(monkeypatch):
    model = wrongly_flattened(monkeypatch)
    with pytest.raises(InternalError, match=r"'one a' at .* \(number 1 .*this is a bug in pbenc"):
        model.solve("pysat")
    (row,) = run_experiment(model, shuffles=0)
    assert (row["stopped"], row["cost"], row["solved"]) == ("crash", None, False)
    assert "breaks the constraint 'one a'" in row["error"]


@pytest.fixture
def scheduler(tmp_path):
    """The address of a Dask cluster of one worker, on this machine."""
    contact = tmp_path / "scheduler.json"
    options = ["--scheduler-file", contact, "--host", "127.0.0.1", "--no-dashboard"]
    options += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        for node in ["scheduler", "--port", "0"], ["worker", "--no-nanny"]:
            command = [sys.executable, "-m", "dask", *node, *options]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(stack.enter_context(process).kill)
        eventually(lambda: contact.exists() and contact.read_text().endswith("}"))
        yield json.loads(contact.read_text())["address"]


@pytest.mark.longest
def test_runs_on_a_cluster_are_checked(monkeypatch, scheduler):
    (row,) = run_experiment(wrongly_flattened(monkeypatch), shuffles=0, scheduler=scheduler)
    assert "breaks the constraint 'one a'" in row["error"]


@pytest.mark.parametrize(
    ("name", "text", "cost_of"),
    [
        ("a.cnf", "p cnf 3 2\n1 -2 0\n3 0\n", lambda a, b, c: None if a >= b and c else "broken"),
        (
            "a.wcnf",
            "h 1 2 0\n3 -1 0\n4 -2 3 0\n5 0\n",
            lambda a, b, c: 5 + 3 * a + 4 * (b > c) if a or b else "broken",
        ),
        (
            "a.opb",
            f"min: +2 x1 -3 ~x3 ;\n+{2**70} x1 +{2**70} x2 = {2**70} ;\n-1 x2 -1 x3 >= -1 ;\n",
            lambda a, b, c: 2 * a - 3 * (not c) if a != b and b + c < 2 else "broken",
        ),
    ],
)
def test_formulas_are_checked_in_their_own_variables(name, text, cost_of, write):
    certify, renamed = FormulaInstance(read_formula(write(name, text))).certify, [0, -3, 1, 2]
    for a, b, c in product([False, True], repeat=3):
        solution, cost = np.array([False, b, c, not a]), cost_of(a, b, c)
        if cost == "broken":
            assert "breaks constraint" in complaint(certify, solution, 0, np.array(renamed))
            continue
        certify(solution, cost, np.array(renamed))
        assert cost is None or "whose cost" in complaint(certify, solution, 99, np.array(renamed))


@pytest.mark.parametrize(("flipped", "cost"), [(False, 3), (False, 2), (True, 3)])
def test_an_experiment_checks_a_shuffled_formula(flipped, cost, write, monkeypatch):
    instance = FormulaInstance(read_formula(write("a.wcnf", "h 1 0\nh -2 0\nh 3 0\n3 2 0\n")))

    def search(formula, _):
        is_true = np.zeros(4, bool)
        for (literal,) in formula.clauses():
            is_true[abs(literal)] = (literal > 0) != flipped
        yield Result(is_true, cost)

    monkeypatch.setattr("pbenc.experiments.measure.search_formula", search)
    switches = {"variables": True, "polarity": True}
    job = JOB | {"seed": 3, "settings": JOB["settings"] | {"switches": switches}}
    said = complaint(list, measure(job, instance, {})) or "nothing"
    assert ("breaks constraint 1" if flipped else "cost is 3" if cost == 2 else "nothing") in said


def test_an_experiment_records_the_least_cost_of_the_word(monkeypatch):
    model = Model()
    model.minimize(model.cost(PRICED, on=model.sequence(2, SYMBOLS)))
    plant(monkeypatch, "ab", cost=6)
    assert ROUTES["experiment"](model)[-1]["cost"] == 3
    plant(monkeypatch, "ab", cost=6, bound=6)
    assert "contradicts a proof" in complaint(ROUTES["experiment"], model)
