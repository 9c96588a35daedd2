"""What the LP says about a task, rechecked exactly."""

from pbenc.covering.flow import FlowModel
from pbenc.covering.prices import Prices
from pbenc.covering.task import Task


def fewest_rows(task: Task) -> int | None:
    """A lower bound on the size of the one team; None where no size can cover the demand."""
    ((language, _),) = task.teams
    if not task.need.any():
        return 0
    if (task.need > 0)[~language.graph.support()].any():
        return None
    task, networks = task.for_any_cover(), [language.network]
    bound = int(task.need.sum(axis=1).max())
    if relaxed := FlowModel(task, networks, count_rows=True).relax():
        prices = Prices.rounded(task, networks, relaxed[0])
        # No row is worth more than the best word, and together they are worth the demand.
        if best_word := -prices.lightest_words[0]:
            bound = max(bound, -(-prices.worth // best_word))
    return bound
