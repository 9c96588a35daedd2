"""A cut removes a fractional point, and no integer solution."""

from itertools import product

import numpy as np
from effort import sample

from pbenc import Model, Regular
from pbenc.decomposition.bounds.cuts import with_cuts
from pbenc.decomposition.detect.blocks import find_decomposition


def weighted_covers(seed):
    """Three rows of two cells, two of them alike, under weighted sums of any sign and relation."""
    draw, model = np.random.default_rng(seed), Model()
    x = model.matrix(3, 2, "abc")
    model.add(Regular(".*"), on=x.rows)
    for _ in range(2):
        weight = draw.integers(-20, 60, (2, 2, 3))[[0, 0, 1]] * draw.integers(0, 2, (2, 3)) + 1
        total, middle = x.score(weight), int(weight.mean(axis=2).sum())
        model.add(
            [total >= middle, total <= middle + 25][draw.integers(2) :][: draw.integers(1, 3)]
        )
    model.minimize(x.count("a"))
    return draw, find_decomposition(model._spec())


def test_cuts_keep_every_solution_and_cut_off_the_point():
    every, cut = np.array(list(product(range(3), repeat=6))).reshape(-1, 3, 2), 0
    for seed in range(seeds := sample(60)):
        draw, found = weighted_covers(seed)
        if found is None or not len((problem := found.problem).linking):
            continue
        rows = problem.coefficient_sets
        counts = {own: size * draw.dirichlet([0.2] * 3, 2) for own, size in rows.items()}
        if (tighter := with_cuts(problem, counts)) is None:
            continue
        assert [tighter.cost(words) for words in every] == [problem.cost(w) for w in every], seed
        value = np.zeros(len(tighter.linking))
        for count, own in zip(counts.values(), tighter.coefficient_sets, strict=True):
            terms = own.terms
            np.add.at(value, terms.constraint, terms.weight * count[terms.position, terms.symbol])
        assert (value < tighter.linking.low)[len(problem.linking) :].all(), seed
        cut += 1
    assert cut > seeds // 3
