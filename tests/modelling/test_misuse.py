"""What modellers write by habit either works, or is refused with what to write in its place."""

import inspect
import warnings
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import product

import numpy as np
import pytest
from pysat.formula import IDPool
from pysat.solvers import Solver
from support import needs_solver

import pbenc
from pbenc import (
    Automaton,
    Forbid,
    Grammar,
    InputError,
    Model,
    Regular,
    Table,
    excess,
    maximum,
    minimum,
    to_clauses,
)
from pbenc.planner.outcome import Outcome

pytestmark = pytest.mark.filterwarnings("error::pbenc.errors.InputWarning")


@pytest.fixture
def model():
    return Model()


@pytest.fixture
def x(model):
    return model.sequence(4, "ab")


IDIOMS = {
    r"model.holds\(constraint": [
        *("Regular('a') & c", "c | Regular('a')", "c.implies(Forbid('a'))", "total + grammar"),
        *("grammar + 1", "sum([grammar])", "-nfa", "nfa & c", "grammar ^ nfa"),
    ],
    r"joins two constraints.*write Regular\('b'\)": ["Regular('a') | 'b'", "nfa & 'b'"],
    "model.cost of each": ["model.cost(Regular('a @1') | Regular('b @1'), on=x)"],
    r"write Table\(\.\.\.\)": ["model.add(Table, on=x)"],
    "must be a list": ["Table('ab')", "Table([1, 2])", "Table([{'a', 'b'}])", "Table([[['a']]])"],
    "a Table for each length": ["Table(['ab', 'abb'])"],
    "length 2, but the sequence has 4": ["model.add(~Table(['ab']), on=x)"],
    r"wildcard='\*'": ["model.add(Table(['a*bb']), on=x)"],
    "choose another wildcard": ["model.add(Table([[None]]), on=model.sequence(1, [None, 1]))"],
    "minimised, or bounded above": [
        *("model.maximize(abs(total - 2))", "abs(excess(total))", "maximum(-excess(total), 1)"),
        *("model.add(abs(total) + abs(total - 1) >= 2)", "model.minimize(minimum(total, 1))"),
    ],
    "needs a sum or more": ["maximum()", "minimum([])"],
    "must be numbers": ["maximum(total, 'a')", "n + 'a'", "n <= 'a'", "n[0] * [[1], 2]"],
    "except in an objective": [
        *("total <= 1.5", "0.5 * total >= 1", "x.score([0.5, 1]) == 1", "excess(total - 0.5)"),
        *("abs(0.5 * total)", "maximum(total, 0.5)"),
    ],
    r"maximize\(total, precision=": ["model.maximize(x.score([0.5, 1]))"],
    "precision must be": [
        f"model.minimize(total, precision={p})" for p in (0, -1, "np.nan", "'a'")
    ],
    "coarser precision": ["model.minimize(total, precision=1e-300)"],
    "model.restrict, or clip": ["x.score([-np.inf, 0.5])", "total * np.nan"],
    "last axis": ["x.score(1)", "x.score([1])", "x.score(np.ones((2, 4)))", "x.score(np.eye(2))"],
    "as a dict": ["pbenc.join(x, n).score([1, 2])"],
    "assume takes conditions": [
        "model.solve(assume=[grammar])",
        "model.incremental().solve(total)",
    ],
    "hint=earlier.solution": ["model.solve(hint=['a'])", "model.solve(hint={0: 'a'})"],
    "in the hint": ["model.solve(hint={x: 'ab'})", "model.solve(hint={x[0]: 'c'})"],
    "the seed must be": ["model.solve(seed=-1)", "model.solve(seed=2**31)"],
    "with pysat, not": ["model.incremental('highs')", "model.solutions(solver='auto')"],
    "takes no assumptions": ["model.incremental('pysat:kissat')"],
    "cannot hold 0": ["x.score({0: 1})"],
    "hold NaN": ["Table([[np.nan]])"],
    "a condition already": ["model.holds(c, x)"],
    "constraint comes first": ["model.holds(x, grammar)", "model.add(x, grammar)"],
    "each pair of sums": ["model.add(pbenc.AllDifferent(), on=n + 1)"],
    "numpy.maximum does not take": ["np.maximum(n[0], 1)"],
    r"pbenc.maximum\(x\)": ["np.max(n)", "(n + 1).min()"],
    "has no": ["model.__iadd__(c)"],
    "product of sums": ["n[0] * n[1]", "n * n", "total * n[0]", "c * n"],
    r"cell.score\(": ["n / 2", "n[0] % 2", "n ** 2", "2 ** n[0]", "(n + 1) // 2"],
    "do not fit": ["n + n[:2]", "n * [1, 2]"],
    "cannot multiply": ["n @ [1, 2]", "n[0] @ 2"],
    "no axis": ["n.sum(axis=1)"],
    "takes no argument": ["pbenc.AllDifferent(x)"],
    "only model.add and model.holds": ["pbenc.propagate(~pbenc.AllDifferent(), ['ab'])"],
    "on=x.rows": ["model.add(pbenc.AllDifferent())", "model.holds(grammar, None)"],
    "add up excesses": ["total ** 2", "2 ** total", "pow(c, 2)"],
    "multiply the other side": ["total / 2", "total // 2", "6 / total", "total / total"],
    "list its values": ["total % 2", "divmod(total, 2)"],
    r"maximum\(a, b\)": ["max(total, 0)", "min(total, 2 * total)", "max([total, c])"],
    r"cell.isin\(": [
        "x[0] < x[1]",
        "x[0] >= 2",
        "3 > x",
        "max(x)",
        "min(x[0], x[1])",
        "x[0] in 'ab'.split('b')",
    ],
    r"x.score\(table\)": [
        *("x[0] + x[1]", "x[0] - 1", "2 * x[0]", "sum(x)", "-x[0]", "abs(x[0])"),
        *("total + x[0]", "total <= x[0]", "np.arange(4) * x", "np.arange(4) @ x", "excess(x[0])"),
    ],
    "bind tighter": ["x[0] == 'a' & x[1] == 'b'", "total >= 1 | total <= 0", "~total", "~x[0]"],
    r"conditions.sum\(\)": ["(x == 'a') >= 2", "3 * (x == 'a')", "sum(x.reshape(2, 2) == 'a')"],
    "cannot be compared": ["model.add((x == 'a') == (x == 'b'))", "model.add((x == 'a') != 1)"],
    "'c' is not a symbol": ["model.add((x[0] == 'c') == 1)"],
    "first != second": ["c ^ c"],
    r"result\[": ["int(total)", "range(total)", "[3, 5][x[0]]", "float(x[0])"],
    "indexed by whole numbers": ["x[x[0]]", "x['a']", "x[1.0]", "x[:1.5]", "x[total]"],
    "single cell": ["len(x[0])", "list(x[0])", "not x[0]"],
    r"model.add\(x\[0\] == 'a'\)": ["x.__setitem__(0, 'a')"],
    "compare it": ["model.add(total)", "model.add(x[0])", "model.add(n + 1)"],
    r"write Regular\('a\*'\)": ["model.add('a*', on=x)"],
    "the function print.*progress=print": ["model.solve(print)"],
    r"Grammar.read\(path\)": ["Grammar.parse(__import__('pathlib').Path('day.rules'))"],
    "True or False": ["model.add(Regular('a*'), on=x, cyclic='no')"],
    "0 or more": ["model.solutions(-1)"],
    "reshape": ["x.reshape(3)", "model.add(Regular('a*'), on=x.reshape(1, 2, 2))"],
    "an objective is a sum": ["model.minimize(True)", "model.minimize(0.5)", "model.maximize(x)"],
    "hashable": ["Automaton.from_transitions([([0], 'a', 1)], [1], [1])"],
    "print alike": ["model.add(Regular('[^1]'), on=model.sequence(1, [1, '1']))"],
}


