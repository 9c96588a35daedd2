"""Solving a covering task on any back end."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from encoders.arrays import Ints
from pbenc.modelling.model import spec_of
from pbenc.rostering.statement import Options, build_model, words_of
from pbenc.solvers.backends import Backend, SolverChoice, search_spec
from pbenc.solvers.engine.network import Network
from pbenc.solvers.engine.task import Task
from pbenc.solvers.result import Deadline, Result
from pbenc.solvers.workers.pool import in_child

_EVIDENT = "inspection"


def search_task(
    task: Task, solver: SolverChoice, options: Options, deadline: Deadline, jobs: int
) -> Iterator[Result[Ints]]:
    """The best so far, at each improvement and each tick, until it is final or time is up."""
    best = Result[Ints](bound=task.floor, method="total demand")
    for news in _news(task, solver, options, deadline, jobs):
        yield (best := best if news is None else best.merged(news))
        if best.is_final:
            return
    yield best


def _news(
    task: Task, solver: SolverChoice, options: Options, deadline: Deadline, jobs: int
) -> Iterator[Result[Ints] | None]:
    if task.rows == 0 and task.need.sum() <= task.max_shortfall:
        nobody = np.zeros((0, task.length), np.int64)
        yield Result(nobody, task.cost(nobody), task.cost(nobody), method=_EVIDENT)
    elif task.rows == 0 or any(language.graph.is_empty for language, _ in task.teams):
        yield Result(is_infeasible=True, method=_EVIDENT)
    elif solver.backend == Backend.AUTO:
        from pbenc.solvers.engine.portfolio import search_portfolio

        yield from search_portfolio(task, options, deadline, jobs)
    elif solver.backend == Backend.HIGHS:
        yield from in_child(partial(_search_flow, task, options), deadline)
    else:
        for spec in in_child(lambda: [spec_of(build_model(task, options)[0])], deadline):
            results = search_spec(spec, solver, options.formulation, deadline) if spec else ()
            yield None
            yield from (result.map(partial(words_of, task)) for result in results)


def _search_flow(task: Task, options: Options) -> Iterator[Result[Ints]]:
    from pbenc.solvers.engine.bounding.relaxation import METHOD, relax_or_refute
    from pbenc.solvers.engine.flow import FlowModel

    relaxation = relax_or_refute(task)
    if relaxation is None:
        yield Result(is_infeasible=True, method=METHOD)
        return
    yield Result(bound=relaxation.prices.bound, method=METHOD)
    forms = [language.form(options.encoding) for language, _ in task.teams]
    yield from FlowModel(task, [Network.of(form) for form in forms]).solve()
