"""What becomes of a proof at a limit, at a signal, and under a name that will not do."""

import math
import os
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import weighted
from effort import sample
from random_opb import RandomOpb
from support import (
    INSTANCES,
    PBENC,
    SMALL_DEMAND,
    SMALL_RULES,
    eventually,
    pbenc,
    pbenc_json,
    program,
    refusal,
    run,
)
from veripb import INFEASIBLE, Shown, shown_by

from pbenc import Model, Regular, limits
from pbenc.backends.options import SolveOptions, search_spec
from pbenc.cli.formulas import results_and_proof
from pbenc.errors import InputError, InputWarning, LimitError
from pbenc.formats.formulas import read_formula_file
from pbenc.proofs.gap import Refuter
from pbenc.runtime.result import Result


@pytest.fixture
def proof(tmp_path):
    program("veripb")
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / "model.pbp"


@pytest.fixture
def day(write):
    return write("demand.csv", SMALL_DEMAND), "--rules", write("day.rules", SMALL_RULES)


def cover_of_a_clique(size):
    """The LP bound is half the size, and the optimum is one less than the size."""
    model = Model()
    x = model.sequence(size, "ny")
    model.add((x[a] == "y") | (x[b] == "y") for a, b in combinations(range(size), 2))
    model.minimize(x.count("y"))
    return model


def searching_with(monkeypatch, result):
    monkeypatch.setattr("pbenc.modelling.solve.search_spec", lambda *_: (r for r in [result]))


def pigeons(holes):
    """No SAT solver refutes this in the time of a test, and the LP cannot."""
    model = Model()
    x = model.matrix(holes + 1, holes, "ny")
    model.add(row.count("y") >= 1 for row in x.rows)
    pairs = (pair for column in x.columns for pair in combinations(list(column), 2))
    model.add((a == "n") | (b == "n") for a, b in pairs)
    return model


def test_each_size_limit_leaves_a_proof_of_what_was_reached(proof):
    model, bounds = cover_of_a_clique(8), []
    assert model.solve(proof=proof).certified_bound == 7
    whole = proof.stat().st_size
    for size in np.geomspace(400, whole - 1, 8).astype(int).tolist():
        with (
            limits(proof=size),
            pytest.warns(InputWarning, match=f"past the limit proof={size:,}"),
        ):
            result = model.solve(proof=proof)
        assert (result.status, result.bound, result.is_certified) == ("optimal", 7, False)
        assert shown_by(proof) == Shown(result.certified_bound, 7)
        assert proof.stat().st_size <= size
        bounds.append(result.certified_bound)
    assert bounds == sorted(bounds)
    assert 4 in bounds, "that is the bound of the LP"


def test_an_unfinished_proof_changes_no_file(proof, monkeypatch):
    for path in proof, proof.with_suffix(".opb"):
        path.write_text("older")
    searching_with(monkeypatch, Result(is_infeasible=True))
    with pytest.warns(InputWarning, match="model.pbp was not written: the time limit was reached"):
        result = pigeons(14).solve(proof=proof, time_limit=0.5)
    assert (result.status, result.is_certified, result.certified_bound) == (
        "infeasible",
        False,
        None,
    )
    assert [path.read_text() for path in proof.parent.iterdir()] == ["older", "older"]


def test_a_full_disk_does_not_cost_the_answer(proof):
    proof.symlink_to("/dev/full")
    with pytest.warns(InputWarning, match="was not written: .* No space left"):
        result = cover_of_a_clique(4).solve(proof=proof)
    assert (result.cost, result.certified_bound, result.is_certified) == (3, None, False)
    assert list(proof.parent.iterdir()) == [proof]


def test_the_size_limit_stops_the_sat_solver(proof, monkeypatch):
    searching_with(monkeypatch, Result(is_infeasible=True))
    with limits(proof=100_000), pytest.warns(InputWarning, match="past the limit proof=100,000"):
        assert not pigeons(14).solve(proof=proof).is_certified


def test_a_gap_that_is_too_hard_is_narrowed(proof, monkeypatch):
    def refute(refuter, limit, deadline, conflicts, refute=Refuter.refute):
        if limit >= 8 and conflicts == math.inf:
            raise LimitError("it is too hard")
        return refute(refuter, limit, deadline, conflicts) if limit < 8 else None

    monkeypatch.setattr(Refuter, "refute", refute)
    with pytest.warns(InputWarning, match="shows less than the search did: it is too hard"):
        result = cover_of_a_clique(12).solve(proof=proof)
    assert (result.cost, result.certified_bound, result.is_certified) == (11, 8, False)
    assert shown_by(proof) == Shown(8, 11)


def test_a_proof_may_show_more_than_a_search_that_was_stopped(proof, monkeypatch):
    searching_with(monkeypatch, Result(bound=0))
    result = cover_of_a_clique(8).solve(proof=proof)
    assert (result.status, result.bound, result.certified_bound) == ("unknown", 4, 4)
    assert shown_by(proof) == Shown(4, math.inf)


