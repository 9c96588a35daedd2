"""Problem files, saved rosters, and checking a roster that a planner has edited."""

import json
import re
from html.parser import HTMLParser

import openpyxl
import pytest
from support import SMALL_DEMAND, SMALL_RULES, outside_solver, pbenc, pbenc_json, refusal

from pbenc import InputError, SolverError, load_problem
from pbenc.planner.check import certify

HEAD = 'demand = "demand.csv"\nrules = "day.rules"\n'
NAMES = ["=1+1", "<script>[bold]Zoë", "Bo\n* min: \x1b[2J", "007"]
STAFF = f"""
[[staff]]
name = {json.dumps(NAMES[0])}
activities = ["Till"]
[[staff]]
name = {json.dumps(NAMES[1])}
available = ["00:30-01:45"]
[[staff]]
name = {json.dumps(NAMES[2])}
[[staff]]
name = {json.dumps(NAMES[3])}
available = []
may_be_off = true
"""
LEGAL_DAY = [
    ("09:00", "11:00", "till"),
    ("11:00", "11:15", "break"),
    ("11:15", "13:00", "till"),
    ("13:00", "14:00", "lunch"),
    ("14:00", "15:30", "floor"),
    ("15:30", "15:45", "break"),
    ("15:45", "17:30", "floor"),
]


@pytest.fixture
def problem(write):
    write("demand.csv", SMALL_DEMAND)
    write("day.rules", SMALL_RULES)
    return write("day.toml", HEAD + STAFF)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "opening_hour = '9:00-17:00'", "line 3: unknown key.*did you mean 'opening_hours'"),
        (
            HEAD + "[[staff]]\nname='A'\n[[staff]]\nname='B'\navailible=[]",
            "line 7.*mean 'available'",
        ),
        (HEAD + "[[staff]]\nname='A'\nslot_minutes=15", "line 5.*belongs above"),
        (HEAD + "[[staff]]\nname='A'\nactivities=['tlil']", "line 5.*did you mean 'till'"),
        (HEAD + "[[staff]]\nname='A'\navailable='9:00-5:00'", "line 5.*not a range"),
        (HEAD + "[[staff]]\nname='A'\nmay_be_off='no'", "line 5.*true or false"),
        (HEAD + "[[staff]]\nname='Ana'\n[[staff]]\nname='ana'", "line 6.*two people"),
        (HEAD + "[[staff]]\nmay_be_off=true", "line 3.*'name' is missing"),
        (HEAD + "slot_minutes = 7", "line 3.*does not divide"),
        (HEAD + "format = 4", "line 3.*newer pbenc"),
        (HEAD + "staff =", "Invalid value"),
        ("demand = 'absent.csv'", "line 1: there is no file"),
    ],
)
def test_a_problem_file_error_names_its_line(text, message, problem):
    problem.write_text(text)
    with pytest.raises(InputError, match=f"day.toml.*{message}"):
        load_problem(problem)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_saved_roster_passes_its_check(ending, problem, tmp_path):
    answer = pbenc_json("solve", problem, "-o", path := tmp_path / f"roster.{ending}")
    assert answer["names"] == NAMES
    assert set(answer["roster"][3]) == {"rest"}
    assert (
        f"4 staff, {answer['cost']} worked slots, 1 of the staff off"
        in pbenc("check", problem, path).stdout
    )


def test_names_stay_text(problem, tmp_path, write):
    shown = pbenc("solve", problem, "-o", tmp_path / "roster.xlsx").stdout
    assert "[bold]" in shown
    assert "\x1b" not in shown
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "roster.xlsx").active.iter_rows()]
    assert {cell.data_type for cell in cells} == {"s"}
    assert {"=1+1", "007"} < {cell.value for cell in cells}
    pbenc("solve", problem, "-o", tmp_path / "roster.csv")
    assert "\n'=1+1," in (tmp_path / "roster.csv").read_text()

    pbenc("solve", problem, "-o", page := tmp_path / "roster.html")
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(page.read_text())
    assert NAMES[1] in texts
    assert not tags & {"script", "link", "img"}

    pbenc("encode", problem, "-o", model := tmp_path / "day.opb")
    assert model.read_bytes().isascii()
    decoded = pbenc_json("decode", model, write("answer.txt", outside_solver("minisat+", model)))
    assert (decoded["status"], decoded["names"]) == ("optimal", NAMES)
    assert "floor" not in decoded["roster"][0]


def edited(*changes):
    rows = dict(enumerate(LEGAL_DAY)) | dict(changes)
    return "Who;From;To;What\n" + "".join(f"Ana;{';'.join(row)}\n" for row in rows.values() if row)


