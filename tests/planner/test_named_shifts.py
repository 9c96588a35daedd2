"""Named shifts, demand by their names, and the keys for rules across days."""

import pytest
from support import INSTANCES, pbenc, refusal

from pbenc import InputError, check_roster, load_problem, solve_roster
from pbenc.errors import InputWarning
from pbenc.planner.readers.durations import in_slots

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")
NAMED = '[named_shifts]\nEarly = "07:00-15:00"\nLate = "14:30-22:30"\nNight = "22:00-07:30"\n'
ACROSS = "Day,Early,Late,Night\nMon,2,1,1\nTue,1,1,1\n"


@pytest.fixture
def problem_of(write):
    def read(demand, keys="", named=NAMED):
        write("demand.csv", demand)
        return load_problem(write("plan.toml", f'demand = "demand.csv"\n{keys}\n{named}'))

    return read


def need_at(problem, day, minutes):
    return problem.demand.need[int(problem.calendar.slot_at(day, minutes))][0]


@pytest.mark.parametrize(
    "demand",
    [
        ACROSS,
        "Shift,Mon,Tue\nnight,1,1\nEARLY,2,1\nLate,1,1\n",
        "Day,Shift,work\nMon,Night,1\n,Early,2\n,Late,1\nTue,Early,1\n,Late,1\n,Night,1\n",
        "Day,Time,work\nMon,7:00-15:00,2\n,14:30-22:30,1\n,22:00-07:30,1\n"
        "Tue,7:00-15:00,1\n,14:30-22:30,1\n,22:00-07:30,1\n",
    ],
    ids=["across", "down", "out of order", "by times"],
)
def test_the_demands_of_shifts_add_up_at_a_handover(demand, problem_of):
    problem = problem_of(demand)
    times = (0, 8 * 60), (0, 870), (0, 22 * 60), (1, 60), (1, 7 * 60), (2, 7 * 60)
    assert [need_at(problem, *own) for own in times] == [2, 3, 2, 1, 2, 1]
    assert (problem.demand.slot_minutes, problem.last_day) == (30, 1)


def test_the_last_night_of_a_plan_that_repeats_hands_over_to_its_first_day(problem_of):
    problem = problem_of(ACROSS, "cyclic = true")
    assert (problem.calendar.length, need_at(problem, 0, 7 * 60)) == (2, 3)


def test_the_morning_after_the_last_night_is_no_day_of_a_pattern(problem_of):
    problem = problem_of("Day,Early,Late,Night\nMon,0,0,1\n", 'forbid = "Night off"\nstaff = 1')
    assert solve_roster(problem, "pysat").status == "optimal"


def test_two_short_shifts_do_not_stand_in_for_a_long_one(problem_of, write):
    named = '[named_shifts]\nAM = "7-13"\nPM = "13-19"\nDay = { times = "7-19", price = 50 }'
    problem = problem_of("Day,AM,PM,Day\nMon,0,0,1\nTue,1,1,0\n", "staff = 2", named)
    assert solve_roster(problem, "pysat").objective == 50
    rows = "".join(
        f"{who},{day},{times},work\n"
        for who, times in (("A", "7,13"), ("B", "13,19"))
        for day in ("Mon", "Tue")
    )
    done = pbenc(
        "check",
        write("r.csv", "").with_name("plan.toml"),
        write("r.csv", f"who,day,from,to,what\n{rows}"),
        expect=1,
    )
    assert done.stdout.startswith("Day, Mon: needs 1, has 0\n")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            'forbid = ["Nite{4}"]',
            "line 2: in the pattern 'Nite{4}': there is no shift called 'Nite'",
        ),
        ('forbid = ["Night{4"]', "column 6: expected a count"),
        ('forbid = ["Night*"]', "would forbid every roster"),
        ('forbid = ["Night @2"]', "no costs"),
        ("forbid = [4]", "a pattern is text"),
        ('fair = ["weekdens"]', "nothing that can be counted.*'weekends'"),
        ('fair = "Night"\nstaff = "cheapest"', "'cheapest' cannot be fair"),
        ("at_most = { Night = 1.5 }", "not a whole number"),
        ('shifts = ["Erly"]', "no shift called 'Erly'.*'Early'"),
        ("overtime = 1.5", "overtime needs a wage"),
        ("overtime = 1.5\nwage = 9", "above the least hours, but the staff has none"),
        ("overtime = 0.5", "a factor of the wage from 1 to 4"),
        ("overtime = 50", "a factor of the wage from 1 to 4"),
        ('paid = ["off"]', "'off' is no break"),
        (
            "slot_minutes = 60",
            "'Late' does not begin and end on a 60-minute slot; set slot_minutes = 30",
        ),
        ('time_zone = "Europe/Londn"', "no time zone.*'Europe/London'"),
        ("repeat_until = 2027-01-01", "only a plan with cyclic = true"),
        ('[[staff]]\nname = "A"\npin = { Mon = "Nigth" }', "line 4: there is no shift called"),
        ('[[staff]]\nname = "A"\npin = { Mon = "02:00-06:00" }', "not within the plan"),
    ],
)
def test_a_mistake_in_a_key_is_named(keys, message, problem_of):
    with pytest.raises(InputError, match=message.replace("{", r"\{")):
        problem_of(ACROSS, keys)


