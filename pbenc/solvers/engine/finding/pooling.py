"""The stretches of work that local search used of late, as a small network to solve exactly.

With many rows, local search comes close to an exact cover but does not reach it. The stretches
that it tries on the way often hold one, if the rows may put them together afresh.
"""

from collections.abc import Sequence

import numpy as np

from encoders.arrays import Bools, Ints
from pbenc.solvers.engine.network import Network


class StretchPool:
    def __init__(self, is_work: Bools) -> None:
        self._is_work = is_work
        self._oldest_first: dict[int, None] = {}

    def __len__(self) -> int:
        return len(self._oldest_first)

    def add(self, words: Ints) -> None:
        row, begin = np.nonzero(np.diff(words, prepend=-1))
        end = np.nonzero(np.diff(words, append=-1))[1] + 1
        symbol = words[row, begin].astype(np.int64)
        for key in _keys(symbol, begin, end, words.shape[1])[self._is_work[symbol]].tolist():
            self._oldest_first.pop(key, None)
            self._oldest_first[key] = None

    def narrow(self, networks: Sequence[Network], size: int) -> list[Network] | None:
        """The networks with no work but the latest `size` stretches; None if one has no word."""
        latest = list(self._oldest_first)[-size:]
        narrowed = []
        for network in networks:
            arc, symbol, begin, end = network.runs
            is_new = ~np.isin(_keys(symbol, begin, end, network.length), latest)
            wanted = np.ones(len(network.arcs), bool)
            wanted[arc[self._is_work[symbol] & is_new]] = False
            if (kept := network.keep(wanted)) is None:
                return None
            narrowed.append(kept)
        return narrowed


def _keys(symbol: Ints, begin: Ints, end: Ints, length: int) -> Ints:
    return (symbol * (length + 1) + begin) * (length + 1) + end
