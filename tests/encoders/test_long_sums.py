"""Sums that are too long to enumerate hold exactly at their bound, under every encoder."""

import random

import pytest
from effort import sample
from pysat.formula import IDPool
from pysat.solvers import Minisat22

from pbenc import LimitError, Model, encode_sum, limits
from pbenc.cnf.registry import Guarantee, Kind, registered

ENCODERS = registered(Kind.SUMS)


@pytest.mark.parametrize("encoder", ENCODERS, ids=lambda encoder: encoder.name)
@pytest.mark.parametrize(("cells", "heaviest"), [(150, 1), (70, 5), (12, 300), (9, 2**60)])
def test_a_total_at_the_bound_holds_and_one_above_it_does_not(encoder, cells, heaviest):
    for seed in range(sample(3)):
        draw, pool = random.Random(seed), IDPool()
        groups = [
            [(draw.randint(1, heaviest), pool.id()) for _ in range(draw.randint(1, 3))]
            for _ in range(cells)
        ]
        share = draw.choice([0.1, 0.5, 0.9])
        chosen = [draw.choice(group) for group in groups if draw.random() < share]
        true = [literal for _, literal in chosen]
        false = [-literal for group in groups for _, literal in group if literal not in true]
        total = sum(weight for weight, _ in chosen)
        for bound in total, total - 1:
            clauses = encode_sum(groups, bound, pool, encoding=encoder.name)
            with Minisat22(bootstrap_with=clauses) as solver:
                assert solver.solve(true + false) == (bound == total)
                if encoder.guarantee != Guarantee.NONE and bound < total:
                    assert solver.accum_stats()["decisions"] == 0


def knapsack(cells, heaviest):
    draw, model = random.Random(0), Model()
    x = model.sequence(cells, range(5))
    weights = [[draw.randint(1, heaviest) for _ in range(cells)] for _ in range(5)]
    total = sum(x.count(symbol, weights=weights[symbol]) for symbol in range(5))
    model.add(total <= cells * heaviest // 3)
    return model


@pytest.mark.parametrize(("cells", "heaviest", "name"), [(4, 9, "mdd"), (30, 200, "watchdog")])
def test_auto_takes_a_diagram_only_while_it_is_small(cells, heaviest, name):
    model = knapsack(cells, heaviest)
    assert model.to_formula().clauses() == model.to_formula(sums=name).clauses()


def test_under_a_tight_limit_auto_takes_an_adder_and_a_named_encoder_is_refused():
    model = knapsack(300, 200)
    with limits(literals=250_000):
        assert model.to_formula().clauses() == model.to_formula(sums="adder").clauses()
        with pytest.raises(LimitError, match="literals=250,000"):
            model.to_formula(sums="watchdog").clauses()


@pytest.mark.parametrize("name", ["mdd", "totalizer", "sequential"])
def test_an_encoding_that_would_blow_up_is_refused_before_it_is_built(name):
    with pytest.raises(LimitError, match="literals"):
        knapsack(100, 10**12).to_formula(sums=name).clauses()
