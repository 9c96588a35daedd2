"""The bulk readers agree with the general ones, on sound texts and on damaged ones."""

import random
import warnings
from dataclasses import fields

import numpy as np
import pytest
from effort import sample
from support import pbenc

from pbenc import PbencError
from pbenc.formats import dimacs_reader, opb_reader, tokens
from pbenc.formats.formulas import read_formula_file


def clause(draw):
    literals = [draw.choice([-1, 1]) * draw.randint(1, 120) for _ in range(draw.randrange(4))]
    return draw.choice([" ", " ", "\t", "\n"]).join(map(str, [*literals, 0]))


def terms(draw):
    count = draw.randint(1, 3)
    weights = draw.choices(["+1", "-2", "30", "+007", "0", "123456789012"], k=count)
    return " ".join(f"{own} {draw.choice(['', '~'])}x{draw.randint(1, 120)}" for own in weights)


def text_of(kind, draw):
    if kind == "opb":
        relations = [">= ", ">=", "= ", "<= "]
        lines = [f"{terms(draw)} {draw.choice(relations)}{draw.randint(-3, 3)}" for _ in range(4)]
        lines = [f"min: {terms(draw)}"] * draw.randrange(2) + lines
        return "* #variable= 9\n" + "".join(
            own + draw.choice([";\n", " ;\n* x\n", ";"]) for own in lines
        )
    heads = {"cnf": [""], "wcnf": ["1 ", "25 ", "900 "], "2022.wcnf": ["h ", "3 "]}[kind]
    header = {"cnf": "p cnf 120 4\n", "wcnf": "c 1\n p wcnf 120 4 900\n"}.get(kind, "")
    lines = (draw.choice(heads) + clause(draw) + draw.choice(["\n", "\n c 0\n"]) for _ in range(4))
    return header + "".join(lines)


def outcome(path):
    """All that the file is read as, with its notes, or the message that refuses it."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            formula, *others = read_formula_file(path)
        except PbencError as error:
            return str(error)
    parts = [*formula.blocks, *filter(None, [formula.objective])]
    tables = [np.asarray(getattr(part, f.name)).tolist() for part in parts for f in fields(part)]
    return formula.variables, tables, others, [str(own.message) for own in notes]


@pytest.mark.parametrize("kind", ["cnf", "wcnf", "2022.wcnf", "opb"])
def test_both_readers_agree(kind, write, monkeypatch):
    module, name = (opb_reader, "plain_opb") if kind == "opb" else (dimacs_reader, "plain_clauses")
    in_bulk, draw, taken = getattr(module, name), random.Random(kind), []
    monkeypatch.setattr(tokens, "PIECE_BYTES", 20)

    def counted(*arguments):
        taken.append(found := in_bulk(*arguments))
        return found

    for case in range(cases := sample(1500)):
        text = text_of(kind, draw)
        for _ in range(case % 3):
            at, more = draw.randrange(len(text)), draw.choice([*"-+0 \nhx~=<>;*c%", "", "9" * 19])
            text = text[:at] + more + text[at + draw.randrange(2) :]
        path = write(f"formula.{kind}", text)
        monkeypatch.setattr(module, name, counted)
        quickly = outcome(path)
        monkeypatch.setattr(module, name, lambda *arguments: None)
        assert quickly == outcome(path), text
    assert cases / 3 < sum(own is not None for own in taken) < len(taken)


@pytest.mark.parametrize(("options", "status"), [((), 1), (("--competition",), 0)])
def test_the_time_limit_stops_the_reading_of_a_large_file(options, status, write):
    path = write("large.cnf", "p cnf 2 200000\n" + "1 -2 0\n" * 200_000)
    done = pbenc("solve", path, "--time-limit", "0", *options, expect=status)
    assert done.stdout.endswith("s UNKNOWN\n")
    assert "time ran out while the file was being read" in done.stderr
