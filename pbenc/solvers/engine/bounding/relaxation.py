"""What the LP says about a task, rechecked exactly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from encoders.arrays import Floats
from pbenc.solvers.engine.bounding.prices import Prices
from pbenc.solvers.engine.flow import FlowModel
from pbenc.solvers.engine.network import Network
from pbenc.solvers.engine.task import Task

METHOD = "LP bound"


class Relaxation(NamedTuple):
    """The LP's prices, and its flow on each arc of each of the prices' networks."""

    prices: Prices
    flows: list[Floats]


def relax(task: Task, networks: Sequence[Network]) -> Relaxation | None:
    """None where HiGHS finds no optimum, which proves nothing."""
    relaxed = FlowModel(task, networks).relax()
    return relaxed and Relaxation(Prices.rounded(task, networks, relaxed[0]), relaxed[1])


def relax_or_refute(task: Task) -> Relaxation | None:
    """None only once prices have shown, exactly, that there is no solution."""
    networks = [language.network for language, _ in task.teams]
    # With nothing to minimise, only the question below is left.
    if task.ceiling and (relaxation := relax(task, networks)):
        return relaxation if relaxation.prices.bound <= task.ceiling else None
    lenient = relax(task.for_least_shortfall(), networks)
    if lenient and lenient.prices.bound > task.max_shortfall:
        return None
    flows = lenient.flows if lenient else [np.ones(len(network.arcs)) for network in networks]
    return Relaxation(Prices.at_cost(task, networks), flows)


def fewest_rows(task: Task, network: Network) -> int:
    """A lower bound on the size of a task's one team, whose network is given."""
    task = task.for_any_cover()
    relaxed = FlowModel(task, [network], count_rows=True).relax()
    if relaxed is None:
        return 0
    prices = Prices.rounded(task, [network], relaxed[0])
    # No row is worth more than the best word, and together they are worth the demand.
    return -(-prices.worth // max(-prices.lightest_words[0], 1))
