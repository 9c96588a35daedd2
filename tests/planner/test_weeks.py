"""A planner's week from the command line: its files, its answers, and what is refused."""

import datetime
import json
import re
import subprocess
import xml.etree.ElementTree as ET
from contextlib import closing

import icalendar
import openpyxl
import pytest
from rich.cells import cell_len
from support import INSTANCES, PBENC, ROOT, outside_solver, pbenc, pbenc_json, refusal, shared

from pbenc import InputError, LimitError, load_problem, save_roster, solve_roster
from pbenc.backends.options import SolveOptions
from pbenc.planner.check import cover_faults, faults
from pbenc.planner.costs import objective_of
from pbenc.planner.multi_day.solve import search_multi_day
from pbenc.planner.output.timeline import cut_apart, timeline
from pbenc.planner.output.view import View, summary
from pbenc.planner.plans.statement import Statement
from pbenc.planner.readers.rosters import read_roster
from pbenc.planner.staff_groups import roster_of

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")
STORED = ROOT / "tests" / "stored" / "v2" / "plan"
THREE_DAYS = "date,time,desk\n" + "".join(f"2026-03-0{n},09:00-17:00,1\n" for n in (6, 7, 8))
ANA_AND_BEN = '[[staff]]\nname = "Ana"\n{}\n[[staff]]\nname = "Ben"\n{}\n'


@pytest.fixture
def plan(write):
    def write_plan(keys="", demand=THREE_DAYS, rules="Day -> off* $activity{8} off*"):
        write("demand.csv", demand)
        write("day.rules", rules)
        head = 'demand = "demand.csv"\nrules = "day.rules"\nslot_minutes = 60\n'
        return write("plan.toml", head + keys)

    return write_plan


def shifts(outcome):
    return {
        own["name"]: [tuple(s.values()) for s in own["shifts"]]
        for own in outcome.to_json()["people"]
    }


@pytest.mark.parametrize(
    ("demand", "start"),
    [("22:00-06:00,1", "22:00"), ("16:00-24:00,1", "00:00"), ("0:00-8:00,1", "00:00")],
)
@pytest.mark.slow
def test_the_built_in_rules_reach_midnight(demand, start, write):
    outcome = solve_roster(load_problem(write("night.csv", "time,desk\n" + demand)))
    assert (outcome.status, outcome.staff, outcome.to_json()["start"]) == ("optimal", 2, start)
    assert f"|{demand[:2].strip(':'):0>2}:00" in "".join(line.plain for line in timeline(outcome))


@pytest.mark.parametrize(("minutes", "rules"), [(60, "{8}"), (240, "{2}")])
@pytest.mark.slow
def test_a_day_that_repeats(minutes, rules, write):
    """Shifts of two periods cover 4, 8, 10, 7, 12 and 4 with 26 people, by a textbook LP."""
    times = ["2am-6am", "6am-10am", "10am-2pm", "2pm-6pm", "6pm-10pm", "10pm-2am"]
    write("demand.csv", "time,a\n" + "".join(map("{},{}\n".format, times, [4, 8, 10, 7, 12, 4])))
    write("day.rules", f"Day -> off* a{rules} off*")
    keys = f'demand = "demand.csv"\nrules = "day.rules"\nslot_minutes = {minutes}\ncyclic = true'
    answer = pbenc_json("solve", write("plan.toml", keys))
    assert (answer["status"], answer["staff"], answer["start"]) == ("optimal", 26, "02:00")


def test_days_that_repeat_but_are_no_week_are_noted(plan):
    with pytest.warns(UserWarning, match="Sun 8 Mar is followed by Fri 6 Mar"):
        load_problem(plan("cyclic = true"))


@pytest.mark.slow
def test_a_list_of_shifts_is_not_a_range_of_hours(plan):
    demand, own = "time,desk\n12:00-20:00,1", '["08:00-16:00", "16:00-24:00"]'
    keys = 'opening_hours = "0:00-24:00"\n[[staff]]\nname = "Ana"\n'
    assert solve_roster(load_problem(plan(f"{keys}available = {own}", demand))).cost == 8
    outcome = solve_roster(load_problem(plan(f"{keys}shifts = {own}", demand)))
    assert "Ana only works the shifts 08:00-16:00, 16:00-24:00" in outcome.explanation.lines()[-1]


