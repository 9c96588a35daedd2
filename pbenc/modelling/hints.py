"""A user's hint: reading it, and completing it to a first solution."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Any, TypeAlias

import numpy as np

from pbenc.arguments import is_hashable, is_iterable, shown
from pbenc.arrays import Ints
from pbenc.backends.guidance import NO_HINT
from pbenc.backends.options import SolveOptions, SolverChoice, search_spec
from pbenc.compiler.formulation import Formulation
from pbenc.compiler.model import Spec
from pbenc.errors import InputError, LimitError, nearest
from pbenc.modelling.cells import Cells
from pbenc.modelling.check import Checker
from pbenc.modelling.declarations import Declarations
from pbenc.modelling.solution import Solution
from pbenc.runtime.result import Deadline, Result, best_of

Hint: TypeAlias = Solution | Result[Solution] | Mapping[Cells, Any]

# Completing a partial hint gets this share of the time limit, and at most this many seconds.
COMPLETION_SHARE, COMPLETION_SECONDS = 0.25, 5.0

_EXAMPLE = "hint=earlier.solution, or hint={x[0]: ['day', 'off'], x[1, 0]: 'day'}"


def read_hint(model: Declarations, hint: Hint | None) -> Ints | None:
    """The index of each cell's hinted symbol, or `NO_HINT`."""
    given: Any = hint.solution if isinstance(hint, Result) else hint
    if given is None:
        return None
    index = {symbol: number for number, symbol in enumerate(model.symbols)}
    symbol_of_cell = np.full(model.cells, NO_HINT)
    if isinstance(given, Solution):
        cells = _cells_alike(model, given.owner)
        ours = np.array([index.get(symbol, NO_HINT) for symbol in given.owner.symbols], int)
        symbol_of_cell[:cells] = ours[given.symbol_of_cell[:cells]]
        return symbol_of_cell
    if not isinstance(given, Mapping) or not all(isinstance(key, Cells) for key in given):
        raise InputError(
            f"hint must be a solution or a dict by cells, not {shown(given)}; write {_EXAMPLE}"
        )
    for key in given:
        model.check_includes(key.owner)
    pending = [(key.numbers, value) for key, value in reversed(list(given.items()))]
    while pending:
        numbers, value = pending.pop()
        if is_hashable(value) and value in index:
            symbol_of_cell[numbers] = index[value]
        elif numbers.ndim and is_iterable(value) and len(items := list(value)) == len(numbers):
            pending += zip(numbers, items, strict=True)
        elif value is not None:
            cause = (
                f"is neither a symbol nor a list of {len(numbers)}"
                if numbers.ndim
                else "is no symbol"
            )
            raise InputError(f"in the hint, {shown(value)} {cause}{nearest(value, index)}")
    return symbol_of_cell


def _cells_alike(model: Declarations, other: Declarations) -> int:
    """The cells of the first matrices that have the same shapes in both."""
    pairs = zip(model.matrices, other.matrices, strict=False)
    alike = [ours for ours, _ in takewhile(lambda pair: pair[0].shape == pair[1].shape, pairs)]
    if model.cells and not alike:
        raise InputError("the hint is a solution of a model with other cells; give a dict by cells")
    return alike[-1].stop if alike else 0


def completed(hint: Ints, spec: Spec, checker: Checker, options: SolveOptions) -> Result[Ints]:
    """A solution with every hinted symbol, and its auxiliary cells, if one is found in time."""
    solution: Ints | None = hint
    if (hint == NO_HINT).any():
        seconds = min(COMPLETION_SHARE * options.deadline.remaining, COMPLETION_SECONDS)
        solution = _by_sat(hint, spec, replace(options, deadline=Deadline.after(seconds)))
    elif not checker.is_solution(hint):
        solution = None
    elif spec.reads:
        solution = _by_sat(hint, spec, options)
    if solution is None:
        return Result()
    cost = None if spec.objective is None else spec.objective.value(solution)
    return Result(solution, cost, found_by="hint")


def _by_sat(hint: Ints, spec: Spec, options: SolveOptions) -> Ints | None:
    allowed, cells = spec.allowed.copy(), np.flatnonzero(hint != NO_HINT)
    allowed[cells] &= np.arange(len(spec.symbols)) == hint[cells, None]
    fixed = replace(spec.within(allowed), objective=None)
    with suppress(LimitError):
        on_sat = replace(options, solver=SolverChoice.parse("pysat"))
        return best_of(search_spec(fixed, on_sat, Formulation.TIGHT)).solution
    return None
