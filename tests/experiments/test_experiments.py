"""Experiments lose nothing, mix nothing, and report what they ran."""

import csv
import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from support import (
    PBENC,
    SMALL_DEMAND,
    SMALL_RULES,
    eventually,
    needs_solver,
    pbenc,
    refusal,
    run,
    run_solver,
    session_processes,
    shared,
)

ONE_MODEL = "--encoding", "nfa", "--strength", "strong"


@pytest.fixture
def command(write, tmp_path):
    instance, rules = write("demand.csv", SMALL_DEMAND), write("day.rules", SMALL_RULES)
    return "experiment", instance, "--rules", rules, "-o", tmp_path / "out"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "out" / "runs.jsonl"


def runs(log):
    return list(map(json.loads, log.read_text().split("\n")[:-1])) if log.exists() else []


def logged(log, *changes):
    base = {"format": 1, "instance": "day", "encoding": "nfa", "strength": "strong", "setup": "s"}
    base |= {
        "formulation": "paper",
        "solver": "minisat+",
        "status": "optimal",
        "cost": 9,
        "bound": 9,
    }
    base |= {"solve_seconds": 1.0, "conflicts": 10}
    log.parent.mkdir()
    log.write_text(
        "".join(json.dumps(base | {"ordering": n} | c) + "\n" for n, c in enumerate(changes))
    )
    return log.parent


def test_a_grid_over_every_solver_agrees(command, log):
    solvers = [needs_solver(name) for name in ("pysat", "minisat+", "gecode", "highs", "auto")]
    flags = [word for name in solvers for word in ("--solver", name)]
    pbenc(*command, *flags, "--encoding", "dfa", "--strength", "weak", "--shuffles", 1, "--jobs", 2)
    records = runs(log)
    assert sorted(record["solver"] for record in records) == sorted([*solvers, "pysat", "minisat+"])
    assert len({(record["status"], record["cost"], record["bound"]) for record in records}) == 1
    shuffled = next(r for r in records if (r["solver"], r["ordering"]) == ("minisat+", 1))
    assert shuffled["status"] == "optimal"
    for key in "encode_seconds", "solve_seconds", "conflicts", "variables", "constraints", "seed":
        assert shuffled[key] is not None
    assert "python-sat" in shuffled["versions"]


@pytest.mark.longest
@pytest.mark.slow
@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_experiment_resumes(signal_number, command, log):
    arguments = [*command, *ONE_MODEL, "--shuffles", 4]
    with subprocess.Popen([*PBENC, *map(str, arguments)], start_new_session=True) as process:
        eventually(lambda: runs(log))
        os.killpg(process.pid, signal_number)
        assert process.wait() == (130 if signal_number == signal.SIGINT else -9)
    eventually(lambda: not session_processes(process.pid))
    finished = log.read_text()
    log.write_text(finished + '{"format": 1, "instance": "dem')
    pbenc(*arguments, "--jobs", 2)
    assert log.read_text().startswith(finished)
    assert sorted(record["ordering"] for record in runs(log)) == [0, 1, 2, 3, 4]


@pytest.mark.slow
def test_a_job_larger_than_a_pipe_reaches_its_run(command, log):
    command[3].write_text(SMALL_RULES + "# a long remark " * 10_000)
    pbenc(*command, *ONE_MODEL, "--shuffles", 0, "--time-limit", 20)
    assert [record["status"] for record in runs(log)] == ["optimal"]


@pytest.mark.longest
@pytest.mark.slow
def test_changed_instances_and_options_are_not_mixed(command, log):
    def reported():
        (row,) = csv.DictReader(pbenc("report", log.parent, "--format", "csv").stdout.splitlines())
        return int(row["cost"]), int(row["runs"])

    arguments = [*command, *ONE_MODEL, "--shuffles", 0]
    pbenc(*arguments)
    command[1].write_text(SMALL_DEMAND.replace("2,1", "5,1"))
    pbenc(*arguments)
    pbenc(*arguments, "--no-symmetry")
    first, second, _ = runs(log)
    assert reported() == (second["cost"], 1)
    command[1].write_text(SMALL_DEMAND)
    pbenc(*arguments)
    assert (len(runs(log)), reported()) == (3, (first["cost"], 1))
    assert first["cost"] != second["cost"]


@pytest.mark.parametrize(
    ("flag", "stopped"), [("--time-limit=0.5", "time limit"), ("--memory-limit=1", "crash")]
)
def test_a_time_out_or_crash_is_a_recorded_result(flag, stopped, log):
    instance = shared("retail/shoe_2_10")
    pbenc("experiment", instance, "--staff", 8, "-o", log.parent, *ONE_MODEL, "--shuffles", 0, flag)
    (record,) = runs(log)
    assert record["stopped"] == stopped
    assert record["status"] in ("unknown", "feasible")


def run_under_limit(solver, megabytes, write, log):
    formula = write(
        "f.opb", "* #variable= 2 #constraint= 1\nmin: +2 x1 +3 x2 ;\n+1 x1 +1 x2 >= 1 ;\n"
    )
    limits = "--memory-limit", megabytes, "--time-limit", 30
    pbenc("experiment", formula, "--solver", solver, "--shuffles", 0, *limits, "-o", log.parent)
    (record,) = runs(log)
    return record


