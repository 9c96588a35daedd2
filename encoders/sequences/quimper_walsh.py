"""The Grammar constraint as clauses: Quimper and Walsh, "Decomposing global grammar
constraints" (CP 2007).

Both strengths, with exactly one symbol true at each position:
    the root holds
    an OR-node implies some child
    an AND-node implies both children
    a leaf implies its symbol
Unit propagation then detects every dead end. Strong adds the downward pass:
    a node implies some parent
    a symbol implies some leaf
and unit propagation prunes exactly the unsupported symbols.
"""

import numpy as np

from pbenc.arrays import Bools
from pbenc.cnf.blocks import clause_table, implies_some, join
from pbenc.cnf.template import Template, ranges_of

from .graphs import ParseGraph, leaf_inputs


def encode_grammar(graph: ParseGraph, allowed: Bools, is_strong: bool) -> Template:
    """The inputs are the true entries of `allowed[position, symbol]`, in row order."""
    inputs = int(allowed.sum())
    if len(graph.start) == 0 or len(allowed) == 0:
        return Template.constant(len(graph.start) > 0, inputs)
    value = np.arange(1, inputs + 1)
    or_node = np.arange(len(graph.start)) + inputs + 1
    child = np.arange(len(graph.head) + len(graph.leaf_head)) + or_node[-1] + 1
    and_node, leaf = np.split(child, [len(graph.head)])
    parent = np.concatenate([graph.head, graph.leaf_head])
    operand = np.concatenate([graph.left, graph.right])
    carried = leaf_inputs(graph, allowed)

    families = [
        clause_table(or_node[0]),
        # OR-node -> some child
        implies_some(or_node, parent, child),
        # AND-node -> both children
        clause_table(-np.tile(and_node, 2), or_node[operand]),
        # leaf -> its symbol
        clause_table(-leaf, value[carried]),
    ]
    if is_strong:
        families += [
            # AND-node or leaf -> its parent
            clause_table(-child, or_node[parent]),
            # OR-node -> some parent
            implies_some(or_node[1:], operand - 1, np.tile(and_node, 2)),
            # symbol -> some leaf
            implies_some(value, carried, leaf),
        ]
    top_down = ranges_of(families, 0, 1, 2, 3)
    return Template(join(*families), inputs, len(or_node) + len(child), top_down)