@pytest.mark.parametrize(
    ("code", "idiom"), [(code, idiom) for idiom, codes in IDIOMS.items() for code in codes]
)
def test_the_error_gives_the_idiom(code, idiom, model, x):
    own = {"model": model, "x": x, "total": x.count("a"), "c": x[0] == "a"}
    own |= {"grammar": Grammar.parse("S -> a"), "nfa": Automaton.from_regex("a")}
    own["n"] = model.sequence(3, range(3))
    with pytest.raises(InputError, match=idiom):
        eval(code, globals() | own)


def test_the_idioms_are_right(model, x):
    total, other = x.count("a"), x[:2].count("b")
    square = sum((2 if k else 1) * excess(total - k) for k in range(4))
    for solution in model.solutions():
        a, b = solution[[total, other]]
        assert solution[[square, other + excess(total - other)]] == [a**2, max(a, b)]


def test_lists_and_arrays_still_take_cells_and_conditions(model, x):
    cells, conditions = [x[0]], []
    cells += x[1:]
    conditions += x == "a"
    model.add(np.array(conditions))
    model.add(np.sum([+cell.count("a") for cell in np.array(cells, object)]) == 4)
    assert model.solve("pysat")[cells] == ["a"] * 4
    with pytest.raises(IndexError):
        x[4]