@pytest.mark.slow
@pytest.mark.parametrize("megabytes", [3000, 400])
def test_java_runs_under_a_memory_limit(megabytes, write, log):
    record = run_under_limit(run_solver("sat4j"), megabytes, write, log)
    assert (record["status"], record["cost"], record["error"]) == ("optimal", 2, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("greed", "error"),
    [
        ("held = b'x' * (600 << 20)", "MemoryError"),
        (
            "held = mmap.mmap(-1, 600 << 20)\nfor _ in range(600): held.write(bytes(1 << 20))",
            "out of memory",
        ),
        ("os.fork(); os.fork(); held = b'x' * (150 << 20)", "out of memory"),
    ],
    ids=["allocated", "mapped", "in four processes"],
)
def test_an_outside_solver_is_held_to_the_memory_limit(greed, error, write, log):
    script = write("greedy.py", f"import mmap, os, time\n{greed}\ntime.sleep(60)\n")
    record = run_under_limit(f"run:{sys.executable} {script}", 400, write, log)
    assert record["stopped"] == "crash"
    assert error in record["error"]
    eventually(lambda: not run("pgrep", "-f", script).stdout, 20)


@pytest.mark.longest
def test_a_dask_cluster_survives_the_loss_of_a_worker(command, log, tmp_path):
    import distributed

    def launch(*words):
        # Each has a folder of its own, and none holds the instance.
        (folder := tmp_path / f"node{len(nodes)}").mkdir()
        line = [
            sys.executable,
            "-m",
            "dask",
            *map(str, words),
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        nodes.append(
            stack.enter_context(subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))
        )
        stack.callback(nodes[-1].kill)

    with ExitStack() as stack:
        nodes, contact = [], tmp_path / "scheduler.json"
        launch(
            "scheduler",
            "--port",
            0,
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            contact,
        )
        address = json.loads(eventually(lambda: contact.exists() and contact.read_text()))[
            "address"
        ]
        for _ in range(2):
            launch(
                "worker",
                address,
                "--nthreads",
                1,
                "--no-nanny",
                "--dashboard-address",
                "127.0.0.1:0",
            )
        client = stack.enter_context(distributed.Client(address))
        client.wait_for_workers(2)
        arguments = [*command, *ONE_MODEL, "--shuffles", 9, "--scheduler", address]
        process = stack.enter_context(subprocess.Popen([*PBENC, *map(str, arguments)]))
        stack.callback(process.kill)
        eventually(lambda: all(client.processing().values()))
        command[1].unlink()
        nodes[1].kill()
        assert process.wait(120) == 0
    assert sorted((run["ordering"], run["status"]) for run in runs(log)) == [
        (n, "optimal") for n in range(10)
    ]


def test_table_2_takes_medians_over_the_solved_runs_of_the_better_strength(log):
    folder = logged(
        log,
        *({"solve_seconds": seconds, "conflicts": 10 * seconds} for seconds in (1.0, 2.0, 9.0)),
        {"status": "feasible", "cost": 11, "bound": 0, "solve_seconds": 60.0},
        {"strength": "weak", "solve_seconds": 0.5},
        {"strength": "weak", "status": "unknown", "cost": None, "bound": None},
    )
    assert "minisat+ nfa paper" in pbenc("report", folder).stdout
    assert (folder / "table2.csv").read_text().splitlines()[1:] == [
        "day,minisat+ nfa paper,strong,9,3,4,2.0,20"
    ]
    assert "weak,9,1,2,0.5,10" in (folder / "strengths.csv").read_text()
    assert "strong,1.0,2.0,9.0,9.0" in (folder / "spread.csv").read_text()
    for plot in "cactus.png", "spread.png":
        assert (folder / plot).read_bytes().startswith(b"\x89PNG")


def test_instance_names_stay_text(log):
    folder = logged(log, {"instance": r"=a|[red]$\x$_&<b>"})
    assert r"=a|[red]$\x$_&<b>" in pbenc("report", folder).stdout
    assert "\n'=a|" in (folder / "table2.csv").read_text()
    assert r"=a\|\[red\]\$\\x\$\_\&\<b\>" in (folder / "report.md").read_text()
    assert r"\$\textbackslash{}x\$\_\&" in (folder / "report.tex").read_text()


@pytest.mark.parametrize(
    "other", [{"cost": 8, "bound": 8}, {"status": "infeasible", "cost": None, "bound": None}]
)
def test_contradictions_are_loud(other, log):
    folder = logged(log, {}, other)
    assert "CONTRADICTION on day" in pbenc("report", folder, expect=1).stderr
    for name in "report.md", "report.tex":
        assert "CONTRADICTION on day" in (folder / name).read_text()


def test_a_damaged_log_is_refused_and_left_alone(command, log):
    logged(log, {})
    log.write_text(content := "garbage\n" + log.read_text())
    assert "runs.jsonl, line 1" in refusal(*command)
    assert log.read_text() == content
