"""Any input to a reader gives a result or a PbencError.

Inputs are sound files with a few edits, which reach much deeper than random bytes do.
"""

import contextlib
import datetime
import io
import re
import zipfile

import pytest
from effort import sample
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, workbook

from pbenc import Automaton, Grammar, PbencError, limits, load_problem, read_formula, write_formula
from pbenc.compiler.shuffle import Switches
from pbenc.experiments.shuffle import shuffle_file
from pbenc.formats.answers import read_answer
from pbenc.planner.check import faults
from pbenc.planner.covers import gaps
from pbenc.planner.model_files import decode
from pbenc.planner.readers.rosters import read_roster
from pbenc.planner.serialize import problem_to_json

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

STORED = ROOT / "tests" / "stored" / "v1"
fuzzing = settings(max_examples=sample(250))

ODD = [
    *"\n\r\t \"',;:.-+*=~#%$|()[]{}\\/0h\0é²٣\ufeff\x85",
    "",
    "->",
    "..",
    "null",
    "true",
    "[]",
    "{}",
]
ODD += ["-1", "1.5", "1e999", "nan", "9" * 12, "9" * 25, "9" * 5000, "[" * 3000, "24:00", "9:00"]
TOKEN = re.compile(r"\w+|\W")


@st.composite
def edited(draw, *samples):
    tokens = TOKEN.findall(draw(st.sampled_from(samples)))
    piece = st.sampled_from(ODD) | st.sampled_from(list(tokens)) | st.text(max_size=2)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(tokens)))
        tokens[at : at + draw(st.sampled_from([0, 1, 1, 1, 2, 9, 999]))] = [draw(piece)]
    return "".join(tokens)


def files(*samples):
    charsets = st.sampled_from(["utf-8", "utf-8", "utf-8", "utf-16", "cp1252"])
    return st.builds(str.encode, edited(*samples), charsets, st.just("replace")) | st.binary()


def stored(name):
    return (STORED / name).read_text()


@contextlib.contextmanager
def result_or_refusal():
    with contextlib.suppress(PbencError), limits(literals=100_000, productions=5_000):
        yield


@fuzzing
@given(edited("symbols a 'b c'\nS -> a* (T[2..3, start=0..1] | .){1,2} # x\n | $x\nT -> 'b c'+ S?"))
def test_rules(text):
    with result_or_refusal():
        grammar = Grammar.parse(text, placeholders={"x": ["d"]})
        grammar.unfold(3).to_nfa()
        grammar.accepts(["a"])


@fuzzing
@given(edited("(day{2,5} 'o f'+ | .?)* 1{3,}"), st.sampled_from([None, ["day", "o f", 1]]))
def test_regexes(text, symbols):
    with result_or_refusal():
        Automaton.from_regex(text, symbols).unfold(3).count()


@fuzzing
@given(
    files(
        "* #variable= 3 #equal= 1\nmin: +2 x1 -1 ~x3 ;\n+1 x1 +2 x2 >= 1 ;\n-1*x2 = 0;",
        "* pbenc= 1\n* offset= 2\n* cells= [[1,2]]\n* shuffles= []\nmax: 1 a 2 ;\n1 a + b <= 1 ;",
        "c x\np cnf 3 2\n1 -2 0\n3 0\n",
        "p wcnf 3 2 9\n9 1 -2 0\n4 3 2 0\n",
        "c pbenc= 1\nc offset= 2\nh 1 -2 0\n4 3 0\n",
    )
)
def test_formulas(write, tmp_path, data):
    with result_or_refusal():
        formula = read_formula(path := write("formula", data))
        shuffle_file(path, tmp_path / "shuffled", 0, Switches(True, True, True, True))
        for ending in "opb", "wcnf", "cnf":
            write_formula(formula, tmp_path / f"written.{ending}")


@fuzzing
@given(
    edited("c conflicts : 5\no 3\ns OPTIMUM FOUND\nv x1 -x2 x3\n", "s SATISFIABLE\nv 101\nv 1 0")
)
def test_solver_output(text):
    with result_or_refusal():
        answer = read_answer(text, 3, "output")
        assert answer.is_true is None or len(answer.is_true) == 4


