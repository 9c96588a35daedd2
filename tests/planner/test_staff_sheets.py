"""Staff from a sheet, as people keep and save it."""

from datetime import datetime

import pytest
from support import workbook

from pbenc import InputError, load_problem
from pbenc.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")
DEMAND = "date,time,till,floor\n" + "".join(f"2027-03-0{d},08:00-20:00,1,0\n" for d in range(1, 8))
HEAD = 'demand = "demand.csv"\nrules = "day.rules"\nslot_minutes = 60\n'
WEEK = "Name,Mon,Tue,Wed,Thu,Fri,Sat,Sun\n"


@pytest.fixture
def staff_of(write):
    write("demand.csv", DEMAND)
    write("day.rules", "Day -> off* $activity+ off*")

    def read(content, name="staff.csv", more=""):
        write(name, content)
        return load_problem(write("week.toml", f'{HEAD}staff = "{name}"\n{more}')).staff

    return read


@pytest.fixture
def typed(staff_of, write):
    return lambda text: load_problem(write("typed.toml", HEAD + text)).staff


TYPED = """
[[staff]]
name = "Zoë Lee"
activities = ["till", "floor"]
hours = [30, 37.5]
wage = 12.5
leave = ["2027-03-02..2027-03-03"]
[[staff]]
name = "Ben Orr"
activities = ["till"]
hours = [0, 16]
wage = 11
"""


@pytest.mark.parametrize(
    "content",
    [
        "name,activities,hours,wage,leave\n"
        'Zoë Lee,"till, floor",30-37.5,12.5,Tue-Wed\nBen Orr,till,16,11,\n',
        "Staff list, March\n\n"
        "Employee;Skills;Min hours;Max hours;Hourly rate (€);Holiday from;Holiday to\n"
        "Zoë Lee;Till / Floor;30;37,5;12,50 €;02.03.2027;03.03.2027\n"
        "Ben Orr;TILL;;16;11;;\nTotal;;30\n",
        "First name\tSurname\tPhone\tTill\tFloor\tContract hours\tMax hrs\tPay\tLeave\r\n"
        "Zoë\tLee\t555\tx\tyes\t30\t37:30\t£12.50\t2 Mar 2027 to 3 Mar 2027\r\n"
        "Ben\tOrr\t556\tx\t\t0\t16 h\t11\t-\r\n* Ask before you change this.\r\n".encode("utf-16"),
        "Name,Role,Hours,Max hours,Wage,Leave from,Leave to,Leave from 2,Leave to 2\n"
        "Zoë Lee,till & floor,30,37.5,12.5,3/2/2027,3/3/2027,3/20/2027,3/21/2027\n"
        "Ben Orr,till,0,16,11,,,,\n".encode("cp1252"),
    ],
    ids=["keys", "semicolons", "ticks", "month first"],
)
def test_a_sheet_says_what_tables_would(content, staff_of, typed):
    assert staff_of(content) == typed(TYPED)


def test_a_workbook_and_the_note_on_how_it_was_read(staff_of, typed):
    rows = [
        [
            "Name",
            "Skills",
            "Contract hours",
            "Max hours",
            "Wage",
            "Holiday from",
            "Holiday to",
            "Tel",
        ],
        ["Zoë Lee", "till, floor", 30, 37.5, 12.500000000000002, datetime(2027, 3, 2), 46449, 555],
        ["Ben Orr", "till", None, 16, 11],
    ]
    with pytest.warns(
        InputWarning, match="2 rows.*'Contract hours' as least hours.*'Tel' left out"
    ):
        assert staff_of(workbook(rows), "staff.xlsx") == typed(TYPED)


@pytest.mark.parametrize(
    ("row", "keys"),
    [
        ("any,any,any,any,any,-,no", 'days_off = ["Sat-Sun"]'),
        (",,,,,-,off", 'days_off = ["Sat-Sun"]'),
        ("yes,yes,,,,,", 'days_off = ["Wed-Sun"]'),
        ("9-17,,,,,,", 'available = { Mon = "09:00-17:00" }'),
        ('"8-12, 14-18",any,-,-,-,-,-', 'available = { Mon = "8-12,14-18", Tue = "0:00-24:00" }'),
        (",,,,,,", ""),
    ],
)
def test_a_column_for_each_day(row, keys, staff_of, typed):
    assert staff_of(f"{WEEK}Ana,{row}\n") == typed(f'[[staff]]\nname = "Ana"\n{keys}')


def test_kinds_of_staff_with_a_count(staff_of, typed):
    staff = staff_of("Name,Count,Hours\nCarer,2,40\nAna,,20\nNurse,0,40\n")
    assert [person.name for person in staff] == ["Carer 1", "Carer 2", "Ana"]
    assert typed('[[staff]]\nname = "Carer"\ncount = 2\nhours = 40') == staff[:2]


