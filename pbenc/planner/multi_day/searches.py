"""The entries that a multi-day problem adds to the table of searches, with their inputs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from pbenc.arrays import Ints
from pbenc.backends import searches
from pbenc.backends.inputs import FlatModel
from pbenc.backends.state import Search, State
from pbenc.compiler.constraints import Strength
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.language import Encoding
from pbenc.decomposition import tuning as shared_tuning
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.decomposition.problem import BlockProblem
from pbenc.planner.multi_day import tuning
from pbenc.planner.multi_day.blocks import MultiDayBlocks
from pbenc.planner.multi_day.by_days import Lowered, lower
from pbenc.planner.multi_day.problem import MultiDayProblem
from pbenc.runtime.race import Run, Start
from pbenc.runtime.result import Result


@dataclass(frozen=True, eq=False)
class MultiDayInput:
    """A multi-day problem, and how to state it as a model. A solution is a word for each row.

    `known` may be a solution to start from.
    """

    multi_day: MultiDayProblem
    encoding: Encoding | None = None
    strength: Strength = Strength.STRONG
    formulation: Formulation = Formulation.TIGHT
    known: Ints | None = None


@dataclass(frozen=True, eq=False)
class DecomposedDays:
    """A multi-day problem in block-angular form, where a row is one person's whole schedule."""

    as_blocks: MultiDayBlocks
    incumbent: SharedIncumbent

    @property
    def problem(self) -> BlockProblem:
        return self.as_blocks.problem

    def shared(self) -> Result[Ints]:
        return self.as_blocks.of_multi_day(self.incumbent.result(self.problem))


class MultiDayState(State):
    """Also runs the searches of the general model, and translates their solutions into words."""

    _lowered: Lowered | None = None

    def add(self, given: object) -> None:
        super().add(given)
        if isinstance(given, MultiDayInput):
            self._add_blocks(MultiDayBlocks.of(given.multi_day))

    def learn(self, run: Run, news: object) -> Result[Any]:
        match news, run.input:
            case Result(), DecomposedDays():
                return news
            case Lowered(), MultiDayInput(formulation=formulation) if not self._lowered:
                self._lowered = news
                self.add(FlatModel(news.spec, formulation))
            case MultiDayBlocks(), DecomposedDays() if run.input is self.find(DecomposedDays):
                self._add_blocks(news)
                return run.input.shared()
        return self.in_words(super().learn(run, news))

    def shared(self, only_if_final: bool = False) -> Result[Any]:
        best = self.in_words(super().shared(only_if_final))
        if (days := self.find(DecomposedDays)) and not (only_if_final and days.incumbent.is_open):
            best = best.merged(days.shared())
        return best

    def in_words(self, result: Result[Any]) -> Result[Any]:
        """Translate a result for the general model into a result for the multi-day problem."""
        return result if self._lowered is None else result.map(self._lowered.words)

    def _add_blocks(self, as_blocks: MultiDayBlocks) -> None:
        # With a scale of 0, the costs are too large for duals in 64 bits.
        if as_blocks.problem.scale:
            incumbent, given = self.incumbent_for(as_blocks.problem), self.find(MultiDayInput)
            if given and given.known is not None:
                incumbent.record(as_blocks.of_problem(given.known))
            self.add(DecomposedDays(as_blocks, incumbent))


def _model_by_days(days: MultiDayInput) -> Iterator[Lowered]:
    yield lower(days.multi_day, days.encoding, days.strength, is_ordered=False)


def _frank_wolfe_by_days(
    days: DecomposedDays, seed: int = 0
) -> Iterator[MultiDayBlocks | Result[Ints]]:
    """Run Frank-Wolfe with `DayPricer` as its pricing oracle.

    If the optimum that it proves understates a squared surplus, yield the problem again with twice
    as many linear pieces.
    """
    from pbenc.decomposition.frank_wolfe.rounds import run_rounds
    from pbenc.decomposition.pricing.pricer import Scratch
    from pbenc.planner.multi_day.day_pricer import DayPricer

    as_blocks, incumbent, multi_day = days.as_blocks, days.incumbent, days.as_blocks.multi_day
    scratch, random = (Scratch(), Scratch()), np.random.default_rng(seed)
    pricers = [
        DayPricer(cells.schedule, multi_day.off, scratch, random, cells)
        for cells in as_blocks.auxiliary
    ]
    results = run_rounds(
        as_blocks.problem,
        lambda _: pricers,
        incumbent,
        seed,
        tuning.FOR_SHIFTS,
        as_blocks.guesses(),
    )
    yield from map(as_blocks.of_multi_day, filter(None, results))
    if not incumbent.is_open and not days.shared().is_final and as_blocks.steps < multi_day.rows:
        yield MultiDayBlocks.of(multi_day, 2 * as_blocks.steps)


def _starts_of_model(days: MultiDayInput, state: State) -> list[Start]:
    """Build the general model at once for a small problem.

    Up to `MODEST_PROBLEM` it is built after Frank-Wolfe's head start, and beyond that only when all
    other searches have ended.
    """
    if _is_small(days) or not state.has("frank-wolfe-by-days"):
        return [Start()]
    is_modest = days.multi_day.size <= tuning.MODEST_PROBLEM
    has_pattern = any(group.schedule.pattern for group in days.multi_day.groups)
    delay = tuning.PATTERN_SECONDS if has_pattern else shared_tuning.HEAD_START_SECONDS
    return [Start(delay if is_modest else inf, takes_idle_core=False)]


def _starts_of_frank_wolfe(given: DecomposedDays, state: State) -> list[Start]:
    """Run on every core, or on one core once the general model has been started.

    On a small problem Frank-Wolfe is delayed, since the general model may be solved before numba
    has loaded.
    """
    days = state.find(MultiDayInput)
    assert days is not None
    is_one_day = days.multi_day.is_one_day
    delay = shared_tuning.HEAD_START_SECONDS if is_one_day else shared_tuning.FRANK_WOLFE_SECONDS
    delay *= _is_small(days) and state.has("model-by-days")
    copies = 1 if state.has_started("model-by-days") else state.jobs
    return [
        Start(delay, seed, keeps_core=not is_one_day, takes_idle_core=False)
        for seed in range(copies)
    ]


def _is_small(days: MultiDayInput) -> bool:
    return days.multi_day.size <= tuning.SMALL_PROBLEM or days.multi_day.is_one_day


def all_searches() -> list[Search[Any]]:
    own: list[Search[Any]] = [
        Search("model-by-days", MultiDayInput, _model_by_days, _starts_of_model, is_complete=False),
        Search(
            "frank-wolfe-by-days",
            DecomposedDays,
            _frank_wolfe_by_days,
            _starts_of_frank_wolfe,
            is_complete=False,
        ),
    ]
    return own + [replace(each, needs=each.needs or "model-by-days") for each in searches.SEARCHES]
