"""An answer that comes before the time limit has a proof, or says why it has none."""

import time
from dataclasses import replace
from itertools import count, islice

import plans
import pytest
from effort import sample
from support import pbenc

from pbenc import limits, load_problem, solve_roster
from pbenc.planner import solve
from pbenc.planner.day_kind import DayKind
from pbenc.planner.driver import Driver
from pbenc.planner.output.view import summary
from pbenc.planner.plans.kind import PlanKind
from pbenc.runtime.result import Deadline, Result

pytestmark = [pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning"), pytest.mark.slow]

# One person covers it in 11 hours, and six people in 6.
EVERY_OTHER_HOUR = [1, 0] * 5 + [1]
AS_A_PLAN = "rest_hours = 1\n"


@pytest.fixture
def problem_file(write):
    def write_problem(need, keys="", rules="Day -> off* desk+ off*"):
        rows = "".join(f"{8 + hour}:00,{people}\n" for hour, people in enumerate(need))
        write("demand.csv", "time,desk\n" + rows)
        write("day.rules", rules)
        head = 'demand = "demand.csv"\nrules = "day.rules"\nslot_minutes = 60\n'
        return write("problem.toml", head + keys)

    return write_problem


def test_the_cheapest_staff_on_listed_shifts_is_proved(problem_file):
    """Each hour of the peak needs one of two shifts, so 4 * 6 + 3 * 5 hours are the least."""
    keys = 'staff = "cheapest"\nshifts = ["08:00-14:00", "14:00-19:00"]'
    outcome = solve_roster(load_problem(problem_file([2, 3, 4, 3, 3, 3, 2, 3, 3, 2, 2], keys)))
    assert (outcome.status, outcome.objective, outcome.staff) == ("optimal", 39, 7)
    assert outcome.reason == ""


@pytest.mark.parametrize("allow_shortfall", [False, True])
def test_the_cheapest_staff_may_be_many_times_the_fewest(problem_file, allow_shortfall):
    problem = load_problem(problem_file(EVERY_OTHER_HOUR, AS_A_PLAN), staff="cheapest")
    outcome = solve_roster(problem, allow_shortfall=allow_shortfall)
    assert (outcome.status, outcome.objective, outcome.staff) == ("optimal", 6, 6)


@pytest.mark.parametrize(("keys", "objective"), [("short_cost = 5", 5), ("", 12)])
def test_a_demand_that_no_staff_can_cover_gets_as_many_as_help(problem_file, keys, objective):
    """Shifts of two hours that never overlap cover 12 of 13 hours, and that takes six people."""
    path = problem_file([1] * 13, "most = 1\n" + keys, "Day -> off* desk{2} off*")
    outcome = solve_roster(load_problem(path), allow_shortfall=not keys)
    assert (outcome.status, outcome.objective, outcome.uncovered) == ("optimal", objective, 1)


def plans_for_few_staff():
    for plan in map(plans.random_plan, count()):
        keys = "rest_hours", "hours", "wage", "shifts"
        person = {key: value for key, value in plan["people"][0].items() if key in keys}
        if (
            plans.size_of(plan | {"people": [person]}) <= 20
            and 2 <= sum(map(sum, plan["need"])) <= 4
        ):
            yield plan | {"people": [person]}


@pytest.mark.longest
@pytest.mark.slow
def test_doubling_the_staff_agrees_with_brute_force(tmp_path, monkeypatch):
    """It begins with the fewest staff. Brute force has someone for each unit of demand."""
    monkeypatch.setattr(PlanKind, "first_staff_factor", 1)
    monkeypatch.setattr("pbenc.planner.api.EXPLAINING_SECONDS", 0)
    for plan in islice(plans_for_few_staff(), sample(24)):
        path = plans.write_plan(plan, tmp_path)
        path.write_text(path.read_text().replace('[[staff]]\nname = "p0"', ""))
        people = [plan["people"][0] | {"may_be_off": True}] * sum(map(sum, plan["need"]))
        best = plans.optimum(plan | {"people": people})
        outcome = solve_roster(load_problem(path, staff="cheapest"))
        status = "infeasible" if best is None else "optimal"
        assert (outcome.status, outcome.objective) == (status, best), plan


def test_a_limit_on_the_staff_is_named(problem_file):
    path = problem_file(EVERY_OTHER_HOUR, AS_A_PLAN + 'staff = "cheapest"')
    with limits(staff=5):
        outcome = solve_roster(load_problem(path))
    assert (outcome.status, outcome.objective, outcome.objective_bound) == ("feasible", 7, 6)
    assert "more staff might do better, but the next search has 6 staff" in outcome.reason
    assert "It stopped early: more staff" in pbenc("solve", path, "--limit", "staff=5").stdout


def without_proofs(monkeypatch, stage, until_its_deadline=False):
    """Make the searches of one stage lose their proofs, as those of a hard problem would lack."""
    follow = Driver.follow

    def unproved(driver, results, own_stage, *rest):
        result = follow(driver, results, own_stage, *rest)
        if own_stage != stage:
            return result
        time.sleep(driver.deadline.remaining if until_its_deadline else 0)
        return Result(result.solution, result.cost)

    monkeypatch.setattr(Driver, "follow", unproved)


@pytest.mark.parametrize("keys", ["", AS_A_PLAN], ids=["day", "plan"])
def test_a_solver_that_ends_without_a_proof(problem_file, monkeypatch, keys):
    without_proofs(monkeypatch, "1 staff")
    outcome = solve_roster(load_problem(problem_file([1, 0, 1], keys), staff=1))
    assert outcome.status == "feasible"
    assert summary(outcome)[-1].startswith("It stopped early: the solver ended without a proof")
    assert outcome.to_json()["reason"] == outcome.reason


@pytest.mark.longest
@pytest.mark.parametrize("keys", ["", AS_A_PLAN], ids=["day", "plan"])
def test_a_shortfall_that_is_not_proved_in_its_share_of_the_time(problem_file, monkeypatch, keys):
    without_proofs(monkeypatch, "fewest gaps", until_its_deadline=True)
    monkeypatch.setattr(DayKind, "shortfall_share", 0.005)
    monkeypatch.setattr(PlanKind, "shortfall_share", 0.005)
    problem = load_problem(problem_file([1, 2, 1], keys), staff=1)
    outcome = solve_roster(problem, "pysat", time_limit=600, allow_shortfall=True)
    assert outcome.status != "optimal"
    assert "the least shortfall used up its share of the time" in outcome.reason


def test_a_staff_count_that_is_not_proved_in_its_share_of_the_time(problem_file, monkeypatch):
    count = solve.count_staff
    monkeypatch.setattr(solve, "count_staff", lambda *a, **k: count(*a, **k)._replace(bound=1))
    monkeypatch.setattr(PlanKind, "staff_share", 0)
    path = problem_file([1, 1, 0, 1, 1], AS_A_PLAN, "Day -> off* desk{2} off*")
    outcome = solve_roster(load_problem(path), time_limit=600)
    assert (outcome.status, outcome.staff, outcome.staff_bound) == ("feasible", 2, 1)
    assert "the fewest staff used up its share of the time" in outcome.reason


def test_a_day_that_falls_back_on_a_greedy_cover(problem_file, monkeypatch):
    monkeypatch.setattr(
        Driver,
        "reserving_construction_time",
        lambda own: replace(own, give_up_at=Deadline.after(0)),
    )
    monkeypatch.setattr(DayKind, "run", lambda *_: Result())
    outcome = solve_roster(load_problem(problem_file([1, 0, 1])), time_limit=600)
    assert (outcome.status, outcome.staff) == ("feasible", 1)
    assert "the fewest staff used up its share of the time" in outcome.reason


def test_time_that_runs_out_needs_no_other_reason(problem_file):
    outcome = solve_roster(load_problem(problem_file([1, 0, 1], AS_A_PLAN)), time_limit=0)
    assert (outcome.status, outcome.reason) == ("unknown", "")
    assert summary(outcome) == ["unknown: no roster was found in the time given."]