def test_wages_premiums_and_wishes(plan):
    premiums = 'premium = [{days = "Sat-Sun", factor = 1.5}, {times = "16:00-6:00", extra = 20}]\n'
    ana = 'wage = 10\navoid = {days = 2026-03-07, times = "9:00-11:00", cost = 50}'
    outcome = solve_roster(load_problem(plan(premiums + ANA_AND_BEN.format(ana, "wage = 12.5"))))
    pay = [own["pay"] for own in outcome.to_json()["people"]]
    assert pay == [7 * 10 + 30 + 7 * 15 + 30, 7 * 18.75 + 32.5]
    assert (outcome.status, outcome.objective, outcome.cost) == ("optimal", sum(pay), 24)
    assert shifts(outcome)["Ben"] == [("2026-03-07", "09:00", "17:00")]


@pytest.mark.slow
def test_a_most_from_a_file_serves_for_each_day(plan, write):
    write("most.csv", "time,Desk\n9:00-13:00,1")
    keys = 'staff = 2\nhours = [16, 16]\nmost = "most.csv"\n'
    assert solve_roster(load_problem(plan(keys))).status == "infeasible"
    assert solve_roster(load_problem(plan(keys + "over_cost = 3"))).objective == 8 * 3


def test_a_most_from_a_file_has_the_days_of_the_demand(write):
    def most(days, keys="", day=None):
        write("demand.csv", "day,time,desk\nMon,9:00-17:00,1\nTue,9:00-17:00,1")
        write("most.csv", "day,time,desk\n{},9:00-17:00,2\n{},9:00-17:00,3".format(*days))
        path = write("most.toml", f'demand = "demand.csv"\nmost = "most.csv"\n{keys}')
        return load_problem(path, day=day).most[48::96, 0].tolist()

    assert most(["Mon", "Tue"], day="Tue") == [3]
    for day in None, "Tue":
        with pytest.raises(InputError, match="must have one day, or the days and hours"):
            most(["Tue", "Wed"], day=day)


def test_a_most_from_a_file_takes_the_first_day_of_the_problem(write):
    for name, people in ("demand.csv", 1), ("most.csv", 2):
        write(name, f"day,time,desk\nMon,9:00-17:00,{people}\nTue,9:00-17:00,{people + 1}")
    keys = 'demand = "demand.csv"\nmost = "most.csv"\nfirst_day = 2026-03-02'
    assert load_problem(write("most.toml", keys)).most[48::96, 0].tolist() == [2, 3]


@pytest.mark.slow
def test_the_cheapest_number_of_staff(plan, write):
    rules, demand = (
        "Day -> off* desk{2,} off*",
        "time,desk\n9:00-11:00,1\n11:00-15:00,0\n15:00-17:00,1",
    )
    for keys, unit in ("", 1), ("wage = 10", 10):
        path = plan(keys, demand, rules)
        fewest, cheapest = (
            pbenc_json("solve", path),
            pbenc_json("solve", path, "--staff", "cheapest"),
        )
        assert (fewest["staff"], fewest["objective"]) == (1, 8 * unit)
        assert (cheapest["status"], cheapest["staff"], cheapest["objective"]) == (
            "optimal",
            2,
            4 * unit,
        )


@pytest.mark.slow
def test_a_priced_shortfall_is_a_roster_where_no_staff_cover_it_all(plan):
    demand = "time,desk\n9:00-18:00,1"
    assert solve_roster(load_problem(plan("most = 1", demand))).status == "infeasible"
    outcome = solve_roster(load_problem(plan("most = 1\nshort_cost = 5", demand)))
    assert (outcome.objective, outcome.staff, outcome.uncovered) == (5, 1, 1)


@pytest.mark.slow
def test_a_shortfall_is_as_small_as_can_be(plan):
    answer = pbenc_json("solve", plan("staff = 1\ndays_off = ['Sat']"), "--allow-shortfall")
    assert (answer["status"], answer["uncovered"]) == ("optimal", 8)
    assert [(gap["day"], gap["from"]) for gap in answer["gaps"]] == [("2026-03-07", "09:00")]


@pytest.mark.slow
def test_one_day_of_a_plan_has_no_least_hours(plan):
    answer = pbenc_json("solve", plan("hours = [20, 40]"), "--day", "Sun")
    assert (answer["status"], answer["days"], answer["cost"]) == ("optimal", ["2026-03-08"], 8)


