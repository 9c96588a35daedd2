"""CYK over per-position domains: the propagator of Quimper and Walsh, and of Sellmann (CP 2006).

The upward pass keeps, for each nonterminal and start, the derivable lengths as the bits of one
integer. The downward pass visits only what the root uses, so the graph comes out trimmed.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from pbenc.arrays import Bools
from pbenc.languages.domains import Alphabet
from pbenc.languages.grammar.costs import costs_on_leaves
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.languages.grammar.normal import NormalForm, Pair
from pbenc.languages.grammar.spans import Spans, bits
from pbenc.languages.syntax.expressions import matched
from pbenc.size_limits import check_limit, current_limits

# `leaves[position][nonterminal][symbol]` is the cost of deriving that symbol there.
Leaves: TypeAlias = list[dict[int, dict[int, int]]]

_WAY_OUT = "Use a shorter word or a Regular constraint"


def parse_domains(
    grammar: NormalForm, symbols: Alphabet, index_of: Mapping[str, int], allowed: Bools
) -> AndOrGraph:
    """`index_of` gives the place in `symbols` of each name in the grammar."""
    size = len(allowed)
    # Each entry is a pointer and a mask of up to `size` bits.
    table_bits = len(grammar.pairs) * size * (size + 256)
    check_limit("parse_table", table_bits, "the parse table needs {} bits", _WAY_OUT)
    leaves = leaves_of(grammar, index_of, allowed)
    lengths = _derivable_lengths(grammar, leaves, size)
    has_root = grammar.accepts_empty if size == 0 else lengths[0][0] >> size & 1
    nodes = _OrNodes(grammar)
    if has_root:
        nodes.add((0, 0, size))

    and_nodes: list[int] = []
    leaf_nodes: list[int] = []
    most_nodes, most_steps = 4 * current_limits()["graph"], current_limits()["parse_steps"]
    steps = 0
    for node, (head, start, length) in enumerate(nodes.labels if size else ()):
        if length == 1:
            for symbol, cost in leaves[start][head].items():
                leaf_nodes += node, symbol, cost
            continue
        for left, right, cost in nodes.pairs[node]:
            right_lengths = lengths[right]
            for split in bits(lengths[left][start] & (1 << length) - 1):
                steps += 1
                middle, rest = start + split, length - split
                if right_lengths[middle] >> rest & 1:
                    and_nodes += node, nodes[left, start, split], nodes[right, middle, rest], cost
        if len(and_nodes) > most_nodes or steps > most_steps:
            what = "the AND/OR graph has {} AND-nodes or more"
            check_limit("graph", len(and_nodes) // 4, what, _WAY_OUT)
            _check_steps(steps)

    tables = (
        np.array(nodes.labels, np.int64).reshape(-1, 3),
        np.array(and_nodes, np.int64).reshape(-1, 4),
        np.array(leaf_nodes, np.int64).reshape(-1, 3),
    )
    if grammar.has_costs:
        tables = costs_on_leaves(*tables)
    else:
        tables = tables[0], tables[1][:, :3], tables[2][:, :2]
    return AndOrGraph.from_unsorted(symbols, size, tuple(grammar.names), *tables)


class _OrNodes(dict[tuple[int, int, int], int]):
    """Numbers each (nonterminal, start, length) when it is first looked up.

    Nonterminals with the same productions on a span share a node. That undoes the copies that
    the removal of unit rules makes, such as of `Part` for `Part[13..24] | Full[30..38]`.
    """

    def __init__(self, grammar: NormalForm) -> None:
        self.grammar = grammar
        self.labels: list[tuple[int, int, int]] = []
        self.pairs: list[tuple[Pair, ...]] = []
        self._by_productions: dict[tuple[object, ...], int] = {}

    def add(self, label: tuple[int, int, int]) -> int:
        head, start, length = label
        own = self.grammar.pairs[head].items()
        pairs = tuple([pair for pair, spans in own if spans.at(start) >> length & 1])
        key = (start, length, pairs) if length > 1 else label
        node = self[label] = self._by_productions.setdefault(key, len(self.labels))
        if node == len(self.labels):
            self.labels.append(label)
            self.pairs.append(pairs)
        elif label < self.labels[node]:
            # The user's own rules have the lowest numbers, so their names win.
            self.labels[node] = label
        return node

    __missing__ = add


def _check_steps(steps: int) -> None:
    check_limit("parse_steps", steps, "parsing takes {} steps or more", _WAY_OUT)


def leaves_of(grammar: NormalForm, index_of: Mapping[str, int], allowed: Bools) -> Leaves:
    """For each position, the symbols that each nonterminal can be there, with their costs."""
    productions = [
        (head, symbol, cost, spans)
        for head, terminals in grammar.terminals.items()
        for (name, cost), spans in terminals.items()
        for symbol in matched(name, index_of, allowed.shape[1])
    ]
    _check_steps(len(productions) * len(allowed))
    leaves: Leaves = []
    for start, domain in enumerate(allowed.tolist()):
        here: dict[int, dict[int, int]] = {}
        for head, symbol, cost, spans in productions:
            if domain[symbol] and spans.at(start) & 2:
                own = here.setdefault(head, {})
                own[symbol] = min(own.get(symbol, cost), cost)
        leaves.append(here)
    return leaves


def _derivable_lengths(grammar: NormalForm, leaves: Leaves, size: int) -> dict[int, list[int]]:
    by_left: dict[int, list[tuple[int, int, Spans]]] = defaultdict(list)
    for head, pairs in grammar.pairs.items():
        for (left, right, _), spans in pairs.items():
            by_left[left].append((head, right, spans))
    lengths = {head: [0] * (size + 1) for head in grammar.pairs}
    steps = 0
    for start in reversed(range(size)):
        # Lengths that are found but not yet combined; left recursion adds to them as we go.
        fresh = dict.fromkeys(leaves[start], 2)
        while fresh:
            left, found = fresh.popitem()
            lengths[left][start] |= found
            splits = list(bits(found)) if by_left[left] else []
            steps += len(splits) * len(by_left[left])
            for head, right, spans in by_left[left]:
                right_lengths, combined = lengths[right], 0
                for split in splits:
                    combined |= right_lengths[start + split] << split
                if new := combined & spans.at(start) & ~lengths[head][start]:
                    fresh[head] = fresh.get(head, 0) | new
        _check_steps(steps)
    return lengths
