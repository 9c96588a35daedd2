"""Every dialect is read with its meaning, and a shuffle writes the dialect that it read."""

import re
from itertools import product

import pytest
from effort import sample
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from support import INSTANCES, outside_solver, pbenc, pbenc_json, shared, verdict

from pbenc import Model, read_formula, shuffle, write_formula
from pbenc.compiler.shuffle import Switches
from pbenc.experiments.shuffle import shuffle_file

NOTHING, EVERYTHING = Switches(constraints=False), Switches(True, True, True, True)
PUBLIC = [
    "bmo.wcnf",
    "auctions_wt-cat_sched_60_70_0003.txt.wcnf",
    "file_rwpms_wcnf_L2_V150_C1000_H150_0.wcnf",
    "ram_k3_n10.ra1.wcnf",
]


def content(path):
    return [line.split() for line in path.read_text().splitlines() if line[0] not in "c*"]


@pytest.mark.parametrize("name", PUBLIC)
def test_public_wcnf_keeps_its_lines(name, tmp_path):
    source, target = shared(f"formulas/{name}"), tmp_path / "out.wcnf"
    shuffle_file(source, target, 1, NOTHING)
    assert content(target) == content(source)
    shuffle_file(source, target, 1, Switches())
    assert sorted(content(target)) == sorted(content(source)) != content(target)
    formula = read_formula(source)
    write_formula(shuffle(formula, 1), target)
    assert content(target)[0][2:4] == [str(formula.variables), str(formula.constraints)]


clause_lists = st.lists(
    st.tuples(
        st.none() | st.integers(0, 9), st.lists(st.sampled_from([1, 2, 3, -1, -2, -3]), max_size=3)
    ),
    min_size=1,
    max_size=6,
)


def least_cost(clauses):
    """A weight of None is hard."""
    costs = [
        [weight for weight, clause in clauses if not set(clause) & set(bits)]
        for bits in product((1, -1), (2, -2), (3, -3))
    ]
    return min((sum(broken) for broken in costs if None not in broken), default=None)


@pytest.mark.filterwarnings("ignore:.*top weight")
@settings(max_examples=sample(60))
@given(clause_lists, st.sampled_from(["2022", "top", "no top"]))
def test_any_wcnf_keeps_its_optimum_and_its_dialect(tmp_path, clauses, dialect):
    if dialect == "no top":
        clauses = [(weight or 1, clause) for weight, clause in clauses]
    hard = "h" if dialect == "2022" else 101
    head = {"2022": "", "top": f"p wcnf 3 {len(clauses)} 100\n"}.get(
        dialect, f"p wcnf 3 {len(clauses)}\n"
    )
    rows = [" ".join(map(str, [hard if w is None else w, *clause, 0])) for w, clause in clauses]
    (source := tmp_path / "in.wcnf").write_text("c a; comment\n" + head + "\r\n".join(rows))
    shuffle_file(source, target := tmp_path / "out.wcnf", 2, EVERYTHING)
    lines = content(target)
    assert not head or lines.pop(0) == head.split()
    written = [(None if w == str(hard) else int(w), list(map(int, c))) for w, *c, _ in lines]
    assert (len(written), least_cost(written)) == (len(clauses), least_cost(clauses))

    write_formula(read_formula(source), opb := tmp_path / "out.opb")
    status, cost = verdict(outside_solver("minisat+", opb))
    offset = int(re.search(r"offset= (-?\d+)", opb.read_text())[1])
    assert (None if status == "UNSATISFIABLE" else (cost or 0) + offset) == least_cost(clauses)


@pytest.mark.parametrize(
    ("top", "status", "doubt"),
    [
        (2, "infeasible", "line 2: the header's top weight, 2, is below the largest weight, 6"),
        (6, "optimal", "top weight, 6, is not above the sum of the smaller weights, 7"),
        (14, "optimal", None),
    ],
)
def test_a_top_weight_that_looks_wrong_is_noted(top, status, doubt, write):
    path = write("f.wcnf", f"c weights\np wcnf 2 3 {top}\n4 1 0\n3 -1 0\n6 2 0\n")
    done = pbenc("solve", path, expect=int(status == "infeasible"))
    assert done.stdout.startswith(f"c {status}")
    assert doubt in done.stderr if doubt else done.stderr == ""


