"""Close the gap by solving a sequence of problems, each reduced by reduced-cost fixing.

A `Prover` takes duals and a limit `cost`, and finds the best solution that costs at most that. If
there is none, it has proved the bound `cost + 1`.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from pbenc.arrays import Ints
from pbenc.compiler.language import Graph
from pbenc.decomposition import tuning
from pbenc.decomposition.bounds.duals import METHOD, Duals
from pbenc.decomposition.bounds.steps import next_cost
from pbenc.decomposition.exact.labelling import by_labelling
from pbenc.decomposition.exact.product_dp import on_product_automaton
from pbenc.decomposition.flow import FlowModel
from pbenc.decomposition.incumbent import UNKNOWN_METHOD, SharedIncumbent
from pbenc.errors import SolverError
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.runtime.result import Deadline, Result

Prover = Callable[[Duals, int], Iterator[Result[Ints]]]


def prove(
    prover: Prover, duals: Duals, incumbent: SharedIncumbent, patience: float = 0
) -> Iterator[Result[Ints]]:
    """Call the prover with rising cost limits, until the bound meets the incumbent.

    The limits start at the bound, because a small gap lets fixing delete the most. The stride
    between the bound and the next limit grows while the answers come quickly. The limit is not
    dropped for lack of a solution until the heuristics have had `patience` seconds to find one.
    """
    problem, stride, answers, waiting = duals.problem, 0, 0, Deadline.after(patience)
    last_seconds = 0.0
    while incumbent.is_open:
        if (least := next_cost(problem, bound := incumbent.bound)) > bound:
            # A bound above the LP's may come from any search, so it cannot be reported as exact
            # arithmetic.
            method = METHOD if bound <= duals.bound else UNKNOWN_METHOD
            yield incumbent.record(Result(bound=least, method=method))
            continue
        began, cost = time.monotonic(), incumbent.aim(stride)
        is_settled = False
        for result in prover(duals, cost):
            is_found = result.cost is not None and result.cost <= cost
            is_settled |= is_found or (result.bound or 0) > cost
            rounded = None if result.bound is None else next_cost(problem, result.bound)
            yield incumbent.record(replace(result, bound=rounded))
        if not is_settled and incumbent.is_open and incumbent.bound <= cost < incumbent.cost:
            raise SolverError("HiGHS could not settle a cost exactly; are the weights very large?")
        seconds = time.monotonic() - began
        is_steady = not incumbent.has_solution and seconds < tuning.STEADY_TIME * last_seconds
        stride = 2 * stride + 2 if seconds < tuning.QUICK_SECONDS or is_steady else stride // 3
        last_seconds = seconds
        # The time to solve rises steeply with the number of arcs, so limit how fast that number
        # grows.
        most = max(tuning.STRIDE_GROWTH * _arcs(duals, cost), tuning.SMALL_PART)
        while stride and _arcs(duals, incumbent.aim(stride)) > most:
            stride //= 2
        # If there is still no solution, the gap may be wide. The cost limit is then dropped, which
        # closes the whole gap in one call, if the problem is small or fixing deletes little.
        answers += 1
        if answers >= tuning.TARGETS_WITHOUT_SOLUTION and not (
            incumbent.has_solution or waiting.remaining
        ):
            stride = problem.ceiling if problem.arcs <= max(tuning.WHOLE_ARCS, most) else stride


def _arcs(duals: Duals, cost: int) -> int:
    return problem.arcs if (problem := duals.after_fixing(cost)) else 0


def prove_by_product_dp(duals: Duals, incumbent: SharedIncumbent) -> Iterator[Result[Ints]]:
    """Like `prove`, but widen the beam after each search that gives no bound and no solution."""
    problem = duals.problem
    width, stride = tuning.FIRST_WIDTH, 0
    while incumbent.is_open and width * problem.rows * problem.length <= tuning.MOST_PRODUCT_MOVES:
        cost = incumbent.aim(stride)
        forms = forms_after_fixing(duals, cost)
        automata = [form.minimize() for form in forms if isinstance(form, LayeredAutomaton)]
        if len(automata) < len(forms):
            return
        yield (result := incumbent.record(on_product_automaton(duals, automata, cost, width)))
        if result.bound is not None:
            stride += max(2, stride // 2)
            stride *= width == tuning.FIRST_WIDTH
        elif result.solution is None:
            width, stride = tuning.WIDENING * width, 0


def prove_by_labelling(duals: Duals, incumbent: SharedIncumbent) -> Iterator[Result[Ints]]:
    """Like `prove`, but with small steps, as the labels grow steeply in number with the gap."""
    yield incumbent.record(Result(bound=duals.bound, method=METHOD))
    first = tuning.FIRST_LABELLING_STRIDE * duals.problem.unit
    while incumbent.is_open:
        stride = max(first, tuning.LABELLING_GROWTH * (incumbent.bound - duals.bound))
        if (result := by_labelling(duals, incumbent.aim(int(stride)))) is None:
            return
        yield incumbent.record(result)


def by_flow(duals: Duals, cost: int) -> Iterator[Result[Ints]]:
    if (problem := duals.after_fixing(cost)) is None:
        yield Result(bound=cost + 1, method=METHOD)
    else:
        yield from FlowModel(problem).solve(cost)


def forms_after_fixing(duals: Duals, cost: int) -> list[Graph]:
    blocks = duals.problem.blocks
    return [
        duals.form_after_fixing(block.language.form(None), block.coefficients, cost)
        for block in blocks
    ]
