"""Multi-start local search and the aggregate MIP, against brute force on cover problems."""

import os
import sys
from functools import cache
from itertools import product

import numpy as np
import pytest
from effort import sample
from support import ROOT, run
from weighted import cover

from pbenc import Model, Regular
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.bounds.relaxation import relax_or_refute
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.exact import endpoints
from pbenc.decomposition.exact.aggregate_mip import AggregateSearch
from pbenc.decomposition.exact.branching import BranchingRule
from pbenc.decomposition.exact.endpoints import linking_values, with_endpoints
from pbenc.decomposition.heuristics.multi_start import loops, restarts
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.runtime.result import best_of

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")


@cache
def covers():
    """Return the seed, the LP's duals and the optimum of each problem that suits multi-start."""
    found = []
    for seed in range(max(40, sample(40))):
        case = cover(seed)
        decomposition = find_decomposition(case.model()[0]._spec())
        if (
            decomposition
            and restarts.suits_multi_start(decomposition.problem)
            and (costs := case.costs())
        ):
            best = (min(costs.values()) - decomposition.offset) // decomposition.step
            found.append((seed, relax_or_refute(decomposition.problem).duals, best))
    return found


@pytest.mark.slow
def test_the_covers_are_of_every_kind():
    problems = [duals.problem for _, duals, _ in covers()]
    assert len(problems) > 25
    assert {problem.has_long_runs for problem in problems} == {True, False}
    assert {len(problem.coefficient_sets) for problem in problems} == {1, 2, 3}
    assert any(
        problem.has_high.any() and len(problem.linking.constraint) > 2 for problem in problems
    )


def test_multi_start_finds_the_optimum_and_reports_only_improvements(monkeypatch):
    offers, words_of = [], restarts.MultiStart._words
    monkeypatch.setattr(restarts.MultiStart, "_words", lambda *a: offers.append(a) or words_of(*a))
    for seed, duals, best in covers():
        search = restarts.MultiStart(duals.problem, duals, 100, np.random.default_rng(seed))
        costs = [duals.problem.ceiling + 1]
        offers.clear()
        for _ in range(30):
            costs += [cost for _, cost in search.batch(costs[-1])]
        assert (costs[-1], len(offers)) == (best, len(costs) - 1), seed


def staggered(last_coefficient=1):
    """Return a problem whose rows of four cells start one position apart, and its optimum."""
    model, words = Model(), ["wwoo", "owwo", "ooww", "oooo"]
    rows = [model.sequence(4, "ow") for _ in range(4)]
    model.add(Regular("o* (w w)? o*"), on=rows)
    for slot in range(1, 6):
        at = [(n, row[slot - n] == "w") for n, row in enumerate(rows) if 0 <= slot - n < 4]
        model.add(sum((last_coefficient if n == 3 else 1) * works for n, works in at) >= 1)
    model.minimize(sum((n + 1) * row.count("w") for n, row in enumerate(rows)))
    costs = [
        sum((n + 1) * word.count("w") for n, word in enumerate(chosen))
        for chosen in product(words, repeat=4)
        if {n + at for n, word in enumerate(chosen) for at in range(4) if word[at] == "w"}
        >= set(range(1, 6))
    ]
    return find_decomposition(model._spec()).problem, min(costs)


def test_rows_may_start_at_different_positions_but_need_unit_coefficients():
    problem, least = staggered()
    search = restarts.MultiStart(problem, Duals.at_cost(problem), 50, np.random.default_rng(0))
    assert min(cost for _ in range(20) for _, cost in search.batch(99)) == least
    assert not restarts.suits_multi_start(staggered(last_coefficient=2)[0])


def test_the_compiled_search_matches_its_source_run_under_numpy(monkeypatch):
    """Running the source under NumPy also checks that every index is within bounds."""

    def states():
        for seed, duals, _ in covers()[:8]:
            search = restarts.MultiStart(duals.problem, Duals.at_cost(duals.problem), 15, rng(seed))
            costs = [cost for _ in range(2) for _, cost in search.batch(10**6)]
            yield costs, search._lanes.trees.tolist(), search._lanes.dual.tolist()

    rng = np.random.default_rng
    compiled = list(states())
    monkeypatch.setattr(loops, "search", lambda arguments: loops.take_steps(*arguments))
    assert list(states()) == compiled


@pytest.mark.longest
@pytest.mark.slow
def test_the_compiled_search_is_cached(tmp_path):
    program = """
from pbenc.decomposition.heuristics.multi_start import loops
from test_multi_start import test_rows_may_start_at_different_positions_but_need_unit_coefficients
test_rows_may_start_at_different_positions_but_need_unit_coefficients()
print(sum(loops.search.stats.cache_hits.values()))
"""
    folders = os.pathsep.join(str(ROOT / name) for name in ("", "tests", "tests/decomposition"))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": folders}
    hits = [run(sys.executable, "-c", program, env=environment).stdout for _ in range(2)]
    assert hits == ["0\n", "1\n"]


def test_branching_on_aggregates_finds_the_optimum_and_refutes_less():
    for seed, duals, best in covers():
        for some in duals, Duals.at_cost(duals.problem):
            with SharedIncumbent.of(some.problem) as incumbent:
                search = AggregateSearch(incumbent)
                assert best_of(search(some, best - 1)).bound == best, seed
                settled = best_of(search(some, best + 3))
            assert (settled.cost, settled.bound) == (best, best), seed


@pytest.mark.parametrize("most_prefixes", [100, 2])
def test_endpoints_count_the_idle_runs_and_leave_the_words_alone(most_prefixes, monkeypatch):
    monkeypatch.setattr(endpoints, "MOST_PREFIXES", most_prefixes)
    counted = 0
    for _, duals, _ in covers():
        wider, group = with_endpoints(problem := duals.problem)
        flows, ends = [], 0
        for block, marked in zip(problem.blocks, wider.blocks, strict=True):
            graph = block.hypergraph
            arcs = graph.shortest_hyperpath(graph.shortest(duals.weights[block.coefficients])[1])
            assert (marked.hypergraph.word(arcs) == graph.word(arcs)).all()
            flows.append(np.bincount(arcs, minlength=graph.arcs).astype(float))
            symbols = graph.runs[0][np.isin(graph.arc_of_run, arcs)]
            ends += 2 * sum(
                not any(own.is_counted[s] for own in problem.coefficient_sets) for s in symbols
            )
        values = linking_values(wider, flows)
        assert values[group == 0].tolist() == linking_values(problem, flows).tolist()
        assert values[group % 2 == 1].sum() == ends
        assert (values <= wider.linking.high)[group > 0].all()
        for singles in range(1, group.max(), 2):
            prefixes, sums = values[group == singles + 1], values[group == singles].cumsum()
            assert len(prefixes) <= most_prefixes
            assert prefixes[-1] == sums[-1]
            assert most_prefixes < len(sums) or prefixes.tolist() == sums[1:].tolist()
        counted += ends
    assert counted


def test_the_branching_rule_prefers_an_aggregate_that_branching_has_not_moved():
    rule, values = BranchingRule(np.zeros(3, int)), np.array([2.0, 0.5, 1.3])
    assert rule.choose(values) == 1
    rule.record_change(np.array([0, 0.5, 0.01]))
    assert rule.choose(values) == 2
    assert rule.choose(np.rint(values)) is None
