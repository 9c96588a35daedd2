"""Constraints in the real CP-SAT, CPMpy and MiniZinc, against brute force."""

import json
import pickle
import re
import sys
from itertools import pairwise, product
from random import Random

import pytest
from combined import constraint, words
from effort import sample
from expressive import SYMBOLS
from support import ROOT, library, program, run

from pbenc import (
    Automaton,
    Forbid,
    Grammar,
    InputError,
    Regular,
    Table,
    add_to_cpsat,
    to_cpmpy,
    to_minizinc,
)

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

# Each is on three values from -1 to 3, of which it names only some.
NUMERIC = [
    (Forbid("1 2"), lambda word: (1, 2) not in pairwise(word)),
    (Regular("[^0] . -1"), lambda word: word[0] != 0 and word[2] == -1),
    (Grammar.parse("S -> 1 S 2 | [0-1]"), lambda word: word in [(1, 0, 2), (1, 1, 2)]),
    (Grammar.parse("symbols 1 3\nS -> . 3 ."), lambda word: word[1] == 3 and {*word} <= {1, 3}),
    (
        Automaton.from_table([[1, 2], [0, 2]], 1, [2]),
        lambda w: w in [(1, 1, 2), (1, 2, 2), (2,) * 3],
    ),
    (Table([(0, None, 3)], allowed=False), lambda word: word[::2] != (0, 3)),
]
NUMBERS = list(product(range(-1, 4), repeat=3))


def drawn(seed):
    """A constraint, the keywords for it, its length, and its words as places among the symbols."""
    draw = Random(seed)
    length, cyclic = draw.choice([1, 3, 4, 4]), draw.random() < 0.2
    made, accepts = constraint(draw, length, draw.randrange(3), cyclic)
    encoding = draw.choice([None, "nfa", "dfa", *["grammar"] * 3 * isinstance(made, Grammar)])
    legal = {tuple(map(SYMBOLS.index, word)) for word in words(length) if accepts(word)}
    return made, {"cyclic": cyclic, "encoding": encoding}, length, legal


@pytest.fixture
def cp_model():
    return library("ortools.sat.python.cp_model")


def by_cpsat(cp_model, model, expressions):
    found, solver = set(), cp_model.CpSolver()

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.add(tuple(map(self.value, expressions)))

    solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
    assert solver.solve(model, Collector()) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return found


def test_cpsat_on_integers_and_on_literals(cp_model):
    for seed in range(sample(60)):
        (made, keywords, length, legal), model = drawn(seed), cp_model.CpModel()
        if seed % 2:
            x = [model.new_int_var(0, 2, "") for _ in range(length)]
            add_to_cpsat(made, model, x, symbols=SYMBOLS, **keywords)
        else:
            literals = [{s: model.new_bool_var("") for s in SYMBOLS} for _ in range(length)]
            add_to_cpsat(made, model, literals, **keywords)
            x = [own["b"] + 2 * own["c"] for own in literals]
        assert by_cpsat(cp_model, model, x) == legal, seed


@pytest.mark.parametrize(("made", "accepts"), NUMERIC)
def test_cpsat_reads_numbers_as_themselves(made, accepts, cp_model):
    model = cp_model.CpModel()
    x = [
        model.new_int_var(-1, 3, ""),
        model.new_int_var(0, 4, "") - 1,
        model.new_int_var(-1, 3, ""),
    ]
    add_to_cpsat(made, model, x)
    assert by_cpsat(cp_model, model, x) == set(filter(accepts, NUMBERS))


def test_cpsat_with_constants_negations_and_shared_symbols(cp_model):
    model = cp_model.CpModel()
    b, n = model.new_bool_var(""), model.new_int_var(0, 3, "")
    add_to_cpsat(Regular("on on off"), model, [1, n, ~b], symbols={0: "off", 1: "on", 3: "on"})
    add_to_cpsat(Regular("off on"), model, [{"on": ~b, "off": b}, {"on": True}])
    assert by_cpsat(cp_model, model, [b, n]) == {(1, 1), (1, 3)}


@pytest.fixture
def cpmpy():
    return library("cpmpy")


def by_cpmpy(cpmpy, constraints, x):
    found = set()

    def record():
        found.add(tuple(x.value().tolist()))
        assert all(each.value() for each in constraints)

    cpmpy.Model(constraints, cpmpy.sum(x) >= -9).solveAll(display=record)
    return found


def test_cpmpy_posted_negated_and_implied(cpmpy):
    for seed in range(sample(24)):
        made, keywords, length, legal = drawn(seed)
        x = cpmpy.intvar(0, 2, shape=(length,))
        holds = to_cpmpy(made, x, symbols=SYMBOLS, **keywords)
        every = set(product(range(3), repeat=length))
        assert by_cpmpy(cpmpy, [holds], x) == legal, seed
        assert by_cpmpy(cpmpy, [~holds], x) == every - legal, seed
        either = {word for word in every if word[0] or word in legal}
        assert by_cpmpy(cpmpy, [(x[0] == 0).implies(holds)], x) == either, seed


