"""What a release wrote still opens. Add a folder for each new format version; change none."""

import shutil

import pytest
from support import ROOT, pbenc, pbenc_json, refusal

STORED = ROOT / "tests" / "stored" / "v1"


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_problems_rules_and_rosters(ending):
    said = pbenc("check", STORED / "day.toml", STORED / f"roster.{ending}").stdout
    assert "3 staff, 6 worked slots" in said


@pytest.mark.parametrize("ending", ["opb", "cnf", "wcnf"])
def test_models(ending):
    decoded = pbenc_json("decode", STORED / f"day.{ending}", STORED / f"day.{ending}.answer")
    assert (decoded["names"], decoded["uncovered"]) == (["Ana", "Ben", "Chloe"], 0)


def test_a_log_reports_and_resumes(tmp_path):
    folder = shutil.copytree(STORED / "runs", tmp_path / "runs")
    assert "day.toml,pysat nfa tight" in pbenc("report", folder, "--format", "csv").stdout
    pbenc("experiment", STORED / "day.toml", "-o", folder, "--encoding", "nfa", "--shuffles", 0)
    assert (folder / "runs.jsonl").read_bytes() == (STORED / "runs" / "runs.jsonl").read_bytes()


def test_a_later_version_is_refused_by_name(write):
    model = write("day.opb", (STORED / "day.opb").read_text().replace("pbenc= 1", "pbenc= 2"))
    assert "version 2 needs a newer pbenc" in refusal("decode", model, STORED / "day.opb.answer")
