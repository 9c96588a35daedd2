"""Exact search in what the prices leave of the rules.

Each method settles one question: what is the best solution that costs at most `cost`? If there
is none, it has proved a bound just above that.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from encoders.arrays import Ints
from pbenc.covering import relaxation
from pbenc.covering.flow import FlowModel
from pbenc.covering.formulation import Options, build_model, words_of
from pbenc.covering.prices import Prices
from pbenc.covering.standing import Standing
from pbenc.modelling.compile import read_cells
from pbenc.solvers.result import Result

QUICK_SECONDS = 0.5
# Of PySAT's solvers, this one refutes these formulas soonest.
SAT_SOLVER = "cadical153"
FIRST_SAT_STRIDE = 3


def prove_by_flow(prices: Prices, standing: Standing, options: Options) -> Iterator[Result[Ints]]:
    """From the bound up, since a low cost leaves the least to search. Quick answers speed it up."""
    stride = 0
    while standing.is_open:
        began = time.monotonic()
        yield from map(standing.record, by_flow(prices, standing.aim(stride)))
        stride = 2 * stride + 1 if time.monotonic() - began < QUICK_SECONDS else stride // 2


def prove_by_sat(prices: Prices, standing: Standing, options: Options) -> Iterator[Result[Ints]]:
    # While the automata are built, local search brings the cost within reach of one refutation.
    for language, _ in prices.task.teams:
        language.form(options.encoding)
    stride = FIRST_SAT_STRIDE
    while standing.is_open:
        yield from map(standing.record, by_sat(prices, standing.aim(stride), options))
        stride = 2 * stride + 1


def by_flow(prices: Prices, cost: int) -> Iterator[Result[Ints]]:
    networks = prices.narrow_networks(cost)
    if networks is None:
        yield Result(bound=cost + 1, method=relaxation.METHOD)
    else:
        yield from FlowModel(prices.task, networks).solve(cost)


def by_sat(prices: Prices, cost: int, options: Options) -> Iterator[Result[Ints]]:
    """On the narrowed NFAs, or on the AND/OR graphs where an NFA would be too large."""
    from pbenc.solvers import sat

    task = prices.task
    forms = [
        prices.narrow_form(language.form(options.encoding), cost) for language, _ in task.teams
    ]
    formula = build_model(task, options, forms)[0].to_formula(formulation=options.formulation)
    for result in sat.descend(formula, SAT_SOLVER, cost):
        found = result.map(partial(read_cells, formula.cell_literals)).map(partial(words_of, task))
        yield found if found.solution is None else replace(found, cost=task.cost(found.solution))
