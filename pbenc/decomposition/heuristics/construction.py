"""Construction heuristics, which need no LP and so have a solution ready at a short time limit."""

import math
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import chain, count

import numpy as np

from pbenc.arrays import Ints
from pbenc.decomposition.bounds.duals import METHOD as BOUND_METHOD
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.heuristics.local_search import LocalSearch
from pbenc.decomposition.heuristics.multi_start.restarts import (
    MultiStart,
    suits_multi_start,
)
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.decomposition.problem import BlockProblem
from pbenc.decomposition.tuning import (
    CONSTRUCTION_PENALTIES,
    CONSTRUCTION_SWEEPS,
    LOADING_SECONDS,
    MULTI_START_CONSTRUCTION_SWEEPS,
    PENALTIES,
    SWEEPS,
)
from pbenc.runtime.result import Deadline, Result, best_of

METHOD = "local search"


def construct_solutions(
    problem: BlockProblem, incumbent: SharedIncumbent
) -> Iterator[Result[Ints]]:
    """Yield a first lower bound, and then improving solutions from ever longer local searches."""
    duals = Duals.at_cost(problem)
    yield incumbent.record(Result(bound=duals.bound, method=BOUND_METHOD))
    # A solution often attains this bound. Reduced-cost fixing at the bound leaves few words, so
    # local search finds such a solution quickly.
    at_bound = duals.after_fixing(duals.bound) if duals.dual.any() else None
    first = _improving_solutions(at_bound, PENALTIES[0], SWEEPS, 0, Deadline()) if at_bound else ()
    for results in chain(
        [first], (_search_locally(problem, attempt, Deadline()) for attempt in count())
    ):
        if not incumbent.is_open:
            return
        yield from (
            incumbent.record(r) for r in results if r.cost is not None and r.cost < incumbent.cost
        )


def with_fewer_rows(
    problem: BlockProblem, fewest: int, known: int, deadline: Deadline, may_load: bool = True
) -> Iterator[Result[Ints]]:
    """Yield solutions with ever fewer rows, for one block of multiplicity `fewest` to `known` - 1.

    The searches are repeated, each time for longer, until the deadline. With no deadline they are
    made only once. Unless it `may_load` the compiled search, this uses plain local search.
    """
    (block,) = problem.blocks
    may_load &= deadline.remaining > LOADING_SECONDS and find_spec("numba") is not None
    for attempt in count():
        least = fewest
        while least < known and deadline.remaining:
            # A search succeeds quickly but fails slowly, so go only a third of the way down.
            rows = (least + 2 * known) // 3
            smaller = BlockProblem.of([block._replace(size=rows)], problem.linking)
            if (found := _any_cover(smaller, attempt, deadline, may_load)).solution is None:
                least = rows + 1
            else:
                known = rows
                yield found
        if known <= fewest or not 0 < deadline.remaining < math.inf:
            return


def _any_cover(
    problem: BlockProblem, attempt: int, deadline: Deadline, may_load: bool
) -> Result[Ints]:
    """Look for any solution, for longer as `attempt` grows."""
    if not (may_load and suits_multi_start(problem)):
        return best_of(_search_locally(problem, attempt, deadline))
    sweeps, best = MULTI_START_CONSTRUCTION_SWEEPS << attempt, Result[Ints]()
    multi_start = MultiStart(
        problem, Duals.at_cost(problem), sweeps, np.random.default_rng(attempt)
    )
    while multi_start.sweeps < sweeps and deadline.remaining and best.solution is None:
        best = best_of(
            Result(*found, method=METHOD) for found in multi_start.batch(problem.ceiling + 1)
        )
    return best


def _search_locally(
    problem: BlockProblem, attempt: int, deadline: Deadline
) -> Iterator[Result[Ints]]:
    penalty = CONSTRUCTION_PENALTIES[attempt % len(CONSTRUCTION_PENALTIES)]
    return _improving_solutions(
        problem, penalty, CONSTRUCTION_SWEEPS * (attempt + 1), attempt, deadline
    )


def _improving_solutions(
    problem: BlockProblem, penalty: float, sweeps: int, seed: int, deadline: Deadline
) -> Iterator[Result[Ints]]:
    local_search = LocalSearch(
        problem, Duals.at_cost(problem), penalty, np.random.default_rng(seed)
    )
    cost = problem.ceiling + 1
    for _ in range(sweeps):
        for words, cheaper in local_search.sweep(cost) if deadline.remaining else ():
            yield Result(words, cost := cheaper, method=METHOD)
    for words, cheaper in local_search.descend(cost) if deadline.remaining else ():
        yield Result(words, cheaper, method=METHOD)


def greedy_cover(problem: BlockProblem, most_rows: int) -> Ints | None:
    """Add rows until every linking constraint reaches its lower bound, or return None at the limit.

    This is quick, but the result is far from optimal.
    """
    hypergraph, coefficients = problem.blocks[0].hypergraph, problem.blocks[0].coefficients
    shortfall, words = problem.linking.low.copy(), list[Ints]()
    largest_cost = int(coefficients.cost.max(axis=1).sum())
    while (shortfall > 0).any():
        if len(words) == most_rows:
            return None
        # One unit of an unmet constraint is worth more than any word costs, so every row makes
        # progress.
        worth = coefficients.terms.worth(
            (shortfall > 0) * (largest_cost + shortfall), coefficients.cost.shape
        )
        words.append(hypergraph.shortest_path_word(coefficients.cost - worth))
        shortfall -= coefficients.terms.value(words[-1], len(shortfall))
    return problem.stacked(words)
