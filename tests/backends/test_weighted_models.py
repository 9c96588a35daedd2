"""Every solver, and each exact search alone, against brute force on weighted models."""

from contextlib import suppress
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import pytest
from effort import sample, share
from support import needs_solver, run_solver
from weighted import random_case

from pbenc import SolverError
from pbenc.backends import highs, maxsat
from pbenc.backends.plain import for_sat, on_formula
from pbenc.compiler.formulation import Formulation
from pbenc.decomposition.bounds.column_generation import Master
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.bounds.relaxation import relax_by_flow, relax_or_refute
from pbenc.decomposition.bounds.steps import next_cost
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.detect.rows import NoDecomposition
from pbenc.decomposition.exact.aggregate_mip import AggregateSearch
from pbenc.decomposition.exact.product_dp import is_plain_cover, on_product_automaton
from pbenc.decomposition.exact.provers import by_flow, forms_after_fixing
from pbenc.decomposition.heuristics.dive import Part
from pbenc.decomposition.heuristics.local_search import LocalSearch
from pbenc.runtime.result import best_of

pytestmark = pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")

SEEDS = range(sample(120))


@cache
def solved(seed, is_cover=False):
    case = random_case(seed, is_cover)
    return case, *case.model(), case.costs()


def assert_is_best(seed, result):
    """For a result whose solution is the symbol of each cell, and whose objective is minimised."""
    case, _, _, costs = solved(seed)
    assert result.is_final
    assert result.is_infeasible == (not costs), seed
    if costs:
        table = result.solution[: case.rows * case.length].reshape(case.rows, -1)
        cost = costs[tuple("".join("abc"[symbol] for symbol in row) for row in table)]
        assert not case.sense or cost == result.cost == min(costs.values()), seed


def assert_solves(seed, solver):
    case, model, x, costs = solved(seed)
    result = model.solve(solver)
    wanted = "infeasible" if not costs else "optimal" if case.sense else "feasible"
    assert result.status == wanted, seed
    if costs:
        cost = costs[tuple(map("".join, result[x]))]
        assert not case.sense or cost == case.sense * result.cost == min(costs.values()), seed


@pytest.mark.slow
def test_auto_agrees_with_brute_force(any_jobs):
    for seed in share(SEEDS, any_jobs):
        assert_solves(seed, "auto")


@pytest.mark.parametrize("solver", ["highs", "pysat"])
@pytest.mark.slow
def test_solvers_agree_with_brute_force(solver):
    for seed in SEEDS:
        assert_solves(seed, solver)


@pytest.mark.workers
@pytest.mark.parametrize("solver", ["auto", "highs", "pysat", "minisat+", "gecode"])
def test_a_few_models_on_every_solver(solver):
    for seed in range(8):
        assert_solves(seed, needs_solver(solver))


@pytest.mark.parametrize("name", ["cells", "from above", "cores"])
def test_each_general_search_alone(name):
    for seed in SEEDS:
        spec = solved(seed)[1]._spec()
        search = partial(
            maxsat.by_cores if name == "cores" else maxsat.from_above, solver="cadical195"
        )
        results = (
            highs.search_cells(spec)
            if name == "cells"
            else on_formula(spec, for_sat(spec), Formulation.TIGHT, search)
        )
        assert_is_best(seed, best_of(results))


def decompositions(is_cover=False):
    """Each with its seed, its model as data, and the optimum of its block problem."""
    for seed in SEEDS:
        case, model, _, costs = solved(seed, is_cover)
        with suppress(NoDecomposition):
            decomposition = find_decomposition(spec := model._spec(), folds_resources=seed % 3 > 0)
            assert decomposition or not costs, seed
            if decomposition:
                best = min(costs.values(), default=None)
                if best is not None:
                    best = (best - decomposition.offset) // decomposition.step if case.sense else 0
                yield seed, spec, decomposition, best


def test_the_random_models_have_every_kind_of_structure():
    found = list(decompositions())
    problems = [decomposition.problem for _, _, decomposition, best in found if best is not None]
    assert len(SEEDS) // 3 < len(problems) < len(found) < len(SEEDS)
    assert any(problem.rows > len(problem.blocks) for problem in problems)
    assert any(
        len(problem.linking.constraint) and len(problem.linking.budget) for problem in problems
    )
    assert any(problem.has_high.any() for problem in problems)
    assert any(decomposition.slacks for _, _, decomposition, _ in found)


def test_no_solution_costs_between_two_steps():
    raised = 0
    for seed, _, decomposition, best in decompositions():
        case, _, _, costs = solved(seed)
        for cost in set(costs.values()) if case.sense else ():
            cost = (cost - decomposition.offset) // decomposition.step
            assert next_cost(decomposition.problem, cost) == cost, seed
        raised += bool(best) and next_cost(decomposition.problem, best - 1) == best
    assert raised > 0


