"""Regular and Grammar as one small circuit, whose clauses and strength `circuits` gives.

Both graphs are productions `head -> left right`, of which a head needs one. In an automaton the
head is a state, the left is the state before, and the right is the symbol between them. The plain
encodings give each production a variable. Here few need one:

1. Three or more productions that differ only in their right become one, whose right is a set.
2. If all the productions of a head have one right, the head requires it, and one of the lefts.
3. If a left is only ever used with one right, the left requires it.
4. Each other production shares a gate with those that have its head and right, or with those that
   have its left and right, whichever are more.
"""

from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, distinct
from pbenc.cnf.registry import Guarantee, SequenceEncoder, register
from pbenc.cnf.template import Template

from .bacchus import bundle
from .circuits import Circuit
from .graphs import LayeredGraph, ParseGraph, leaf_inputs, transition_inputs


class Productions(NamedTuple):
    """`head -> left right`, and for other heads `leaf_head -> leaf`, which is an input."""

    head: Ints
    left: Ints
    right: Ints
    leaf_head: Ints
    leaf: Ints


def compact_regular(automaton: LayeredGraph, allowed: Bools, is_strong: bool) -> Template:
    """The inputs are the true entries of `allowed[position, symbol]`, in row order."""
    inputs = int(allowed.sum())
    if automaton.states == 0 or len(allowed) == 0:
        return Template.constant(automaton.states > 0, inputs)
    carried = transition_inputs(automaton, allowed)
    source, target = automaton.source + inputs, automaton.target + inputs
    is_first = automaton.source == 0
    later = target[~is_first], source[~is_first], carried[~is_first]
    productions = Productions(*later, target[is_first], carried[is_first])
    nodes = inputs + automaton.states
    return _factored(productions, inputs, nodes, root=nodes - 1).encode(is_strong)


def compact_grammar(graph: ParseGraph, allowed: Bools, is_strong: bool) -> Template:
    """The inputs are the true entries of `allowed[position, symbol]`, in row order."""
    inputs = int(allowed.sum())
    if len(graph.start) == 0 or len(allowed) == 0:
        return Template.constant(len(graph.start) > 0, inputs)
    carried = leaf_inputs(graph, allowed)
    or_nodes = (node + inputs for node in (graph.head, graph.left, graph.right, graph.leaf_head))
    head, left, right, leaf_head = or_nodes
    productions = Productions(head, left, right, leaf_head, carried)
    return _factored(productions, inputs, inputs + len(graph.start), root=inputs).encode(is_strong)


def _factored(productions: Productions, inputs: int, nodes: int, root: int) -> Circuit:
    head, left, right, leaf_head, leaf = productions
    is_kept, right, member_set, set_member = bundle(head * nodes + left, right, nodes)
    head, left, right = head[is_kept], left[is_kept], right[is_kept]
    choices = [(leaf_head, leaf), (nodes + member_set, set_member)]
    nodes += int(member_set.max(initial=-1)) + 1

    is_for_head = ~_varies(right, head, nodes)[head]
    is_bound = ~_varies(right, left, nodes)
    is_bound[right] = is_bound[set_member] = False
    is_for_left = is_bound[left] & ~is_for_head
    needs_gate = ~is_for_head & ~is_for_left

    holder = np.where(is_for_head, head, left)
    gate, gates = _gates(head[needs_gate], left[needs_gate], right[needs_gate], nodes)
    holder[needs_gate] = nodes + gate
    nodes += gates
    choices.append((head, np.where(needs_gate, holder, left)))
    choices.append((holder[needs_gate], left[needs_gate]))

    # Group `n` is the choice of node `n`. After those comes a group for each required right.
    chooser, chosen = map(np.concatenate, zip(*choices, strict=True))
    chooser, chosen = np.divmod(distinct(chooser * nodes + chosen), nodes)
    holder, required = np.divmod(distinct(holder * nodes + right), nodes)
    owner = np.append(np.arange(nodes), holder)
    group = np.append(chooser, nodes + np.arange(len(holder)))
    return Circuit(inputs, nodes, root, owner, group, np.append(chosen, required))


def _varies(value: Ints, node: Ints, nodes: int) -> Bools:
    """For each node, whether it comes with more than one value."""
    some_value = np.zeros(nodes, np.int64)
    some_value[node] = value
    return np.bincount(node[value != some_value[node]], minlength=nodes) > 0


def _gates(head: Ints, left: Ints, right: Ints, nodes: int) -> tuple[Ints, int]:
    """The gate of each production, from 0, and how many there are."""

    def occurrences(key: Ints) -> Ints:
        _, place, count = np.unique(key, return_inverse=True, return_counts=True)
        return count[place]

    by_head, by_left = head * nodes + right, left * nodes + right
    key = np.where(occurrences(by_head) >= occurrences(by_left), 2 * by_head, 2 * by_left + 1)
    keys, gate = np.unique(key, return_inverse=True)
    return gate, len(keys)


register(
    SequenceEncoder(
        name="compact",
        summary="A circuit in which few transitions or productions have a variable",
        guarantee=Guarantee.DOMAIN,
        size="about 3 for each state or OR-node, and at most 4 for each transition or production",
        source="pbenc",
        of_automaton=compact_regular,
        of_grammar=compact_grammar,
        has_weak_form=True,
    )
)
