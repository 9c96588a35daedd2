"""Adding two unary numbers: directly, as a totalizer does, or by Batcher's odd-even merge.

Literal `k` of a unary number, counted from 1, is implied when the number is `k` or more. The
clauses go in that direction only, which is all that an upper bound needs. Both methods propagate
alike. The direct one has no inner variables, and the odd-even one is smaller on long numbers. Each
merge takes the direct method unless that has over `growth` times the literals, which follows Abío,
Nieuwenhuis, Oliveras and Rodríguez-Carbonell (CP 2013). Only the `wanted` outputs are built.
"""

from functools import lru_cache

from pbenc.cnf.pool import Pool
from pbenc.cnf.sink import Sink
from pbenc.cnf.template import Template

# A merge of at most this many inputs is built once for its shape, and then copied.
LARGEST_CACHED = 128


@lru_cache(maxsize=1 << 16)
def needed(left: int, right: int, wanted: range) -> tuple[range, range, range]:
    """The literals of two numbers of these lengths on which the `wanted` outputs depend.

    The third range has the same outputs, as those of the sum of these literals alone.
    """
    low, high = wanted[0], wanted[-1]
    first = range(max(1, low - right), min(left, high) + 1)
    second = range(max(1, low - left), min(right, high) + 1)
    skipped = first.start + second.start - 2
    return first, second, range(low - skipped, high - skipped + 1, wanted.step)


def merge(sink: Sink, left: list[int], right: list[int], wanted: range, growth: float) -> list[int]:
    """Return the `wanted` outputs of the sum of two numbers, which are `needed` in full."""
    if len(left) + len(right) > LARGEST_CACHED:
        return _build(sink, left, right, wanted, growth)
    template, outputs = _cached(len(left), len(right), wanted, growth)
    literals = sink.stamp(template, left + right)
    return [literals[output - 1] for output in outputs]


def merge_literals(left: int, right: int, wanted: range, growth: float) -> int:
    """An upper bound on the size of `merge`, for numbers of these lengths."""
    return _method(left, right, wanted, growth)[0]


@lru_cache(maxsize=1 << 16)
def _method(left: int, right: int, wanted: range, growth: float) -> tuple[int, bool]:
    """The literals of a merge, and whether it is direct."""
    direct = 3 * sum(min(total, left) - max(total - right, 0) + 1 for total in wanted)
    network = 4 * len(wanted)
    if direct <= growth * network or left + right == 2:
        return direct, True
    for first, second, own in _halves(left, right, wanted):
        if own and first and second:
            of_first, of_second, own = needed(first, second, own)
            network += merge_literals(len(of_first), len(of_second), own, 1)
    return (direct, True) if direct <= growth * network else (network, False)


@lru_cache(maxsize=1 << 10)
def _cached(left: int, right: int, wanted: range, growth: float) -> tuple[Template, list[int]]:
    inputs, sink = list(range(1, left + right + 1)), Sink(Pool(left + right))
    outputs = _build(sink, inputs[:left], inputs[left:], wanted, growth)
    return Template(sink.clauses(), len(inputs), sink.pool.top - len(inputs)), outputs


def _build(
    sink: Sink, left: list[int], right: list[int], wanted: range, growth: float
) -> list[int]:
    is_direct = _method(len(left), len(right), wanted, growth)[1]
    return (_direct if is_direct else _odd_even)(sink, left, right, wanted)


def _direct(sink: Sink, left: list[int], right: list[int], wanted: range) -> list[int]:
    """left >= i and right >= j imply total >= i + j."""
    outputs = [sink.pool.id() for _ in wanted]
    for total, output in zip(wanted, outputs, strict=True):
        if total <= len(left):
            sink.add_clause(-left[total - 1], output)
        if total <= len(right):
            sink.add_clause(-right[total - 1], output)
        for i in range(max(total - len(right), 1), min(total - 1, len(left)) + 1):
            sink.add_clause(-left[i - 1], -right[total - i - 1], output)
    return outputs


def _halves(left: int, right: int, wanted: range) -> list[tuple[int, int, range]]:
    """The lengths and the wanted outputs of the merge of the odd literals, and of the even ones."""
    low, high = wanted[0] // 2, wanted[-1] // 2
    halves = (left - left // 2, right - right // 2, 1), (left // 2, right // 2, 0)
    return [(a, b, range(max(low + up, 1), min(high + up, a + b) + 1)) for a, b, up in halves]


def _odd_even(sink: Sink, left: list[int], right: list[int], wanted: range) -> list[int]:
    """Output 2k is even[k] or odd[k + 1], and output 2k + 1 is even[k] and odd[k + 1]."""
    odd, even = (
        dict(zip(own, _merge_part(sink, left[start::2], right[start::2], own), strict=True))
        for start, (_, _, own) in enumerate(_halves(len(left), len(right), wanted))
    )
    outputs = []
    for total in wanted:
        a, b = even.get(total // 2), odd.get(total // 2 + 1, 0)
        # The first and the last output may have one input, and are then that input.
        outputs.append(sink.pool.id() if a and b else a or b)
        if a and b and total % 2:
            sink.add_clause(-a, -b, outputs[-1])
        elif a and b:
            sink.add_clause(-a, outputs[-1])
            sink.add_clause(-b, outputs[-1])
    return outputs


def _merge_part(sink: Sink, left: list[int], right: list[int], wanted: range) -> list[int]:
    if not (wanted and left and right):
        return (left + right)[wanted.start - 1 : wanted.stop - 1]
    first, second, own = needed(len(left), len(right), wanted)
    return merge(sink, left[first[0] - 1 : first[-1]], right[second[0] - 1 : second[-1]], own, 1)
