"""`pbenc solve --competition` keeps to the rules of the SAT, MaxSAT and PB competitions."""

import json
import os
import signal
import subprocess
import sys
from itertools import combinations

import pytest
from support import INSTANCES, PBENC, eventually, pbenc, refusal, run_solver, session_processes

HOLES = 14
SEATS = [range(1 + HOLES * n, 1 + HOLES * (n + 1)) for n in range(HOLES + 1)]
CLASHES = [(-a, -b) for hole in zip(*SEATS, strict=True) for a, b in combinations(hole, 2)]


def lines_of(clauses, prefix=""):
    return "".join(f"{prefix}{' '.join(map(str, clause))} 0\n" for clause in clauses)


def pigeons(write):
    """One pigeon stays out. That is found at once, and no resolution proof of it is short."""
    top = f"p wcnf {SEATS[-1][-1]} {len(CLASHES) + len(SEATS)} 99\n"
    return write("pigeons.wcnf", top + lines_of(CLASHES, "99 ") + lines_of(SEATS, "1 "))


def of_kind(kind, text):
    return [line[2:] for line in text.splitlines() if line[0] == kind]


def start(*arguments):
    command = [*PBENC, "solve", "--competition", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)


def check_seating(printed):
    costs, (bits,) = list(map(int, of_kind("o", printed))), of_kind("v", printed)
    true = {variable for variable, bit in enumerate(bits, 1) if bit == "1"}
    assert of_kind("s", printed) == ["SATISFIABLE"]
    assert len(bits) == SEATS[-1][-1]
    assert not any({-a, -b} <= true for a, b in CLASHES)
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1] == sum(true.isdisjoint(seats) for seats in SEATS)


@pytest.mark.parametrize(
    ("name", "text", "status", "cost", "verdict", "values"),
    [
        ("f.cnf", "p cnf 2 2\n-1 0\n1 2 0\n", 10, None, "SATISFIABLE", "-1 2 0"),
        ("f.cnf", "p cnf 1 2\n-1 0\n1 0\n", 20, None, "UNSATISFIABLE", None),
        ("f.wcnf", "h 1 2 0\n3 -1 0\n2 -2 0\n1 3 0\n", 30, 2, "OPTIMUM FOUND", "011"),
        ("f.wcnf", "p wcnf 2 2 9\n9 1 0\n9 -2 0\n", 30, 0, "OPTIMUM FOUND", "10"),
        ("f.wcnf", "h -1 0\n5 0\n0 1 0\n", 30, 5, "OPTIMUM FOUND", "0"),
        ("f.wcnf", f"h 1 0\n{2**62} -1 0\n", 30, 2**62, "OPTIMUM FOUND", "1"),
        ("f.wcnf", "c nothing\n", 30, 0, "OPTIMUM FOUND", ""),
        ("f.wcnf", "h 0\n1 1 0\n", 20, None, "UNSATISFIABLE", None),
        ("f.opb", "min: -2 x1 -3 x2 ;\n-1 x1 -1 x2 >= -1 ;\n", 30, -3, "OPTIMUM FOUND", "-x1 x2"),
        ("f.opb", "+2 x1 -1 x2 >= 2 ;\n", 10, None, "SATISFIABLE", "x1 -x2"),
        ("f.opb", "+1 x1 x2 >= 1 ;\n", 2, None, "UNSUPPORTED", None),
        ("f.opb", "soft: 5 ;\n[2] +1 x1 >= 1 ;\n", 2, None, "UNSUPPORTED", None),
    ],
)
def test_lines_and_exit_status(name, text, status, cost, verdict, values, write):
    printed = pbenc("solve", write(name, text), "--competition", expect=status).stdout
    assert {line[:2] for line in printed.splitlines()} <= {"c ", "o ", "s ", "v "}
    assert of_kind("o", printed)[-1:] == ([] if cost is None else [str(cost)])
    assert of_kind("s", printed) == [verdict]
    assert of_kind("v", printed) == ([] if values is None else [values])


@pytest.mark.slow
@pytest.mark.workers
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_sigterm_gives_the_best_solution(send, write, tmp_path):
    saved = tmp_path / "answer.json"
    with start(pigeons(write), "--solver", "pysat", "-o", saved) as process:
        first = process.stdout.readline()
        send(process.pid, signal.SIGTERM)
        printed = first + process.stdout.read()
    assert (first[:2], process.returncode) == ("o ", 10)
    check_seating(printed)
    assert str(json.loads(saved.read_text())["cost"]) == of_kind("o", printed)[-1]
    eventually(lambda: not session_processes(process.pid))


@pytest.mark.slow
def test_sigterm_is_passed_to_an_outside_solver(write, tmp_path):
    ready = tmp_path / "ready"
    solver = write(
        "patient.py",
        "import signal, sys, time\n"
        "signal.signal(signal.SIGTERM, lambda *_: sys.exit(print('s UNKNOWN\\nv 01')))\n"
        f"open({str(ready)!r}, 'w'); time.sleep(600)\n",
    )
    path = write("f.wcnf", "h 1 2 0\n1 -1 0\n4 -2 0\n")
    with start(path, "--solver", f"run:{sys.executable} {solver} {{wcnf2022}}") as process:
        eventually(ready.exists)
        process.terminate()
        printed = process.stdout.read()
    assert (of_kind("o", printed), of_kind("v", printed), process.returncode) == (["4"], ["01"], 10)


@pytest.mark.longest
@pytest.mark.slow
def test_the_time_limit_gives_clasps_best_solution(write):
    options = "--solver", run_solver("clasp", "{wcnf}"), "--time-limit", 3
    check_seating(pbenc("solve", pigeons(write), "--competition", *options, expect=10).stdout)


def test_sigterm_while_the_file_is_read(tmp_path):
    os.mkfifo(path := tmp_path / "slow.cnf")
    # Opening the pipe waits until pbenc has opened it too.
    with start(path) as process, path.open("w"):
        process.terminate()
        assert (process.stdout.read(), process.wait()) == ("s UNKNOWN\n", 0)


def test_no_answer_in_time(write):
    head = f"p cnf {SEATS[-1][-1]} {len(CLASHES) + len(SEATS)}\n"
    path = write("pigeons.cnf", head + lines_of([*CLASHES, *SEATS]))
    printed = pbenc("solve", path, "--competition", "--time-limit", 0, expect=0).stdout
    assert (of_kind("s", printed), of_kind("v", printed)) == (["UNKNOWN"], [])


def test_a_solver_that_fails_midway_leaves_its_best_solution(write, tmp_path):
    once = tmp_path / "once"
    solver = write("once.py", f"open({str(once)!r}, 'x'); print('s SATISFIABLE\\nv -1 2 0')")
    path = write("f.opb", "min: +1 x1 +4 x2 ;\n+1 x1 +1 x2 >= 1 ;\n")
    options = "--competition", "--solver", f"run:{sys.executable} {solver} {{cnf}}"
    done = subprocess.run([*PBENC, "solve", path, *options], capture_output=True, text=True)
    assert (of_kind("o", done.stdout), of_kind("v", done.stdout)) == (["4"], ["-x1 x2"])
    assert (done.returncode, "gave no answer" in done.stderr) == (2, True)


def test_refusals(write):
    assert "takes an OPB" in refusal("solve", INSTANCES / "bakery.csv", "--competition")
    assert "no JSON" in refusal("solve", write("f.cnf", "p cnf 0 0\n"), "--competition", "--json")
