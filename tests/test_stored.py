"""What a release wrote still opens. Add a folder for each new format version; change none."""

import csv
import gzip
import json
import re
import shutil

import pytest
from icalendar import Calendar
from support import ROOT, pbenc, pbenc_json, refusal
from veripb import shown_by

from pbenc import Model, Regular, run_experiment

STORED = ROOT / "tests" / "stored" / "v1"


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_problems_rules_and_rosters(ending):
    said = pbenc("check", STORED / "day.toml", STORED / f"roster.{ending}").stdout
    assert "3 staff, 6 worked slots" in said


@pytest.mark.parametrize("ending", ["opb", "cnf", "wcnf"])
def test_models(ending):
    decoded = pbenc_json("decode", STORED / f"day.{ending}", STORED / f"day.{ending}.answer")
    assert (decoded["names"], decoded["uncovered"]) == (["Ana", "Ben", "Chloe"], 0)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_plan_with_a_staff_sheet_and_rules_across_days(ending):
    plan = STORED.parent / "v3" / "plan"
    said = pbenc("check", plan / "fair.toml", plan / f"roster.{ending}").stdout
    assert "4 staff, 40 worked slots, cost 494.00" in said


def test_the_model_of_a_plan_with_rules_across_days(write):
    model = STORED.parent / "v3" / "plan" / "plan.opb.gz"
    decoded = pbenc_json("decode", model, answer := model.with_name("plan.opb.answer"))
    assert (decoded["status"], decoded["objective"]) == ("optimal", 494)
    later = gzip.decompress(model.read_bytes()).replace(b'"format":3', b'"format":4')
    assert "needs a newer pbenc" in refusal("decode", write("later.opb", later), answer)


def test_a_calendar_of_version_2_keeps_its_uids(tmp_path):
    plan = STORED.parent / "v3" / "plan"
    pbenc("check", plan / "fair.toml", plan / "roster.csv", "-o", tmp_path / "roster.ics")
    stored, written = (
        re.findall(r"UID:(\S+)", (folder / "roster.ics").read_text()) for folder in (plan, tmp_path)
    )
    assert (written, len(stored)) == (stored, 5)


def test_a_compressed_model_of_a_plan():
    plan = STORED.parent / "v2" / "plan"
    decoded = pbenc_json("decode", plan / "plan.wcnf.gz", plan / "plan.wcnf.answer")
    assert (decoded["status"], decoded["objective"]) == ("optimal", 421.5)


@pytest.mark.parametrize(
    "name", ["model.opb", "long_header.opb", "shuffled.opb.gz", "model.wcnf", "headless.wcnf"]
)
def test_files_written_from_python(name):
    stored = json.loads((STORED / "model" / "answer.json").read_text())
    answer = pbenc_json("solve", STORED / "model" / name)
    assert answer.keys() >= stored.keys()
    assert (answer["status"], answer["cost"]) == (stored["status"], stored["cost"])


def test_the_clauses_for_an_opb_file():
    folder = STORED / "translation"
    said = pbenc("decode", folder / "basket.wcnf", folder / "basket.wcnf.answer").stdout
    assert said.endswith("o 16\ns OPTIMUM FOUND\nv -tea milk -jam bun\n")


def test_a_proof_and_its_formula():
    folder = STORED / "proof"
    assert "\n% pbenc= 1\n" in (folder / "word.pbp").read_text()
    assert shown_by(folder / "word.pbp") == (5, 5)
    assert pbenc_json("solve", folder / "word.opb")["cost"] == 5


def test_generated_demand():
    assert pbenc_json("solve", STORED / "generated.csv")["cost"] == 27


@pytest.mark.parametrize(("version", "model"), [(1, "day.opb"), (2, "plan/plan.opb")])
def test_a_page_is_written_in_the_version_that_was_stored(version, model, tmp_path):
    path = STORED.parent / f"v{version}" / model
    pbenc("decode", path, f"{path}.answer", "-o", tmp_path / "roster.html")
    stored, written = (
        re.search('<meta name="generator"[^>]*>', (folder / "roster.html").read_text())[0]
        for folder in (path.parent, tmp_path)
    )
    assert written == stored


