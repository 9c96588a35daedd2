"""Running a user's model on a back end, and checking what that finds."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from math import inf

from pbenc.arrays import Ints
from pbenc.backends.guidance import NO_GUIDANCE, Guidance
from pbenc.backends.options import Backend, SolveOptions, search_spec
from pbenc.backends.usage import note_unused
from pbenc.cnf.functions import suspecting
from pbenc.compiler.compile import own_formula, read_cells
from pbenc.compiler.formula import Formula
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.model import Spec
from pbenc.errors import note
from pbenc.files import PathLike
from pbenc.modelling.check import Checker
from pbenc.modelling.evaluate import Evaluation
from pbenc.modelling.flatten import flatten, graphs_of
from pbenc.modelling.hints import completed
from pbenc.modelling.solution import Solution
from pbenc.modelling.statement import Statement
from pbenc.modelling.terms import Cost
from pbenc.runtime.result import Deadline, OutOfTimeError, Result
from pbenc.runtime.workers.pool import in_child, keeping_workers


def solve(
    statement: Statement,
    solve_options: SolveOptions,
    formulation: Formulation,
    guidance: Guidance,
    progress: Callable[[Result[Solution]], object] | None,
    proof: PathLike | None,
) -> Result[Solution]:
    """As `Model.solve`."""
    backend = solve_options.solver.backend
    best = Result[Ints](conflicts=0 if backend == Backend.AUTO else None)
    checker, searching = Checker(statement), solve_options
    if guidance.seed and backend == Backend.GECODE:
        note("seed is ignored: gecode searches in a fixed order")
    if proof is None:
        note_unused(formulation, solve_options.solver)
    else:
        from pbenc.proofs import certify, tasks
        from pbenc.proofs.files import Files

        files, searching = Files.of(proof).checked(), certify.for_search(solve_options)

    def verified(result: Result[Ints]) -> Result[Solution]:
        own = result.map(lambda cells: cells[: statement.owner.cells])
        if own.solution is not None:
            checker.check(own.solution, own.cost)
        return own.times(statement.sign, statement.precision).map(
            partial(Solution, statement.owner)
        )

    results = search(statement, checker, searching, formulation, guidance)
    with suspecting([*formulation.choices, *(entry.sums for entry in statement.entries)]):
        with keeping_workers(), closing(results):
            for result in results:
                before, best = best, best.merged(result)
                if progress and _standing(best) != _standing(before):
                    progress(verified(best))
        if proof is None:
            return verified(best)
        verified(best)
        task = partial(
            tasks.about_model,
            stated=lambda: (flatten(statement), statement.notes(formulation), best),
            formulation=formulation,
        )
        return verified(certify.certified(best, files, task, solve_options))


def search(
    statement: Statement,
    checker: Checker,
    solve_options: SolveOptions,
    formulation: Formulation,
    guidance: Guidance = NO_GUIDANCE,
) -> Generator[Result[Ints], None, None]:
    """As `search_spec`, but a solution's cost is the least that its own cells can have.

    The auxiliary cells follow those, and need not give that cost.
    """
    if (spec := _flattened_in_time(statement, solve_options.deadline)) is None:
        return

    def from_hint_on() -> Generator[Result[Ints], None, None]:
        first = Result[Ints]()
        if guidance.hint is not None:
            yield (first := completed(guidance.hint, spec, checker, solve_options))
        if not first.is_final:
            steering = replace(guidance, incumbent=first)
            yield from search_spec(spec, solve_options, formulation, steering)

    latest, cost, least, word_costs = None, None, inf, dict[tuple[Cost, bytes], int]()
    with closing(from_hint_on()) as results:
        for result in results:
            if result.solution is not None and result.solution is not latest:
                latest, cost = result.solution, result.cost
                if statement.may_overstate_cost and statement.objective and not result.is_final:
                    # A word that breaks its constraint has no cost to evaluate.
                    checker.check_constraints(latest[: statement.owner.cells])
                    evaluation = Evaluation(statement.symbols, latest, word_costs)
                    cost = evaluation.of_total(statement.objective)
                least = least if cost is None else min(least, cost)
            yield result if result.solution is None else replace(result, cost=cost)
            if least == result.bound:
                return


def solutions(
    statement: Statement, sat_solver: str, limit: int | None, deadline: Deadline
) -> Iterator[Solution]:
    """As `Model.solutions`. With no time limit, a model that cannot be built is refused at once."""
    from pbenc.backends import sat

    def compiled() -> Formula:
        return own_formula(flatten(statement), Formulation.TIGHT)

    ready = compiled() if deadline.at == inf else None

    def every() -> Iterator[Ints | str]:
        formula = ready or compiled()
        for model in islice(sat.solutions(formula, sat_solver), limit):
            yield read_cells(formula.cell_literals, model)
        yield "all"

    def verified() -> Iterator[Solution]:
        checker, count = Checker(statement), 0
        for found in in_child(every, deadline):
            if isinstance(found, str):
                return
            if found is not None:
                checker.check(found)
                count += 1
                yield Solution(statement.owner, found)
        if count != limit:
            note(f"time ran out after {count:,} solution{'s' * (count != 1)}; there may be more")

    return verified()


def _flattened_in_time(statement: Statement, deadline: Deadline) -> Spec | None:
    graphs = None
    if statement.graph_keys and deadline.at < inf:
        built = list(filter(None, in_child(lambda: [graphs_of(statement)], deadline)))
        if not built:
            return None
        (graphs,) = built
    try:
        return flatten(statement, graphs, deadline)
    except OutOfTimeError:
        return None


def _standing(result: Result[Ints]) -> tuple[object, ...]:
    return result.status, result.cost, result.bound
