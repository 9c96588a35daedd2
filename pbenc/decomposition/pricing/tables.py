"""The choice of the resources that are dimensions of a block's table, and the table's layout."""

import math
from collections.abc import Sequence

import numpy as np

from pbenc.arrays import Ints, offsets_from_sizes
from pbenc.decomposition.pricing.paths import UNREACHABLE, Layout, Resources, propagate_extremes
from pbenc.decomposition.resources import Resource
from pbenc.decomposition.tuning import TABLE_WORK
from pbenc.languages.automata.layered import FAR, LayeredAutomaton


class Table:
    """The shape of a dynamic programming table, which initially tracks no resource.

    `relaxed` lists the resources that are not dimensions, and `size` is the number of entries.
    """

    def __init__(self, automaton: LayeredAutomaton, resources: Sequence[Resource]) -> None:
        self._automaton, support = automaton, automaton.support()
        every = [resource.steps(support) for resource in resources]
        steps = np.array([each.table.ravel() for each in every], np.int64)
        steps = steps.reshape(len(every), support.size).T.copy()
        low, high = np.array([each[1:] for each in every], np.int64).reshape(-1, 2).T.copy()
        self.resources = Resources(steps, low, high, *self._extremes(steps, to_end=True))
        self._dimensions: list[int] = []
        self._lay_out(np.zeros(automaton.states, np.int64), np.ones(automaton.states, np.int64))

    def add(self, resource: int) -> bool:
        """Make the resource a dimension and return True, unless that would exceed `TABLE_WORK`."""
        steps, low, high, least, most = self.resources
        wider = [*self._dimensions, resource]
        before = self._extremes(steps.take(wider, axis=1), to_end=False)
        lowest = np.maximum(before[0], low[wider] - most[:, wider])
        band = np.maximum(np.minimum(before[1], high[wider] - least[:, wider]) - lowest + 1, 0)
        # At each state, the outer resource needs entries only for its band of feasible
        # consumptions. The inner ones need their full widths. Choose the outer one so that the work
        # is least.
        widths = [self._width(k) for k in wider]
        arcs = np.bincount(self._automaton.source, minlength=len(band)).astype(float)
        work = np.maximum(arcs @ band, 1) / widths
        outer = int(work.argmin())
        if math.log(work[outer]) + sum(map(math.log, widths)) > math.log(TABLE_WORK):
            return False
        self._dimensions = [wider.pop(outer), *wider]
        self._lay_out(lowest[:, outer], band[:, outer])
        return True

    @property
    def _cell(self) -> Ints:
        """The cell that each transition reads."""
        return self._automaton.position * len(self._automaton.symbols) + self._automaton.symbol

    def _width(self, resource: int) -> int:
        """The radix of an inner resource. It allows a step past the upper bound with no carry."""
        return int(
            max(self.resources.high[resource], 0) + 1 + self.resources.steps[:, resource].max()
        )

    def _lay_out(self, lowest: Ints, band: Ints) -> None:
        """Build the layout. At each state, the outer resource has `band` values from `lowest`."""
        automaton, cell, (steps, low, high, _, _) = self._automaton, self._cell, self.resources
        increment = steps[:, self._dimensions[:1]].sum(axis=1)
        is_over, is_short = np.zeros((2, 1), bool)
        for k in self._dimensions[1:]:
            total = np.arange(self._width(k))
            increment = increment * len(total) + steps[:, k]
            is_over = np.logical_or.outer(is_over, total > high[k]).ravel()
            is_short = np.logical_or.outer(is_short, total < low[k]).ravel()
        begin, starts = lowest * len(is_over), offsets_from_sizes(band * len(is_over))
        order = np.lexsort((increment[cell], automaton.target, automaton.source))
        self.layout = Layout(
            automaton.arc_offsets,
            automaton.target[order].astype(np.int32),
            cell[order].astype(np.int32),
            increment,
            begin,
            begin + np.diff(starts),
            starts[:-1] - begin,
            np.tile(is_over * np.int32(UNREACHABLE), band.max() * is_over.any()),
            np.tile((is_over | is_short) * np.int32(UNREACHABLE), band[-1]),
        )
        self.size = int(starts[-1])
        self.relaxed = np.setdiff1d(np.arange(len(low)), self._dimensions)

    def _extremes(self, steps: Ints, to_end: bool) -> tuple[Ints, Ints]:
        """Return the least and most consumption on paths to each state, or from it if `to_end`."""
        source, target, cell = self._automaton.source, self._automaton.target, self._cell
        arcs = (target[::-1], source[::-1], cell[::-1]) if to_end else (source, target, cell)
        least, most = (np.full((self._automaton.states, steps.shape[1]), n) for n in (FAR, -FAR))
        least[-to_end] = most[-to_end] = 0
        origin, destination, cell = (np.array(part, np.int64) for part in arcs)
        propagate_extremes(origin, destination, cell, steps, least, most)
        return least, most
