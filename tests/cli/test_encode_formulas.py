"""`encode` turns anyone's OPB into clauses, and `decode` maps an answer back."""

import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNF
from pysat.solvers import Minisat22
from random_opb import RandomOpb, total
from support import ROOT, pbenc, pbenc_json, refusal, shared

NAMED = """max: +5 tea +4 milk +3 jam +2 bun +10 ;
+1 tea +1 milk +1 jam <= 1 ;
+6 tea +3 milk +2 jam +4 bun <= 7 ;
"""


def answered(path):
    """Solve a file with PySAT's own reader, and save the answer as a solver prints it."""
    if path.suffix == ".cnf":
        with Minisat22(bootstrap_with=CNF(from_file=str(path))) as solver:
            model, verdict = solver.get_model() if solver.solve() else None, "s SATISFIABLE"
    else:
        with RC2(WCNF(from_file=str(path))) as solver:
            model, verdict = solver.compute(), f"o {solver.cost}\ns OPTIMUM FOUND"
    text = f"{verdict}\nv {' '.join(map(str, model))} 0\n" if model else "s UNSATISFIABLE\n"
    (answer := path.with_suffix(".answer")).write_text(text)
    return answer


@pytest.mark.parametrize("seed", range(4))
def test_an_answer_to_shuffled_clauses_is_the_optimum_of_the_file(seed, write, tmp_path):
    case, wcnf, mixed = RandomOpb(seed), tmp_path / "a.wcnf", tmp_path / "b.wcnf"
    pbenc("encode", write("a.opb", case.text()), "-o", wcnf)
    pbenc("shuffle", wcnf, "-o", mixed, "--variables", "--polarity")
    found = pbenc_json("decode", mixed, answered(mixed), expect=int(case.optimum() is None))
    assert found["cost"] == case.optimum()
    if found["solution"]:
        assert tuple(found["solution"]) in case.solutions()
        assert total(case.objective, found["solution"]) == case.optimum()


def test_the_answer_has_the_names_and_the_direction_of_the_file(write, tmp_path):
    cnf, wcnf = tmp_path / "a.cnf", tmp_path / "a.wcnf"
    said = pbenc("encode", write("a.opb", NAMED), "-o", cnf, "-o", wcnf, "--sums", "mdd")
    assert "groups found: 1" in said.stdout + said.stderr
    assert "no objective" in said.stderr
    assert pbenc("decode", wcnf, answered(wcnf)).stdout == (
        "c optimal, cost 16\no 16\ns OPTIMUM FOUND\nv -tea milk -jam bun\n"
    )
    plain = pbenc_json("decode", cnf, answered(cnf))
    assert (plain["status"], plain["cost"], len(plain["solution"])) == ("feasible", None, 4)
    assert "not a solution" in refusal("decode", cnf, write("b.txt", "s SATISFIABLE\nv 1 2 3 4 0"))


def test_a_file_with_no_objective_has_no_cost(write, tmp_path):
    pbenc("encode", write("a.opb", NAMED.partition("\n")[2]), "-o", wcnf := tmp_path / "a.wcnf")
    found = pbenc_json("decode", wcnf, answered(wcnf))
    assert (found["status"], found["cost"]) == ("feasible", None)


def test_a_roster_model_still_decodes_to_its_roster(tmp_path):
    pbenc("encode", ROOT / "tests/stored/v1/day.opb", "-o", wcnf := tmp_path / "a.wcnf")
    found = pbenc_json("decode", wcnf, answered(wcnf))
    assert (found["status"], found["cost"], found["names"][0]) == ("optimal", 6, "Ana")


@pytest.mark.parametrize(("name", "optimum"), [("garden9x9", 20), ("stein15", 9)])
def test_a_public_file_keeps_its_optimum(name, optimum, tmp_path):
    pbenc("encode", shared(f"opb/{name}.opb"), "-o", wcnf := tmp_path / "a.wcnf")
    assert pbenc_json("decode", wcnf, answered(wcnf))["cost"] == optimum


def test_what_cannot_be_encoded_is_refused(write, tmp_path):
    opb, cnf = write("a.opb", NAMED), tmp_path / "a.cnf"
    assert "use .cnf or .wcnf" in refusal("encode", opb, "-o", tmp_path / "a.mzn")
    assert "--staff is for rosters" in refusal("encode", opb, "-o", cnf, "--staff", 3)
    assert "only clauses already" in refusal(
        "encode", write("b.cnf", "p cnf 1 1\n1 0\n"), "-o", cnf
    )
    assert not cnf.exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [('"format":1', '"format":2', "version 2 needs a newer"), ('"max"', "7", "damaged at 'opb='")],
)
def test_a_header_that_cannot_be_read_is_refused(old, new, cause, write):
    stored = ROOT / "tests/stored/v1/translation"
    changed = write("a.wcnf", (stored / "basket.wcnf").read_text().replace(old, new))
    assert cause in refusal("decode", changed, stored / "basket.wcnf.answer")
