"""Proofs of days and plans against brute force, each checked by VeriPB."""

import random
import re
from fractions import Fraction
from itertools import count, product

import brute
import plan_rules
import plans
import pytest
from effort import sample
from support import (
    INSTANCES,
    SMALL_DEMAND,
    SMALL_RULES,
    pbenc,
    pbenc_json,
    program,
    refusal,
    shared,
)
from veripb import INFEASIBLE, Shown, shown_by

from pbenc import load_problem, solve_roster


@pytest.fixture(autouse=True)
def checker_is_there(monkeypatch):
    program("veripb")
    monkeypatch.setattr("pbenc.planner.api.EXPLAINING_SECONDS", 0)


@pytest.fixture
def day(write):
    return write("demand.csv", SMALL_DEMAND), "--rules", write("day.rules", SMALL_RULES)


def small_shifts(slots):
    """The words of `SMALL_RULES`, with a letter for each symbol."""
    firsts = [activity * n for activity in "tf" for n in (2, 3)]
    seconds = ["", *("p" + activity * n for activity in "tf" for n in (1, 2))]
    shifts = [first + second for first, second in product(firsts, seconds)]
    return {("." * at + s).ljust(slots, ".") for s in shifts for at in range(slots - len(s) + 1)}


@pytest.mark.parametrize("seed", range(sample(24)))
def test_random_days(seed, write, tmp_path):
    draw, proof = random.Random(seed), tmp_path / "day.pbp"
    need = {cell: draw.choice([0, 0, 0, 1, 1, 2 * (seed % 2)]) for cell in product(range(5), "tf")}
    need[2, "t"] = 1
    write("d.csv", "till,floor\n" + "".join(f"{need[n, 't']},{need[n, 'f']}\n" for n in range(5)))
    problem = write(
        "day.toml", 'demand = "d.csv"\nrules = "r.rules"\nopening_hours = "00:00-01:15"\n'
    )
    write("r.rules", SMALL_RULES)
    staff, is_soft = draw.randint(1, 3), seed % 3 == 0
    options = ["--staff", staff, *["--allow-shortfall"] * is_soft]
    options += draw.choice([[], [], ["--encoding", "grammar"], ["--formulation", "paper"]])
    options += draw.choice([[], ["--strength", "weak"], ["--no-symmetry"], ["--solver", "pysat"]])
    best = brute.best_roster([(small_shifts(5), staff)], need, is_soft)
    answer = pbenc_json("solve", problem, *options, "--proof", proof, expect=int(best is None))
    assert (answer["certified"], answer["certified_bound"]) == (True, best and best[1])
    assert shown_by(proof) == (Shown(best[1], best[1]) if best else INFEASIBLE)
    less = tmp_path / "day.shortfall.pbp"
    assert shown_by(less) == INFEASIBLE if best and best[0] else not less.exists()
    assert not (tmp_path / "day.fewer.pbp").exists()


def test_an_open_staff_count_gets_a_second_proof(day, tmp_path):
    proof, fewer = tmp_path / "day.pbp", tmp_path / "day.fewer.pbp"
    answer = pbenc_json("solve", *day, "--proof", proof)
    assert (answer["certified"], answer["certified_bound"]) == (True, answer["cost"])
    assert (shown_by(proof), shown_by(fewer)) == (Shown(answer["cost"], answer["cost"]), INFEASIBLE)
    for path, staff in (proof, answer["staff"]), (fewer, answer["staff"] - 1):
        pbenc("encode", *day, "--staff", staff, "-o", encoded := tmp_path / "encoded.opb")
        assert path.with_suffix(".opb").read_bytes() == encoded.read_bytes()
    lines = pbenc("solve", *day, "--proof", proof).stdout.splitlines()
    assert lines[1] == f"The optimum is certified: veripb {tmp_path}/day.opb {proof}"
    assert lines[2].startswith(f"That {answer['staff'] - 1} staff cannot do is certified: veripb ")
    again = pbenc("solve", *day, "--proof", proof, "--staff", answer["staff"] + 1)
    assert f"{fewer} is from an earlier run" in again.stderr


@pytest.mark.parametrize(("demand", "staff"), [("0\n0\n0\n", 0), ("1\n1\n0\n", 1)])
def test_the_smallest_staff_counts(demand, staff, write, tmp_path):
    files = write("demand.csv", "till\n" + demand), "--rules", write("day.rules", SMALL_RULES)
    answer = pbenc_json("solve", *files, "--proof", proof := tmp_path / "day.pbp")
    assert (answer["staff"], answer["certified"]) == (staff, True)
    assert shown_by(proof) == Shown(2 * staff, 2 * staff)
    fewer = tmp_path / "day.fewer.pbp"
    assert shown_by(fewer) == INFEASIBLE if staff else not fewer.exists()