@pytest.mark.parametrize(
    ("roster", "fault"),
    [
        (
            edited((3, ("13:00", "13:45", "lunch")), (4, ("1:45 PM", "15:30", "Floor"))),
            "Ana, 13:00: lunch is 45 minutes; the rules allow 1 hour",
        ),
        (edited((1, ("11:00", "11:15", "till"))), "Ana, 13:00: the rules want .* not lunch"),
        (edited((3, None)), "Ana, 13:00: the shift has a gap until 14:00"),
        (
            edited((5, ("15:30", "15:45", "till"))),
            "Ana, 15:30: till is 15 minutes; the rules allow 1 hour to",
        ),
        (
            edited((5, None), (4, ("14:00", "15:45", "till"))),
            "Ana, 15:45: floor cannot follow till",
        ),
        (
            edited(*((n, None) for n in range(3, 7)), (2, ("11:15", "15:30", "till"))),
            "Ana, 09:00: the shift is 6 h 30 min",
        ),
        (edited((7, ("10:00", "10:15", "floor"))), "Ana, 10:00: is down for both till and floor"),
        (edited((6, ("15:45", "18:15", "floor"))), "Ana, 18:00: is not available"),
        (edited((0, ("09:15", "11:00", "till"))), "till, 09:00-09:15: needs 1, has 0"),
        (edited((6, ("15:45", "17:30", "stock"))), "Ana, 15:45: cannot do stock"),
        ("who,from,to,what\n", "Ana: has no shift"),
    ],
    ids=lambda value: value[:30],
)
def test_check_says_what_is_wrong(roster, fault, write):
    write("demand.csv", "time,till,floor,stock\n9:00-10:00,1,0,0\n")
    settings = 'demand = "demand.csv"\nopening_hours = "8:00-20:00"\n'
    person = '[[staff]]\nname = "Ana"\nactivities = ["till", "floor"]\navailable = "8:00-18:00"'
    said = pbenc(
        "check", write("day.toml", settings + person), write("roster.csv", roster), expect=1
    )
    assert re.search(f"^{fault}", said.stdout, re.MULTILINE), said.stdout


def test_an_unreadable_roster_is_bad_input(problem, write):
    def message(row):
        return refusal("check", problem, write("roster.csv", f"who,from,to,what\n{row}\n"))

    assert "line 2: 'Cy' is not among the staff" in message("Cy,0:15,0:45,till")
    assert "did you mean 'till'" in message("007,0:15,0:45,tlil")
    assert "line 2, column 3: 00:40 is not on a 15-minute slot" in message("007,0:15,0:40,till")
    assert "expected a list of 8" in refusal(
        "check", problem, write("r.json", '{"roster": [[], [], [], []]}')
    )


def test_a_person_with_no_legal_shift_is_named(problem):
    problem.write_text(HEAD + STAFF.replace("00:30-01:45", "00:30-00:45"))
    assert "Zoë is only available 00:30-00:45" in pbenc("solve", problem, expect=1).stdout


def test_demand_outside_opening_hours_is_named_or_left_uncovered(problem):
    problem.write_text(HEAD + 'opening_hours = "00:30-02:00"')
    assert "closed:\n  till needs 1 from 00:15 to 00:30" in pbenc("solve", problem, expect=1).stdout
    answer = pbenc_json("solve", problem, "--allow-shortfall")
    assert answer["gaps"] == [
        {"activity": "till", "from": "00:15", "to": "00:30", "need": 1, "cover": 0}
    ]


def test_a_solvers_wrong_roster_is_never_passed_on(problem):
    problem.write_text(HEAD)
    with pytest.raises(SolverError, match=r"fails its check.*a bug in pbenc"):
        certify(load_problem(problem), [["rest", *["till"] * 6, "rest"]] * 3, 18, max_shortfall=9)


def test_an_overlap_is_reported_alone(write):
    write("demand.csv", "time,till,floor\n9:00-11:00,1,0\n")
    day = write("day.toml", 'demand = "demand.csv"\nopening_hours = "8:00-20:00"')
    extra = "Ana;10:00;10:15;floor\n"
    header, rows = edited().split("\n", 1)
    for text in f"{header}\n{rows}{extra}", f"{header}\n{extra}{rows}":
        (line,) = pbenc("check", day, write("roster.csv", text), expect=1).stdout.splitlines()
        assert line.startswith("Ana, 10:00: is down for both")


@pytest.mark.parametrize("staff", ["staff = 10", "[[staff]]\nname = 'Ana'"])
def test_a_limit_in_the_explanation_does_not_cost_the_verdict(staff, write):
    write("demand.csv", "time,a,b\n8:00-20:00,2000,2000\n")
    answer = pbenc_json("solve", write("day.toml", f'demand = "demand.csv"\n{staff}'), expect=1)
    assert (answer["status"], answer["explanation"]["staff_needed"]) == ("infeasible", None)