def test_one_day_of_a_plan_keeps_its_number_and_its_days_off(plan):
    people = ANA_AND_BEN.format("days_off = 'Day 3'", "days_off = 'Day 1'")
    path = plan("cyclic = true\ndays_in_a_row = 2\n" + people)
    for day, working in (1, "Ana"), ("Sun", "Ben"):
        found = shifts(solve_roster(load_problem(path, day=day)))
        assert [name for name, own in found.items() if own] == [working]


@pytest.mark.slow
def test_the_conflict_names_the_contracts_that_matter(plan):
    ana, ben = "hours = 8\nrest_hours = 11\navailable = '0:00-24:00'", 'days_off = "Sat-Sun"'
    assert pbenc("solve", plan(ANA_AND_BEN.format(ana, ben)), expect=1).stdout.splitlines() == [
        "infeasible: there is no roster.",
        "3 staff would do: 1 more, free all day for any activity.",
        "These cannot all hold with 2 staff:",
        "  desk needs 1 from Sat 7 Mar 09:00 to 17:00",
        "  desk needs 1 from Sun 8 Mar 09:00 to 17:00",
        "  Ana works at most 8 hours a week",
        "  Ben is off on Sat 7 Mar and Sun 8 Mar",
    ]


def test_a_contract_that_nobody_can_keep(plan):
    lines = solve_roster(
        load_problem(plan(ANA_AND_BEN.format("hours = [30, 40]", "")))
    ).explanation.lines()
    assert lines[0].startswith("Whatever the demand")
    assert lines[1:] == ["  Ana works 30 to 40 hours a week"]