def test_demand_that_no_staff_count_covers_is_not_certified(write, tmp_path):
    rules = write("day.rules", "Day -> rest $activity{2} rest\n")
    files = write("demand.csv", "till\n1\n1\n1\n0\n"), "--rules", rules
    done = pbenc("solve", *files, "--proof", tmp_path / "day.pbp", expect=1)
    assert "Infeasibility is not certified: no least number of staff" in done.stdout
    assert not list(tmp_path.glob("day.*pb*"))


def test_named_staff_are_blocks_that_differ(tmp_path):
    outcome = solve_roster(load_problem(INSTANCES / "clinic.toml"), proof=tmp_path / "clinic.pbp")
    assert (outcome.is_certified, outcome.certified_bound) == (True, outcome.cost)
    assert shown_by(tmp_path / "clinic.pbp") == Shown(outcome.cost, outcome.cost)


@pytest.mark.parametrize("seed", range(sample(18)))
def test_random_plans(seed, tmp_path):
    small = (
        plan for plan in map(plans.random_plan, count(100 * seed)) if plans.size_of(plan) < 10**5
    )
    plan, proof = next(small), tmp_path / "plan.pbp"
    outcome = solve_roster(load_problem(plans.write_plan(plan, tmp_path)), proof=proof)
    assert (outcome.is_certified, outcome.certified_bound) == (True, best := plans.optimum(plan))
    shown = shown_by(proof)
    unit = re.search(r'^\* unit= "(.*)"', proof.with_suffix(".opb").read_text(), re.MULTILINE)[1]
    assert (
        shown == INFEASIBLE if best is None else shown.lower == shown.upper == best / Fraction(unit)
    )


@pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")
@pytest.mark.parametrize("seed", range(sample(9)))
def test_random_plans_with_rules_across_days(seed, tmp_path):
    plans_of_one_objective = (
        plan for plan in plan_rules.small_plans(100 * seed) if not {"fair", "keep"} & plan.keys()
    )
    plan, proof = next(plans_of_one_objective), tmp_path / "plan.pbp"
    outcome = solve_roster(load_problem(**plan_rules.write_plan(plan, tmp_path)), proof=proof)
    best, shown = plan_rules.optimum(plan), shown_by(proof)
    assert (outcome.is_certified, outcome.certified_bound) == (True, best and best[2])
    assert shown == INFEASIBLE if best is None else shown.lower == shown.upper


WEEK = 'demand = "demand.csv"\nrules = "day.rules"\nslot_minutes = 360\n'


@pytest.fixture
def two_days(write):
    write("day.rules", "Day -> off* $activity{2} off*\n")
    slots = [
        f"{day},{hour}:00,{int(hour in (6, 12))}"
        for day in ("Mon", "Tue")
        for hour in (0, 6, 12, 18)
    ]
    write("demand.csv", "\n".join(["day,time,till", *slots, ""]))


def test_a_plans_fewest_staff(two_days, write, tmp_path):
    problem = write("plan.toml", WEEK + "days_in_a_row = 1\nwage = 10.5\n")
    answer = pbenc_json("solve", problem, "--proof", tmp_path / "plan.pbp")
    assert (answer["staff"], answer["certified_bound"], answer["certified"]) == (2, 252, True)
    assert shown_by(tmp_path / "plan.pbp") == Shown(4, 4)
    assert shown_by(tmp_path / "plan.fewer.pbp") == INFEASIBLE


def test_the_cheapest_number_of_staff_is_refused(two_days, write, tmp_path):
    problem = write("plan.toml", WEEK + 'staff = "cheapest"\nwage = 10\n')
    assert "cannot be certified yet" in refusal("solve", problem, "--proof", tmp_path / "plan.pbp")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "staff", "cost"), [("shoe_1_3", 6, 147), ("shoe_2_3", 6, 151)])
def test_retail_days_with_and_without_a_gap(name, staff, cost, tmp_path):
    answer = pbenc_json("solve", shared(f"retail/{name}"), "--proof", tmp_path / "day.pbp")
    assert (answer["staff"], answer["certified_bound"], answer["certified"]) == (staff, cost, True)
    assert shown_by(tmp_path / "day.pbp") == Shown(cost, cost)
    assert shown_by(tmp_path / "day.fewer.pbp") == INFEASIBLE
