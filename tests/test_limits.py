"""Whatever can blow up is refused by name, under a cap on memory."""

import os
import sys

import pytest
from support import run

import pbenc

BLOW_UPS = {
    "length": "Automaton.from_regex('a*').unfold(10**9)",
    "nesting": "Grammar.parse('S -> ' + '(a ' * 3000 + ')' * 3000)",
    "repetition": "Grammar.parse('S -> a{999999999}')",
    "productions": "Automaton.from_regex('((a{1000}){1000}){1000}')",
    "parse_table": "Grammar.parse('S -> a S b | a b').unfold(100_000)",
    "graph": "Grammar.parse('S -> S S | a').unfold(600)",
    "stacks": "Grammar.parse('S -> a S a | b S b |').unfold(400).to_nfa()",
    "subsets": "Automaton.from_regex('.* a .{30} a .*', 'ab').unfold(90).determinize()",
    "transitions": "Automaton.from_regex('.* a .{3000}', 'ab').unfold(50_000)",
    "cells": "Model().matrix(10**6, 10**4, 'ab')",
    "conditions": "x = Model().matrix(1, 3000, 'ab'); x == x.T",
    "literals": "m = Model(); m.add(Regular('.* a .{300} a .*'), on=m.matrix(400, 999, 'ab'));"
    "m.to_formula()",
    "drawing": "to_dot(Automaton.from_regex('a*').unfold(9000))",
}


MORE_BLOW_UPS = [
    ("conditions", "x = Model().matrix(1, 3000, 'ab'); (x == 'a').implies(x.T == 'b')"),
    ("conditions", "Model().matrix(2000, 2000, 'ab').isin('a')"),
    ("literals", "Model().matrix(1000, 1000, range(5000))"),
    ("literals", "Model().sequence(1, range(10**12))"),
    ("literals", "Model().sequence(100_000, (n for n in range(50_000)))"),
    ("literals", "m = Model(); m.matrix(1000, 1000, 'ab'); m.sequence(1, range(5000))"),
    ("cells", "import numpy as np; Model().matrix(np.int32(1 << 16), np.int32(1 << 16), 'ab')"),
]


@pytest.mark.parametrize(("limit", "blow_up"), [*BLOW_UPS.items(), *MORE_BLOW_UPS])
@pytest.mark.slow
def test_refusal_names_the_limit_and_the_way_out(limit, blow_up):
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))"
    code = f"{cap}; from pbenc import *; {blow_up}"
    done = run(sys.executable, "-c", code, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    message = done.stderr.splitlines()[-1]
    assert message.startswith("pbenc.errors.LimitError")
    assert f"--limit {limit}=N" in message


def test_a_limit_can_be_raised_and_lowered_for_a_block():
    deep = "(a " * 3000 + ")" * 3000
    with pbenc.limits(nesting=5000):
        assert pbenc.Grammar.parse(f"S -> {deep}").accepts(["a"] * 3000)
        assert pbenc.Automaton.from_regex(deep).unfold(3000).count() == 1
    with pytest.raises(pbenc.LimitError, match="nesting=100"):
        pbenc.Automaton.from_regex(deep)
    with pbenc.limits(parse_steps=50), pytest.raises(pbenc.LimitError, match="parse_steps=50"):
        pbenc.Grammar.parse("S -> S S | a").unfold(20)


def test_the_clauses_of_conditions_are_limited():
    model = pbenc.Model()
    x = model.matrix(2, 10, range(30))
    model.add(x[0] != x[1])
    with pbenc.limits(conditions=100), pytest.raises(pbenc.LimitError, match="120 clauses or more"):
        model.solve()
