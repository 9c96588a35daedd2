"""A failure has an exit status of its own, and costs no answer that can still be delivered."""

import csv
import fcntl
import json
import os
import resource
import shutil
import subprocess
import sys

import pytest
from support import PBENC, ROOT, eventually, pbenc, refusal, run

STORED = ROOT / "tests" / "stored" / "v1"
DAY = STORED / "day.toml"
# Each command that prints, with the file that it also writes, if any.
PRINTERS = {
    "solve": (["solve", DAY, "-o", "out.csv"], "out.csv"),
    "no roster": (["solve", STORED / "demand.csv", "--staff", 1], None),
    "formula": (["solve", STORED / "day.opb", "-o", "out.txt"], "out.txt"),
    "decode": (["decode", STORED / "day.cnf", STORED / "day.cnf.answer", "-o", "o.csv"], "o.csv"),
    "check": (["check", DAY, STORED / "roster.csv"], None),
    "generate": (["generate"], None),
    "sizes": (["sizes", DAY], None),
    "count": (["count", "--regex", "a*", "--length", 2], None),
    "report": (["report", STORED / "runs", "-o", "tables"], "tables/report.md"),
    "help": (["solve", "--help"], None),
    "version": (["--version"], None),
}


def launch(arguments, folder, **streams):
    streams = {"stderr": subprocess.PIPE} | streams
    return subprocess.run([*PBENC, *map(str, arguments)], cwd=folder, text=True, **streams)


def errors(done):
    assert "Traceback" not in done.stderr
    assert "Exception ignored" not in done.stderr
    return [line for line in done.stderr.splitlines() if line.startswith("error:")]


def with_fault(function, error, *arguments, **options):
    """Run the command with one function of pbenc replaced by one that raises."""
    module, _, name = function.rpartition(".")
    script = (
        f"import pbenc.errors, {module}\n"
        f"def fail(*_, **__): raise {error}\n"
        f"{module}.{name} = fail\n"
        "from pbenc.cli import main; main()"
    )
    return run(sys.executable, "-c", script, *arguments, **options)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ("KeyError('slot')", "unexpected KeyError: 'slot'; this is a bug"),
        ("RuntimeError('two\\nlines')", "lines; this is a bug"),
        ("EOFError", "unexpected EOFError; this is a bug"),
        ("BrokenPipeError(32, 'Broken pipe')", "unexpected BrokenPipeError"),
        (
            "pbenc.errors.InternalError('a bound is wrong')",
            "error: a bound is wrong; this is a bug",
        ),
    ],
)
def test_an_internal_error_is_one_line_with_status_3(error, words):
    done = with_fault("pbenc.planner.generate.generate_demand", error, "generate")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 3
    assert words in line
    assert "PBENC_TRACEBACK=1" in line


def test_the_traceback_is_given_on_request():
    environment = os.environ | {"PBENC_TRACEBACK": "1"}
    fault = "pbenc.planner.generate.generate_demand", "EOFError"
    done = with_fault(*fault, "generate", env=environment)
    assert done.returncode == 3
    assert "Traceback" in done.stderr
    assert "in fail" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", PRINTERS)
def test_a_full_disk_under_standard_output(name, tmp_path):
    arguments, file = PRINTERS[name]
    with open("/dev/full", "w") as full:
        done = launch(arguments, tmp_path, stdout=full)
    assert errors(done) == ["error: cannot write to standard output: No space left on device"]
    assert done.returncode == 3
    assert file is None or (tmp_path / file).read_text()


@pytest.mark.parametrize("name", ["solve", "formula", "sizes", "help"])
def test_a_reader_that_has_left(name, tmp_path, closed_pipe):
    arguments, file = PRINTERS[name]
    done = launch(arguments, tmp_path, stdout=closed_pipe)
    assert errors(done) == ["error: cannot write to standard output: Broken pipe"]
    assert done.returncode == 3
    assert file is None or (tmp_path / file).read_text()


def test_closed_streams(tmp_path):
    arguments, file = PRINTERS["solve"]
    done = launch(arguments, tmp_path, preexec_fn=lambda: os.close(1))
    assert (done.returncode, len(errors(done))) == (3, 1)
    assert (tmp_path / file).read_text()
    options = {"stdout": subprocess.PIPE, "preexec_fn": lambda: os.close(2)}
    assert json.loads(launch([*arguments, "--json"], tmp_path, **options).stdout)["cost"] == 6


def test_messages_that_cannot_be_written_change_nothing(tmp_path, closed_pipe):
    arguments, file = PRINTERS["solve"]
    done = launch(arguments, tmp_path, stdout=subprocess.PIPE, stderr=closed_pipe)
    assert (done.returncode, done.stdout[:7]) == (0, "optimal")
    assert (tmp_path / file).read_text()
    assert launch(["solve", "nowhere.csv"], tmp_path, stderr=closed_pipe).returncode == 2


