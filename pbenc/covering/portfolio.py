"""The default solver: prices from the LP, then local search against exact search.

Local search finds the solutions, and the LP's bound proves most of them. For the rest, SAT and
the flow model each search what the prices leave of the rules.
"""

from collections.abc import Callable, Iterator
from functools import partial

from encoders.arrays import Floats, Ints
from pbenc.covering.finding import Finder
from pbenc.covering.formulation import Options
from pbenc.covering.prices import Prices
from pbenc.covering.proving import prove_by_flow, prove_by_sat
from pbenc.covering.relaxation import METHOD, Relaxation, relax_or_refute
from pbenc.covering.standing import Standing
from pbenc.covering.task import Task
from pbenc.solvers.result import Deadline, Result
from pbenc.solvers.workers import Workers, in_child

Search = Callable[[], Iterator[Result[Ints]]]

# SAT has a copy of the rules for each row, and drowns in their symmetry beyond about this many.
MOST_SAT_ROWS = 12
# The likeliest searches have the cores to themselves for this long. Then all take turns.
HEAD_START_SECONDS = 3.0


def search_portfolio(
    task: Task, options: Options, deadline: Deadline, jobs: int
) -> Iterator[Result[Ints] | None]:
    networks = [language.network for language, _ in task.teams]

    def relax() -> list[tuple[Ints | None, list[Floats]]]:
        found = relax_or_refute(task)
        return [(found.prices.price, found.flows) if found else (None, [])]

    for relaxed in in_child(relax, deadline):
        if relaxed is None:
            yield None
        elif relaxed[0] is None:
            yield Result(is_infeasible=True, method=METHOD)
        else:
            root = Relaxation(Prices(task, networks, relaxed[0]), relaxed[1])
            yield Result(bound=root.prices.bound, method=METHOD)
            yield from _race(root, options, deadline, jobs)


def _race(
    root: Relaxation, options: Options, deadline: Deadline, jobs: int
) -> Iterator[Result[Ints] | None]:
    prices, task = root.prices, root.prices.task
    standing = Standing(task, max(prices.bound, task.floor))
    flow, sat = (
        partial(prove, prices, standing, options) for prove in (prove_by_flow, prove_by_sat)
    )
    finders: list[Search] = [
        Finder(root, standing, seed).search for seed in range(max(jobs - 1, 2))
    ]
    # Prices that do not lift the bound above the total demand say little, and SAT does better.
    is_telling = prices.bound > task.floor
    others: list[Search]
    if task.rows <= MOST_SAT_ROWS:
        others = [flow, sat] if is_telling else [sat, flow]
    else:
        others = [flow, finders.pop()] if is_telling else [finders.pop(), flow]
    searches = [finders[0], *others, *finders[1 : jobs - 2]]

    with Workers[Result[Ints]](jobs) as workers:
        first = max(jobs, 2)
        head_start = Deadline.after(min(HEAD_START_SECONDS, deadline.remaining))
        for starting, until in (searches[:first], head_start), (searches[first:], deadline):
            for search in starting:
                workers.start(search)
            for news in workers.items(until):
                if news is not None and news.bound is not None and news.bound > task.ceiling:
                    news = Result(is_infeasible=True, method=news.method)
                yield news
