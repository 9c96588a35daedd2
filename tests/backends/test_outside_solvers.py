"""`run:COMMAND`: real solvers are understood, and a faulty one is never believed."""

import json
import shlex
import sys

import pytest
from support import SMALL_DEMAND, SMALL_RULES, eventually, pbenc, pbenc_json, run, run_solver

from pbenc import InputError, Model, SolverError


@pytest.fixture
def day(write):
    return write("demand.csv", SMALL_DEMAND), "--rules", write("day.rules", SMALL_RULES)


@pytest.fixture
def program(write):
    """A solver from the text of a Python script."""
    return lambda text, *words: (
        "run:" + shlex.join([sys.executable, str(write("s.py", text)), *words])
    )


def one_cell():
    """Variable 1 says that the cell is a, which costs 3, and variable 2 that it is b."""
    model = Model()
    cell = model.sequence(1, "ab")
    model.minimize(3 * cell.count("a") + 5 * cell.count("b"))
    return model


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clasp", "sat4j"])
def test_a_roster_and_an_experiment(name, day, tmp_path):
    solver, best = run_solver(name), pbenc_json("solve", *day)["cost"]
    answer = pbenc_json("solve", *day, "--solver", solver)
    assert (answer["status"], answer["cost"]) == ("optimal", best)
    grid = "--encoding", "nfa", "--strength", "weak", "--shuffles", 1
    pbenc("experiment", *day, "--solver", solver, *grid, "-o", tmp_path)
    runs = map(json.loads, (tmp_path / "runs.jsonl").read_text().splitlines())
    assert [(r["solver"], r["status"], r["cost"]) for r in runs] == [(solver, "optimal", best)] * 2


@pytest.mark.parametrize(
    ("printed", "message"),
    [
        ("s OPTIMUM FOUND\nv x1 x2", "breaks 1 of the formula's constraints"),
        ("s SATISFIABLE\nv -x1 -x2", "breaks 1 of the formula's constraints"),
        ("o 3\ns OPTIMUM FOUND\nv -x1 x2", "optimum as 3, but its solution costs 5"),
        ("o 3\ns UNSATISFIABLE", "gives a cost, and then"),
        ("s OPTIMUM FOUND", "no 'v' line"),
        ("s UNSUPPORTED", "unknown verdict"),
        ("usage: solver FILE", "no 's' line.*usage: solver FILE"),
        ("", "printed nothing"),
    ],
)
def test_a_faulty_answer_is_refused(printed, message, program):
    with pytest.raises(SolverError, match=message):
        one_cell().solve(program(f"print({printed!r})"))


@pytest.mark.parametrize(
    ("printed", "status", "cost"),
    [("o 1\ns SATISFIABLE\nv -x1 x2", "feasible", 5), ("s UNKNOWN", "unknown", None)],
)
def test_the_cost_is_computed_and_only_a_claim_is_a_proof(printed, status, cost, program):
    result = one_cell().solve(program(f"print({printed!r})"))
    assert (result.status, result.cost) == (status, cost)


@pytest.mark.parametrize("placeholder", ["{}", "{wcnf}", "{wcnf2022}"])
def test_a_model_that_comes_with_unknown_is_kept(placeholder, program):
    result = one_cell().solve(program("print('o 5\\ns UNKNOWN\\nv -1 2')", placeholder))
    assert (result.status, result.cost) == ("feasible", 5)


def test_a_broken_model_that_comes_with_unknown_is_only_noted(program):
    with pytest.warns(UserWarning, match="breaks 1 of .* no answer"):
        assert one_cell().solve(program("print('s UNKNOWN\\nv x1 x2')")).status == "unknown"


@pytest.mark.longest
@pytest.mark.slow
@pytest.mark.parametrize(
    ("on_sigterm", "verdict"), [("SIG_DFL", ""), ("SIG_IGN", "s OPTIMUM FOUND\\nv x1")]
)
def test_a_solution_printed_before_the_time_limit_is_kept(on_sigterm, verdict, program):
    script = (
        f"import signal, time; signal.signal(signal.SIGTERM, signal.{on_sigterm})\n"
        f"print('o 5\\nv -x1 x2\\n{verdict}', end='', flush=True); time.sleep(600)"
    )
    result = one_cell().solve(program(script), time_limit=3)
    assert (result.status, result.cost) == ("feasible", 5)


@pytest.mark.parametrize("placeholder", ["{wcnf}", "{wcnf2022}"])
@pytest.mark.parametrize(
    ("clauses", "cost", "true"),
    [("9 1 2 0\n3 -1 0\n2 -2 0", 2, [2]), ("9 1 2 0\n1 -1 0\n2 -2 0", 1, [1])],
)
def test_rc2_leaves_unused_variables_out_of_its_bits(placeholder, clauses, cost, true, write):
    rc2 = shlex.join([sys.executable, "-m", "pysat.examples.rc2", "-vv", "--vnew"])
    path = write("f.wcnf", f"p wcnf 12 3 9\n{clauses}\n")
    answer = pbenc_json("solve", path, "--solver", f"run:{rc2} {placeholder}")
    assert (answer["status"], answer["cost"]) == ("optimal", cost)
    assert [literal for literal in answer["solution"] if literal > 0] == true


def test_the_placeholder_for_the_wcnf_of_2022(program, tmp_path):
    script = "import shutil, sys; shutil.copy(*sys.argv[1:]); print('s OPTIMUM FOUND\\nv 10')"
    result = one_cell().solve(program(script, "{wcnf2022}", str(seen := tmp_path / "seen")))
    assert (result.status, result.cost) == ("optimal", 3)
    assert {line.split()[0] for line in seen.read_text().splitlines()} == {"c", "h", "3", "5"}


def test_no_shell_reads_the_command(program, tmp_path):
    seen = tmp_path / "seen.json"
    script = (
        f"import json, sys; json.dump(sys.argv[1:], open({str(seen)!r}, 'w')); print('s UNKNOWN')"
    )
    one_cell().solve(program(script) + " --in={wcnf} 'two words' $HOME ; *")
    first, *others = json.loads(seen.read_text())
    assert (first[:5], first[-5:], others) == ("--in=", ".wcnf", ["two words", "$HOME", ";", "*"])


@pytest.mark.longest
@pytest.mark.slow
def test_at_the_time_limit_a_wrapped_solver_gives_its_best_and_ends(write):
    solver = write(
        "patient.py",
        "import signal, sys, time\n"
        "signal.signal(signal.SIGTERM, lambda *_: sys.exit(print('s SATISFIABLE\\nv -x1 x2')))\n"
        "time.sleep(600)\n",
    )
    wrapper = write("wrapper.sh", f"{sys.executable} {solver}\ntrue\n")
    result = one_cell().solve(f"run:sh {wrapper}", time_limit=3)
    assert (result.status, result.cost) == ("feasible", 5)
    eventually(lambda: not run("pgrep", "-f", solver).stdout)


@pytest.mark.parametrize(
    ("solver", "error", "message"),
    [
        ("run:", InputError, "which program"),
        ("run:clasp 'open", InputError, "no closing quotation"),
        ("run:clasp {} {cnf}", InputError, "only one file"),
        ("run:clasp {wcnf22}", InputError, "{wcnf22} is not one of .*{wcnf2022}"),
        ("run:no-such-solver {}", SolverError, "'no-such-solver' is not a program"),
    ],
)
def test_a_bad_command_is_refused(solver, error, message):
    with pytest.raises(error, match=message):
        one_cell().solve(solver)
