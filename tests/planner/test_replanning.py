"""Replanning, running on from the period before, and publishing."""

import re
from datetime import date

import openpyxl
import pytest
from icalendar import Calendar
from support import pbenc, pbenc_json, refusal

from pbenc import InputError, check_roster, load_problem, save_roster, solve_roster
from pbenc.backends.options import SolveOptions
from pbenc.planner.api import solve_or_explain
from pbenc.planner.driver import Driver

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")
NAMED = '[named_shifts]\nEarly = "06:00-14:00"\nNight = "22:00-06:00"\n'
STAFF = "".join(
    f'[[staff]]\nname = "{name}"\nwage = {wage}\n'
    for name, wage in (("Ana", 17.25), ("Ben", 19), ("अनीता", 21))
)
HEADER = "who,day,from,to,what\n"
PUBLISHED = HEADER + "".join(
    f"Ana,2027-03-0{day},06:00,14:00,work\nBen,2027-03-0{day},22:00,06:00,work\n"
    for day in (1, 2, 3)
)
SICK = '[person.Ana]\nleave = "Tue"\n'


@pytest.fixture
def plan(write):
    def written(more="", days=("2027-03-01", "2027-03-02", "2027-03-03"), head="", staff=STAFF):
        write("demand.csv", "Day,Early,Night\n" + "".join(f"{day},1,1\n" for day in days))
        return write(
            "plan.toml", f'demand = "demand.csv"\nrest_hours = 11\n{head}\n{NAMED}{staff}{more}'
        )

    return written


@pytest.fixture
def published(write):
    return write("published.csv", PUBLISHED)


def test_a_sick_call_changes_two_person_days(plan, published):
    arguments = "solve", plan(SICK), "--from", published, "--keep-until", "Tue", "--solver", "pysat"
    answer = pbenc_json(*arguments)
    assert (answer["status"], answer["changes"], answer["changes_bound"]) == ("optimal", 2, 2)
    assert [(own["name"], own["day"], bool(own["now"])) for own in answer["changed"]] == [
        ("Ana", "2027-03-02", False),
        ("अनीता", "2027-03-02", True),
    ]
    said = pbenc(*arguments).stdout
    assert "2 person-days changed (the fewest), for 2 people.\n" in said
    assert "Changes for Ana:\n  Tue 2 Mar: leave (was Early 06:00-14:00)\n" in said


def test_a_past_that_breaks_the_rules_is_kept(plan, write):
    edited = write("edited.csv", PUBLISHED.replace("03-01,06:00,14:00", "03-01,09:00,23:00"))
    outcome = solve_roster(load_problem(plan(), published=edited, keep_until="Tue"), "pysat")
    assert (outcome.status, outcome.uncovered) == ("optimal", 0)
    # Ana's long Monday stays, and leaves her too little rest for Tuesday morning.
    assert [(own.name, own.day) for own in outcome.changed] == [("Ana", 1), ("अनीता", 1)]
    assert outcome.roster[0][3:17] == ["work"] * 14


def test_numbered_staff_take_the_rosters_names_and_everyones_contract(plan, published):
    path = plan(head="days_in_a_row = 2", staff="")
    assert (
        "Ana, Mon 1 Mar 06:00: works 3 days in a row"
        in pbenc("check", path, published, expect=1).stdout
    )
    outcome = solve_roster(load_problem(path, staff=3, published=published), "pysat")
    assert (outcome.names, outcome.changes) == (["Ana", "Ben", "Employee 1"], 4)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (["2027-02-27", "2027-02-28"], ["2027-03-01", "2027-03-02"]),
        (["Sat", "Sun"], ["Mon", "Tue"]),
        (["Day 1", "Day 2"], ["Day 1", "Day 2"]),
    ],
    ids=["dates", "weekdays", "numbers"],
)
def test_rest_and_patterns_run_on(before, after, ending, plan, tmp_path):
    pins = '[person.Ana]\npin = { 1-2 = "Night" }\n[person.Ben]\npin = { 1-2 = "Early" }'
    save_roster(
        solve_roster(load_problem(plan(pins, before)), "pysat"), path := tmp_path / f"r.{ending}"
    )
    problem = load_problem(plan(days=after, head='forbid = "Early{3}"'), after=path)
    answer = solve_roster(problem, "pysat").to_json()
    first = [
        own["name"]
        for own in answer["people"]
        for shift in own["shifts"]
        if (shift["day"], shift["from"]) == (answer["days"][0], "06:00")
    ]
    assert first == ["अनीता"]


@pytest.mark.parametrize(
    ("head", "options", "message"),
    [
        ("", ["--keep-until", "Tue"], "needs the published roster"),
        ("", ["--from", "{}", "--keep-until", "Fri"], "there is no day 'Fri'"),
        ("", ["--from", "{}", "-o", "{}"], "this is an input file"),
        ("", ["--after", "{}"], "not the period before, as it has shifts up to 2027-03-03"),
        ("cyclic = true", ["--after", "{}"], "follows itself"),
    ],
)
def test_what_cannot_be_followed_is_refused(head, options, message, plan, published):
    assert message in refusal("solve", plan(head=head), *(own.format(published) for own in options))


def test_progress_shows_money(plan):
    seen = []
    driver = Driver(
        SolveOptions.of("pysat", None, None), progress=lambda _, best: seen.append(best.cost)
    )
    assert solve_or_explain(load_problem(plan()), driver, False).objective == seen[-1] == 870