@pytest.mark.parametrize(
    ("demand", "named", "message"),
    [
        (
            ACROSS.replace("Late", "Lates"),
            NAMED,
            "line 1, column 3: there is no shift called 'Lates'",
        ),
        (ACROSS, "", r"times are missing.*\[named_shifts\]"),
        (ACROSS, NAMED + "wage = 9", "line 7: 'wage' stands in the table 'named_shifts'"),
        (ACROSS, NAMED + 'E = "7-15"', "'E' has the same times as 'Early'"),
        (ACROSS, NAMED + 'Off = "7-9"', "cannot be called 'Off'"),
        ("Day,Shift,a\nMon,Early,1\nMon,Early,2\n", NAMED, "line 3.*already has a demand"),
    ],
)
def test_a_mistake_in_the_shifts_is_named(demand, named, message, problem_of):
    with pytest.raises(InputError, match=message):
        problem_of(demand, named=named)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "line"),
    [
        ('forbid = "Night Night"', "Ana may not have 'Night Night'"),
        ("at_most = { nights = 1 }", "Ana has at most 1 of 'nights' in all"),
        ("at_most_weekly = { shifts = 1 }", "Ana has at most 1 of 'shifts' a week"),
        ('leave = "Tue"', "Ana is on leave on Tue"),
        ('pin = { Tue = "Late" }', "Ana is pinned to Tue 14:30-22:30"),
        ("days_off = 5\ndays_off_together = true", "Ana has 5 days off together each week"),
    ],
)
def test_a_conflict_names_the_rule_and_so_does_a_check(keys, line, problem_of, write):
    nights = ("Mon", "Tue") if "together" not in keys else ("Mon", "Wed")
    demand = "Day,Early,Late,Night\n" + "".join(
        f"{day},0,0,{1 * (day in nights)}\n" for day in ("Mon", "Tue", "Wed")
    )
    problem = problem_of(demand, f'[[staff]]\nname = "Ana"\n{keys}')
    assert f"  {line}" in solve_roster(problem).explanation.lines()
    roster = write(
        "r.csv",
        "who,day,from,to,what\n" + "".join(f"Ana,{day},22:00,07:30,work\n" for day in nights),
    )
    fault, costed = pbenc(
        "check", roster.with_name("plan.toml"), roster, expect=1
    ).stdout.splitlines()
    assert fault.startswith("Ana")
    assert costed == "The roster has 1 fault: 1 staff, 38 worked slots."


def test_a_model_file_has_one_objective(problem_of, tmp_path):
    problem_of(ACROSS, 'fair = "Night"\nstaff = 4')
    for command in ("encode", "-o", tmp_path / "m.opb"), ("solve", "--proof", tmp_path / "p.pbp"):
        assert "has one objective" in refusal(command[0], tmp_path / "plan.toml", *command[1:])


