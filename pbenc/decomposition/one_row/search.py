"""Alternate between improving the cost partition and ever wider beam searches."""

from collections.abc import Iterator

import numpy as np

from pbenc.arrays import Ints
from pbenc.decomposition import tuning
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.decomposition.one_row.beam_search import beam_search
from pbenc.decomposition.one_row.cost_partition import CostPartition
from pbenc.decomposition.one_row.factors import factors_of
from pbenc.decomposition.problem import BlockProblem
from pbenc.decomposition.resources import NoWord
from pbenc.runtime.result import Result

METHOD = "beam search"


def search_one_row(problem: BlockProblem, incumbent: SharedIncumbent) -> Iterator[Result[Ints]]:
    """End when the gap is closed, or when the beam would take too much memory."""
    try:
        factors = factors_of(problem)
    except NoWord:
        yield Result(is_infeasible=True, method=METHOD)
        return
    if factors is None:
        return
    steps, partition = factors.steps, CostPartition(factors.steps)
    spread = np.mean([step.cost.std() for step in steps]) or 1.0
    temperature = tuning.FIRST_TEMPERATURE * spread / len(steps[0].following)
    sweeps, width = tuning.FIRST_PARTITION_SWEEPS, tuning.FIRST_BEAM_WIDTH
    degree = max(int(np.diff(step.offsets).max()) for step in steps)
    widest = min(tuning.MOST_BEAM_MOVES // len(steps), tuning.MOST_BEAM_SUCCESSORS // degree)
    while incumbent.is_open and width <= widest:
        partition.improve(np.geomspace(temperature, temperature / tuning.COOLING, sweeps))
        temperature /= tuning.COOLING
        if not (estimates := partition.estimates(problem.ceiling)).scale:
            return
        word, bound = beam_search(steps, estimates, incumbent.cost - 1, width)
        words = None if word is None else problem.stacked([factors.whole_word(word)])
        cost = None if words is None else problem.cost(words)
        yield incumbent.record(Result(words, cost, bound, method=METHOD))
        sweeps, width = min(2 * sweeps, tuning.MOST_PARTITION_SWEEPS), tuning.WIDENING * width
