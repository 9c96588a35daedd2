"""Solving a rota. `auto` mixes its rows' schedules, and searches a small one as any model too."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial

import numpy as np

from encoders.arrays import Ints
from pbenc.errors import LimitError
from pbenc.solvers.backends import Backend, Effort, search_spec
from pbenc.solvers.base.result import Deadline, Result
from pbenc.solvers.engine import tuning
from pbenc.solvers.engine.scoreboard import Scoreboard
from pbenc.solvers.racing import account_for
from pbenc.solvers.structure.rotas import RotaTask
from pbenc.solvers.workers.pool import TICK_SECONDS, Workers, in_child
from pbenc.spec.by_days import lower
from pbenc.spec.constraints import Strength
from pbenc.spec.language import Encoding
from pbenc.spec.rota import Rota
from pbenc.spec.separate_days import separate_days
from pbenc.spec.tight import Formulation

Search = Generator[Result[Ints], None, None]


def search_rota(
    rota: Rota,
    effort: Effort,
    encoding: Encoding | None = None,
    strength: Strength = Strength.STRONG,
    formulation: Formulation = Formulation.TIGHT,
    symmetry: bool = True,
) -> Search:
    """Results, and one at every tick, until one is final or time is up."""
    rota = replace(rota, squads=tuple(squad for squad in rota.squads if squad.size))
    backend = effort.solver.backend
    is_ordered = symmetry and not backend.looks_for_rows

    def as_a_model(effort: Effort) -> Search:
        build = partial(lower, rota, encoding, strength, is_ordered)
        lowered = None
        for news in in_child(lambda: [build()], effort.deadline):
            lowered = news or lowered
            yield Result()
        if lowered is not None:
            with closing(search_spec(lowered.spec, effort, formulation)) as results:
                yield from (result.map(lowered.words) for result in results)

    if rota.short_cost is None and (rota.need.sum(axis=1) > rota.rows).any():
        yield Result(is_infeasible=True, method="inspection")
    elif not rota.rows:
        cost = rota.cost(nobody := np.zeros((0, rota.slots), np.int64))
        yield Result(None if cost is None else nobody, cost, cost, cost is None, "inspection")
    elif backend != Backend.AUTO:
        yield from as_a_model(effort)
    elif len(parts := separate_days(rota)) > 1:
        form = encoding, strength, formulation
        yield from _in_turn(parts, effort, lambda part, own: search_rota(part, own, *form))
    else:
        others = max(effort.jobs - (not rota.is_one_day), 1)
        yield from _race(rota, effort, as_a_model(replace(effort, jobs=others)))


def _in_turn(parts: list[Rota], effort: Effort, search: Callable[[Rota, Effort], Search]) -> Search:
    """Each part gets an equal share of the time that is left, until all are settled."""
    bests, off = [Result[Ints](bound=part.least_cost) for part in parts], parts[0].off
    while pending := [n for n, best in enumerate(bests) if not best.is_final]:
        for done, number in enumerate(pending):
            share = Deadline.after(effort.deadline.remaining / (len(pending) - done))
            with closing(search(parts[number], replace(effort, deadline=share))) as results:
                for result in results:
                    bests[number] = best = bests[number].merged(result)
                    yield best if best.is_infeasible else _joined(bests, off, best)
                    if best.is_final:
                        break
            # A search that ends early with no verdict has failed, and would do so again.
            if bests[number].is_infeasible or (share.remaining and not bests[number].is_final):
                return
        if not effort.deadline.remaining:
            return


def _joined(parts: list[Result[Ints]], off: int, latest: Result[Ints]) -> Result[Ints]:
    joined = replace(latest, solution=None, cost=None, bound=sum(part.bound or 0 for part in parts))
    solutions = [part.solution for part in parts if part.solution is not None]
    if len(solutions) < len(parts):
        return joined
    words = off + sum(own - off for own in solutions)
    return replace(joined, solution=np.asarray(words), cost=sum(part.cost or 0 for part in parts))


def _race(rota: Rota, effort: Effort, exact: Search) -> Search:
    """A small rota never waits for numba, and a large one is not spelt out unless mixing fails."""
    is_small = rota.size <= tuning.SMALL_ROTA or rota.is_one_day
    is_modest = rota.size <= tuning.MODEST_ROTA or is_small
    wait = tuning.HEAD_START_SECONDS if rota.is_one_day else tuning.MIXING_SECONDS
    mixing_due = Deadline.after(wait * is_small)
    exact_due = Deadline.after(tuning.HEAD_START_SECONDS * (not is_small) if is_modest else None)
    best, is_exact_over = Result[Ints](), False
    with closing(exact), closing(_Mixers(rota)) as mixers:
        while effort.deadline.remaining and not best.is_final:
            runs_exact = not is_exact_over and (mixers.is_over or not exact_due.remaining)
            if runs_exact:
                try:
                    best = best.merged(next(exact))
                except StopIteration:
                    is_exact_over = True
                except LimitError:
                    if mixers.is_over and best.solution is None:
                        raise
                    is_exact_over = True
            if not (mixers.is_over or mixing_due.remaining):
                seconds = TICK_SECONDS / 10 if runs_exact else TICK_SECONDS
                for news in mixers.run(1 if runs_exact else effort.jobs, seconds):
                    best = best.merged(news)
            yield best
            if is_exact_over and mixers.is_over:
                mixers.account_for(best)
                return


class _Mixers:
    """Mixing on some cores, from one scoreboard."""

    def __init__(self, rota: Rota) -> None:
        self._posed, self._stack = RotaTask.of(rota), ExitStack()
        self._jobs: list[partial[Iterator[Result[Ints]]]] = []
        self.is_over = self._posed.task.scale == 0

    def close(self) -> None:
        self._stack.close()

    def account_for(self, best: Result[Ints]) -> None:
        if self._jobs:
            account_for(self._workers, best)

    def run(self, cores: int, seconds: float) -> Iterator[Result[Ints]]:
        if not self._jobs:
            self._start(cores)
        while len(self._jobs) > cores:
            self._workers.stop(self._jobs.pop())
            # It may have told the board of a solution, and not yet the parent.
            told = Result(self._board.best_words(), bound=self._board.bound, method="search")
            yield self._posed.of_rota(told)
        yield from filter(None, self._workers.items(Deadline.after(seconds)))
        if len(self._workers):
            return
        posed = self._posed
        self.is_over = self._board.is_open or posed.steps >= posed.rota.rows
        # Its best words lie where the task understates the squares.
        if not self.is_over:
            self._posed, self._jobs = RotaTask.of(posed.rota, 2 * posed.steps), []

    def _start(self, cores: int) -> None:
        self.close()
        self._workers: Workers[Result[Ints]] = Workers(cores)
        board = Scoreboard.of(self._posed.task, self._workers.are_forks)
        self._board = self._stack.enter_context(board)
        self._stack.enter_context(self._workers)
        self._jobs = [partial(_mix, self._posed, self._board, seed) for seed in range(cores)]
        for job in self._jobs:
            self._workers.start(job, lives=2)


def _mix(posed: RotaTask, board: Scoreboard, seed: int) -> Iterator[Result[Ints]]:
    from pbenc.solvers.engine.mixing.annealing import anneal
    from pbenc.solvers.engine.mixing.day_pricing import DayPricer
    from pbenc.solvers.engine.mixing.pricing import Scratch

    rota, rooms, random = posed.rota, (Scratch(), Scratch()), np.random.default_rng(seed)
    pricers = [DayPricer(squad.schedule, rota.off, rooms, random) for squad in rota.squads]
    results = anneal(posed.task, lambda _: pricers, board, seed, tuning.FOR_SHIFTS, posed.guesses())
    return map(posed.of_rota, filter(None, results))
