"""A Lagrangian decomposition of one row, with a copy of its automaton for each factor.

Divide the cost of each transition t into shares, with sum_k share[k, t] = cost[t]. Let z_k be the
shortest path, by the shares k, in the product of the automaton with factor k alone. Every word
costs at least sum_k z_k (Guignard and Kim, "Lagrangean decomposition: a model yielding stronger
Lagrangean bounds", Mathematical Programming, 1987). Each factor is enforced exactly, so this bound
can be far above that of the LP in which the sums are linking constraints.

The shares are improved by block-coordinate ascent, in which the factors' marginals are averaged at
one position after another. Shortest paths are smoothed by a falling temperature, since the ascent
would otherwise stall (Lange and Swoboda, "Efficient message passing for 0-1 ILPs with binary
decision diagrams", ICML 2021). The bound itself is computed in integers, from rounded shares.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbenc.arrays import Floats, Ints
from pbenc.decomposition import tuning
from pbenc.decomposition.one_row.factors import Step

_FAR = 1e30


class Estimates(NamedTuple):
    """`ahead[position][factor, factor's state, state]` is a shortest path from there to the end.

    It is multiplied by `scale`, and is above any word's cost where there is no path. The sum over
    the factors is a lower bound on the rest of a word's cost.
    """

    ahead: list[Ints]
    scale: int


class CostPartition:
    """Tables by state have one further state of the factor, which rejects."""

    def __init__(self, steps: list[Step]) -> None:
        self._steps, self._factors = steps, len(steps[0].following)
        self._shares = [np.tile(step.cost / self._factors, (self._factors, 1)) for step in steps]
        # For each factor, state of it and transition, the flat index of the state that follows.
        self._entered = [
            (
                np.arange(self._factors)[:, None, None] * (step.width + 1)
                + step.following[..., step.symbol]
            )
            * step.targets
            + step.target
            for step in steps
        ]
        self._earlier = [shares.copy() for shares in self._shares]
        self._layers = list(zip(steps, self._entered, self._shares, strict=True))
        self._largest = max(int(step.cost.max()) for step in steps) + 1

    def improve(self, temperatures: Floats) -> None:
        """Make one sweep at each temperature."""
        for temperature in temperatures.tolist():
            for shares, earlier in zip(self._shares, self._earlier, strict=True):
                change, earlier[:] = shares - earlier, shares
                shares += tuning.SHARE_MOMENTUM * change
            self._average_marginals(self._smoothed_paths(temperature), temperature)

    def _smoothed_paths(self, temperature: float) -> list[Floats]:
        """For each position, the soft minimum of the paths to the end from each state after it."""
        after = [self._at_end(0.0, _FAR)]
        for step, entered, shares in reversed(self._layers[1:]):
            paths = after[-1].take(entered) + shares[:, None]
            least = np.minimum.reduceat(paths, step.offsets[:-1], axis=2)
            terms = _boltzmann(paths - least.take(step.source, axis=2), temperature)
            sums = np.add.reduceat(terms, step.offsets[:-1], axis=2)
            after.append(_with_rejecting(least - temperature * np.log(sums), _FAR))
        return after[::-1]

    def _average_marginals(self, after: list[Floats], temperature: float) -> None:
        """Move the shares of each position in turn, so that all factors agree on its marginals."""
        before: Floats = np.zeros((self._factors, 1, 1))
        for (step, entered, shares), rest in zip(self._layers, after, strict=True):
            before = before.take(step.source, axis=2)
            least = (around := before + rest.take(entered)).min(axis=1)
            sums = _boltzmann(around - least[:, None], temperature).sum(axis=1)
            marginal = shares + least - temperature * np.log(sums)
            marginal = np.minimum(marginal - marginal.min(axis=1, keepdims=True), self._largest)
            shares += marginal.mean(axis=0) - marginal

            paths, state = (before + shares[:, None]).ravel(), entered.ravel()
            np.minimum.at(least := np.full(rest.size, _FAR), state, paths)
            sums = np.bincount(state, _boltzmann(paths - least[state], temperature), rest.size)
            soft_least = least - temperature * np.log(np.maximum(sums, 1))
            before = soft_least.reshape(rest.shape)[:, :-1]

    def estimates(self, ceiling: int) -> Estimates:
        """Round the shares, and find all shortest paths exactly. No word costs over `ceiling`."""
        factors, largest = self._factors, self._largest
        reach = tuning.LARGEST_SHARE * factors * largest * len(self._steps) + ceiling
        # No sum over the factors can overflow, even if all of them are dead.
        dead = (1 << 61) // (factors + 1)
        scale = min(dead // (4 * factors * reach), tuning.FINEST_SHARE)
        ahead = [self._at_end(0, dead)]
        for step, entered, shares in reversed(self._layers):
            limit = tuning.LARGEST_SHARE * largest
            whole = np.rint(np.clip(np.nan_to_num(shares), -limit, limit) * scale).astype(np.int64)
            whole[0] = step.cost * scale - whole[1:].sum(axis=0)
            rest = ahead[-1].take(entered)
            paths = np.where(rest == dead, dead, rest + whole[:, None])
            ahead.append(
                _with_rejecting(np.minimum.reduceat(paths, step.offsets[:-1], axis=2), dead)
            )
        return Estimates(ahead[::-1], scale)

    def _at_end(self, accepting: float, rejecting: float) -> NDArray[Any]:
        return _with_rejecting(np.full((self._factors, 1, 1), accepting), rejecting)


def _with_rejecting(table: NDArray[Any], value: float) -> NDArray[Any]:
    return np.concatenate([table, np.full_like(table[:, :1], value)], axis=1)


def _boltzmann(excess: Floats, temperature: float) -> Floats:
    """The terms of a soft minimum, by their excess over the least. Underflow would be slow."""
    return np.exp(np.maximum(excess * (-1 / temperature), -30).astype(np.float32))