@pytest.mark.slow
def test_the_verdict_comes_before_the_conflict():
    command = [*PBENC, "solve", shared("retail/shoe_10_1"), "--staff", "19"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "infeasible: there is no roster.\n"
        assert process.poll() is None
        process.terminate()


@pytest.fixture(scope="module")
def ward():
    return solve_roster(load_problem(INSTANCES / "ward.toml"))


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_saved_plan_reads_back(ending, ward, tmp_path):
    save_roster(ward, path := tmp_path / f"roster.{ending}")
    assert read_roster(path, ward.problem).rows == ward.roster


@pytest.mark.slow
def test_check_says_which_part_of_a_contract_is_broken(plan, write):
    path = plan("rest_hours = 17\ndays_in_a_row = 2\n" + ANA_AND_BEN.format("hours = 16", ""))
    rows = "Ana,06/03/2026,9:00,17:00,desk\nAna,Sat,9:00,17:00,desk\nAna,2026-03-08,9:00,16:00,desk"
    assert pbenc(
        "check", path, write("r.csv", "who,day,from,to,what\n" + rows), expect=1
    ).stdout.splitlines() == [
        "Ana: works 23 hours in the week; the contract has 0 to 16",
        "Ana, Fri 6 Mar 09:00: works 3 days in a row; the contract allows 2",
        "Ana, Sat 7 Mar 09:00: starts after 16 hours of rest; the contract has 17 hours",
        "Ana, Sun 8 Mar 09:00: desk is 7 hours; the rules allow 8 hours",
        "Ana, Sun 8 Mar 09:00: starts after 16 hours of rest; the contract has 17 hours",
        "desk, Sun 8 Mar 16:00-17:00: needs 1, has 0",
        "The roster has 6 faults: 2 staff, 23 worked slots, 1 of the staff off.",
    ]
    assert "needs a column 'day'" in refusal("check", path, write("r.csv", "who,from,to,what\n"))


@pytest.mark.parametrize("ending", ["opb", "wcnf"])
@pytest.mark.slow
def test_a_plan_goes_to_another_solver_and_back(ending, tmp_path):
    model, answer = tmp_path / f"plan.{ending}", tmp_path / "answer.txt"
    pbenc("encode", STORED / "plan.toml", "-o", model)
    pbenc("shuffle", model, "-o", model, "--variables")
    answer.write_text(outside_solver("minisat+" if ending == "opb" else "clasp", model))
    decoded, stored = (
        pbenc_json("decode", model, answer),
        json.loads((STORED / "roster.json").read_text()),
    )
    assert (decoded["status"], decoded["objective"]) == ("optimal", stored["objective"])


@pytest.mark.slow
def test_the_stored_plan_opens(tmp_path):
    problem, stored = (
        load_problem(STORED / "plan.toml"),
        json.loads((STORED / "roster.json").read_text()),
    )
    assert solve_roster(problem).objective == stored["objective"]
    for name in "roster.csv", "roster.xlsx", "roster.json":
        assert read_roster(STORED / name, problem).rows == stored["roster"]
    decoded = pbenc_json("decode", STORED / "plan.opb", STORED / "plan.opb.answer")
    assert (decoded.keys() >= stored.keys(), decoded["objective"]) == (True, stored["objective"])
    pbenc("experiment", STORED / "plan.toml", "-o", tmp_path, "--encoding", "nfa", "--shuffles", 0)
    runs = map(json.loads, (tmp_path / "runs.jsonl").read_text().splitlines())
    assert {run["status"] for run in runs} == {"optimal"}


def test_the_week_as_it_is_pinned_up(plan, tmp_path):
    ana, ben = "wage = 10\ndays_off = ['Sat']", "wage = 20\n[[staff]]\nname = '<Cy>'\nwage = 30"
    outcome = solve_roster(load_problem(plan(ANA_AND_BEN.format(ana, ben))))
    assert summary(outcome) == ["optimal: cost 320.00, 24 h, 2 staff working, 1 off"]
    assert [line.plain.split() for line in timeline(outcome)][1:9] == [
        ["Fri", "Sat", "Sun", "hours", "pay"],
        ["6", "Mar", "7", "Mar", "8", "Mar"],
        ["Ana", "09:00", "off", "09:00", "16", "160.00"],
        ["-17:00", "-17:00"],
        ["Ben", "off", "09:00", "off", "8", "160.00"],
        ["-17:00"],
        ["<Cy>", "off", "off", "off", "0", "0.00"],
        ["working", "1", "1", "1", "24", "320.00"],
    ]
    for name in "week.html", "week.xlsx":
        save_roster(outcome, tmp_path / name)
    page, book = (
        (tmp_path / "week.html").read_text(),
        openpyxl.load_workbook(tmp_path / "week.xlsx"),
    )
    assert "<title>Roster, Fri 6 Mar to Sun 8 Mar 2026</title>" in page
    assert "<Cy>" not in page
    assert book.sheetnames == ["Week", "Fri 6 Mar", "Sat 7 Mar", "Sun 8 Mar", "roster"]
    assert [cell.value for cell in book["Week"][3]] == [
        "Ana",
        "09:00-17:00",
        "off",
        "09:00-17:00",
        16,
        160,
    ]


def test_the_terminal_has_80_columns_and_ten_activities_differ(ward, plan):
    assert max(line.cell_len for line in timeline(ward)) <= 80
    demand = "time," + ",".join(f"a{n}" for n in range(10)) + "\n9:00-17:00" + ",1" * 10
    view = View.of(solve_roster(load_problem(plan("", demand))))
    assert len(set(view.colour.values())) == len(set(view.letter.values())) == 10


def test_names_that_are_cut_stay_distinct():
    names = [f"Maria Fernanda {a} de Souza{b}" for a in ("Alves", "Alvim") for b in ("", " Jr")] + [
        "山田" * 9,
        "Al",
    ]
    labels = cut_apart(names, 12).values()
    assert (len(set(labels)), set(map(cell_len, labels))) == (len(names), {12})


def test_calendars(plan, ward, tmp_path):
    demand = "time,Fri,Sat\n22:00-06:00,1,1"
    keys = "first_day = 2026-03-06\nhours = 8\n" + ANA_AND_BEN.format("days_off = 'Sat'", "")
    pbenc("solve", plan(keys, demand), "-o", tmp_path / "{name}.ics")
    (event,) = icalendar.Calendar.from_ical((tmp_path / "Ben.ics").read_bytes()).walk("vevent")
    assert (event["dtstart"].dt, event["dtend"].dt) == (
        datetime.datetime(2026, 3, 7, 22),
        datetime.datetime(2026, 3, 8, 6),
    )
    save_roster(ward, tmp_path / "all.ics")
    events = icalendar.Calendar.from_ical((tmp_path / "all.ics").read_bytes()).walk("vevent")
    assert len({own["uid"] for own in events}) == sum(map(len, shifts(ward).values()))
    assert events[0]["rrule"]["interval"] == [7]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("hours = [40, 30]", r"line 4: 'hours' must be \[least, most\]"),
        ("wage = -1", "line 4: 'wage' takes numbers from 0"),
        ("wage = nan", "line 4: 'wage' takes numbers from 0"),
        ("wage = 1.23456", "line 4: .* more than 4 decimals"),
        ("days_off = ['Caturday']", "line 4: 'Caturday' is no day"),
        ("shifts = ['9:30-17:00']", "line 4: a shift must begin and end on a 60-minute slot"),
        ("opening_hours = {Sat = '9-5'}", "line 4: '9-5' is not a range"),
        ("most = 0", "line 4: desk at Fri 6 Mar 09:00 needs 1, but its most is 0"),
        ("most = {dsek = 2}", "line 4: .*did you mean 'desk'"),
        ("over_squared = true", "line 4: there is no over_cost"),
        ("first_day = 'Mon'", "line 4: the demand begins on Fri 6 Mar"),
        ("staff = 'many'", "line 4: 'staff' must be a number"),
        ("[[premium]]\nfactor = 2", "line 4: a premium needs a wage"),
        (
            "wage = 1\n[[premium]]\nfactor = 2\n[[premium]]\nfacter = 2",
            "line 8: .*did you mean 'factor'",
        ),
        (ANA_AND_BEN.format("wage = 9", ""), "line 8: Ben has no wage"),
        (
            ANA_AND_BEN.format("", "avoid = [{days = 'Sat', hours = 1}]"),
            "line 9: unknown key 'hours'",
        ),
    ],
)
def test_a_faulty_plan_is_refused_at_its_line(keys, message, plan):
    with pytest.raises(InputError, match=message):
        load_problem(plan(keys))