def test_the_file_does_not_wait_for_a_reader_that_stalls(tmp_path):
    reading, writing = os.pipe()
    os.write(writing, bytes(fcntl.fcntl(writing, fcntl.F_GETPIPE_SZ)))
    command = [*PBENC, "solve", DAY, "-o", path := tmp_path / "roster.csv"]
    with subprocess.Popen(command, stdout=writing) as process:
        os.close(writing)
        try:
            eventually(path.exists, 30)
        finally:
            os.close(reading)
    assert process.returncode == 3


def test_a_file_that_fails_costs_neither_the_answer_nor_other_files(tmp_path):
    for name in "a.csv", "c.html":
        (tmp_path / name).symlink_to("/dev/full")
    arguments = "solve", DAY, "-o", "a.csv", "-o", "b.json", "-o", "c.html", "--json"
    done = launch(arguments, tmp_path, stdout=subprocess.PIPE)
    assert done.returncode == 2
    assert [line.split(": ")[1] for line in errors(done)] == ["a.csv", "c.html"]
    assert json.loads(done.stdout) == json.loads((tmp_path / "b.json").read_text())


def test_a_fault_in_printing_does_not_cost_the_file(tmp_path):
    fault = "pbenc.planner.output.timeline.timeline", "IndexError"
    assert with_fault(*fault, "solve", DAY, "-o", tmp_path / "roster.csv").returncode == 3
    pbenc("check", DAY, tmp_path / "roster.csv")


def test_a_log_that_cannot_grow_is_named(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    arguments = "experiment", STORED / "day.cnf", "-o", "runs", "--shuffles", 0
    (log := tmp_path / "runs" / "runs.jsonl").parent.mkdir()
    log.write_text("\n" * 99_900)
    # Under the limit, Python would leave its compiled files cut short.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = launch(arguments, tmp_path, preexec_fn=limit_files, env=environment)
    assert errors(done) == ["error: runs/runs.jsonl: cannot write it: File too large"]


@pytest.mark.parametrize(
    "command", [["solve", DAY], ["decode", STORED / "day.opb", STORED / "day.opb.answer"]]
)
def test_each_file_gets_the_same_roster(command, tmp_path):
    paths = [tmp_path / f"roster.{ending}" for ending in ("xlsx", "html", "json", "csv")]
    done = pbenc(*command, "--json", *(word for path in paths for word in ("-o", path)))
    assert all(f"Wrote {path}" in done.stderr and path.stat().st_size for path in paths)
    assert json.loads(paths[2].read_text()) == json.loads(done.stdout)
    assert pbenc("check", DAY, paths[0]).stdout == pbenc("check", DAY, paths[3]).stdout
    assert {row["who"] for row in csv.DictReader(paths[3].read_text().splitlines())} == set(
        json.loads(done.stdout)["names"]
    )


@pytest.mark.parametrize(
    ("command", "names"),
    [
        (["encode", DAY], ["day.opb", "day.wcnf"]),
        (["solve", STORED / "day.cnf"], ["answer.json", "answer.txt"]),
        (["generate"], ["a.csv", "b.csv"]),
        (["draw", "--regex", "a b*"], ["a.dot", "b.gv"]),
    ],
)
def test_two_outputs_are_what_each_would_be_alone(command, names, tmp_path):
    first, second = (tmp_path / name for name in names)
    pbenc(*command, "-o", first, "-o", second)
    for path in first, second:
        pbenc(*command, "-o", alone := path.with_stem("alone"))
        assert path.read_bytes() == alone.read_bytes()


@pytest.mark.parametrize(
    "command", [["shuffle", STORED / "day.cnf"], ["experiment", DAY], ["report", STORED / "runs"]]
)
def test_a_second_output_is_refused_where_it_has_no_meaning(command, tmp_path):
    assert "takes one -o" in refusal(*command, "-o", tmp_path / "a", "-o", tmp_path / "b")
    assert list(tmp_path.iterdir()) == []


def test_every_output_is_checked_before_the_work(tmp_path):
    good = tmp_path / "roster.csv"
    assert "must end in" in refusal("solve", DAY, "-o", tmp_path / "roster.doc", "-o", good)
    answer = shutil.copy(STORED / "day.opb.answer", tmp_path / "answer.csv")
    assert "not overwritten" in refusal("decode", STORED / "day.opb", answer, "-o", answer)
    assert not good.exists()


def test_a_file_that_gets_no_roster_is_named(tmp_path):
    done = pbenc(*PRINTERS["no roster"][0], "-o", path := tmp_path / "roster.csv", expect=1)
    assert f"{path} was not written" in done.stderr
