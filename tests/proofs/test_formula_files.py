"""Proofs about OPB, DIMACS and WCNF files, as the command writes them."""

import gzip
import random
from itertools import combinations, product

import pytest
from effort import sample
from random_opb import RandomOpb
from support import pbenc, pbenc_json, program, refusal, shared
from veripb import INFEASIBLE, Shown, shown_by


@pytest.fixture(autouse=True)
def checker_is_there():
    program("veripb")


def dimacs(clauses):
    top = max((abs(literal) for clause in clauses for literal in clause), default=0)
    lines = (" ".join(map(str, [*clause, 0])) for clause in clauses)
    return "\n".join([f"p cnf {top} {len(clauses)}", *lines, ""])


def pigeons(holes):
    inside = [[holes * p + h + 1 for h in range(holes)] for p in range(holes + 1)]
    return inside + [[-a, -b] for hole in zip(*inside) for a, b in combinations(hole, 2)]  # noqa: B905


def random_clauses(draw, count, variables=6):
    """Some are units, and some repeat a literal or have its negation."""
    literals = [sign * v for v in range(1, variables + 1) for sign in (1, -1)]
    return [draw.choices(literals, k=draw.choice([1, 2, 2, 3, 3, 3, 3, 4])) for _ in range(count)]


def assignments(variables=6):
    return map(set, product(*((v, -v) for v in range(1, variables + 1))))


@pytest.mark.parametrize("seed", range(sample(45)))
def test_random_opb_files(seed, write, tmp_path, monkeypatch):
    case, proof = RandomOpb(seed), tmp_path / "proof.pbp"
    source, best = write("given.opb", case.text()), case.optimum()
    answer = pbenc_json("solve", source, "--proof", proof, expect=int(best is None))
    assert (answer["certified"], answer["certified_bound"]) == (True, best)
    least = best and best * (1 if case.goal == "min" else -1)
    assert shown_by(proof) == (INFEASIBLE if best is None else Shown(least, least))
    # A file in the standard form is copied, so the proof is about the user's own file too.
    assert (proof.with_suffix(".opb").read_text() == case.text()) == (case.goal == "min")


@pytest.mark.parametrize("seed", range(sample(15)))
def test_random_wcnf_files(seed, write, tmp_path):
    draw, proof = random.Random(seed), tmp_path / "proof.pbp"
    hard, soft = random_clauses(draw, draw.randint(0, 10)), random_clauses(draw, 14)
    weights = draw.choices(draw.choice([[1], [2, 4, 6], [1, 30, 10**15]]), k=len(soft))
    weighted = [*(["h", *c] for c in hard), *([w, *c] for w, c in zip(weights, soft, strict=True))]
    source = write("given.wcnf", "".join(" ".join(map(str, [*c, 0])) + "\n" for c in weighted))
    costs = [
        sum(weight for weight, clause in zip(weights, soft, strict=True) if true.isdisjoint(clause))
        for true in assignments()
        if not any(map(true.isdisjoint, hard))
    ]
    answer = pbenc_json("solve", source, "--proof", proof, expect=int(not costs))
    assert (answer["certified"], answer["certified_bound"]) == (True, min(costs, default=None))
    assert shown_by(proof) == (Shown(min(costs), min(costs)) if costs else INFEASIBLE)


def is_refuted_by_drat(source, drat):
    """VeriPB reads DIMACS, and checks each lemma by unit propagation on what is not deleted."""
    lines = ["pseudo-Boolean proof version 3.0"]
    for words in map(str.split, drat.read_text().splitlines()):
        assert words.pop() == "0"
        terms = "".join(
            f"1 {'~' * (n < 0)}x{abs(n)} " for n in map(int, words[words[:1] == ["d"] :])
        )
        lines.append(f"{'del spec' if words[:1] == ['d'] else 'rup'} {terms}>= 1;")
    assert lines[-1] == "rup >= 1;"
    lines += ["output NONE;", "conclusion UNSAT : -1;", "end pseudo-Boolean proof;", ""]
    (proof := drat.with_suffix(".pbp")).write_text("\n".join(lines))
    return shown_by(proof, source) == INFEASIBLE


@pytest.mark.parametrize("seed", range(sample(15)))
def test_random_dimacs_files(seed, write, tmp_path):
    clauses = random_clauses(random.Random(seed), 12 + seed % 20)
    source, drat = write("given.cnf", dimacs(clauses)), tmp_path / "refutation.drat"
    is_false = all(any(map(true.isdisjoint, clauses)) for true in assignments())
    assert pbenc_json("solve", source, "--proof", tmp_path / "p.pbp", expect=is_false)["certified"]
    assert shown_by(tmp_path / "p.pbp") == (INFEASIBLE if is_false else Shown(0, 0))
    done = pbenc("solve", source, "--proof", drat, expect=is_false)
    if is_false:
        assert done.stdout.startswith("c infeasible, certified\n")
        assert is_refuted_by_drat(source, drat)
    else:
        assert done.stdout.startswith("c feasible, not certified\n")
        assert "DRAT only shows that there is no solution" in done.stderr
        assert not drat.exists()


