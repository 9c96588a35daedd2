"""A column of times is known by its values, and is never staffed."""

import pytest
from support import pbenc_json

from pbenc import InputError, load_problem

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

TILL = [1, 1, 2, 2, 2, 1, 1, 1]
HEADINGS = ["Hour Starting", "", "hour_of_day", "Godzina", "時刻", "time", "x", "Period"]
HOURLY = {
    "bare": "{h}",
    "padded": "{h:02}",
    "decimal": "{h}.0",
    "exponent": "{h:E}",
    "range": "{h}-{H}",
    "spaced range": "{h} \N{EN DASH} {H}",
    "range with a unit": "{h}-{H} Uhr",
    "French": "de {h}h à {H}h",
    "Japanese": "{h}時",
    "until 59": "{h}:00-{h}:59",
    "until 59:59": "{h}:00:00 - {h}:59:59",
    "from 01": "{h}:01-{H}:00",
}
ANY_STEP = {
    "dotted": "{h}.{m:02}",
    "comma": "{h},{m:02}",
    "dotted, as a number": "{dotted:g}",
    "HHMM": "{h:02}{m:02}",
    "HHMM, as a number": "{hhmm}",
    "HHMM range": "{h:02}{m:02}-{H:02}{M:02}",
    "dotted range": "{h}.{m:02}-{H}.{M:02}",
    "decimal hours": "{hours:g}",
    "fraction of a day": "{day:.5f}",
    "minutes": "{minutes}",
    "Uhr": "{h}:{m:02} Uhr",
    "klo": "klo {h}.{m:02}",
    "Dutch": "{h}u{m:02}",
    "bis": "{h}:{m:02} bis {H}:{M:02} Uhr",
    "weekday": "Mon {h}:{m:02}",
    "ISO": "2026-03-02T{h:02}:{m:02}:00Z",
    "ISO with milliseconds": "2026-03-02T{h:02}:{m:02}:00.000+01:00",
    "ISO with an offset": "2026-03-02T{h:02}:{m:02}-05:00",
    "pandas": "2026-03-02 {h:02}:{m:02}:00-05:00",
    "dated range": "2026-03-02 {h:02}:{m:02}-{H:02}:{M:02}",
    "ISO interval": "2026-03-02T{h:02}:{m:02}/2026-03-02T{H:02}:{M:02}",
}


def sheet(heading, spelling, step=60, first=9 * 60):
    lines = [f"{heading};till;floor"]
    for start in range(first, first + 8 * 60, step):
        (h, m), (later_h, later_m) = divmod(start, 60), divmod(start + step, 60)
        numbers = {"dotted": h + m / 100, "hhmm": 100 * h + m, "hours": start / 60}
        numbers |= {"day": start / 1440, "minutes": start}
        time = spelling.format(h=h, m=m, H=later_h, M=later_m, **numbers)
        lines.append(f"{time};{TILL[(start - first) // 60]};1")
    return "\n".join(lines)


@pytest.fixture
def demand(write):
    return lambda text, **options: load_problem(write("demand.csv", text), **options).demand


@pytest.fixture
def clean(demand):
    return demand(sheet("time", "{h}:00"))


@pytest.mark.parametrize("spelling", HOURLY | ANY_STEP)
@pytest.mark.slow
def test_any_spelling_under_any_heading(spelling, demand, clean):
    for heading in HEADINGS:
        for step in (60,) if spelling in HOURLY else (60, 30, 15):
            text = sheet(heading, (HOURLY | ANY_STEP)[spelling], step)
            assert demand(text) == clean, (heading, step)


@pytest.mark.parametrize(
    ("heading", "spelling", "step"),
    [
        ("Début;Fin", "{h}:{m:02};{H}:{M:02}", 30),
        ("od;do", "{h};{H}", 60),
        ("Stunde;Minute", "{h};{m}", 15),
        ("hour;minute", "{h};{m:02}", 30),
        ("Hour Ending", "{H}", 60),
        ("time;Stunde", "{h}:{m:02};{h}", 30),
    ],
)
def test_times_in_two_columns_or_by_their_end(heading, spelling, step, demand, clean):
    assert demand(sheet(heading, spelling, step)) == clean


