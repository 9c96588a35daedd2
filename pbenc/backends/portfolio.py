"""The searches of a decomposed model, each as a function of its input.

Primal heuristics find the solutions, and the LP bound proves most of them optimal. For the rest,
dynamic programming and the arc-flow MIP each search what remains after reduced-cost fixing.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pbenc.arrays import Ints
from pbenc.backends.inputs import Decomposed, FlatModel, Relaxed, Root
from pbenc.backends.state import Signal
from pbenc.decomposition import tuning
from pbenc.decomposition.bounds.duals import METHOD, Duals
from pbenc.decomposition.bounds.relaxation import Relaxation, relax_or_refute
from pbenc.decomposition.detect.blocks import find_decomposition
from pbenc.decomposition.detect.merged_costs import merge_costs
from pbenc.decomposition.detect.rows import NoDecomposition
from pbenc.decomposition.detect.translation import Decomposition
from pbenc.decomposition.exact import provers
from pbenc.decomposition.exact.aggregate_mip import AggregateSearch
from pbenc.decomposition.explicit_resources import with_explicit_resources
from pbenc.decomposition.heuristics.construction import construct_solutions
from pbenc.decomposition.heuristics.local_search import LocalSearch
from pbenc.decomposition.heuristics.multi_start.restarts import MultiStart
from pbenc.decomposition.heuristics.primal import MultiStartHeuristic, PrimalHeuristic
from pbenc.decomposition.one_row.search import search_one_row
from pbenc.decomposition.problem import BlockProblem
from pbenc.errors import LimitError
from pbenc.runtime.callbacks import streamed
from pbenc.runtime.result import BY_INSPECTION, Result


def decompose(model: FlatModel) -> Iterator[Decomposition | Result[Ints]]:
    """Detect the blocks. An easy model gets a final result, and one with no blocks gets nothing."""
    try:
        spec, merged = merge_costs(model.spec)
        decomposition = find_decomposition(spec)
    except (NoDecomposition, LimitError):
        return
    if decomposition is None:
        yield Result(is_infeasible=True, method=BY_INSPECTION)
        return
    decomposition, problem = replace(decomposition, merged=merged), decomposition.problem
    if starts_with_frank_wolfe(problem):
        yield decomposition
    elif verdict := _solve_if_easy(problem, model.guidance.seed):
        yield decomposition.of_model(verdict)
    else:
        # The hypergraphs are built here, once for all the searches. Frank-Wolfe does not need them.
        yield replace(
            decomposition,
            problem=problem.with_hypergraphs([block.hypergraph for block in problem.blocks]),
        )


def starts_with_frank_wolfe(problem: BlockProblem) -> bool:
    """Whether the LP should wait until Frank-Wolfe has stalled.

    The LP is slow and weak if resources have to be treated as linking constraints.
    """
    return (
        problem.suits_frank_wolfe
        and problem.arcs >= tuning.FRANK_WOLFE_ARCS
        and bool(problem.is_resource.any())
    )


def relax(model: Decomposed) -> Iterator[Root | Result[Ints]]:
    """Solve the LP. Its solution goes to shared memory, and its duals to the parent too."""
    for news in streamed(partial(_relax, model.problem)):
        if isinstance(news, Result):
            yield model.decomposition.of_model(news)
        else:
            model.incumbent.record(Result(bound=news.duals.bound))
            model.relaxation.publish(news)
            yield Root(news.duals.dual, news.duals.budget_dual, news.duals.scaled_bound)


def construct(model: Decomposed) -> Iterator[Result[Ints]]:
    return map(model.decomposition.of_model, construct_solutions(model.problem, model.incumbent))


def beam_search(model: Decomposed) -> Iterator[Result[Ints]]:
    return map(model.decomposition.of_model, search_one_row(model.problem, model.incumbent))


def frank_wolfe(model: Decomposed, seed: int = 0) -> Iterator[Signal | Result[Ints]]:
    if (explicit := with_explicit_resources(model.problem)) is not None:
        from pbenc.decomposition.frank_wolfe.rounds import run_rounds
        from pbenc.decomposition.pricing.pricer import pricers_of

        for result in run_rounds(
            explicit.problem,
            partial(pricers_of, explicit),
            model.incumbent,
            seed,
            user_seed=model.user_seed,
        ):
            yield Signal.STALLED if result is None else model.decomposition.of_model(result)


def search_locally(model: Relaxed, seed: int = 0) -> Iterator[Result[Ints]]:
    root = model.decomposed.relaxation.wait(model.problem)._replace(duals=model.duals)
    heuristic = PrimalHeuristic(root, model.decomposed.incumbent, seed, model.decomposed.user_seed)
    return _of_model(model, heuristic.search())


def multi_start(model: Decomposed, seed: int = 0) -> Iterator[Signal | Result[Ints]]:
    """Load the compiled loop, while the LP may still run, and then search from its duals."""
    problem = model.problem
    MultiStart(problem, Duals.at_cost(problem), 1, np.random.default_rng(seed)).load()
    yield Signal.LOADED
    heuristic = MultiStartHeuristic(
        model.relaxation.wait(problem), model.incumbent, seed, model.user_seed
    )
    yield from map(model.decomposition.of_model, heuristic.search())


def prove_by_product_dp(model: Relaxed) -> Iterator[Result[Ints]]:
    return _of_model(model, provers.prove_by_product_dp(model.duals, model.decomposed.incumbent))


def prove_by_labelling(model: Relaxed) -> Iterator[Result[Ints]]:
    return _of_model(model, provers.prove_by_labelling(model.duals, model.decomposed.incumbent))


def prove_by_flow(model: Relaxed) -> Iterator[Result[Ints]]:
    return _prove(model, provers.by_flow)


def prove_by_aggregate_mip(model: Relaxed) -> Iterator[Result[Ints]]:
    """This search has no primal heuristics, so it is very slow without a cost limit."""
    search = AggregateSearch(model.decomposed.incumbent)
    return _prove(model, search, patience=tuning.HEAD_START_SECONDS)


def _prove(model: Relaxed, prover: provers.Prover, patience: float = 0) -> Iterator[Result[Ints]]:
    return _of_model(
        model, provers.prove(prover, model.duals, model.decomposed.incumbent, patience)
    )


def _of_model(model: Relaxed, results: Iterator[Result[Ints]]) -> Iterator[Result[Ints]]:
    return map(model.decomposed.decomposition.of_model, results)


def _relax(problem: BlockProblem, report: Callable[[Relaxation | Result[Ints]], None]) -> None:
    relaxation = relax_or_refute(problem, lambda bound: report(Result(bound=bound, method=METHOD)))
    if relaxation is None:
        report(Result(is_infeasible=True, method=METHOD))
        return
    cost = problem.cost(words := relaxation.rounded())
    report(Result(None if cost is None else words, cost, relaxation.duals.bound, method=METHOD))
    report(relaxation)


def _solve_if_easy(problem: BlockProblem, seed: int) -> Result[Ints] | None:
    """Try two special cases that need no LP, and return None if neither settles the problem.

    With no linking constraint, each row takes its shortest path. With no costs, a few sweeps of
    local search usually find either a solution or duals that prove infeasibility.
    """
    if len(problem.linking) == len(problem.linking.budget) == 0:
        cheapest = [
            block.hypergraph.shortest_path_word(block.coefficients.cost) for block in problem.blocks
        ]
        words = problem.stacked([cheapest[block] for block in problem.block_of_row])
        return Result(words, problem.cost(words), problem.cost(words), method="shortest path")
    if problem.ceiling == 0:
        local_search = LocalSearch(problem, Duals.at_cost(problem), 1, np.random.default_rng(seed))
        for _ in range(tuning.FEASIBILITY_SWEEPS):
            for words, _ in local_search.sweep(cheaper_than=1):
                return Result(words, 0, 0, method="local search")
            if local_search.lagrangian.duals.bound > 0:
                return Result(is_infeasible=True, method=METHOD)
    return None
