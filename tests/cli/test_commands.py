"""The commands, as a user runs them."""

import json
import os
import pty
import re
import signal
import subprocess

import pytest
from effort import some
from rich.cells import cell_len
from support import (
    INSTANCES,
    PBENC,
    SMALL_DEMAND,
    SMALL_RULES,
    eventually,
    needs_solver,
    outside_solver,
    pbenc,
    pbenc_json,
    program,
    refusal,
    session_processes,
    shared,
    verdict,
)

COMMANDS = ["solve", "check", "generate", "encode", "decode", "shuffle"]
COMMANDS += ["sizes", "count", "draw", "experiment", "report"]


@pytest.fixture
def small(write):
    return write("demand.csv", SMALL_DEMAND), "--rules", write("day.rules", SMALL_RULES)


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command):
    assert f"pbenc {command}" in pbenc(command, "--help").stdout


def test_generate_is_seeded_and_solves(tmp_path):
    pbenc("generate", "--seed", 3, "-o", path := tmp_path / "demand.csv")
    assert path.read_text() == pbenc("generate", "--seed", 3).stdout != pbenc("generate").stdout
    answer = pbenc_json("solve", path)
    assert (answer["status"], answer["activities"]) == ("optimal", ["till", "floor"])
    assert len(answer["roster"]) == answer["staff"]
    worked = sum(symbol in ("till", "floor") for row in answer["roster"] for symbol in row)
    assert worked == answer["cost"] == answer["bound"]


# The shop's week is not proved in a minute, so it has a test of its own.
EXAMPLES = {*INSTANCES.glob("*.csv"), *INSTANCES.glob("*.toml")}
# These two take their whole time limit.
EXAMPLES -= {INSTANCES / "shop_week.toml", INSTANCES / "care_home.toml"}


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(EXAMPLES), ids=lambda p: p.name)
@pytest.mark.workers
def test_each_example_solves_and_fits_80_columns(path):
    lines = pbenc("solve", path).stdout.splitlines()
    assert lines[0].startswith("optimal")
    assert max(map(cell_len, lines)) <= 80
    assert not any("\x1b" in line for line in lines)


def test_the_timeline_reads_without_colour(write):
    rules = write(
        "day.rules", "symbols rest pause\nDay -> rest* $activity{2} pause $activity rest*"
    )
    demand = write("demand.csv", "till\n0\n1\n1\n1\n1\n")
    shown = pbenc("solve", demand, "--rules", rules, "--staff", 1, "--allow-shortfall").stdout
    assert shown.splitlines()[3:8] == [
        "Employee 1 TTTTppTT",
        "",
        "till  need  1 1 1 1",
        "     cover  1 1 0 1",
        "     short      !",
    ]
    assert "till, 00:45-01:00: needs 1, has 0" in shown


def test_progress_is_shown_on_a_terminal_alone(small):
    ours, theirs = pty.openpty()
    command = [*PBENC, "solve", *map(str, small), "--json"]
    environment = os.environ | {"TERM": "xterm"}
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=environment, check=True
    )
    assert re.search(r"best .* bound .* s", os.read(ours, 1 << 16).decode())
    assert json.loads(done.stdout)["status"] == "optimal"
    (line,) = pbenc("solve", *small).stderr.splitlines()
    assert line.startswith("note: read ")


@pytest.mark.workers
def test_too_few_staff_is_explained(small):
    answer = pbenc_json("solve", *small, "--staff", 2, expect=1)
    assert (answer["status"], answer["roster"]) == ("infeasible", None)
    assert answer["explanation"]["staff_needed"] == 3
    shown = pbenc("solve", *small, "--staff", 2, expect=1).stdout
    assert "till needs 2 from 00:45 to 01:00" in shown
    assert "3 staff would do" in shown


@pytest.mark.slow
@pytest.mark.parametrize("solver", some(["pysat", "pysat:kissat", "gecode", "minisat+", "highs"]))
def test_a_time_limit_stops_each_solver(solver):
    arguments = "solve", shared("retail/shoe_6_1"), "--staff", 19, "--time-limit", 2, "--json"
    done = subprocess.run(
        [*PBENC, *map(str, arguments), "--solver", needs_solver(solver)], capture_output=True
    )
    answer = json.loads(done.stdout)
    assert (answer["status"], done.returncode) in (("unknown", 1), ("feasible", 0))
    assert answer["bound"] == 488


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "pysat", "minisat+"])
@pytest.mark.workers
def test_ctrl_c_ends_a_solve_and_its_children(solver):
    instance = shared("retail/shoe_9_7" if solver == "auto" else "retail/shoe_2_10")
    command = [
        *PBENC,
        "solve",
        instance,
        "--solver",
        needs_solver(solver),
        "--formulation",
        "paper",
    ]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE) as process:
        eventually(
            lambda: (
                len(names := session_processes(process.pid)) > 1
                and (solver in names or solver != "minisat+")
            )
        )
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() == 130
        assert b"Traceback" not in process.stderr.read()
    assert session_processes(process.pid) == []


