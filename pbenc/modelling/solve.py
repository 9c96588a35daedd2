"""Running a user's model on a back end."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from math import inf

from pbenc.arrays import Ints
from pbenc.backends.options import SolveOptions, search_spec
from pbenc.compiler.formulation import Formulation
from pbenc.modelling.check import Checker
from pbenc.modelling.evaluate import Evaluation
from pbenc.modelling.flatten import OutOfTimeError, flatten, graphs_of
from pbenc.modelling.statement import Statement
from pbenc.modelling.terms import Cost
from pbenc.runtime.result import Result
from pbenc.runtime.workers.pool import in_child


def search(
    statement: Statement, checker: Checker, solve_options: SolveOptions, formulation: Formulation
) -> Generator[Result[Ints], None, None]:
    """As `search_spec`, but a solution's cost is the least that its own cells can have.

    The auxiliary cells follow those, and need not give that cost.
    """
    graphs = None
    if statement.graph_keys and solve_options.deadline.at < inf:
        built = [
            message
            for message in in_child(lambda: [graphs_of(statement)], solve_options.deadline)
            if message
        ]
        if not built:
            return
        (graphs,) = built
    try:
        spec = flatten(statement, graphs, solve_options.deadline)
    except OutOfTimeError:
        return
    latest, cost, word_costs = None, None, dict[tuple[Cost, bytes], int]()
    with closing(search_spec(spec, solve_options, formulation)) as results:
        for result in results:
            if result.solution is None:
                yield result
                continue
            if result.solution is not latest:
                latest, cost = result.solution, result.cost
                if statement.may_overstate_cost and statement.objective and not result.is_final:
                    # A word that breaks its constraint has no cost to evaluate.
                    checker.check_constraints(latest[: len(statement.declared)])
                    evaluation = Evaluation(statement.symbols, latest, word_costs)
                    cost = evaluation.of_total(statement.objective)
            yield replace(result, cost=cost)
            if cost is not None and cost == result.bound:
                return