def test_row_numbers_under_any_heading_are_left_out(demand, clean):
    lines = sheet("time", "{h}:00").splitlines()
    assert demand("\n".join(f"{n or 'Lfd. Nr.'};{line}" for n, line in enumerate(lines))) == clean
    slots = demand("Periode,till\n" + "".join(f"{n},1\n" for n in range(1, 97)))
    assert (slots.activities, slots.need) == (("till",), ((1,),) * 96)


def test_the_clean_sheet_and_a_whole_day_of_hours_solve(write):
    answer = pbenc_json("solve", write("a.csv", sheet("Hour Starting", "{h}")))
    assert (answer["staff"], answer["cost"], answer["activities"]) == (4, 76, ["till", "floor"])
    day = "hour_of_day,agents\n" + "".join(f"{h},{2 * (8 <= h < 20)}\n" for h in range(24))
    rules = write("day.rules", "symbols off\nDay -> off* W[4..8] off*\nW -> $activity+")
    answer = pbenc_json("solve", write("b.csv", day), "--rules", rules, "--slot-minutes", 60)
    assert (answer["status"], answer["staff"], answer["cost"]) == ("optimal", 4, 24)


def numbers(first, second):
    return "a,b\n" + "".join(f"{x},{y}\n" for x, y in zip(first, second, strict=False))


def test_a_missing_hour_is_refused_as_that(demand):
    with pytest.raises(InputError, match="line 2, column 1: the time is missing"):
        demand(numbers(["", *range(10, 17)], TILL))


def test_hours_with_a_gap_are_hours(demand):
    table = demand(numbers([9, 10, 11, 12, 15, 16, 17, 18], [1] * 8), slot_minutes=60).table
    assert table.nonzero()[0].tolist() == [9, 10, 11, 12, 15, 16, 17, 18]


@pytest.mark.parametrize("hours", [[9, 10, 11, 12, 1, 2, 3, 4], [*range(9, 17)] * 2])
def test_hours_that_go_round_the_dial_are_refused_as_times(hours, demand):
    with pytest.raises(InputError, match=r"comes after|also the time"):
        demand(numbers(hours, [1] * 16))


@pytest.mark.parametrize(
    "text",
    [
        numbers([1, 2, 3, 4, 5], TILL),
        numbers([9, 10, 11], TILL),
        numbers(TILL, range(9, 17)),
        numbers([9, 10, 11, 12, 31, 14, 15, 16], TILL),
        numbers(range(16, 8, -1), TILL),
        numbers(range(1, 25), [1] * 24),
    ],
)
def test_what_could_be_either_is_refused(text, demand):
    with pytest.raises(InputError, match=r"line 1, column \d: '[ab]' rises like a clock.*--column"):
        demand(text)


@pytest.mark.parametrize(
    "first",
    [[1, 2, 3], [1, 2, 3, 4, 3, 2, 1], [0.5, 1, 1.5, 2], [9, 9, 10, 10, 11, 11], [2, 4, 6, 8]],
)
def test_a_demand_that_merely_grows_is_a_demand(first, demand):
    assert demand(numbers(first, TILL)).activities == ("a", "b")


def test_a_rising_demand_beside_the_times_or_alone_is_a_demand(demand):
    text = "time,till\n" + "".join(f"{h}:00,{h + 1}\n" for h in range(9, 17))
    assert demand(text).table.max() == 17
    assert demand("till\n" + "".join(f"{n}\n" for n in range(9, 17))).table.max() == 16


@pytest.mark.parametrize("dash", ["-", "\N{EN DASH}", "\N{EM DASH}", "--", " -   "])
def test_a_dash_is_no_demand(dash, demand):
    assert demand(f"Zeit,a,b\n9:00 Uhr,{dash},{dash}\n10:00 Uhr,1,{dash}\n") == demand(
        "time,a,b\n9:00,0,0\n10:00,1,0\n"
    )
