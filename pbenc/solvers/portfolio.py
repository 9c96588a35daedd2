"""The engine's searches for a model that has rows: prices first, then local against exact search.

Local search finds the solutions, and the LP's bound proves most of them. For the rest, dynamic
programming, the flow model and SAT each search what the prices leave of the rules.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from encoders.arrays import Floats, Ints
from pbenc.errors import LimitError
from pbenc.solvers.base.result import Result
from pbenc.solvers.base.streaming import streamed
from pbenc.solvers.engine import tuning
from pbenc.solvers.engine.bounding.prices import METHOD, Prices
from pbenc.solvers.engine.bounding.relaxation import Relaxation, relax_or_refute
from pbenc.solvers.engine.counted import counted
from pbenc.solvers.engine.finding.finder import Finder, SwarmFinder
from pbenc.solvers.engine.finding.replanning import Replanner
from pbenc.solvers.engine.finding.stopgap import find_early
from pbenc.solvers.engine.finding.swarming.swarm import suits_swarm
from pbenc.solvers.engine.flow import is_precise
from pbenc.solvers.engine.proving.lockstep import is_plain_cover
from pbenc.solvers.engine.proving.provers import (
    by_flow,
    by_outline_first,
    narrowed_forms,
    prove,
    prove_in_lockstep,
)
from pbenc.solvers.engine.scoreboard import Scoreboard
from pbenc.solvers.engine.task import Task
from pbenc.solvers.plain import for_sat, on_formula
from pbenc.solvers.racing import Search
from pbenc.solvers.structure.rows import NoStructure
from pbenc.solvers.structure.teams import find_structure
from pbenc.solvers.structure.translation import Structure
from pbenc.spec.model import Spec
from pbenc.spec.tight import Formulation


class Root(NamedTuple):
    """What the LP found, without the task, which the parent already has.

    Each team's flow is its arcs that have any, and how much.
    """

    price: Ints
    budget_price: Ints
    scaled_bound: int
    flows: list[tuple[Ints, Floats]]


class Stale:
    """Mixing has stopped making gains."""


def prepare(spec: Spec) -> Iterator[Structure | Root | Result[Ints]]:
    """A verdict, or else the structure and then the root. Nothing for a model with no rows."""
    try:
        structure = find_structure(spec)
    except (NoStructure, LimitError):
        return
    if structure is None:
        yield Result(is_infeasible=True, method="inspection")
        return
    task = structure.task
    if mixes_first(task):
        yield structure
    elif verdict := _at_a_glance(task):
        yield structure.of_model(verdict)
    else:
        # The networks are built here, once for all the searches. Mixing needs none.
        yield replace(structure, task=task.with_networks([team.network for team in task.teams]))
        yield from streamed(partial(_relax, structure))


def mixes_first(task: Task) -> bool:
    """With counters as links the LP is slow and weak, so it waits until mixing is stale."""
    return task.suits_mixing and task.arcs >= tuning.MIXING_ARCS and bool(task.is_own_link.any())


def mix(structure: Structure, board: Scoreboard, seed: int) -> Iterator[Stale | Result[Ints]]:
    if (task := counted(structure.task)) is not None:
        from pbenc.solvers.engine.mixing.annealing import anneal
        from pbenc.solvers.engine.mixing.pricing import pricers_of

        for result in anneal(task.task, partial(pricers_of, task), board, seed):
            yield Stale() if result is None else structure.of_model(result)


def mix_until_stale(structure: Structure, board: Scoreboard, seed: int) -> Iterator[object]:
    return takewhile(lambda news: not isinstance(news, Stale), mix(structure, board, seed))


def mix_then_relax(structure: Structure, board: Scoreboard) -> Iterator[object]:
    yield from mix_until_stale(structure, board, 1)
    yield from streamed(partial(_relax, structure))


def _relax(structure: Structure, report: Callable[[Root | Result[Ints]], None]) -> None:
    def tell(bound: int, words: Ints | None = None) -> None:
        cost = None if words is None else structure.task.cost(words)
        found = Result(None if cost is None else words, cost, bound, method=METHOD)
        report(structure.of_model(found))

    if (relaxation := relax_or_refute(structure.task, tell)) is None:
        report(Result(is_infeasible=True, method=METHOD))
        return
    prices = relaxation.prices
    tell(prices.bound, relaxation.rounded())
    flows = [(np.flatnonzero(flow), flow[flow != 0]) for flow in relaxation.flows]
    report(Root(prices.price, prices.budget_price, prices.scaled_bound, flows))


def _at_a_glance(task: Task) -> Result[Ints] | None:
    """With no link, each row takes its lightest word.

    Where any solution will do, local search mostly finds one, or prices that rule one out.
    """
    if len(task.links) == len(task.links.budget) == 0:
        lightest = [team.network.lightest_word(team.tariff.cost) for team in task.teams]
        words = task.stacked([lightest[team] for team in task.team_of_row])
        return Result(words, task.cost(words), task.cost(words), method="shortest path")
    if task.ceiling == 0:
        replanner = Replanner(task, Prices.at_cost(task), 1, np.random.default_rng(0))
        for _ in range(tuning.GLANCE_SWEEPS):
            for words, _ in replanner.sweep(cheaper_than=1):
                return Result(words, 0, 0, method="local search")
            if replanner.lagrangian.prices.bound > 0:
                return Result(is_infeasible=True, method=METHOD)
    return None


def early_search(structure: Structure, board: Scoreboard) -> Search[Ints]:
    return partial(_translated, structure, partial(find_early, structure.task, board))


def searches(
    spec: Spec, structure: Structure, root: Root, board: Scoreboard, jobs: int
) -> list[Search[Ints]]:
    """The likeliest first, and enough of them for every core."""
    task = structure.task
    prices = Prices(task, root.price, root.budget_price, root.scaled_bound)
    board.record(Result(bound=prices.bound))
    may_swarm = suits_swarm(task)
    # Where runs are long, swarms find and outlines prove better than the rest together.
    has_shifts = may_swarm and task.has_long_runs

    def finder(seed: int) -> Search[Ints]:
        kind = SwarmFinder if has_shifts or (may_swarm and seed % 2) else Finder
        return partial(_find, kind, prices, root, board, seed)

    has_few_rows = task.rows <= tuning.FEW_ROWS
    rivals = [] if has_shifts else [finder(1)]
    if has_few_rows and is_plain_cover(task) and len(task.tariffs) == 1:
        rivals = [partial(prove_in_lockstep, prices, board)]
    if is_precise(task):
        # Prices that say no more than the cells' own costs leave the flow model too much.
        is_telling = prices.bound * task.scale > Prices.at_cost(task).worth
        is_first = len(task.tariffs) > 1 or (is_telling and task.rows > tuning.FEW_ROWS // 2)
        prover = by_outline_first if has_shifts else by_flow
        rivals.insert(0 if is_first else 1, partial(prove, prover, prices, board))
        # An outline does not say whose each shift is, which among teams may be the whole matter.
        if has_shifts and len(task.teams) > 1:
            rivals.append(partial(prove, by_flow, prices, board))
    if (has_few_rows and not has_shifts) or not is_precise(task):
        rivals.append(partial(prove, partial(by_sat, spec, structure), prices, board))
    every = [finder(0), *rivals, *map(finder, range(len(rivals) + 1, jobs))]
    return [partial(_translated, structure, search) for search in every]


def by_sat(spec: Spec, structure: Structure, prices: Prices, cost: int) -> Iterator[Result[Ints]]:
    """On the narrowed NFAs, or on the AND/OR graphs where an NFA would be too large."""
    from pbenc.solvers.sat import descend

    plain = for_sat(structure.narrowed(spec, narrowed_forms(prices, cost)))
    search = partial(descend, solver=tuning.SAT_SOLVER, most_cost=structure.model_cost(cost))
    return map(structure.of_task, on_formula(spec, plain, Formulation.TIGHT, search))


def _find(
    kind: type[Finder], prices: Prices, root: Root, board: Scoreboard, seed: int
) -> Iterator[Result[Ints]]:
    flows = [np.zeros(team.network.arcs) for team in prices.task.teams]
    for flow, (arcs, amounts) in zip(flows, root.flows, strict=True):
        flow[arcs] = amounts
    return kind(Relaxation(prices, flows), board, seed).search()


def _translated(structure: Structure, search: Search[Ints]) -> Iterator[Result[Ints]]:
    return map(structure.of_model, search())
