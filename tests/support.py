"""Running pbenc and outside programs as a user would."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import time
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import openpyxl
import pytest
from commands import forked
from pysat.solvers import SolverNames

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = ROOT / "instances"
PBENC = [sys.executable, "-m", "pbenc"]
PYSAT_SOLVERS = [name for name in vars(SolverNames) if name[0] != "_" and name != "cryptosat"]
SAT4J_JARS = {
    "{}": "/usr/share/java/org.sat4j.pb.jar",
    "{cnf}": "/usr/share/java/org.sat4j.core.jar",
    "{wcnf}": "/usr/share/java/org.ow2.sat4j.maxsat.jar",
}

# A day of 8 slots, small enough for every solver and for brute force.
SMALL_RULES = (
    "symbols rest pause\nDay -> rest* Work[2..3] (pause Work[..2])? rest*\nWork -> $activity+\n"
)
SMALL_DEMAND = "till,floor\n0,0\n1,0\n1,1\n2,1\n1,0\n1,1\n0,1\n0,0\n"


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def library(name):
    """OR-Tools or CPMpy. The tests install those only where OR-Tools has wheels."""
    if find_spec(name.partition(".")[0]) is None:
        (pytest.skip if sys.version_info >= (3, 15) else missing)(f"{name} is not installed")
    return import_module(name)


def needs_solver(solver):
    if solver in ("minisat+", "gecode"):
        program("minizinc" if solver == "gecode" else solver)
    return solver


def shared(relative):
    path = ROOT.parent / "shared" / "data" / relative
    return path if path.exists() else missing(f"../shared/data/{relative} is not there")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def pbenc(*arguments, expect=0, **options):
    done = run(*PBENC, *arguments, **options) if options else forked(list(map(str, arguments)))
    assert "Traceback" not in done.stderr
    assert "the others go on without it" not in done.stderr
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def pbenc_json(*arguments, expect=0):
    return json.loads(pbenc(*arguments, "--json", expect=expect).stdout)


def refusal(*arguments):
    done = pbenc(*arguments, expect=2)
    assert done.stdout == ""
    (message,) = (line for line in done.stderr.splitlines() if not line.startswith("note:"))
    return message


def workbook(rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def outside_command(name, placeholder="{}"):
    """The words that run the real program on a file of this kind."""
    if name != "sat4j":
        return [program(name)]
    jar = SAT4J_JARS[placeholder]
    return (
        [program("java"), "-jar", jar] if Path(jar).exists() else missing("sat4j is not installed")
    )


def run_solver(name, placeholder="{}"):
    return f"run:{' '.join(outside_command(name, placeholder))} {placeholder}"


def outside_solver(name, path):
    """What the real program prints for a file."""
    return run(*outside_command(name), path).stdout


def verdict(output):
    """The `s` line, and the last cost that was printed."""
    output = re.sub(r"\x1b\[[0-9;]*m", "", output)
    costs = re.findall(r"^(?:o|c Optimal solution:) (-?\d+)", output, re.MULTILINE)
    return re.search(r"^s (.*)", output, re.MULTILINE)[1].strip(), int(costs[-1]) if costs else None


def eventually(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, "the awaited state never came"
        time.sleep(0.05)
    return value


def session_processes(session):
    """The live processes of a session, as their command names."""
    lines = run("ps", "-e", "-o", "sess=,stat=,comm=").stdout.splitlines()
    rows = [line.split() for line in lines]
    return [row[2] for row in rows if row[0] == str(session) and not row[1].startswith("Z")]