@pytest.mark.slow
@pytest.mark.parametrize("formulation", ["tight", "paper"])
@pytest.mark.parametrize(
    ("solver", "ending"),
    [("minisat+", "opb"), ("clasp", "opb"), ("sat4j", "opb"), ("clasp", "wcnf")],
)
def test_encode_solve_outside_and_decode(small, write, tmp_path, solver, ending, formulation):
    expected = pbenc_json("solve", *small)
    pbenc("encode", *small, "--formulation", formulation, "-o", model := tmp_path / f"day.{ending}")
    small[0].unlink()
    output = outside_solver(solver, model)
    offset = int(re.search(r"^[*c] offset= (\d+)$", model.read_text(), re.MULTILINE)[1])
    assert verdict(output) == ("OPTIMUM FOUND", expected["cost"] - offset)
    decoded = pbenc_json("decode", model, write("answer.txt", output))
    assert [decoded[key] for key in ("status", "cost", "staff")] == ["optimal", expected["cost"], 3]


@pytest.mark.slow
@pytest.mark.parametrize("number", [5, 8])
def test_minisat_proves_the_published_optimum_from_the_written_file(number, write, tmp_path):
    pbenc("encode", shared(f"retail/shoe_1_{number}"), "-o", model := tmp_path / "day.opb")
    decoded = pbenc_json("decode", model, write("answer.txt", outside_solver("minisat+", model)))
    assert (decoded["status"], decoded["cost"]) == ("optimal", {5: 96, 8: 82}[number])


def test_decode_refuses_what_is_not_a_solution(small, write, tmp_path):
    pbenc("encode", *small, "-o", model := tmp_path / "day.opb")
    assert "no 's' line" in refusal("decode", model, write("cut.txt", "c parsing\n"))
    assert "not a solution" in refusal(
        "decode", model, write("other.txt", "s OPTIMUM FOUND\nv x1\n")
    )
    assert "not written by" in refusal("decode", write("foreign.opb", "+1 x1 >= 1 ;\n"), model)
    refuted = pbenc_json("decode", model, write("none.txt", "s UNSATISFIABLE\n"), expect=1)
    assert refuted["status"] == "infeasible"


def test_written_models_do_not_depend_on_the_hash_seed(small, tmp_path):
    contents = set()
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        pbenc(
            "encode", INSTANCES / "clinic.toml", "-o", path := tmp_path / "day.opb", env=environment
        )
        contents.add(
            (path.read_bytes(), pbenc("solve", *small, "--solver", "pysat", env=environment).stdout)
        )
    assert len(contents) == 1


def test_bad_input_gets_one_message(small, write, tmp_path):
    demand = small[0]
    assert "nowhere.csv: cannot read it" in refusal("solve", "nowhere.csv")
    assert "bad.csv, line 3, column 1: the demand -1 is negative" in refusal(
        "solve", write("bad.csv", "till\n1\n-1\n")
    )
    assert "bad.rules, line 2" in refusal(
        "solve", demand, "--rules", write("bad.rules", "\nDay -> (rest")
    )
    assert "unknown solver 'cplex'" in refusal("solve", demand, "--solver", "cplex")
    assert "staff=2,000" in refusal("solve", demand, "--staff", 10**9)
    assert "did you mean 'staff'" in refusal("solve", demand, "--limit", "staf=3")
    assert "not overwritten" in refusal("solve", demand, "-o", demand)
    assert "no folder" in refusal("encode", demand, "-o", tmp_path / "absent" / "day.opb")
    bare = pbenc("solve", demand, "--solver", "minisat+", expect=2, env={"PATH": str(tmp_path)})
    assert "apt-get install minisat+" in bare.stderr


def test_count(write):
    rules = write("brackets.rules", "S -> open S close S |")
    assert pbenc("count", rules, "--length", 10).stdout == "42\n"
    assert (
        len(pbenc("count", "--regex", ".*", "--symbols", "a,b", "--length", 20_000).stdout) == 6022
    )
    assert "stacks=5" in refusal("count", rules, "--length", 10, "--limit", "stacks=5")
    assert "either" in refusal("count", "--length", 3)


@pytest.mark.parametrize(
    "stage", ["graph", "pushdown", "nfa_eps", "nfa", "min_nfa", "dfa", "min_dfa"]
)
def test_graphviz_draws_every_stage(stage, write, tmp_path):
    program("dot")
    rules = write("odd.rules", "S -> 'say \"hi\" \\' S | b")
    pbenc("draw", rules, "--length", 3, "--stage", stage, "-o", picture := tmp_path / "stage.svg")
    assert "say &quot;hi&quot; \\" in picture.read_text()