def test_a_solution_on_a_dearer_run_is_logged_with_its_cheapest(proof, monkeypatch):
    def dearest(spec, *_):
        for result in search_spec(replace(spec, objective=-spec.objective), *_):
            if result.is_final:
                yield Result(result.solution, -result.cost, bound=0)

    monkeypatch.setattr("pbenc.modelling.solve.search_spec", dearest)
    model = Model()
    model.minimize(model.cost(Regular("(a @1 | a @5)*"), on=model.sequence(3, "a")))
    result = model.solve("pysat", proof=proof)
    assert (result.status, result.certified_bound, result.is_certified) == ("optimal", 3, True)
    assert shown_by(proof) == Shown(3, 3)


@pytest.mark.parametrize("seed", range(sample(12)))
def test_rows_whose_products_are_too_large(seed, proof, monkeypatch):
    monkeypatch.setattr("pbenc.proofs.rows.MOST_TRANSITIONS", 40 * (seed % 3))
    case = weighted.random_case(1000 + seed)
    assert case.model()[0].solve(proof=proof).is_certified
    least = min(case.costs().values(), default=math.inf)
    least = least if case.sense or least == math.inf else 0
    assert shown_by(proof) == Shown(least, least)


@pytest.mark.parametrize("seed", range(sample(15)))
def test_adders_in_place_of_totalizers(seed, proof, write, monkeypatch):
    monkeypatch.setattr("pbenc.proofs.translation.SPARE_CLAUSES", -math.inf)
    monkeypatch.setattr("pbenc.proofs.plain_lp.LARGEST_LP", 0)
    monkeypatch.setattr("pbenc.proofs.lrat._BLOCK_BYTES", 50)
    case = RandomOpb(100 + seed)
    file = read_formula_file(source := write("given.opb", case.text()))
    *_, result = results_and_proof(source, file, SolveOptions(), proof, [])
    assert result.is_certified
    best = case.optimum()
    assert shown_by(proof) == (INFEASIBLE if best is None else Shown(*[file.sign * best] * 2))


def test_the_verdict_says_what_a_limit_left_uncertified(proof):
    arguments = "solve", INSTANCES / "bakery.csv", "--proof", proof, "--limit"
    answer = pbenc_json(*arguments, "proof=60000")
    assert (answer["status"], answer["certified"]) == ("optimal", False)
    assert shown_by(proof) == Shown(answer["certified_bound"], answer["cost"])
    assert answer["certified_bound"] < answer["cost"]
    text = " ".join(pbenc(*arguments, "proof=60000").stdout.split())
    assert "The optimum is not certified: the proof takes" in text
    assert f"a bound of {answer['certified_bound']} slots is certified: veripb" in text


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_draft_behind(number, proof, write):
    liar = write("liar.sh", "echo s UNSATISFIABLE\n")
    pigeons(14).write(source := liar.with_name("pigeons.cnf"))
    command = [*PBENC, "solve", source, "--solver", f"run:sh {liar} {{cnf}}", "--proof", proof]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        eventually(lambda: list(proof.parent.glob(".*/proof")))
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (128 + number, b"")
    assert not list(proof.parent.iterdir())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("day.drat", "DRAT is for DIMACS files"),
        ("day.opb", "a proof cannot end in .opb"),
        ("day.pbp.gz", "VeriPB reads no compressed proof"),
        ("nowhere/day.pbp", "there is no folder"),
        ("demand.csv", "this is an input file"),
        ("roster.csv", "both the proof and -o"),
        ("out", "it is a folder"),
        ("--json", "takes the name of a file"),
        ("mine.pbp", "would replace this file, which pbenc did not write"),
        pytest.param("long" * 70 + ".pbp", "File name too long", id="long"),
    ],
)
def test_names_that_will_not_do(name, cause, day, proof, tmp_path):
    (tmp_path / "mine.opb").write_text("+1 x1 >= 1 ;\n")
    assert cause in refusal(
        "solve", *day, "--proof", tmp_path / name, "-o", tmp_path / "roster.csv"
    )


def test_a_proof_that_is_no_path():
    with pytest.raises(InputError, match="proof must be"):
        cover_of_a_clique(3).solve(proof=True)


def test_nothing_is_imported_for_a_proof_that_is_not_asked_for(day):
    done = run(sys.executable, "-X", "importtime", *PBENC[1:], "solve", *day)
    assert "pbenc.planner.solve" in done.stderr
    assert "proofs" not in done.stderr
    assert "certify" not in done.stderr


@pytest.mark.workers
def test_a_proof_is_written_by_any_kind_of_worker(day, proof):
    assert cover_of_a_clique(5).solve(proof=proof).is_certified
    assert shown_by(proof) == Shown(4, 4)
    answer = pbenc_json("solve", *day, "--proof", proof)
    assert shown_by(proof) == Shown(answer["cost"], answer["cost"])
    assert sorted(os.listdir(proof.parent)) == [
        f"model.{ending}" for ending in ("fewer.opb", "fewer.pbp", "opb", "pbp")
    ]
