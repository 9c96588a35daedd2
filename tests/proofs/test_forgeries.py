"""The checker must refuse a proof that claims too much, or the other tests would show nothing."""

import re

import pytest
from support import program
from veripb import Shown, checker, shown_by

from pbenc import Model, Regular
from pbenc.errors import InternalError
from pbenc.proofs.graph import Graph
from pbenc.runtime.result import Result


def shifts(rows=4):
    model = Model()
    x = model.matrix(rows, 7, "ow")
    model.add(Regular("o* (w{2} o w{2} | w{3}) o*"), on=x.rows)
    model.add(x[:, slot].count("w") >= need for slot, need in enumerate([2, 1, 1, 3, 1, 1, 2]))
    model.minimize(x.count("w"))
    return model


@pytest.fixture
def proof(tmp_path):
    program("veripb")
    result = shifts().solve(proof=(path := tmp_path / "model.pbp"))
    assert shown_by(path) == Shown(result.cost, result.cost)
    return path


def forge(path, pattern, replacement):
    text, changes = re.subn(pattern, replacement, path.read_text(), count=1, flags=re.MULTILINE)
    assert changes == 1
    path.write_text(text)


def test_a_higher_bound_is_refused(proof):
    forge(proof, r"BOUNDS (\d+) : (\d+) .*", lambda m: f"BOUNDS {int(m[1]) + 1} : {m[2]} INF;")
    assert checker(proof).returncode == 1


def test_a_cheaper_solution_is_refused(proof):
    forge(proof, r"(conclusion .* : .*?) x(\d+)", r"\1 ~x\2")
    assert checker(proof).returncode == 1


def test_a_proof_does_not_hold_for_a_weaker_formula(proof):
    formula = proof.with_suffix(".opb")
    formula.write_text(re.sub(r"^(\+1 x\d+ >=) 1 ;", r"\1 0 ;", formula.read_text(), flags=re.M))
    assert checker(proof).returncode == 1


def test_a_proof_that_is_cut_short_is_refused(proof):
    proof.write_text(proof.read_text().partition("output NONE")[0])
    assert checker(proof).returncode == 1


def test_an_assumed_claim_gets_only_a_warning_which_the_tests_refuse(proof):
    assert not re.search(r"^a ", proof.read_text(), re.MULTILINE)
    forge(
        proof,
        r"^output NONE;\nconclusion .*",
        "a >= 1;\noutput NONE;\nconclusion BOUNDS INF : -1 INF;",
    )
    assert checker(proof).returncode == 0
    with pytest.raises(AssertionError, match="warning"):
        shown_by(proof)


@pytest.mark.filterwarnings("ignore")
def test_a_shortest_path_that_is_one_too_long_is_refused(tmp_path, monkeypatch):
    def too_long(graph, weight, distances=Graph.distances):
        *others, root = distances(graph, weight)
        return [*others, root + 1]

    monkeypatch.setattr(Graph, "distances", too_long)
    monkeypatch.setattr("pbenc.modelling.solve.search_spec", lambda *_: (r for r in [Result()]))
    assert shifts().solve(proof=tmp_path / "model.pbp").certified_bound
    assert checker(tmp_path / "model.pbp").returncode == 1


@pytest.mark.parametrize("wrong", [Result(is_infeasible=True), Result(bound=20)])
def test_a_wrong_answer_of_the_search_is_an_error(wrong, tmp_path, monkeypatch):
    monkeypatch.setattr("pbenc.modelling.solve.search_spec", lambda *_: (r for r in [wrong]))
    with pytest.raises(InternalError, match="a solution contradicts a proof"):
        shifts().solve(proof=tmp_path / "model.pbp")
    assert not list(tmp_path.iterdir())
