"""Exact search in what the prices leave of the rules.

Each method settles one question: what is the best solution that costs at most `cost`? If there
is none, it has proved a bound just above that.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from encoders.arrays import Ints
from pbenc.automata.layered import LayeredAutomaton
from pbenc.errors import LimitError
from pbenc.rostering.statement import Options, build_model, words_of
from pbenc.solvers.engine.bounding import relaxation
from pbenc.solvers.engine.bounding.prices import Prices
from pbenc.solvers.engine.flow import FlowModel
from pbenc.solvers.engine.proving.lockstep import in_lockstep
from pbenc.solvers.engine.scoreboard import Scoreboard
from pbenc.solvers.result import Result
from pbenc.spec.compile import read_cells

Method = Callable[[Prices, int], Iterator[Result[Ints]]]

QUICK_SECONDS = 1.0
# On these formulas it refuted sooner than the later CaDiCaLs, and about as soon as Glucose.
SAT_SOLVER = "cadical153"
FIRST_WIDTH = 25_000
# Each takes about 5 bytes, in the worst case that the beam is full at every position.
MOST_LOCKSTEP_MOVES = 250_000_000


def prove(method: Method, prices: Prices, board: Scoreboard) -> Iterator[Result[Ints]]:
    """From the bound up, since a low cost leaves the least to search. Quick answers speed it up."""
    stride = 0
    # A method that would pass a limit leaves the task to the others.
    with suppress(LimitError):
        while board.is_open:
            began = time.monotonic()
            yield from map(board.record, method(prices, board.aim(stride)))
            stride = 2 * stride + 2 if time.monotonic() - began < QUICK_SECONDS else stride // 3


def prove_in_lockstep(prices: Prices, board: Scoreboard) -> Iterator[Result[Ints]]:
    """As `prove`, with a wider beam after each search that settles nothing."""
    task = prices.task
    width, stride = FIRST_WIDTH, 0
    with suppress(LimitError):
        forms = [language.form(None) for language, _ in task.teams]
        while board.is_open and width * task.rows * task.length <= MOST_LOCKSTEP_MOVES:
            cost = board.aim(stride)
            narrowed = [prices.narrow_form(form, cost) for form in forms]
            automata = [form.minimize() for form in narrowed if isinstance(form, LayeredAutomaton)]
            if len(automata) < len(forms):
                return
            yield (result := board.record(in_lockstep(prices, automata, cost, width)))
            if result.bound is not None:
                stride = stride + 2 if width == FIRST_WIDTH else 0
            elif result.solution is None:
                width, stride = 3 * width, 0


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