def test_a_problem_file_adds_to_a_row(staff_of, typed):
    more = '[person."ana"]\nleave = "Fri"\nwage = 9\npin = { Sat = "08:00-12:00" }'
    keys = 'leave = ["Mon", "Fri"]\nwage = 9\npin = { Sat = "08:00-12:00" }'
    assert staff_of("Name,Leave,Wage\nAna,Mon,8\n", more=more) == typed(
        f'[[staff]]\nname = "Ana"\n{keys}'
    )
    with pytest.raises(InputError, match=r"week.toml, line 5: 'Anna' is not among.*'Ana'"):
        staff_of("Name\nAna\n", more="[person.Anna]\nwage = 9")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Skills,Wage\ntill,9\n", "no header with a column 'Name'"),
        ("Name,Wage\n", "line 1: there is nobody"),
        ("Name,Wage\n,9\n", "line 2, column 1: the name is missing"),
        ("Name,Wage\nAna,9\nana,9\n", "line 3, column 1: there are two people"),
        ("Name,Wage\nAna,nine\n", "line 2, column 2: 'nine' is not a number"),
        ("Name,Wage\nAna,9\nBen,\n", "line 3, column 1: Ben has no wage"),
        ("Name,Wage\nAna,12,50\n", "line 2, column 3: this column has no heading"),
        ("Name,Wage,Rate\nAna,9,9\n", "column 3: 'Rate' says the same as 'Wage'"),
        ("Name,Skills\nAna,tills\n", "line 2, column 2: there is no activity 'tills'"),
        ("Name,Min hours,Max hours\nAna,30,20\n", "column 3: the least hours, 30, are above"),
        ("Name,Leave\nAna,02/03/2027\n", "column 2: '02/03/2027' may have the day or the month"),
        ("Name,Leave\nAna,2 Mar\n", "has no year"),
        ("Name,Leave\nAna,5\n", "column 2: '5' may be a day or a number of days"),
        ("Name,Leave from\nAna,Mon\n", "one for its last"),
        ("Name,Leave from,Leave to\nAna,2027-03-05,2027-03-02\n", "ends before it begins"),
        (f"{WEEK}Ana,any,-,,any,any,any,any\n", "column 4: this day is empty"),
        (f"{WEEK}Ana,x,,,,,,\n", "column 2: 'x' may mean available or not"),
        (f"{WEEK}Ana,-,9-5,-,-,-,-,-\n", "line 2, column 3: '9-5' is not a range on the 24-hour"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(content, message, staff_of):
    with pytest.raises(InputError, match=f"staff.csv.*{message}"):
        staff_of(content)


def test_a_pound_sign_does_not_suggest_another_code_page(staff_of):
    (zoe,) = staff_of("Name;Wage\nZoë;£14.37\n".encode("cp1252"))
    assert (zoe.name, zoe.contract.wage) == ("Zoë", 14.37)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Name,Wage,Overtime,Hours\nAl,2,£3,8-20", "line 2, column 3: overtime is a factor"),
        ("Name,Wage,Overtime,Hours\nAl,10,15,8-20", "line 2, column 3: overtime is a factor"),
        ("Name,Wage,Overtime,Hours\nAl,10,1.5,20", "line 2, column 3: overtime begins above"),
        ("Name,Contract hours\nAl,0", "line 2, column 2: .*any hours or none"),
        (WEEK + "Al,holiday,,,,,,", "line 2, column 2: .*a column 'Leave'"),
        ("Name,Pin\nAl,Mon off", 'such as Mon = "off"'),
    ],
)
def test_what_would_be_misread_is_refused(content, message, staff_of):
    with pytest.raises(InputError, match=message):
        staff_of(content)


def test_a_weekday_with_no_column_is_free_beside_a_number_of_days_off(staff_of):
    (ana,) = staff_of("Name,Days off,Mon,Tue,Wed,Thu,Fri\nAna,2,any,any,-,any,any\n")
    assert (ana.contract.days_off, ana.contract.off_on, ana.available) == (2, (2,), None)


@pytest.mark.parametrize(
    ("content", "added", "days"),
    [
        ("Name,Days off\nAna,2\n", '"Wed"', (2,)),
        (f"{WEEK}Ana,any,any,-,any,any,any,any\n", "2", (2,)),
        ("Name,Days off,Mon,Tue\nAna,2,-,any\n", '"Wed"', (0, 2)),
    ],
)
def test_a_number_and_a_list_of_days_off_both_hold(content, added, days, staff_of):
    (ana,) = staff_of(content, more=f"[person.Ana]\ndays_off = {added}")
    assert (ana.contract.days_off, ana.contract.off_on) == (2, days)