def test_strandmarks_roster_has_its_published_cost():
    problem = load_problem(shared("weeks/1_7_10_1.txt"))
    rows = [["off"] * problem.demand.slots for _ in problem.staff]
    for row, person in zip(
        rows, ET.parse(shared("weeks/test_solution_1a.solution")).iter("Employee"), strict=True
    ):
        for shift in person.iter("Shift"):
            hours, minutes, _ = map(int, shift.findtext("Start").split(":"))
            first = 96 * int(shift.findtext("Day")) + 4 * (hours - 6) + minutes // 15
            length = sum(int(own.text) for own in shift.iter("Length")) // 15
            row[first : first + length] = ["t1"] * length
    assert faults(problem, problem.staff, rows) + cover_faults(problem, rows) == []
    assert objective_of(problem, rows) == 383


@pytest.mark.longest
@pytest.mark.slow
def test_the_shops_week_gets_a_legal_roster():
    statement = Statement.of(problem := load_problem(INSTANCES / "shop_week.toml"))
    with closing(search_multi_day(statement.multi_day, SolveOptions())) as results:
        first = next(result for result in results if result.solution is not None)
    roster = roster_of(problem, statement.members, first.solution)
    assert faults(problem, problem.staff, roster) + cover_faults(problem, roster) == []
    assert (
        objective_of(problem, roster) == first.cost * statement.unit > first.bound * statement.unit
    )


@pytest.mark.slow
@pytest.mark.workers
def test_a_public_week_is_solved_as_it_stands():
    answer = pbenc_json("solve", shared("weeks/3_7_10_1.txt"), "--time-limit", 300)
    assert (answer["status"], answer["objective"], answer["start"]) == ("optimal", 274, "06:00")


@pytest.mark.parametrize(
    ("old", "new", "error", "message"),
    [
        (r"(?m)^7$", "7000", LimitError, "7,000 days"),
        ("1,06:15-06:30", "1,06:00-06:30", InputError, r"line 28: .* twice"),
        ("1,06:15-06:30", "1,05:15-05:30", InputError, "line 28: these are not whole slots"),
        ("3,900,1200", "3,900", InputError, "line 16: expected a name"),
    ],
)
def test_a_faulty_public_week_is_refused(old, new, error, message, write):
    text = shared("weeks/1_7_10_1.txt").read_text()
    with pytest.raises(error, match=message):
        load_problem(write("week.txt", re.sub(old, new, text, count=1)))


@pytest.mark.longest
@pytest.mark.slow
def test_days_that_nothing_links_are_proved_one_by_one(write):
    hours = {"Mon": "11222111", "Tue": "11211111", "Wed": "22222221"}
    rows = (
        f"{day},{9 + n}:00,{need}\n" for day, own in hours.items() for n, need in enumerate(own)
    )
    path = write("week.csv", "day,time,till\n" + "".join(rows))
    week = solve_roster(load_problem(path, staff=6))
    days = [solve_roster(load_problem(path, day=day, staff="cheapest")) for day in hours]
    assert max(day.staff for day in days) <= 6
    assert (week.status, week.cost) == ("optimal", sum(day.cost for day in days))
