"""Ragged arrays: group `g` of a flat array is `values[offsets[g]:offsets[g + 1]]`."""

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Small: TypeAlias = NDArray[np.int32]
Bools: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]


def offsets_from_sizes(sizes: Ints) -> Ints:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    sizes.cumsum(out=offsets[1:])
    return offsets


def offsets_from_groups(group: Ints, groups: int) -> Ints:
    """The offsets that the values have once they are sorted by `group`."""
    return offsets_from_sizes(np.bincount(group, minlength=groups))


def owners(offsets: Ints) -> Ints:
    """The group of each value."""
    return np.arange(len(offsets) - 1).repeat(offsets[1:] - offsets[:-1])


def members(offsets: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """For each value of the `chosen` groups: its group's place in `chosen`, and its own index."""
    first = offsets[chosen]
    sizes = offsets[chosen + 1] - first
    place = np.arange(len(chosen)).repeat(sizes)
    return place, np.arange(len(place)) + (first - sizes.cumsum() + sizes)[place]


def member_count(offsets: Ints, chosen: Ints) -> int:
    """The size of what `members` would return, to refuse it in time."""
    return int((offsets[chosen + 1] - offsets[chosen]).sum())


def run_starts(values: Ints | Bools) -> Bools:
    """True where a value differs from the one before it."""
    starts = np.empty(len(values), bool)
    starts[:1] = True
    np.not_equal(values[1:], values[:-1], out=starts[1:])
    return starts


def distinct(values: Ints) -> Ints:
    """The sorted distinct values; on integers several times faster than `np.unique`."""
    ordered = np.sort(values)
    return ordered[run_starts(ordered)]


def distinct_pairs(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """The distinct pairs in order, and the place of each given pair among them.

    `first` must be small and not negative. This is many times faster than `np.unique` on an axis.
    """
    seconds = distinct(second)
    keys = distinct(key := first * len(seconds) + seconds.searchsorted(second))
    left, right = np.divmod(keys, max(len(seconds), 1))
    return np.column_stack([left, seconds[right]]), keys.searchsorted(key)


def number_groups(values: Ints, group: Ints) -> tuple[Ints, int]:
    """Number the runs of equal `group` so that runs with equal values get the same number.

    Numbers follow the values and not the order of the runs, which makes minimal DFAs canonical.
    """
    data = values.astype(">i8").tobytes()
    cuts = (run_starts(group).nonzero()[0] * 8).tolist()
    cuts.append(len(data))
    signatures = [data[begin:end] for begin, end in pairwise(cuts)]
    number = {signature: n for n, signature in enumerate(sorted(set(signatures)))}
    return np.fromiter(map(number.__getitem__, signatures), np.int64), len(number)


def group_sums(values: NDArray[Any], offsets: Ints) -> NDArray[Any]:
    """The sum of each group, 0 for an empty one."""
    sums = np.zeros(len(offsets) - 1, np.result_type(values.dtype, np.int64))
    filled = offsets[1:] > offsets[:-1]
    sums[filled] = np.add.reduceat(values, offsets[:-1][filled], dtype=sums.dtype)
    return sums


def whole_numbers(numbers: list[int]) -> Ints:
    """As 64-bit integers, or as Python's own wherever a sum of them might not fit."""
    return np.array(numbers, np.int64 if sum(map(abs, numbers)) < 2**60 else object)


def freeze(holder: object) -> None:
    """Make every array attribute of `holder` read-only."""
    for value in vars(holder).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