def test_a_constraint_that_pythons_and_drops_draws_a_warning(model, x):
    first, second = Forbid("a a"), Forbid("b b")
    with pytest.warns(UserWarning, match="drop a constraint"):
        model.add(first and second, on=x)
    model.add(first or second, on=x)
    if first:
        model.add(second, on=x)


@cache
def an_incremental_solver():
    return Model().incremental()


def right_calls(folder):
    """Each public function, with arguments that work."""
    model, grammar = Model(), Grammar.parse("S -> a b @1")
    x, nfa, both = model.sequence(2, "ab"), Automaton.from_regex("a b"), [["a"], ["b"]]
    layered, graph = nfa.unfold(2), grammar.unfold(2)
    (rules := folder / "a.rules").write_text("S -> a")
    (demand := folder / "a.csv").write_text("a\n1\n")
    problem, formula = pbenc.load_problem(demand, rules=rules), model.to_formula()
    pbenc.write_formula(formula, folder / "b.cnf")
    return [
        (partial(pbenc.load_problem, rules=rules), demand),
        (pbenc.solve_roster, problem),
        (pbenc.save_roster, Outcome(problem, pbenc.Status.UNKNOWN), folder / "r.csv"),
        (pbenc.read_formula, folder / "b.cnf"),
        (pbenc.write_formula, formula, folder / "a.cnf"),
        (pbenc.shuffle, formula, 1),
        (pbenc.to_dot, nfa),
        (pbenc.draw, nfa, folder / "a.dot"),
        (pbenc.run_experiment, []),
        *((each.unfold, 2, both) for each in (grammar, nfa, Regular(nfa), Forbid(nfa))),
        *((each.accepts, "ab") for each in (grammar, nfa, layered)),
        *((each, nfa) for each in (nfa.union, nfa.intersect, Regular, Forbid)),
        *(
            (each, x.count("a"))
            for each in (model.minimize, model.maximize, excess, maximum, minimum)
        ),
        *((each,) for each in (model.solve, model.explain, model.solutions, model.to_formula)),
        *((each, "a") for each in (x.count, x.isin, Automaton.from_regex)),
        *((each, grammar, x) for each in (model.add, model.cost, model.holds)),
        *((each, x) for each in (model.order, pbenc.join)),
        (Table, ["ab"]),
        (Grammar.parse, "S -> a"),
        (Grammar.read, rules),
        (grammar.restrict, "S", max),
        (Automaton.from_transitions, [(0, "a", 1)], [0], [1]),
        (Automaton.from_table, [[1]], 1, [1]),
        (layered.simplify, both),
        (layered.intersect, layered),
        (layered.complement,),
        (layered.sample,),
        (graph.predict_size().stack_graph, 0),
        (graph.to_pushdown().to_epsilon_nfa().stack, 1),
        (pbenc.propagate, nfa, both),
        (to_clauses, nfa, [{"a": 1}, {"b": 2}], IDPool()),
        (model.matrix, 1, 2, "ab"),
        (model.sequence, 2, "ab"),
        (model.restrict, x, "a", "b"),
        (model.write, folder / "a.opb"),
        (model.incremental,),
        (an_incremental_solver().solve,),
        (grammar.parse_tree, "ab"),
        (x.reshape, 2),
        (x.score, [1, 2]),
    ]


