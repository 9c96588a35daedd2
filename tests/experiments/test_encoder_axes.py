"""Encoders as axes of the grid, and variants of one instance."""

import csv
import json
import sys
from decimal import Decimal
from fractions import Fraction
from functools import partial

import pytest
from own_encoders import by_transitions, ladder, partial_sums
from support import INSTANCES, ROOT, pbenc, run

from pbenc import Grammar, InputError, Model, Regular, run_experiment
from pbenc.experiments.axes import Axes
from pbenc.experiments.functions import function_digest
from pbenc.experiments.grid import Grid
from pbenc.experiments.instances import ModelInstance
from pbenc.modelling.model import as_stated

ONE = {"encodings": "nfa", "strengths": "strong", "shuffles": 0, "jobs": 2}
SIZES = "variables", "constraints", "literals"


def week(constraint=None):
    model = Model()
    x = model.matrix(3, 4, "ab")
    model.add(constraint or Regular("a* b{1,3} a*"), on=x.rows)
    model.add(x.count("b", weights=[1, 2, 3, 4]) >= 17)
    model.minimize(x.count("b"))
    return model


def points(model, *keys, **axes):
    grid = Grid({"m": ModelInstance(*as_stated(model))}, Axes.of(is_local=False, **axes), 0)
    return [tuple(each[key] for key in keys) for each in grid.runs()]


def defined(source):
    exec(source, names := {"__name__": "mine"})
    return names["mine"]


def reported(folder, table):
    pbenc("report", folder, "--format", "csv")
    return list(csv.DictReader((folder / f"{table}.csv").read_text().splitlines()))


@pytest.mark.filterwarnings("ignore:the encoders are no axis")
def test_an_axis_multiplies_only_the_runs_that_use_it():
    one, sums = {"encodings": "nfa", "strengths": "strong"}, ["auto", partial_sums]
    solvers = ["pysat", "minisat+", "run:x {cnf}", "highs", "auto"]
    assert sorted(points(week(), "solver", "sums", **one, sums=sums, solvers=solvers), key=str) == [
        ("auto", None),
        ("highs", None),
        ("minisat+", None),
        ("pysat", "auto"),
        ("pysat", "partial_sums"),
        ("run:x {cnf}", "auto"),
        ("run:x {cnf}", "partial_sums"),
    ]
    choices = {"sequences": ["compact", "paper"], "objective": ["plain", "totalizer"]}
    both = ["tight", "paper"]
    assert len(points(week(), **one, **choices, sums="auto", formulations=both)) == 4


def test_a_function_of_automata_has_no_weak_form_and_no_and_or_graph():
    model = week(Grammar.parse("S -> a* b+ a*"))
    found = points(model, "encoding", "strength", sequences=by_transitions)
    assert found == [("nfa", "strong"), ("dfa", "strong")]
    with pytest.raises(InputError, match="takes an automaton"):
        points(model, sequences=by_transitions, encodings="grammar")


def test_two_functions_of_one_name_are_refused():
    with pytest.raises(InputError, match="two encoders of at_most_one are called <lambda>"):
        run_experiment(week(), at_most_one=[lambda x, pool: [], lambda x, pool: [[1]]])


@pytest.mark.slow
def test_only_the_runs_of_an_edited_function_are_made_again(tmp_path):
    def rerun(slip):
        def mine(groups, bound, pool):
            return partial_sums(groups, bound - slip, pool)

        rows = run_experiment(week(), tmp_path, sums=["auto", mine], at_most_one=ladder, **ONE)
        return [(r["sums"], r["cost"]) for r in rows], len(
            (tmp_path / "runs.jsonl").read_text().splitlines()
        )

    with pytest.warns(UserWarning, match=r"CONTRADICTION.*sums=mine"):
        (right, (_, wrong_cost)), lines = rerun(slip=3)
    assert (right, lines) == (("auto", 5), 2)
    assert wrong_cost > 5
    assert rerun(slip=0) == rerun(slip=0) == ([("auto", 5), ("mine", 5)], 3)
    (pair,) = reported(tmp_path, "pairs")
    labels = {
        f"pysat nfa tight sums={name} at_most_one=ladder, strong" for name in ("auto", "mine")
    }
    assert {pair["A"], pair["B"]} == labels


def test_what_an_encoder_prints_is_not_taken_for_the_figures_of_its_run():
    def talkative(groups, bound, pool):
        print([[1, -2], [2, -3]])
        print("working", end="...")
        return partial_sums(groups, bound, pool)

    quiet, loud = run_experiment({"week": week()}, sums=[partial_sums, talkative], **ONE)
    assert [loud[size] for size in SIZES] == [quiet[size] for size in SIZES]
    assert loud.keys() == quiet.keys()


