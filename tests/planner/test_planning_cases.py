"""A supermarket, a care home and some small plans, on which planners once got no usable answer.

No test here is timed. Each search is stopped by what it has found, or by its proof.
"""

import shutil
from collections import Counter
from contextlib import closing

import pytest
from support import shared

from pbenc import check_roster, load_problem, solve_roster
from pbenc.backends.options import SolveOptions
from pbenc.planner.explanation import Explanation, Limit
from pbenc.planner.multi_day.solve import search_multi_day
from pbenc.planner.plans.statement import Statement

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")
NAMED = '[named_shifts]\nEarly = "07:00-15:00"\nLate = "15:00-23:00"\nNight = "23:00-07:00"\n'


@pytest.fixture
def case(tmp_path):
    def copied(name, head="", change=lambda text: text):
        path = tmp_path / name
        shutil.copytree(
            shared(f"../inputs/{name}").parent,
            path.parent,
            copy_function=shutil.copyfile,
            dirs_exist_ok=True,
        )
        path.write_text(f"{head}\n{change(path.read_text())}")
        return path

    return copied


def first_result(problem, is_enough):
    options = SolveOptions.of("auto", 120, None)
    with closing(search_multi_day(Statement.of(problem).multi_day, options)) as results:
        return next(filter(is_enough, results))


def test_two_shifts_change_hands(case):
    path = case("plans/replan.toml")
    outcome = solve_roster(load_problem(path, published=path.with_name("replan_published.csv")))
    assert (outcome.status, outcome.changes) == ("optimal", 4)
    assert sum(change.before is not None for change in outcome.changed) == 2


def test_fair_nights(case):
    answer = solve_roster(
        load_problem(case("plans/fair_nights.toml", 'fair = ["nights"]'))
    ).to_json()
    nights = [
        sum(own["from"] == "20:00" for own in person["shifts"]) for person in answer["people"]
    ]
    assert (answer["status"], nights) == ("optimal", [5] * 6)


@pytest.mark.slow
@pytest.mark.parametrize(("head", "staff"), [("", 6), ("days_off_together = true", 7)])
def test_days_off_together_take_one_more(head, staff, case):
    outcome = solve_roster(load_problem(case("plans/days_off_together.toml", head)))
    assert (outcome.status, outcome.staff) == ("optimal", staff)


def test_the_supermarkets_staff_sheet_is_read_as_it_is(case):
    typed = load_problem(path := case("supermarket/half_hours.toml"))
    problem = load_problem(
        case(
            "supermarket/half_hours.toml",
            'staff = "staff.xlsx"',
            lambda text: text.partition("[[staff]]")[0],
        )
    )
    assert [(own.name, own.activities) for own in problem.staff] == [
        (own.name, own.activities) for own in typed.staff
    ]
    # The roster was made with Zoë's least hours lowered by hand for her holiday, to 14.
    outcome = check_roster(problem, path.with_name("half_hours_roster.xlsx"))
    assert outcome.faults == ["Zoë Clarke: works 14 hours in the week; the contract has 14.4 to 32"]
    assert outcome.objective == 9439.115


@pytest.mark.slow
def test_the_supermarkets_sick_call(case):
    path = case("supermarket/sick_on_wednesday.toml")
    problem = load_problem(
        path, published=path.with_name("half_hours_roster.xlsx"), keep_until="Wed"
    )
    model = Statement.of(problem).multi_day
    with closing(
        search_multi_day(model.for_least(model.aims[0]), SolveOptions.of("auto", 120, None))
    ) as results:
        assert next(result for result in results if result.is_final).cost == 7


@pytest.mark.longest
@pytest.mark.slow
def test_the_supermarket_with_breaks_gets_a_roster(case):
    result = first_result(load_problem(case("supermarket/breaks.toml")), lambda own: own.cost)
    assert result.cost < 1.02 * result.bound


@pytest.mark.slow
def test_the_supermarket_with_one_supervisor_is_refuted(case):
    problem = load_problem(case("supermarket/one_supervisor.toml"))
    assert first_result(problem, lambda own: own.is_final).is_infeasible


def test_a_conflict_that_is_cut_short_says_what_to_ease(case):
    problem = load_problem(case("supermarket/one_supervisor.toml"))
    need = 0 * problem.demand.table
    need[5 * 48 + 14 : 5 * 48 + 42, -1] = 1
    fields = "hours", "days_off", "rest_hours", "activities", "available"
    limits = [Limit(place, field) for field in fields for place in range(30)]
    lines = Explanation(problem, "", need, limits, is_minimal=False).lines()
    assert max(Counter(lines).values()) == 1
    assert "Priya Shah works 36 to 40 hours a week; " in lines[2]
    assert lines[2].endswith("more under 'hours'")
    assert lines[-3].startswith("  only Margaret O'Neill, Tom Baxter, Priya Shah, Łukasz Wójcik")
    assert lines[-3].endswith(" and Dean Foster can do Supervisor")
    assert "--allow-shortfall" in lines[-1]


def test_the_care_homes_demand_by_names_and_with_handovers(case, write):
    def with_demand(name, named):
        def change(text):
            return text.replace("demand.csv", name).replace("[[premium]]", f"{named}[[premium]]")

        return load_problem(case("care_home/care.toml", change=change))

    assert with_demand("demand_names.csv", NAMED).demand == with_demand("demand.csv", "").demand
    handover = load_problem(shared("../inputs/care_home/demand_handover.csv"), slot_minutes=30)
    assert handover.demand.table.sum() == 28 * 2 * (4 * 8 + 3 * 8 + 2 * 9.5)
    one_day = load_problem(shared("../inputs/sheets/handover.csv")).demand.table[:, 0]
    assert one_day[[14 * 4, 15 * 4, 16 * 4]].tolist() == [2, 4, 2]