@pytest.mark.parametrize(
    ("written", "slots"),
    [
        ("S -> A[4h..6h30] b\nA -> a+", "S -> A[16..26] b\nA -> a+"),
        (
            "S -> meal[30min] $activity[1.5h..] a+[..1 h 20 min]",
            "S -> meal+[2..2] $activity+[6..] a+[..5]",
        ),
        ("S -> a[45 minutes, start=11:30..14:00]", "S -> a+[3..3, start=46..56]"),
        ("S -> a[start=9:10..9:50] (a b)[0..1h]", "S -> a[start=37..39] (a b)[0..4]"),
        (
            "S -> a[4..8] ['4h' 8h] [4h] '[2h]' # a[2h]",
            "S -> a[4..8] ['4h' 8h] [4h] '[2h]' # a[2h]",
        ),
    ],
)
def test_hours_and_minutes_in_rules(written, slots):
    assert in_slots(written, 15, "rules") == slots


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("a[20min]", "no whole 15-minute slots"),
        ("a[4..6h]", "both ends their unit"),
        ("a[6h..4h]", "ends before"),
    ],
)
def test_a_length_that_cannot_be_met_is_refused(written, message):
    with pytest.raises(InputError, match=f"day.rules, line 2: .*{message}"):
        in_slots(f"S -> A\nA -> {written}", 15, "day.rules")


@pytest.mark.parametrize(
    ("name", "legal", "illegal"),
    [
        ("no_break", "a" * 32, "a" * 33),
        ("meal_break", "a" * 12 + "mm" + "a" * 12, "a" * 26),
        ("meal_and_breaks", "aaaaaaabaaaaaammmaaaaaabaaaaaa", "aaaabaaaaaaaaaaaaaaaaammmaaaabaaaa"),
    ],
)
def test_the_rule_sets_to_copy(name, legal, illegal, write):
    demand = write("demand.csv", "time,a\n09:00-19:00,1\n")
    grammar = load_problem(demand, rules=INSTANCES / "rules" / f"{name}.rules").grammar
    names = {"a": "a", "m": "meal", "b": "break", ".": "off"}
    days = (("." * 36 + shift).ljust(96, ".") for shift in (legal, illegal))
    assert [grammar.accepts([names[letter] for letter in day]) for day in days] == [True, False]


def test_a_stray_key_is_placed_in_its_table(problem_of):
    with pytest.raises(InputError, match="line 7: 'rest_hours' stands in the table"):
        problem_of(ACROSS, "rest_hours = 9", NAMED + "rest_hours = 9")


def test_leave_on_a_weekday_of_a_longer_plan_gets_a_note(problem_of):
    demand = "Day,Early\n" + "".join(f"2027-03-{day:02},1\n" for day in range(1, 15))
    with pytest.warns(InputWarning, match="leave on Sat holds in every week"):
        problem = problem_of(demand, '[[staff]]\nname = "Ana"\nleave = "Sat"')
    assert problem.staff[0].contract.leave == (5, 12)


@pytest.mark.parametrize(("shifts", "has_hint"), [('["Early"]', True), ("[]", False)])
def test_only_a_shift_longer_than_those_listed_may_be_two(shifts, has_hint, problem_of, write):
    problem = problem_of(ACROSS, f'[[staff]]\nname = "Ana"\nshifts = {shifts}')
    roster = write("r.csv", "who,day,from,to,what\nAna,Mon,07:00,22:30,work\n")
    (fault,) = (own for own in check_roster(problem, roster).faults if "none of those" in own)
    assert fault.endswith("two shifts count as one") == has_hint


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "line"),
    [
        ("days_off = 1", "Ana has 1 day off a week"),
        ("days_in_a_row = 1", "Ana works at most 1 day in a row"),
    ],
)
def test_a_conflict_has_one_day_in_the_singular(keys, line, problem_of):
    days = "".join(f"{day},1,0,0\n" for day in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"))
    problem = problem_of("Day,Early,Late,Night\n" + days, f'[[staff]]\nname = "Ana"\n{keys}')
    assert f"  {line}" in solve_roster(problem).explanation.lines()
