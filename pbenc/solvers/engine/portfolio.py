"""The default solver: prices from the LP, then local search against exact search.

Local search finds the solutions, and the LP's bound proves most of them. For the rest, dynamic
programming, the flow model and SAT each search what the prices leave of the rules.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from encoders.arrays import Floats, Ints
from pbenc.rostering.statement import Options
from pbenc.solvers.engine.bounding.prices import Prices
from pbenc.solvers.engine.bounding.relaxation import METHOD, Relaxation, relax_or_refute
from pbenc.solvers.engine.finding.finder import Finder
from pbenc.solvers.engine.finding.replanning import Replanner
from pbenc.solvers.engine.network import Network
from pbenc.solvers.engine.proving.provers import by_flow, by_sat, prove, prove_in_lockstep
from pbenc.solvers.engine.scoreboard import Scoreboard
from pbenc.solvers.engine.task import Task
from pbenc.solvers.result import Deadline, Result
from pbenc.solvers.workers.pool import Workers, in_child

Search: TypeAlias = Callable[[], Iterator[Result[Ints]]]

# Lockstep and SAT follow every row, so they are left out beyond this many.
FEW_ROWS = 12
# The likeliest searches have the cores to themselves for this long. Then all take turns.
HEAD_START_SECONDS = 3.0
GLANCE_SWEEPS = 30


def search_portfolio(
    task: Task, options: Options, deadline: Deadline, jobs: int
) -> Iterator[Result[Ints] | None]:
    networks = [language.network for language, _ in task.teams]
    for news in in_child(lambda: [_verdict_or_prices(task, networks)], deadline):
        if isinstance(news, tuple):
            root = Relaxation(Prices(task, networks, news[0]), news[1])
            yield Result(bound=root.prices.bound, method=METHOD)
            yield from _race(root, options, deadline, jobs)
        else:
            yield news


def _verdict_or_prices(
    task: Task, networks: list[Network]
) -> Result[Ints] | tuple[Ints, list[Floats]]:
    if task.ceiling == 0 and (verdict := _at_a_glance(task, networks)):
        return verdict
    if relaxation := relax_or_refute(task):
        return relaxation.prices.price, relaxation.flows
    return Result(is_infeasible=True, method=METHOD)


def _at_a_glance(task: Task, networks: list[Network]) -> Result[Ints] | None:
    """Where any cover will do, local search mostly finds one, or prices that rule one out."""
    replanner = Replanner(Prices.at_cost(task, networks), networks, 1, np.random.default_rng(0))
    for _ in range(GLANCE_SWEEPS):
        for words in replanner.sweep(cheaper_than=1):
            return Result(words, 0, method="local search")
        if Prices.rounded(task, networks, replanner.price).bound > 0:
            return Result(is_infeasible=True, method=METHOD)
    return None


def _race(
    root: Relaxation, options: Options, deadline: Deadline, jobs: int
) -> Iterator[Result[Ints] | None]:
    first = max(jobs, 2)
    head_start = Deadline.after(min(HEAD_START_SECONDS, deadline.remaining))
    task = root.prices.task
    with (
        Workers[Result[Ints]](jobs) as workers,
        Scoreboard.of(task, max(root.prices.bound, task.floor), workers.are_forks) as board,
    ):
        searches = _searches(root, board, options, jobs)
        for starting, until in (searches[:first], head_start), (searches[first:], deadline):
            for search in starting:
                workers.start(search)
            for news in workers.items(until):
                if news and news.bound is not None and news.bound > root.prices.task.ceiling:
                    news = Result(is_infeasible=True, method=news.method)
                yield news


def _searches(root: Relaxation, board: Scoreboard, options: Options, jobs: int) -> list[Search]:
    """The likeliest first, and enough of them for every core."""
    prices, task = root.prices, root.prices.task
    flow = partial(prove, by_flow, prices, board)
    sat = partial(prove, partial(by_sat, options=options), prices, board)

    def finder(seed: int) -> Search:
        return Finder(root, board, seed).search

    has_few_rows = task.rows <= FEW_ROWS
    rivals: list[Search] = [finder(1)]
    if has_few_rows and not task.max_shortfall:
        rivals = [partial(prove_in_lockstep, prices, board)]
    # Prices that do not lift the bound above the total demand leave the flow model too much.
    is_telling = prices.bound > task.floor
    rivals.insert(0 if is_telling and task.rows > FEW_ROWS // 2 else 1, flow)
    searches: list[Search] = [finder(0), *rivals, *([sat] if has_few_rows else [])]
    return searches + [finder(seed) for seed in range(len(searches), jobs)]
