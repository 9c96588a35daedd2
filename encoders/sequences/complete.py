"""The propagation-complete encoding of Abío, Gange, Mayer-Eichberger and Stuckey (CPAIOR 2016).

A variable is true when its state or transition is on the one path that spells the word, and each
layer has exactly one true state. That takes 4 clauses for each transition and 6 for each state.
Unit propagation derives every literal that follows from any assumptions, on the symbols and on the
auxiliary variables alike. So it is domain consistent too. We leave out the clauses that forbid a
state together with a symbol that it has no transition for: the others propagate that.
"""

import numpy as np

from pbenc.arrays import Bools, Ints, owners, run_starts
from pbenc.cnf.blocks import Clauses, clause_table, implies_some, join
from pbenc.cnf.registry import Guarantee, SequenceEncoder, register
from pbenc.cnf.template import Template

from .diagram import Diagram, top_down
from .graphs import LayeredGraph


def encode(automaton: LayeredGraph, allowed: Bools, is_strong: bool) -> Template:
    inputs = int(allowed.sum())
    if automaton.states == 0:
        return Template.constant(False, inputs)
    diagram = Diagram.of(automaton, allowed)
    state, transition = diagram.state, diagram.transition
    layer = np.zeros(len(state), np.int64)
    layer[automaton.target] = owners(automaton.transition_offsets) + 1
    top = inputs + len(state) + len(transition)
    ladder, rungs = _exactly_one_each(state, layer, top)
    families = [
        *diagram.clauses(),
        _read_symbol(diagram),
        # state -> some transition in
        implies_some(state[1:], automaton.target - 1, transition),
        # symbol -> some transition that carries it
        implies_some(np.arange(1, inputs + 1), diagram.symbol - 1, transition),
        *ladder,
    ]
    return Template(join(*families), inputs, top + rungs - inputs, top_down(families))


def _read_symbol(diagram: Diagram) -> Clauses:
    """A state and a symbol imply their transition, or one of their transitions in an NFA."""
    pairs = np.stack([diagram.source, diagram.symbol], axis=1)
    distinct, pair = np.unique(pairs, axis=0, return_inverse=True)
    clauses = implies_some(distinct[:, 0], pair.ravel(), diagram.transition)
    literals = np.insert(clauses.literals, clauses.offsets[:-1], -distinct[:, 1])
    return Clauses(clauses.offsets + np.arange(len(distinct) + 1), literals)


def _exactly_one_each(state: Ints, layer: Ints, top: int) -> tuple[list[Clauses], int]:
    """The ladder encoding, whose variables are fully defined. Return it with their number.

    The variable after a state says that this state of its layer is true, or an earlier one.
    """
    is_first = run_starts(layer)
    is_inner = ~np.roll(is_first, -1)
    after = np.where(is_inner, top + is_inner.cumsum(), 0)
    before = np.roll(after, 1)
    is_between = is_inner & ~is_first
    clauses = [
        clause_table(-state[is_inner], after[is_inner]),
        clause_table(-state[~is_first], -before[~is_first]),
        clause_table(-before[is_between], after[is_between]),
        clause_table(-after, before, state),
    ]
    return clauses, int(is_inner.sum())


register(
    SequenceEncoder(
        name="complete",
        summary="One path, with exactly one state in each layer; propagation complete",
        guarantee=Guarantee.DOMAIN,
        size="4 for each transition, and 6 for each state",
        source="Abío, Gange, Mayer-Eichberger and Stuckey (CPAIOR 2016)",
        of_automaton=encode,
    )
)
