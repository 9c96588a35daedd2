"""Solving from threads and scripts, and what becomes of the children when something is killed."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from effort import sample
from support import INSTANCES, PBENC, ROOT, eventually, needs_solver, run, session_processes, shared

from pbenc import LimitError, Model, Regular, SolverError, load_problem, solve_roster
from pbenc.runtime.result import Deadline
from pbenc.runtime.workers.pool import Ended, WorkerDied, Workers, in_child, may_fork

pytestmark = pytest.mark.workers


@pytest.mark.longest
@pytest.mark.slow
def test_rosters_on_several_threads():
    paths = [INSTANCES / name for name in ("bakery.csv", "clinic.toml")] * sample(4)
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda path: solve_roster(load_problem(path)), paths))
        assert not pool.submit(may_fork).result()
    assert [(o.status, o.cost) for o in outcomes] == [("optimal", 66), ("optimal", 63)] * sample(4)


def test_solutions_outlive_the_thread_that_began_them():
    model = Model()
    model.add(Regular(".*"), on=model.sequence(11, "ab"))
    solutions = model.solutions()
    (thread := threading.Thread(target=next, args=[solutions])).start()
    thread.join()
    assert len(list(solutions)) == 2**11 - 1


SCRIPT = """
import enum, threading, pbenc
print("once")
Shift = enum.StrEnum("Shift", ["off", "day"])
threading.Thread(target=threading.Event().wait, daemon=True).start()
grammar = pbenc.Grammar.parse("S -> off* Run off*\\nRun -> day+")
model = pbenc.Model()
x = model.sequence(5, list(Shift))
model.add(grammar.restrict("Run", lambda start, length: length == 3), on=x)
model.minimize(x.count(Shift.day, weights=[5, 4, 3, 2, 1]))
print(model.solve().cost, model.solve("pysat")[x][-1] is Shift.day)
with pbenc.limits(literals=1):
    model.solve("pysat")
"""


def test_a_script_with_threads_needs_no_guard_and_its_limits_hold(write):
    done = run(sys.executable, write("script.py", SCRIPT))
    assert done.stdout == "once\n6 True\n"
    assert done.stderr.splitlines()[-1].startswith("pbenc.errors.LimitError")


def dying():
    yield "last words"
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_child_that_dies_or_meets_a_limit_does_not_end_the_others():
    def refusing():
        raise LimitError("too large")

    with Workers(cores=1) as workers:
        for job in dying, refusing, lambda: (time.sleep(0.1) or n for n in range(5)):
            workers.start(job)
        messages = []
        while len(workers):
            messages += [news for _, news in workers.poll(1)]
    assert set(messages) >= {"last words", 0, 4, Ended(None)}
    errors = [news.error for news in messages if isinstance(news, Ended) and news.error]
    assert {type(error) for error in errors} == {WorkerDied, LimitError}
    with pytest.raises(SolverError, match=r"died \(exit -9\)"):
        list(in_child(dying, Deadline()))


def test_a_killed_child_with_a_second_attempt_starts_again(tmp_path):
    def job(flag=tmp_path / "flag"):
        if not flag.exists():
            flag.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        yield "again"

    assert "again" in list(in_child(job, Deadline(), attempts=2))


CROWD = """
import time
from pbenc.runtime.workers.pool import Workers
with Workers(cores=1) as workers:
    for _ in range(6):
        workers.start(lambda: [time.sleep(600)])
        print(flush=True)
    while True:
        list(workers.poll(0.1))
"""


@pytest.mark.parametrize("started", [2, 4, 6, None])
def test_no_child_stays_after_a_kill(started):
    command = [sys.executable, "-c", CROWD]
    with subprocess.Popen(command, start_new_session=True, stdout=subprocess.PIPE) as process:
        for _ in range(started or 6):
            process.stdout.readline()
        if started is None:
            eventually(lambda: "T" in run("ps", "-o", "stat=", "-s", process.pid).stdout)
        process.kill()
    eventually(lambda: not session_processes(process.pid))


@pytest.mark.slow
@pytest.mark.parametrize("children", [1, 2])
def test_a_solve_survives_the_loss_of_a_worker(children):
    command = [*PBENC, "solve", shared("retail/shoe_3_7")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while True:
            assert process.poll() is None, "it ended before it had that many workers"
            if len(found := run("pgrep", "-P", process.pid).stdout.split()) >= children:
                break
        run("kill", "-9", found[0])
        assert process.stdout.read().startswith("optimal")


# Linux alone can tie a child to its parent. This takes that away, in every process.
NO_PRCTL = """
from pbenc.runtime.workers import serve
serve._prctl = None
"""
MARKET_SPLIT = """
import sys
import numpy as np
from pbenc import Model
model = Model()
x = model.sequence(60, [0, 1])
for weights in np.random.default_rng(0).integers(100, size=(7, 60)):
    model.add(x.count(1, weights=weights) == weights.sum() // 2)
model.solve(sys.argv[1])
"""


@pytest.mark.longest
@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGHUP, signal.SIGKILL], ids=lambda s: s.name)
@pytest.mark.parametrize("solver", ["pysat", "minisat+"])
def test_a_solver_ends_with_its_parent_where_the_system_does_not_see_to_it(solver, ending, write):
    def has_long_run():
        seconds = run("ps", "-o", "times=", "--ppid", process.pid).stdout.split()
        return max(map(int, seconds), default=0) >= 2

    folder = write("sitecustomize.py", NO_PRCTL).parent
    environment = os.environ | {"PYTHONPATH": f"{folder}:{ROOT}"}
    command = [sys.executable, "-c", MARKET_SPLIT, needs_solver(solver)]
    with subprocess.Popen(command, start_new_session=True, env=environment) as process:
        try:
            eventually(has_long_run)
            process.send_signal(ending)
            eventually(lambda: not session_processes(process.pid), seconds=20)
        finally:
            run("pkill", "-KILL", "-s", process.pid)


def test_a_fork_beside_a_native_thread_draws_no_warning():
    program = """
import ctypes, pbenc
libc = ctypes.CDLL(None)
libc.pthread_create(ctypes.byref(ctypes.c_ulong()), None, libc.pause, None)
print(pbenc.Model().solve().status)
"""
    done = run(sys.executable, "-W", "always", "-c", program)
    assert (done.stdout, done.stderr) == ("feasible\n", "")


class SlowToPickle:
    pickled = 0

    def __reduce__(self):
        SlowToPickle.pickled += 1
        time.sleep(0.01)
        return int, ()


def test_a_time_limit_stops_the_sending_of_a_job(monkeypatch):
    monkeypatch.setenv("PBENC_WORKERS", "spawn")
    job = partial(iter, [SlowToPickle() for _ in range(1000)])
    assert list(in_child(job, Deadline.after(0.1))) == []
    assert SlowToPickle.pickled < 20