@pytest.fixture
def edited(write):
    """Ana's Tuesday goes to a colleague, and Ben's last night to nobody."""
    text = PUBLISHED.replace("Ana,2027-03-02", "अनीता,2027-03-02")
    return write("edited.csv", text.replace("Ben,2027-03-03,22:00,06:00,work\n", ""))


def test_a_roster_with_a_fault_is_costed_and_published(plan, published, edited, tmp_path):
    paths = [tmp_path / f"wall.{ending}" for ending in ("html", "xlsx", "json", "csv")]
    outputs = [word for path in paths for word in ("-o", path)]
    said = pbenc("check", plan(SICK), edited, "--from", published, *outputs, expect=1).stdout
    assert "The roster has 1 fault: 3 staff, 40 worked slots, cost 748.00.\n" in said
    page, book = paths[0].read_text(), openpyxl.load_workbook(paths[1])
    assert re.findall(r'<td class="([a-z ]+)">(Early|Night|leave|off)<', page)[:5] == [
        ("leave changed", "leave"),
        ("night", "Night"),
        ("night", "Night"),
        ("changed", "off"),
        ("off", "off"),
    ]
    assert ("<h2>Faults</h2>" in page, "Shifts, Tue 2 Mar 2027" in page) == (True, True)
    week = book["Week"]
    assert (week["C3"].value, week["C3"].border.top.style) == ("leave", "thick")
    assert len({week[cell].fill.fgColor.rgb for cell in ("B3", "C3", "B4")}) == 3
    assert {"Changes", "Faults"} <= set(book.sheetnames)
    assert week.page_setup.fitToHeight == 1
    for path in paths[1:]:
        again = check_roster(load_problem(plan(SICK)), path)
        assert (again.status, again.objective, len(again.faults)) == ("unknown", 748, 1)


@pytest.mark.parametrize("ending", ["html", "xlsx", "json"])
def test_a_file_without_pay_has_no_figure_of_money(ending, plan, published, tmp_path):
    def money_in(*options):
        pbenc("check", plan(), published, "-o", path := tmp_path / f"wall.{ending}", *options)
        sheets = openpyxl.load_workbook(path) if ending == "xlsx" else ()
        text = str([list(sheet.values) for sheet in sheets]) if sheets else path.read_text()
        return set(re.findall(r"\b(414|456|870)\b", text))

    assert (money_in(), money_in("--no-pay")) == ({"414", "456", "870"}, set())


def test_a_clash_is_not_published(plan, write, tmp_path):
    roster = write("clash.csv", PUBLISHED + "Ana,2027-03-01,08:00,10:00,work\n")
    done = pbenc("check", plan(), roster, "-o", tmp_path / "wall.html", expect=1)
    assert "wall.html was not written" in done.stderr
    with pytest.raises(InputError, match=r"not one roster.*is down for work twice"):
        check_roster(load_problem(plan()), roster)


def imported(*paths):
    """What a calendar shows after these imports, by the rules of RFC 5545."""
    events = {}
    for path in paths:
        for event in Calendar.from_ical(path.read_bytes()).walk("VEVENT"):
            if event["UID"] not in events or event["SEQUENCE"] > events[event["UID"]]["SEQUENCE"]:
                events[event["UID"]] = event
    shown = (own for own in events.values() if own.get("STATUS") != "CANCELLED")
    return sorted((str(own["SUMMARY"]), own["DTSTART"].dt.day) for own in shown)


@pytest.mark.parametrize("way", ["from the published roster", "over the old file"])
def test_a_second_import_replaces_the_first(way, plan, published, edited, tmp_path):
    first, second, fresh = (tmp_path / f"{name}.ics" for name in ("first", "second", "fresh"))
    save_roster(check_roster(load_problem(plan()), published), first)
    if way == "over the old file":
        second.write_bytes(first.read_bytes())
    problem = load_problem(plan(SICK), published=published if way.startswith("from") else None)
    save_roster(check_roster(problem, edited), second)
    save_roster(check_roster(load_problem(plan(SICK)), edited), fresh)
    assert imported(first, second) == imported(fresh) != imported(first)


def test_two_workplaces_share_no_event(plan, published, tmp_path):
    paths = [tmp_path / "north.ics", tmp_path / "south.ics"]
    for path in paths:
        save_roster(
            check_roster(load_problem(plan(head=f'title = "{path.stem}"')), published), path
        )
    assert len(imported(*paths)) == 12


def test_each_persons_calendar_has_their_name_a_zone_an_event_and_an_end(plan, published, tmp_path):
    head = 'cyclic = true\nrepeat_until = 2027-03-31\ntime_zone = "Europe/London"'
    save_roster(check_roster(load_problem(plan(head=head)), published), tmp_path / "{name}.ics")
    idle, ana = (
        Calendar.from_ical((tmp_path / f"{name}.ics").read_bytes()) for name in ("अनीता", "Ana")
    )
    assert [event["STATUS"] for event in idle.walk("VEVENT")] == ["CANCELLED"]
    assert [event["RRULE"]["COUNT"] for event in ana.walk("VEVENT")] == [[11], [10], [10]]
    start = ana.walk("VEVENT")[0]["DTSTART"]
    assert (start.params["TZID"], start.dt.date(), start.dt.hour) == (
        "Europe/London",
        date(2027, 3, 1),
        6,
    )
    assert len(ana.walk("VTIMEZONE")) == 1


def test_a_period_before_with_no_rows_is_refused(plan, write):
    with pytest.raises(InputError, match="nobody in it is among the staff"):
        load_problem(plan(), after=write("empty.csv", HEADER))
