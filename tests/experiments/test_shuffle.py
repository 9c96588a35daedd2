"""A shuffle changes the order, and nothing that a solver concludes."""

import gzip
import lzma
from itertools import product

import pytest
from effort import sample
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Minisat22
from support import (
    SMALL_DEMAND,
    SMALL_RULES,
    outside_solver,
    pbenc,
    pbenc_json,
    program,
    run,
    shared,
    verdict,
)

from pbenc import InputError, Model, Regular, read_formula, shuffle, write_formula
from pbenc.compiler.shuffle import Switches
from pbenc.experiments.shuffle import shuffle_file

EVERYTHING = Switches(True, True, True, True)
OPTIMA = {"stein9": 5, "stein15": 9, "stein27": 18, "p0033": 3089, "p0040": 62027, "bm23": 34}
ANSWERS = {name: ("OPTIMUM FOUND", optimum) for name, optimum in OPTIMA.items()}
ANSWERS["stein9.0.s"] = "SATISFIABLE", None
ANSWERS |= dict.fromkeys(["stein9.0.u", "diamond.0.d"], ("UNSATISFIABLE", None))
ANSWERS["stein27_bignum"] = "OPTIMUM FOUND", 18 * 10**24


def rows_of(path):
    return [line for line in path.read_text().splitlines() if line[0] not in "*cp"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.longest] * (name == "p0040")) for name in ANSWERS],
)
def test_shuffled_public_files_keep_their_answer(name, tmp_path):
    for seed, switches in enumerate([EVERYTHING] + [Switches()] * (name != "p0040")):
        shuffle_file(shared(f"opb/{name}.opb"), target := tmp_path / "out.opb", seed, switches)
        assert verdict(outside_solver("minisat+", target)) == ANSWERS[name]


def test_the_old_syntax_keeps_every_row(tmp_path):
    source = shared("opb/garden9x9.opb")
    shuffle_file(source, target := tmp_path / "out.opb", 1, Switches())
    plain = [row.replace("*", " ").replace(">= +1;", ">= 1 ;").split() for row in rows_of(source)]
    assert sorted(map(str.split, rows_of(target)[1:])) == sorted(plain[1:])


terms = st.lists(st.tuples(st.integers(-5, 5), st.booleans(), st.integers(1, 4)), max_size=4)


@settings(max_examples=sample(80))
@given(
    terms,
    st.lists(st.tuples(terms, st.sampled_from([">=", "<=", "="]), st.integers(-3, 3)), max_size=3),
    st.builds(Switches, *[st.booleans()] * 4),
    st.sampled_from([bytes, gzip.compress, lzma.compress]),
)
def test_any_opb_file_keeps_its_optimum(tmp_path, objective, rows, switches, pack):
    def spelt(row):
        return " ".join(f"{weight:+} {'~' * negated}x{v}" for weight, negated, v in row)

    def value(row, bits):
        return sum(weight for weight, negated, v in row if bits[v - 1] != negated)

    objective = [*objective, (7, False, 5)]
    lines = [f"min: {spelt(objective)};", "* a; comment"]
    lines += [f"{spelt(row)}\r\n {relation} {bound} ; " for row, relation, bound in rows]
    (source := tmp_path / "in").write_bytes(pack("\r\n".join(lines).encode()))
    methods = {">=": int.__ge__, "<=": int.__le__, "=": int.__eq__}
    costs = [
        value(objective, bits)
        for bits in product((False, True), repeat=5)
        if all(methods[relation](value(row, bits), bound) for row, relation, bound in rows)
    ]
    shuffle_file(source, target := tmp_path / "out.opb", len(rows), switches)
    expected = ("OPTIMUM FOUND", min(costs)) if costs else ("UNSATISFIABLE", None)
    assert verdict(outside_solver("minisat+", target)) == expected


