"""The periodic flow against brute force, on rows and rings whose sums repeat."""

import operator
import re
from dataclasses import replace
from itertools import product
from random import Random

import pytest
from effort import sample

from pbenc import Forbid, Model, Regular, excess
from pbenc.solvers import periodic
from pbenc.solvers.base.result import best_of
from pbenc.solvers.plain import for_sat
from pbenc.solvers.sat import solutions
from pbenc.spec.compile import compile_spec, read_cells
from pbenc.spec.tight import Formulation

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

WANTED = ["(a b{1,2} | c c)*", "a* b* c*", "(a{1,2} [bc]+)*", "b .* | .* c a", "(a a)* | (b | c)*"]
UNWANTED = [
    "a b",
    "b a",
    "c .* c",
    "a{3}",
    "[^a] a [^a]",
    "b b | c a c",
    "a [bc]",
    "[^c]{3}",
    "b . .",
]


def keeps(word, kind, text, cyclic):
    if kind is Forbid:
        return not re.search(text.replace(" ", ""), word * (4 if cyclic else 1))
    cuts = range(len(word) if cyclic else 1)
    return any(re.fullmatch(text.replace(" ", ""), word[cut:] + word[:cut]) for cut in cuts)


def random_row(seed):
    """A model, and the cost of each of its solutions."""
    draw, model = Random(seed), Model()
    period, turns = draw.choice([(1, 6), (2, 3), (3, 2), (2, 2), (1, 2), (2, 4)])
    domains = [draw.choice(["abc", "abc", "abc", "ab", "bc"]) for _ in range(period)] * turns
    x = model.sequence(len(domains), "abc", [list(domain) for domain in domains])
    words = ["".join(word) for word in product(*domains)]
    for _ in range(draw.randint(1, 3)):
        kind, texts = draw.choice([(Regular, WANTED), (Forbid, UNWANTED)])
        text, cyclic = draw.choice(texts), draw.random() < 0.65
        written = re.sub(r"\[(\w)(\w)\]", r"[\1 \2]", text)
        model.add(kind(written), on=x, cyclic=cyclic)
        words = [word for word in words if keeps(word, kind, text, cyclic)]

    def count():
        phase, symbol = draw.randrange(period), draw.choice("abc")
        return x[phase::period].count(symbol), lambda word: word[phase::period].count(symbol)

    for _ in range(draw.randint(1, 2)):
        (total, value), bound = count(), draw.randint(0, turns // 2)
        relation = draw.choice([operator.eq, operator.ge, operator.le])
        model.add(relation(total, bound))
        words = [word for word in words if relation(value(word), bound)]
    (one, first), (two, second), price = count(), count(), draw.randint(-3, 3)
    if seed % 4 == 0:
        model.add(excess(one - 1) + two <= turns)
        return model, {w: None for w in words if max(first(w) - 1, 0) + second(w) <= turns}
    model.minimize(price * one + 4 * excess(2 - two))
    return model, {word: price * first(word) + 4 * max(2 - second(word), 0) for word in words}


def test_the_flow_alone_agrees_with_brute_force():
    feasible = 0
    for seed in range(sample(250)):
        model, costs = random_row(seed)
        spec = model._spec()
        assert periodic.may_apply(spec), seed
        result = best_of(periodic.search(spec))
        assert (result.is_final, result.is_infeasible) == (True, not costs), seed
        if costs:
            assert costs["".join("abc"[symbol] for symbol in result.solution)] == result.cost, seed
            assert result.cost is None or result.cost == min(costs.values()), seed
            feasible += 1
    assert sample(80) < feasible < sample(230)


def test_sat_agrees_on_rings_that_it_cuts_open():
    for seed in range(sample(150)):
        model, costs = random_row(seed)
        spec = for_sat(model._spec())
        formula = compile_spec(replace(spec, objective=None), Formulation.PAPER)
        formula.cell_literals = formula.cell_literals[: spec.own_cells]
        cells = (read_cells(formula.cell_literals, m) for m in solutions(formula, "cadical195"))
        assert {"".join("abc"[symbol] for symbol in word) for word in cells} == set(costs), seed


def test_two_loops_that_never_meet_are_no_solution():
    model = Model()
    ring = model.sequence(40, "ab")
    model.add([Forbid("a b"), Forbid("b a")], on=ring, cyclic=True)
    model.add(ring.count("a") == 20)
    assert best_of(periodic.search(model._spec())).is_infeasible


def test_a_row_with_no_period_is_left_to_the_others():
    model = Model()
    row = model.sequence(6, "ab")
    model.add(Forbid("a a"), on=row)
    model.add(row[:4].count("a") == 2)
    assert not list(periodic.search(model._spec()))


@pytest.mark.workers
def test_auto_solves_a_ring_of_a_thousand_weeks():
    model = Model()
    ring = model.sequence(7_000, ["on", "off"])
    model.add(Regular("(on{3,5} off{2,3})*"), on=ring, cyclic=True)
    wanted = [700, 700, 700, 700, 700, 450, 400]
    model.add(ring[day::7].count("on") == wanted[day] for day in range(7))
    word = model.solve()[ring]
    assert [word[day::7].count("on") for day in range(7)] == wanted
    text = "".join("x" if symbol == "on" else "-" for symbol in word)
    cut = text.index("-x") + 1
    assert re.fullmatch("(x{3,5}-{2,3})*", text[cut:] + text[:cut])