@pytest.mark.longest
@pytest.mark.slow
def test_a_wrong_type_for_any_argument_is_an_input_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wrong = [
        object(),
        1.5,
        None,
        [[[1]]],
        [1],
        {1: [2]},
        print,
        b"a",
        np.array(1),
        np.eye(2),
        "?",
        1,
    ]
    refused = 0
    for place, (function, *right) in enumerate(right_calls(tmp_path)):
        signature, is_changed = inspect.signature(function), True
        for (name, parameter), value in product(signature.parameters.items(), wrong):
            # A call that is not refused may change its model.
            if is_changed:
                function, *right = right_calls(tmp_path)[place]
            is_changed = True
            call = signature.bind(*right)
            call.arguments[name] = (value,) if parameter.kind == parameter.VAR_POSITIONAL else value
            with warnings.catch_warnings(action="ignore"):
                try:
                    function(*call.args, **call.kwargs)
                except InputError:
                    refused, is_changed = refused + 1, False
                except Exception as error:
                    pytest.fail(f"{function}({name}={value!r}) raised {error!r}")
    assert refused > 800


@pytest.mark.parametrize("options", [{"encoding": "dfa"}, {"strength": "weak"}])
def test_options_that_a_condition_ignores_draw_one_warning(options, model, x):
    with pytest.warns(UserWarning, match=f"{next(iter(options))}=.* is ignored") as notes:
        model.add([x.count("a") <= 2, x == "b"], **options)
    assert [note.filename for note in notes] == [__file__]
    assert model.solve("pysat")[x] == ["b"] * 4


@pytest.mark.parametrize("solver", ["auto", "highs", "pysat", "minisat+", "gecode"])
def test_sums_of_nothing(solver, model, x):
    model.add(Regular("a* b*"), on=x)
    model.add([sum([]) <= 1, np.sum([]) == 0, (x[:0] == "a").sum() == 0])
    model.minimize(sum([]))
    result = model.solve(needs_solver(solver))
    assert (result.status, result.cost) == ("optimal", 0)
    model.maximize(sum([]) + 3)
    assert model.solve(solver).cost == 3
    model.add([True, sum([]) >= 1], label="nobody can")
    assert model.solve(solver).status == "infeasible"
    assert [(each.label, each.index) for each in model.explain(solver)] == [("nobody can", 1)]


def test_a_truth_value_that_came_from_comparing_cells_draws_a_warning(model, x):
    with pytest.warns(UserWarning, match="plain True.*same object"):
        model.add(all(a != b for a, b in zip(x[:2], x[2:], strict=True)))
    model.add(sum([]) <= 1)


def test_whole_numbers_of_any_type(model, x):
    model.add(2.0 * x.count("b") >= np.float32(2))
    mixed = [Fraction(4, 2), Decimal(0), 2**55 + 1, 1.0]
    model.minimize(x.count("a", weights=np.array([1.0, -2, 3, -4])) + x.count("b", weights=mixed))
    assert model.solve("pysat").cost == -1
    assert model.solve("pysat")[x[2:].count("a", weights=mixed[2:])] == 2**55 + 2
    rows = Automaton.from_transitions(np.array([[0, 5, 1, 3.0]]), [0], [1])
    table = Automaton.from_table(np.ones((1, 1)), 1, [1], costs=np.full((1, 1), 2.0))
    assert (rows.transitions(), table.transitions()) == ([(0, 5, 1, 3)], [(0, 1, 0, 2)])