def test_each_switch_changes_its_own_thing(write, tmp_path):
    clauses = [[n, -(n % 9 + 1), (n + 3) % 9 + 1] for n in range(1, 10)]
    source = write(
        "in.cnf",
        "c x\np cnf 9 9\n" + "".join(f"{a} {b}\n{c} 0 " for a, b, c in clauses) + "\n%\n0\n",
    )

    def shuffled(*flags, seed=1):
        pbenc("shuffle", source, "--seed", seed, *flags, "-o", target := tmp_path / "out.cnf.gz")
        return CNF(from_file=str(target)).clauses

    def mapped(function, table):
        return [list(map(function, row)) for row in table]

    assert shuffled() == shuffled() != shuffled(seed=2)
    assert sorted(shuffled()) == clauses != shuffled()
    within, renamed, flipped = (
        shuffled("--no-constraints", f) for f in ("--literals", "--variables", "--polarity")
    )
    assert clauses not in (within, renamed, flipped)
    assert list(map(sorted, within)) == list(map(sorted, clauses))
    assert mapped(lambda literal: literal > 0, renamed) == mapped(
        lambda literal: literal > 0, clauses
    )
    assert mapped(abs, flipped) == mapped(abs, clauses)


def test_a_formula_shuffles_in_memory(tmp_path):
    model = Model()
    x = model.sequence(4, "ab")
    model.add(Regular("a* b*"), on=x)
    model.add(x.count("a", weights=[1, 2, 3, 4]) == 3)
    formula = shuffle(model.to_formula(), 4, variables=True, polarity=True)
    with Minisat22(bootstrap_with=formula.clauses()) as solver:
        assert solver.solve()
        assert [int(a) in solver.get_model() for a, _ in formula.cell_literals] == [
            True,
            True,
            False,
            False,
        ]
    write_formula(formula, tmp_path / "model.opb.xz")
    assert read_formula(tmp_path / "model.opb.xz").constraints == formula.constraints


@pytest.mark.parametrize("ending", ["opb", "wcnf", "cnf"])
def test_our_own_file_still_decodes(ending, write, tmp_path):
    small = write("demand.csv", SMALL_DEMAND), "--rules", write("day.rules", SMALL_RULES)
    pbenc("encode", *small, "-o", model := tmp_path / f"day.{ending}")
    for seed in 1, 2:
        pbenc(
            "shuffle", model, "--seed", seed, "--literals", "--variables", "--polarity", "-o", model
        )
    output = run(program("clasp"), model).stdout
    decoded = pbenc_json("decode", model, write("answer.txt", output))
    assert decoded["uncovered"] == 0
    if ending != "cnf":
        offset = int(model.read_text().split("offset= ")[1].split()[0])
        assert verdict(output)[1] + offset == decoded["cost"] == pbenc_json("solve", *small)["cost"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no formula"),
        ("* c\n+1 x1 >= 1 ;\n+1 x1 x2 >= 1 ;\n", "line 3.*only linear"),
        ("+1 x1 >= 1 ;\n+1 x2 >= 1\n", "line 2.*does not end"),
        ("+1.5 x1 >= 1 ;\n", "line 1.*expected a term"),
        ("min: +2 x1 ~x2 ;\n", "line 1.*non-linear OPB"),
        ("* #variable= 1 #constraint= 1 #soft= 1\nsoft: 6 ;\n[2] +1 x1 >= 1 ;\n", "line 2: WBO"),
        ("+1 x1 != 1 ;\n", "line 1: '!=' is not linear"),
        ("p cnf 2 1\ne 1 0\n1 2 0\n", "line 2: this is QDIMACS"),
        ("p cnf 2 1\nx1 2 0\n", "line 2: this is an XOR"),
        ("p inccnf\n1 2 0\n", "line 1: 'p inccnf' is not read"),
        ("h 1 0\n-3 2 0\n", "line 2: the weight -3 is negative"),
        ("p cnf 2 1\n1 3 0\n", "line 2: variable 3 is past"),
        ("p cnf 2 2\n1 2 0\n", "declares 2 clauses but has 1"),
        ("1 2 0\n", "line 1: expected 'p cnf"),
        (gzip.compress(b"p cnf 1 1\n1 0\n", mtime=0)[:-9], "compression is damaged"),
    ],
)
def test_a_faulty_file_is_refused(content, message, write):
    with pytest.raises(InputError, match=message):
        read_formula(write("faulty", content))
