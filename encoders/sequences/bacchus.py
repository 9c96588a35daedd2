"""The Regular constraint as clauses: Bacchus, "GAC via unit propagation" (CP 2007).

Both strengths, with exactly one symbol true at each position:
    the start and the final state hold
    a transition implies its source and its symbol
    a state implies some transition in
    a symbol implies some transition that carries it
Unit propagation then detects every dead end. Strong adds the backward pass:
    a transition implies its target
    a state implies some transition out
and unit propagation prunes exactly the unsupported symbols.

Three or more transitions between the same two states, as `.` or "any other symbol" make them,
are encoded as one that carries a set. The set has a variable at its position, which implies one
of its symbols and one of its transitions, and supports each of its symbols. That prunes the same.
"""

import numpy as np

from pbenc.arrays import Bools, Ints, distinct, number_groups, run_starts
from pbenc.cnf.blocks import clause_table, implies_some, join
from pbenc.cnf.template import Template, ranges_of

from .graphs import LayeredGraph, transition_inputs

# This many transitions between two states, or more, are encoded as one that carries a set.
SMALLEST_SET = 3


def encode_regular(automaton: LayeredGraph, allowed: Bools, is_strong: bool) -> Template:
    """The inputs are the true entries of `allowed[position, symbol]`, in row order."""
    inputs = int(allowed.sum())
    if automaton.states == 0:
        return Template.constant(False, inputs)
    carried = transition_inputs(automaton, allowed)
    ends = automaton.source * automaton.states + automaton.target
    is_kept, label, member_set, member = bundle(ends, carried, inputs)
    source, target, label = automaton.source[is_kept], automaton.target[is_kept], label[is_kept]
    value = np.arange(1, inputs + int(member_set.max(initial=-1)) + 2)
    state = np.arange(automaton.states) + len(value) + 1
    transition = np.arange(len(source)) + state[-1] + 1
    symbol_set = value[inputs:]

    families = [
        clause_table(state[[0, -1]]),
        # transition -> source
        clause_table(-transition, state[source]),
        # transition -> its symbol or set
        clause_table(-transition, value[label]),
        # state -> some transition in
        implies_some(state[1:], target - 1, transition),
        # symbol or set -> some transition that carries it, or some set that holds it
        implies_some(
            value, np.append(label, member), np.append(transition, symbol_set[member_set])
        ),
        # set -> some symbol of it
        implies_some(symbol_set, member_set, value[member]),
    ]
    if is_strong:
        families += [
            # transition -> target
            clause_table(-transition, state[target]),
            # state -> some transition out
            implies_some(state[:-1], source, transition),
        ]
    auxiliaries = len(symbol_set) + len(state) + len(transition)
    return Template(join(*families), inputs, auxiliaries, ranges_of(families, 0, 1, 2, 3, 5))


def bundle(ends: Ints, carried: Ints, inputs: int) -> tuple[Bools, Ints, Ints, Ints]:
    """Which transitions stay, and the input or set that each carries; and the sets' members.

    Sets are numbered after the inputs. Each member is a set, from 0, and an input.
    """
    order = np.argsort(ends, kind="stable")
    pair = run_starts(ends[order]).cumsum() - 1
    is_bundled = np.bincount(pair)[pair] >= SMALLEST_SET
    bundled, pair = order[is_bundled], pair[is_bundled]
    is_first = run_starts(pair)
    set_of_bundle, _ = number_groups(carried[bundled], pair)
    set_of_transition = set_of_bundle[is_first.cumsum() - 1]
    is_kept, label = np.ones(len(carried), bool), carried.copy()
    is_kept[bundled], label[bundled] = is_first, inputs + set_of_transition
    width = max(inputs, 1)
    return is_kept, label, *np.divmod(distinct(set_of_transition * width + carried[bundled]), width)
