"""The choice of an aggregate to branch on.

The LPs are so degenerate that most branchings only move the solution within the optimal face. An
aggregate whose value hardly changes from a node to its children is nearly constant on that face, so
branching on it does raise the bound. Every LP shows the change of every aggregate, whereas a
pseudocost is known only where there has been a branching. The rule uses both:

    score = sqrt(distance to an integer) * pseudocost / (typical change + LEAST_CHANGE)^2
"""

import numpy as np

from pbenc.arrays import Floats, Ints
from pbenc.decomposition.tuning import CHANGE_MEMORY, INTEGRALITY, LEAST_CHANGE, LEAST_GAIN


class BranchingRule:
    """An aggregate's pseudocost starts at the mean gain in its `group`."""

    def __init__(self, group: Ints) -> None:
        self._group = group
        self._gains, self._branchings, self._squared_changes = np.zeros((3, len(group)))
        self._changes = 0.0

    def choose(self, values: Floats) -> int | None:
        """Return a fractional aggregate, or None if there is none."""
        distance = np.abs(values - np.rint(values))
        if not len(fractional := np.flatnonzero(distance > INTEGRALITY)):
            return None
        change = np.sqrt(self._squared_changes / max(self._changes, 1))
        score = np.sqrt(distance) * self._pseudocosts() / (change + LEAST_CHANGE) ** 2
        return int(fractional[score[fractional].argmax()])

    def record_gain(self, aggregate: int, gain: float) -> None:
        self._gains[aggregate] += gain
        self._branchings[aggregate] += 1

    def record_change(self, change: Floats) -> None:
        """Record how the values of all the aggregates differ between a node and its child."""
        self._squared_changes = CHANGE_MEMORY * self._squared_changes + change**2
        self._changes = CHANGE_MEMORY * self._changes + 1

    def _pseudocosts(self) -> Floats:
        group, gains, branchings = self._group, self._gains, self._branchings
        of_all = gains.sum() / max(branchings.sum(), 1) + LEAST_GAIN
        of_group = (np.bincount(group, gains) + of_all) / (np.bincount(group, branchings) + 1)
        return (gains + of_group[group]) / (branchings + 1)