def test_a_digest_follows_code_and_data_but_not_layout():
    source = "LIMIT = 3\ndef helper(x): return x[:LIMIT]\ndef mine(x, pool): return [helper(x)]"
    same = ["\n\n# A comment.\nOTHER = 1\n" + source]
    other = [
        source.replace("3", "4"),
        source.replace(":LIMIT", "LIMIT:"),
        source.replace("[h", "[-h"),
    ]
    digests = [function_digest(defined(text)) for text in (source, *same, *other)]
    assert (digests[0] == digests[1], len(set(digests))) == (True, 4)


@pytest.mark.parametrize("kind", [range, Fraction, Decimal])
def test_a_digest_follows_ranges_and_exact_numbers(kind):
    first, same, other = (function_digest(partial(ladder, size=kind(n))) for n in (3, 3, 4))
    assert first == same != other


@pytest.mark.longest
@pytest.mark.slow
def test_variants_are_paired_and_a_model_is_as_large_as_its_files(tmp_path):
    (model := week()).write(cnf := tmp_path / "week.cnf")
    model.write(wcnf := tmp_path / "week.wcnf")
    variants = {
        "model": model,
        "cnf": cnf,
        "wcnf": wcnf,
        "own": model.to_formula(sums=partial_sums),
    }
    rows = run_experiment({"week": variants}, tmp_path, **ONE | {"shuffles": 1})
    found = [(row["instance"], row["variant"], row["sums"], row["cost"]) for row in rows[:4]]
    assert found == [
        ("week", "model", "auto", 5),
        ("week", "cnf", None, None),
        ("week", "wcnf", None, 5),
        ("week", "own", "partial_sums", 5),
    ]
    sizes = [[row[key] for key in SIZES] for row in rows]
    assert sizes[0] == sizes[1] == sizes[2] == sizes[4] != sizes[3]
    assert [pair["pairs"] for pair in reported(tmp_path, "pairs")] == ["2"] * 6

    week(Regular("b* a*")).write(cnf)
    run_experiment({"week": {"cnf": cnf}}, tmp_path, **ONE)
    runs = {row["model"]: row["runs"] for row in reported(tmp_path, "table2")}
    assert (runs.pop("pysat cnf"), set(runs.values())) == ("1", {"2"})


ON_DASK = """
import distributed, hers, pathlib, pbenc

local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
    pathlib.Path("hers.py").write_text("raise ImportError")
    options = {"sums": hers.partial_sums, "scheduler": cluster.scheduler_address, "shuffles": 0}
    (row,) = pbenc.run_experiment("sum.opb", **options)
print(row["sums"], row["status"], row["cost"])
"""


@pytest.mark.slow
def test_a_function_reaches_a_dask_worker_that_lacks_its_file(write, tmp_path):
    write("hers.py", (ROOT / "tests" / "own_encoders.py").read_text())
    write("sum.opb", "min: +1 x1 +1 x2 +1 x3 +1 x4 ;\n+2 x1 +3 x2 +4 x3 +1 x4 >= 5 ;\n")
    done = run(sys.executable, "-B", "-c", ON_DASK, cwd=tmp_path)
    assert done.stdout == "partial_sums optimal 2\n", done.stderr


@pytest.mark.slow
def test_the_command_takes_names_and_functions(tmp_path):
    own = f"{ROOT / 'tests' / 'own_encoders.py'}:ladder"
    axes = (
        "--encoding",
        "nfa",
        "--strength",
        "strong",
        "--at-most-one",
        own,
        "--at-most-one",
        "auto",
    )
    for _ in range(2):
        pbenc("experiment", INSTANCES / "clinic.toml", "-o", tmp_path, "--shuffles", 0, *axes)
    runs = list(map(json.loads, (tmp_path / "runs.jsonl").read_text().splitlines()))
    assert [(r["at_most_one"], r["status"]) for r in runs] == [
        ("ladder", "optimal"),
        ("auto", "optimal"),
    ]
    assert runs[0]["variables"] > runs[1]["variables"]


def test_an_axis_of_encoders_that_a_solver_ignores_is_noted():
    with pytest.warns(UserWarning, match="the encoders are no axis for the solver auto:sat"):
        Axes.of(is_local=True, solvers=["pysat", "auto:sat"], sums=["auto", partial_sums])
