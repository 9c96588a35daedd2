"""Solving a multi-day problem.

The `auto` back end solves independent days separately. Otherwise it runs Frank-Wolfe on the rows'
schedules, and also searches a small problem as a general model. Every other back end gets the
general model.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from pbenc.arrays import Ints
from pbenc.backends.options import Backend, SolveOptions, search_spec
from pbenc.compiler.constraints import Strength
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.language import Encoding
from pbenc.planner.multi_day.by_days import lower
from pbenc.planner.multi_day.problem import MultiDayProblem
from pbenc.planner.multi_day.searches import MultiDayInput, MultiDayState, all_searches
from pbenc.planner.multi_day.separate_days import separate_days
from pbenc.runtime.result import BY_INSPECTION, Deadline, Result
from pbenc.runtime.workers.pool import in_child

Results = Generator[Result[Ints], None, None]


def search_multi_day(
    multi_day: MultiDayProblem,
    solve_options: SolveOptions,
    encoding: Encoding | None = None,
    strength: Strength = Strength.STRONG,
    formulation: Formulation = Formulation.TIGHT,
    symmetry: bool = True,
    known: Ints | None = None,
) -> Results:
    """Yield results, at least one per clock tick, until one is final or the deadline passes."""
    multi_day = replace(multi_day, groups=tuple(group for group in multi_day.groups if group.size))
    backend = solve_options.solver.backend
    is_ordered = symmetry and not backend.looks_for_rows

    def as_a_model() -> Results:
        build = partial(lower, multi_day, encoding, strength, is_ordered)
        lowered = None
        for news in in_child(lambda: [build()], solve_options.deadline):
            lowered = news or lowered
            yield Result()
        if lowered is not None:
            with closing(search_spec(lowered.spec, solve_options, formulation)) as results:
                yield from (result.map(lowered.words) for result in results)

    if multi_day.short_cost is None and (multi_day.need.sum(axis=1) > multi_day.rows).any():
        yield Result(is_infeasible=True, method=BY_INSPECTION)
    elif not multi_day.rows:
        cost = multi_day.cost(nobody := np.zeros((0, multi_day.slots), np.int64))
        yield Result(None if cost is None else nobody, cost, cost, cost is None, BY_INSPECTION)
    elif backend != Backend.AUTO:
        yield from as_a_model()
    elif len(parts := separate_days(multi_day)) > 1:
        form = encoding, strength, formulation
        yield from _in_turn(
            parts, solve_options, lambda part, own: search_multi_day(part, own, *form)
        )
    else:
        given = MultiDayInput(multi_day, encoding, strength, formulation, known)
        state = MultiDayState(
            all_searches(), backend, solve_options.jobs, solve_options.solver.selection
        )
        yield from state.race(given, solve_options.deadline, solve_options.notes)


def _in_turn(
    parts: list[MultiDayProblem],
    solve_options: SolveOptions,
    search: Callable[[MultiDayProblem, SolveOptions], Results],
) -> Results:
    """Solve independent parts in turn, giving each open one an equal share of the time left."""
    bests, off = [Result[Ints](bound=part.least_cost) for part in parts], parts[0].off
    while pending := [n for n, best in enumerate(bests) if not best.is_final]:
        for done, number in enumerate(pending):
            share = Deadline.after(solve_options.deadline.remaining / (len(pending) - done))
            with closing(search(parts[number], replace(solve_options, deadline=share))) as results:
                for result in results:
                    bests[number] = best = bests[number].merged(result)
                    yield best if best.is_infeasible else _joined(bests, off, best)
                    if best.is_final:
                        break
            # A search that ends early without a final result has failed, and would fail again.
            if bests[number].is_infeasible or (share.remaining and not bests[number].is_final):
                return
        if not solve_options.deadline.remaining:
            return


def _joined(parts: list[Result[Ints]], off: int, latest: Result[Ints]) -> Result[Ints]:
    """Add up the parts' bounds, and overlay their solutions if every part has one."""
    joined = replace(latest, solution=None, cost=None, bound=sum(part.bound or 0 for part in parts))
    solutions = [part.solution for part in parts if part.solution is not None]
    if len(solutions) < len(parts):
        return joined
    words = off + sum(own - off for own in solutions)
    return replace(joined, solution=np.asarray(words), cost=sum(part.cost or 0 for part in parts))