def test_a_calendar_keeps_the_uids_by_which_an_import_replaces_its_events(tmp_path):
    plan = STORED.parent / "v2" / "plan"
    pbenc("decode", plan / "plan.opb", plan / "plan.opb.answer", "-o", tmp_path / "roster.ics")
    stored, written = (
        {
            event["UID"]: (event["DTSTART"].dt, event["DTEND"].dt)
            for event in Calendar.from_ical((folder / "roster.ics").read_bytes()).walk("VEVENT")
        }
        for folder in (plan, tmp_path)
    )
    assert (written, len(stored)) == (stored, 3)


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_log_reports(version, tmp_path):
    report = pbenc("report", STORED.parent / version / "runs", "--format", "csv", "-o", tmp_path)
    assert "day.toml,pysat nfa tight," in report.stdout


@pytest.mark.slow
def test_a_log_resumes_and_keeps_earlier_clauses_apart(tmp_path):
    def resumed(version):
        stored = STORED.parent / version / "runs"
        folder = shutil.copytree(stored, tmp_path / version)
        pbenc("experiment", STORED / "day.toml", "-o", folder, "--encoding", "nfa", "--shuffles", 0)
        before, after = ((place / "runs.jsonl").read_bytes() for place in (stored, folder))
        assert after.startswith(before)
        return after.count(b"\n") - before.count(b"\n")

    assert (resumed("v1"), resumed("v2")) == (2, 2)
    rows = csv.DictReader(pbenc("report", tmp_path / "v1", "--format", "csv").stdout.splitlines())
    counts = {row["model"]: row["runs"] for row in rows}
    assert counts == {"pysat nfa tight": "1", "pysat nfa tight v1": "1"}


def test_a_later_version_is_refused_by_name(write):
    for version, cause in (2, "is for a plan"), (3, "needs a newer pbenc"):
        text = (STORED / "day.opb").read_text().replace("pbenc= 1", f"pbenc= {version}")
        message = refusal("decode", write("day.opb", text), STORED / "day.opb.answer")
        assert f"version {version} {cause}" in message


def test_a_log_of_a_model_and_of_its_formula_resumes_and_keeps_earlier_clauses_apart(tmp_path):
    model = Model()
    x = model.matrix(2, 4, "ab")
    model.add(Regular("a* b*"), on=x.rows)
    model.add([x.count("a", weights=[1, 2, 3, 4]) >= 5, x.count("b") >= 3])
    model.add((x[0, 1] == "a") | (x[1, 2] == "b"))
    model.minimize(x.count("a"))
    stored = STORED.parent / "v2" / "python_runs"
    folder = shutil.copytree(stored, tmp_path / "runs")
    instances = {"model": model, "formula": model.to_formula()}
    rows = run_experiment(instances, folder, encodings="nfa", strengths="strong", shuffles=0)
    assert sorted(row["clauses"] for row in rows) == [3, 3]
    assert (folder / "runs.jsonl").read_bytes().startswith((stored / "runs.jsonl").read_bytes())
    report = csv.DictReader(pbenc("report", folder, "--format", "csv").stdout.splitlines())
    labels = {"pysat", "pysat v1", "pysat nfa tight", "pysat nfa tight v2"}
    assert {row["model"]: row["runs"] for row in report} == dict.fromkeys(labels, "1")


def test_a_run_of_the_papers_formulation_counts_under_the_new_name_of_its_sums(tmp_path):
    model = Model()
    model.add(model.sequence(4, "ab").count("a") >= 2)
    grid = {"formulations": "paper", "shuffles": 0}
    run_experiment({"model": model}, tmp_path, **grid)
    log = tmp_path / "runs.jsonl"
    log.write_text(earlier := log.read_text().replace('"sums": "pysat"', '"sums": "auto"'))
    (row,) = run_experiment({"model": model}, tmp_path, **grid)
    assert (row["sums"], log.read_text()) == ("pysat", earlier)
    assert '"sums": "auto"' in earlier


def test_a_log_of_variants_and_encoders_reports(tmp_path):
    report = pbenc("report", STORED.parent / "v3" / "runs", "--format", "csv", "-o", tmp_path)
    rows = list(csv.DictReader(report.stdout.splitlines()))
    assert [(row["model"], row["cost"]) for row in rows[:2]] == [
        ("pysat formula sums=auto", "3"),
        ("pysat formula sums=partial_sums", "3"),
    ]
    assert len(rows) == 4