@fuzzing
@given(edited("".join(stored("day.opb").splitlines(keepends=True)[:9])))
def test_the_header_of_a_model(write, text):
    with result_or_refusal():
        decode(write("day.opb", text), STORED / "day.opb.answer").to_json()


@fuzzing
@given(
    files(
        "Week 1\ntime,a,b,Total\n9:00,1,0.5,1.5\n10:00,2,-,2\n11:00,1,1,2\nTotal,4,1.5,5.5\n",
        "sep=;\nKlo;a\n9.00;1\n9.30;1,5\n10.00;2\n10.30;1\n",
        "od,do,a\n9,10,1\n10,11,1\n11,12,2\n12,13,1\n13,14,1\n14,15,1\n",
        "when\ta\n2026-03-02T09:00:00Z\t1\n2026-03-02T10:00:00Z\t1\n",
        "slot,a\n1,0\n2,1\n",
        "1 1\nSHOE\nACT\t2\nSHIFT\t2\ndemand [\n\t[0, 1],\n\t[1.5, 2] ]\n",
    ),
    st.sampled_from([None, None, ["a"]]),
)
def test_demand_as_text(write, data, columns):
    with result_or_refusal():
        assert load_problem(write("demand.csv", data), columns=columns).demand.table.min() >= 0


cells = st.one_of(
    st.sampled_from([None, "time", "till", "9:00", "10:00", "=1+1", "Total", "-", True, 0.375]),
    st.integers(-1, 12),
    st.floats(allow_nan=False, allow_infinity=False),
    st.times(),
    st.datetimes(datetime.datetime(1900, 1, 1)),
    st.timedeltas(datetime.timedelta(days=-2), datetime.timedelta(days=9)),
)


@fuzzing
@given(st.lists(st.lists(cells, max_size=3), max_size=4))
def test_any_cells_of_a_workbook(write, rows):
    with result_or_refusal():
        load_problem(write("demand.xlsx", workbook([("time", "till"), *rows])))


def merge_and_hide(book):
    book.active.merge_cells("B2:B3")
    book.active.column_dimensions["C"].hidden = True


BOOK = workbook([("time", "a", "b"), ("9:00", 1, "=1"), (datetime.time(10), 1, 2)], merge_and_hide)


@fuzzing
@given(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml", None]), st.data())
def test_a_damaged_workbook(write, part, data):
    source = zipfile.ZipFile(io.BytesIO(BOOK))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as target:
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, data.draw(edited(text)) if name == part else text)
    content = bytearray(stream.getvalue())
    if part is None:
        content[data.draw(st.integers(-700, 100))] = data.draw(st.integers(0, 255))
    with result_or_refusal():
        load_problem(write("demand.xlsx", bytes(content)), columns=["a"])


@fuzzing
@given(edited(stored("day.toml"), 'demand = "demand.csv"\ncolumns = ["till"]\noff_duty = "rest"'))
def test_problem_files(write, text):
    for name in "demand.csv", "day.rules":
        write(name, stored(name))
    with result_or_refusal():
        problem_to_json(load_problem(write("day.toml", text)))


@fuzzing
@given(files(stored("roster.csv"), stored("roster.json")))
def test_rosters(write, data):
    problem = load_problem(STORED / "day.toml")
    with result_or_refusal():
        roster = read_roster(write("roster", data), problem)
        faults(problem, roster.people, roster.rows)
        gaps(problem, roster.rows)


def test_a_small_workbook_that_fills_a_huge_table_is_refused(write):
    def merge(book):
        book.active.merged_cells.add("C1:XFD1048576")

    def spread(book):
        for row in range(1, 1000):
            book.active.cell(row, 16_000, 1)

    for change in merge, spread:
        with pytest.raises(PbencError, match="limit sheet="):
            load_problem(write("demand.xlsx", workbook([("a",), (1,)], change)))
