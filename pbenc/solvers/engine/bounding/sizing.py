"""How many rows one team needs, as the bound of a task in which each row may stay away."""

import numpy as np

from pbenc.solvers.engine.bounding.relaxation import relax_by_flow
from pbenc.solvers.engine.task import Tariff, Task


def fewest_rows(task: Task) -> int:
    """A lower bound for the one team of a task whose size is known to be enough."""
    (team,) = task.teams
    # Every word pays 1 for its first cell, and a row that stays away writes no cell.
    cost = np.zeros_like(team.tariff.cost)
    cost[0] = 1
    optional = team._replace(
        network=team.network.or_nothing(), tariff=Tariff(cost, team.tariff.terms)
    )
    relaxation = relax_by_flow(Task.of([optional], task.links))
    return max(relaxation.prices.bound, 0) if relaxation else 0