def noisy(duals, seed):
    random, size = np.random.default_rng(seed), 10.0 ** (seed % 7 - 5)
    return Duals.rounded(
        duals.problem, *(p + size * random.normal(size=len(p)) for p in duals.unscaled)
    )


@pytest.mark.parametrize("name", ["flow", "aggregate-mip"])
def test_any_duals_bound_the_cost_and_keep_the_best_solution(name):
    for seed, _, decomposition, best in decompositions():
        no_solution = SimpleNamespace(cost=decomposition.problem.ceiling + 1)
        prover = {"flow": by_flow, "aggregate-mip": AggregateSearch(no_solution)}[name]
        if (relaxation := relax_or_refute(decomposition.problem)) is None:
            assert best is None, seed
            continue
        duals, ceiling = noisy(relaxation.duals, seed), decomposition.problem.ceiling
        if best is None:
            assert best_of(prover(duals, ceiling)).bound > ceiling, seed
            continue
        refuted = best_of(prover(duals, best - 1))
        assert (duals.bound <= best, refuted.bound) == (True, best), seed
        assert_is_best(seed, decomposition.of_model(best_of(prover(duals, best))))


@pytest.mark.slow
def test_product_dp_alone():
    for seed, _, decomposition, best in decompositions(is_cover=True):
        problem = decomposition.problem
        if (relaxation := relax_or_refute(problem)) and is_plain_cover(problem):
            duals = noisy(relaxation.duals, seed)
            for cost in (problem.ceiling,) if best is None else (best - 1, best):
                automata = [form.minimize() for form in forms_after_fixing(duals, cost)]
                result = best_of(on_product_automaton(duals, automata, cost, w) for w in (2, 10**6))
                is_reached = cost == best
                assert (result.cost, result.bound) == (
                    (best, best) if is_reached else (None, cost + 1)
                )


def test_column_generation_and_the_flow_lp_give_the_same_bound():
    for seed, _, decomposition, best in decompositions():
        if best is not None:
            problem = decomposition.problem
            by_columns, _, holds = Master(problem).relax(Duals.at_cost(problem))
            difference = by_columns.scaled_bound - relax_by_flow(problem).duals.scaled_bound
            assert holds or problem.ceiling == 0, seed
            assert abs(difference) < 0.11 * problem.scale, seed


def test_a_solution_of_a_subproblem_completes_to_a_solution_of_the_problem():
    found = 0
    for seed, _, decomposition, best in decompositions():
        problem, random = decomposition.problem, np.random.default_rng(seed)
        whole = Part.whole(relax_or_refute(problem)) if best is not None else None
        part = whole and (whole.dive(0.5, problem.ceiling, random) or whole)
        local_search = part and LocalSearch(part.duals.problem, part.duals, 1, random)
        for _ in range(20 if part else 0):
            for words, cost in local_search.sweep(problem.ceiling + 1):
                assert best <= problem.cost(part.completed(words)) == part.spent + cost, seed
                found += part is not whole
    assert found > len(SEEDS)


@pytest.mark.parametrize("factor", [10**5, 2**40])
@pytest.mark.slow
@pytest.mark.longest
def test_large_weights_give_the_optimum_or_a_refusal(factor):
    refusals = 0
    for seed in range(sample(25)):
        case, noise = random_case(seed), np.random.default_rng(seed)
        case.cost = case.cost * factor + noise.integers(3, size=case.cost.shape)
        case.hard = [
            (w * factor + (w > 0) * noise.integers(2, size=w.shape), relation, bound * factor + 1)
            for w, relation, bound in case.hard
        ]
        best = min(case.costs().values(), default=None)
        for solver in "auto", "pysat", "highs":
            try:
                result = case.model()[0].solve(solver)
            except SolverError as error:
                if solver != "highs" or "HiGHS is exact only" not in str(error):
                    raise
                refusals += 1
                continue
            assert result.is_final, (seed, solver)
            assert result.cost == (case.sense * best if best is not None and case.sense else None)
            assert result.is_infeasible == (best is None), (seed, solver)
    assert refusals == 0 if factor == 10**5 else refusals > sample(25) // 2


@pytest.mark.slow
@pytest.mark.parametrize("placeholder", ["{}", "{cnf}", "{wcnf}"])
@pytest.mark.parametrize(("name", "part"), [("clasp", 12), ("sat4j", 60)])
def test_programs_on_each_kind_of_file(name, part, placeholder):
    for seed in SEEDS[: len(SEEDS) // part]:
        assert_solves(seed, run_solver(name, placeholder))