def test_cnf_keeps_empty_clauses_unused_variables_and_comments(write, tmp_path):
    source = write("in.cnf", "c p show 1 0\np cnf 9 3\n1 -1 1 0\n0\nc late; one\n2")
    shuffle_file(source, target := tmp_path / "out.cnf", 0, NOTHING)
    assert target.read_text().startswith("c p show 1 0\nc late; one\n")
    assert target.read_text().endswith("p cnf 9 3\n1 -1 1 0\n0\n2 0\n")
    with pytest.warns(UserWarning, match="comments for model counters are dropped"):
        shuffle_file(source, target, 0, EVERYTHING)
    assert "show" not in target.read_text()


def test_the_long_header_is_kept_and_no_row_is_added(write, tmp_path):
    header = "* #variable= 4 #constraint= 2 #equal= 1 intsize= 3"
    source = write("in.opb", f"{header}\nmin: +1 x3 ;\n+1 x1 +2 x2 = 2 ;\n+1 x1 >= 0 ;\n")
    shuffle_file(source, target := tmp_path / "out.opb", 1, Switches())
    assert target.read_text().splitlines()[0] == header
    assert sorted(content(target)) == sorted(content(source))


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("max: +3 x1 +2 ~x2 ;\n+1 x1 -1 x2 <= 0 ;", -3),
        ("min: 3 x1 + 2 x2 -4;  * four less\nx1 + x2 ≥ 1;", -2),
        ("min: -2 a[1] -3 b_{2} ;\n1 a[1] 1 b_{2} == 1 ;", -3),
        ("\n* #variable= 2 #constraint= 1 #product= 0\nmin: -1*x1 -1*x2;\n+1*x1 +1*x2 < 2;", -1),
    ],
)
def test_opb_dialects(text, least, write, tmp_path):
    source, target = write("in.opb", text), tmp_path / "out.opb"
    shuffle_file(source, shuffled := tmp_path / "shuffled.opb", 3, EVERYTHING)
    assert ("max:" in shuffled.read_text()) == ("max:" in text)
    for path in source, shuffled:
        write_formula(read_formula(path), target)
        offset = int(re.search(r"offset= (-?\d+)", target.read_text())[1])
        assert verdict(outside_solver("minisat+", target))[1] + offset == least


def test_a_public_maximum_stays_one(tmp_path):
    shuffle_file(shared("formulas/small-max.opb"), target := tmp_path / "out.opb", 1, Switches())
    assert target.read_text().startswith("* #variable= 4 #constraint= 4\n")
    assert content(target)[0] == ["max:", "-1", "x1", "+2", "~x2", ";"]


def test_the_form_of_2022_is_written_and_decoded(write, tmp_path):
    model = Model()
    model.maximize(model.sequence(2, "ab").count("a", weights=[2, 3]))
    model.write(path := tmp_path / "model.wcnf", wcnf_2022=True)
    assert {line[0] for line in content(path)} == {"h", "2", "3"}

    day = INSTANCES.parent / "tests" / "stored" / "v1" / "day.toml"
    pbenc("encode", day, "-o", path, "--wcnf-2022")
    with RC2(WCNF(from_file=str(path))) as solver:
        bits = "".join(str(int(literal > 0)) for literal in solver.compute())
    decoded = pbenc_json("decode", path, write("answer", f"s OPTIMUM FOUND\nv {bits}\n"))
    assert (decoded["status"], decoded["cost"]) == ("optimal", 6)


def test_an_optimum_of_a_plain_cnf_is_no_proof(write, tmp_path):
    rules = write("day.rules", "Day -> off* $activity{2,3} off*")
    pbenc("encode", write("a.csv", "till\n1\n0\n1\n"), "--rules", rules, "-o", tmp_path / "a.cnf")
    answer = outside_solver("clasp", tmp_path / "a.cnf").replace("s SATISFIABLE", "s OPTIMUM FOUND")
    decoded = pbenc_json("decode", tmp_path / "a.cnf", write("answer", answer))
    assert [decoded[key] for key in ("status", "cost", "bound")] == ["feasible", 3, 2]