def test_cpmpy_counts_constraints_on_numbers_and_tells_them_apart(cpmpy):
    x = cpmpy.intvar(-1, 3, shape=3)
    every = pickle.loads(pickle.dumps([to_cpmpy(made, x) for made, _ in NUMERIC]))
    x = cpmpy.cpm_array(every[0].args)
    expected = {word for word in NUMBERS if sum(accepts(word) for _, accepts in NUMERIC) == 3}
    assert by_cpmpy(cpmpy, [cpmpy.sum(every) == 3], x) == expected
    b = cpmpy.boolvar(shape=2)
    assert by_cpmpy(cpmpy, [to_cpmpy(Regular("0 1 1"), [b[0], 1, ~b[1]])], b) == {(0, 0)}


def by_minizinc(predicate, domain, length, use, folder):
    (folder / "rule.mzn").write_text(predicate)
    (folder / "model.mzn").write_text(
        f'include "rule.mzn";\narray[0..{length - 1}] of var {domain}: x;\n'
        f'constraint {use};\nsolve satisfy;\noutput [show(array1d(x)), "\\n"];'
    )
    done = run(program("minizinc"), "--solver", "gecode", "-a", folder / "model.mzn")
    assert re.search("^=====", done.stdout, re.MULTILINE), done.stderr
    return {tuple(json.loads(line)) for line in re.findall(r"\[.*\]", done.stdout)}


def test_minizinc_posted_and_negated(tmp_path):
    for seed in range(sample(21)):
        made, keywords, length, legal = drawn(seed)
        text = to_minizinc(made, length, "rule", symbols=dict(enumerate(SYMBOLS)), **keywords)
        assert by_minizinc(text, "0..2", length, "rule(x)", tmp_path) == legal, seed
        others = {w for w in product(range(3), repeat=length) if (w in legal) == (w[0] == 0)}
        assert by_minizinc(text, "0..2", length, "x[0] != 0 <-> not rule(x)", tmp_path) == others


@pytest.mark.parametrize("encoding", [None, "nfa"])
def test_minizinc_reads_numbers_as_themselves(encoding, tmp_path):
    for made, accepts in NUMERIC:
        text = to_minizinc(made, 3, "rule", encoding=encoding)
        assert ("regular(" in text) == (encoding is None)
        assert by_minizinc(text, "-1..3", 3, "rule(x)", tmp_path) == set(filter(accepts, NUMBERS))


def test_a_stored_predicate_still_runs(tmp_path):
    text = (ROOT / "tests" / "stored" / "v1" / "predicate.mzn").read_text()
    assert text.splitlines()[:2] == to_minizinc(Regular("off* day+"), 3, "rule").splitlines()[:2]
    assert by_minizinc(text, "1..3", 3, "rule(x)", tmp_path) == {(1, 1, 2), (1, 2, 2), (2, 2, 2)}


def test_mistakes_are_named(cp_model, cpmpy):
    model, named = cp_model.CpModel(), Regular("off* day")
    x = [model.new_int_var(1, 2, "") for _ in range(2)]
    for call, message in [
        (lambda: add_to_cpsat(named, model, x), r"symbols=\['off', 'day'\]"),
        (lambda: add_to_cpsat(named, x, model), "variables must be a list"),
        (lambda: add_to_cpsat(named, cp_model.CpModel, x), "must be a CpModel"),
        (lambda: add_to_cpsat(Regular("1"), model, [x]), "must be CP-SAT's"),
        (lambda: add_to_cpsat(named, model, [{"day": x[0]}]), "must hold literals"),
        (lambda: add_to_cpsat(named, model, x, symbols={"off": 0}), "as its keys"),
        (lambda: add_to_cpsat("1*", model, x), "write Regular"),
        (lambda: to_cpmpy(Regular("1"), cpmpy.intvar(0, 1, shape=(2, 2))), "for row in x"),
        (lambda: add_to_cpsat(Regular("0 1"), model, dict(enumerate(x))), "not a dict"),
        (lambda: add_to_cpsat(Table([("off", "day")]), model, x), "say which symbol"),
        (lambda: add_to_cpsat(Regular("1 1"), cp_model.CpModel(), x), "not one of this cp_model"),
        (lambda: to_cpmpy(Regular("1"), x), "one row of CPMpy's"),
        (lambda: to_minizinc(named, 2, "a rule"), "must be an identifier"),
        (lambda: to_minizinc(named, "rule", 2), "length must be"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    with pytest.warns(UserWarning, match="values that stand for no symbol"):
        add_to_cpsat(Grammar.parse("S -> off day", ["off", "day"]), model, x)


def test_the_libraries_stay_optional():
    code = (
        "import sys; sys.modules.update(cpmpy=None, ortools=None); import pbenc\n"
        "pbenc.add_to_cpsat; pbenc.to_minizinc(pbenc.Regular('1'), 1, 'p')\n"
        "pbenc.to_cpmpy(pbenc.Regular('1'), [1])"
    )
    assert run(sys.executable, "-c", code).stderr.endswith("not installed: pip install cpmpy\n")