@pytest.mark.parametrize("weight", [np.nan, np.inf, 1j, "1", None, 1e30])
def test_other_weights_are_refused(weight, x):
    with pytest.raises(InputError, match=r"must be numbers|must be finite|2\^60"):
        x.count("a", weights=[1, 1, 1, weight])


def test_a_state_may_be_in_no_transition():
    moves = [("start", "a", "accept"), ("start", "b", "other")]
    assert Automaton.from_transitions(moves, ["start", 8], ["accept", 9]).unfold(1).count() == 1
    with pytest.warns(UserWarning, match="did you mean 'other'"):
        Automaton.from_transitions(moves, ["start"], ["accept", "otehr"])
    with pytest.warns(UserWarning, match="the final state 9 is in no transition"):
        assert Automaton.from_transitions(moves, ["start"], [9]).unfold(1).is_empty
    with pytest.raises(InputError, match="did you mean 'start'"):
        Automaton.from_transitions(moves, ["strat"], ["accept"])


def test_new_variables_are_numbered_from_the_top(model):
    x = model.sequence(10, "ab")
    assert model.to_formula().top == model.to_formula().variables == 20
    model.add(x.count("a") == 5)
    formula = model.to_formula()
    assert formula.top == max(abs(n) for clause in formula.clauses() for n in clause) > 20
    for sign in 1, -1:
        with Solver(bootstrap_with=formula.clauses()) as solver:
            assert solver.solve([sign * (formula.top + 1)])


def test_the_top_counts_variables_in_no_clause(write):
    assert pbenc.read_formula(write("a.cnf", "p cnf 9 1\n1 0\n")).top == 9


@pytest.mark.parametrize(
    ("literals", "pool", "message"),
    [
        ([[1, 2]], IDPool(), r"dict\(zip\(symbols, row\)\)"),
        (np.array([[1, 2]]), IDPool(), r"dict\(zip\(symbols, row\)\)"),
        ({0: {"a": 1}}, IDPool(), "each item is a dict"),
        ([{"a": 1}], 7, r"IDPool\(start_from=top \+ 1\)"),
        ([{"a": 1}], IDPool, "not the class IDPool"),
        ([{"a": True}], IDPool(), "True is not a DIMACS literal"),
        ([{"a": 2, "b": np.False_}], IDPool(), "False is not a DIMACS literal"),
    ],
)
def test_clauses_need_literals_and_a_pool(literals, pool, message):
    with pytest.raises(InputError, match=message):
        to_clauses(Regular("a"), literals, pool)


@pytest.mark.parametrize("priced", [Regular("a @2"), Grammar.parse("S -> a @2")])
def test_clauses_say_that_they_leave_out_costs(priced):
    with pytest.warns(UserWarning, match="the constraint's costs are left out"):
        assert [5] in to_clauses(priced, [{"a": np.int64(5)}], IDPool(), cyclic=True)


def test_values_of_other_types_that_plainly_mean_something_are_taken(tmp_path):
    model = Model()
    x = model.sequence(2.0, "ab")
    model.add(Regular("a b"), on=x, cyclic="yes")
    assert len(list(model.solutions())) == 2
    assert model.solve(time_limit=np.array(60.0), progress=0).status == "feasible"
    assert Grammar.parse("S -> a b").accepts(reversed("ba"))
    (demand := tmp_path / "a.csv").write_text("till\n1\n")
    assert pbenc.load_problem(demand, staff=3.0, sheet=0).staff == 3
    with pytest.raises(InputError, match="cyclic must be True or False, not 'no'"):
        model.add(Regular("a b"), on=x, cyclic="no")


def test_the_reductions_of_numpy_on_conditions():
    model = Model()
    is_a = model.matrix(2, 2, "ab") == "a"
    model.add(np.sum(is_a) == 3)
    assert len(list(model.solutions())) == 4
    for reduce in np.any, np.all, partial(np.sum, axis=0), lambda c: c.any():
        with pytest.raises(InputError, match=r"write .*sum\(\)"):
            reduce(is_a)
