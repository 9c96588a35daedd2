"""Input that is legal but easily meant otherwise, and faults whose cause is easily mistaken."""

import pytest

from pbenc import InputWarning, check_roster, load_problem, solve_roster
from pbenc.planner.explain import _Conflict

RULES = "symbols off\nDay -> off* $activity{3,4} off*\n"
KEYS = 'demand = "demand.csv"\nrules = "day.rules"\nslot_minutes = 60\n'
pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")


def rows(cells="1,0", hours=range(8, 14), days=("Mon", "Tue")):
    return "".join(f"{day},{hour}:00-{hour + 1}:00,{cells}\n" for day in days for hour in hours)


@pytest.fixture
def read(write):
    def read_plan(keys="", demand=None):
        write("day.rules", RULES)
        write("demand.csv", "Day,Time,bar,kitchen\n" + (demand or rows()))
        return load_problem(write("plan.toml", KEYS + keys))

    return read_plan


def test_an_empty_cell_among_the_most_draws_a_note(read, write):
    write(
        "most.csv", "Day,Time,bar,kitchen\n" + rows("2,1", days=["Mon"]) + rows("2,", days=["Tue"])
    )
    with pytest.warns(InputWarning, match="most.csv: nobody may do kitchen at Tue 08:00"):
        read('most = "most.csv"')


def test_a_premium_below_the_wage_draws_a_note(read):
    with pytest.warns(InputWarning, match="factor of 0.5 pays less than the wage.* write 1.5"):
        read('wage = 10\n[[premium]]\ndays = "Tue"\nfactor = 0.5')


def test_a_gap_in_one_day_is_not_offered_as_the_hours_of_all(read):
    demand = rows(days=["Mon"]) + rows(hours=[8, 9, 10, 12, 13], days=["Tue"])
    with pytest.warns(InputWarning, match="11:00 to 12:00 on Tue, .* opening_hours for each day"):
        read(demand=demand)


def test_a_shift_that_begins_too_near_closing_time_is_not_blamed_on_its_activity(read, write):
    roster = write("roster.csv", "who,day,from,to,what\nAna,Mon,12:00,14:00,bar\n")
    fault, *_ = check_roster(read('[[staff]]\nname = "Ana"'), roster).faults
    assert "leave no shift that starts at this time" in fault


def test_demand_that_nobody_can_cover_is_explained_with_few_searches(read, monkeypatch):
    calls, status = [], _Conflict._status
    monkeypatch.setattr(_Conflict, "_status", lambda *given: calls.append(1) or status(*given))
    people = [f'[[staff]]\nname = "P{n}"\nactivities = ["bar"]' for n in range(3)]
    cook = '[[staff]]\nname = "Cy"\nleave = "Tue"'
    keys = "\n".join(["rest_hours = 11\nhours = 20\ndays_in_a_row = 2", *people, cook])
    demand = rows(days=["Mon"]) + rows("1,1", range(8, 11), ["Tue"]) + rows("1,0", [11], ["Tue"])
    explanation = solve_roster(read(keys, demand)).to_json()["explanation"]
    assert explanation["minimal"]
    assert [own["activity"] for own in explanation["demands"]] == ["kitchen"]
    assert "Cy is on leave" in explanation["text"]
    assert "rest" not in explanation["text"]
    assert len(calls) <= 15