def test_a_long_refutation_deletes_its_lemmas(write, tmp_path, monkeypatch):
    source = write("pigeons.cnf", dimacs(pigeons(7)))
    pbenc("solve", source, "--proof", drat := tmp_path / "pigeons.drat", expect=1)
    assert "\nd " in drat.read_text()
    assert is_refuted_by_drat(source, drat)
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".cnf", ".drat", ".pbp"]
    pbenc("solve", source, "--proof", proof := tmp_path / "other.pbp", expect=1)
    assert "\ndel id " in proof.read_text()
    assert shown_by(proof) == INFEASIBLE


@pytest.mark.parametrize("clauses", [[[1, 2], []], [[1], [-1]]])
def test_a_formula_that_is_false_at_sight(clauses, write, tmp_path):
    source = write("false.cnf", dimacs(clauses))
    pbenc("solve", source, "--proof", tmp_path / "a.drat", expect=1)
    assert is_refuted_by_drat(source, tmp_path / "a.drat")
    pbenc("solve", source, "--proof", tmp_path / "b.pbp", expect=1)
    assert shown_by(tmp_path / "b.pbp") == INFEASIBLE


def test_the_lp_refutes_what_resolution_cannot(write, tmp_path):
    inside = [[f"x{30 * pigeon + hole + 1}" for hole in range(30)] for pigeon in range(31)]
    rows = [f"+1 {' +1 '.join(own)} >= 1 ;" for own in inside]
    rows += [f"+1 {' +1 '.join(hole)} <= 1 ;" for hole in zip(*inside, strict=True)]
    source = write("pigeons.opb", "\n".join(rows))
    assert pbenc_json("solve", source, "--proof", tmp_path / "p.pbp", expect=1)["certified"]
    assert shown_by(tmp_path / "p.pbp") == INFEASIBLE


@pytest.mark.parametrize(
    ("name", "optimum"), [("stein15", 9), ("p0033", 3089), ("p0040", 62027), ("bm23", 34)]
)
@pytest.mark.slow
def test_public_instances(name, optimum, tmp_path):
    answer = pbenc_json("solve", shared(f"opb/{name}.opb"), "--proof", tmp_path / "p.pbp")
    assert (answer["certified"], answer["certified_bound"]) == (True, optimum)
    assert shown_by(tmp_path / "p.pbp") == Shown(optimum, optimum)


STANDARD = "min: 2 x1 +3 ~x2 ;\r\n+1 x1 -1 x2 >= 0;\r\n* the end\r\n"


def test_a_proof_with_the_name_of_its_input_is_about_that_file(write, tmp_path):
    source = write("small.opb", STANDARD)
    before = source.stat()
    done = pbenc("solve", source, "--proof", tmp_path / "small.pbp", "--competition", expect=30)
    assert "c optimal, cost 2, certified\n" in done.stdout
    assert (source.stat().st_ino, source.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert shown_by(tmp_path / "small.pbp") == Shown(2, 2)


@pytest.mark.parametrize(
    "text",
    [
        "min: 2*x1 +3*~x2;\n+1*x1 -1*x2 >= 0;\n",
        "min: 2 a +3 ~b ;\n+1 a -1 b >= 0;\n",
        "min: 2 x1 +3 ~x2 ;\n+1 x1 >= 0; +1 x1 -1 x2 >= 0;\n",
        "min: 2 x1 -3 x2 +3;\n+1 x1 -1 x2 > -1;\n",
        b"* Jos\xe9\n" + STANDARD.encode(),
        "* old line ends\r" + STANDARD,
        pytest.param(gzip.compress(STANDARD.encode()), id="gzip"),
    ],
)
def test_a_file_that_the_checker_would_misread_is_written_again(text, write, tmp_path):
    source = write("old.opb", text)
    before = source.read_bytes()
    assert "such as" in refusal("solve", source, "--proof", tmp_path / "old.pbp")
    assert source.read_bytes() == before
    assert pbenc_json("solve", source, "--proof", tmp_path / "new.pbp")["certified_bound"] == 2
    assert shown_by(tmp_path / "new.pbp") == Shown(2, 2)


@pytest.mark.parametrize(
    ("text", "shown"),
    [("* #variable= 0 #constraint= 0\n", 0), ("min: ;\n", 0), ("min: +4 -1 x3 +1 x3;\n", 4)],
)
def test_a_formula_with_nothing_to_prove(text, shown, write, tmp_path):
    assert pbenc_json("solve", write("given.opb", text), "--proof", tmp_path / "p.pbp")["certified"]
    assert shown_by(tmp_path / "p.pbp") == Shown(shown, shown)
