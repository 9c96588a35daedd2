"""The Tseitin encoding of a decision diagram, the usual baseline for Regular.

It is as Abío, Gange, Mayer-Eichberger and Stuckey state it (CPAIOR 2016). A state's variable is
true exactly when the rest of the word is accepted from that state. That takes 4 clauses for each
transition and one for each state. Unit propagation finds every conflict, but may leave symbols that
no word supports.
"""

from pbenc.arrays import Bools
from pbenc.cnf.blocks import clause_table, join
from pbenc.cnf.registry import Guarantee, SequenceEncoder, register
from pbenc.cnf.template import Template

from .diagram import Diagram, top_down
from .graphs import LayeredGraph


def encode(automaton: LayeredGraph, allowed: Bools, is_strong: bool) -> Template:
    inputs = int(allowed.sum())
    if automaton.states == 0:
        return Template.constant(False, inputs)
    diagram = Diagram.of(automaton, allowed)
    # target and symbol -> transition
    taken = clause_table(-diagram.target, -diagram.symbol, diagram.transition)
    auxiliaries = len(diagram.state) + len(diagram.transition)
    families = [*diagram.clauses(), taken]
    return Template(join(*families), inputs, auxiliaries, top_down(families))


register(
    SequenceEncoder(
        name="tseitin",
        summary="A state's variable says that the rest of the word is accepted from it",
        guarantee=Guarantee.CONFLICTS,
        size="4 for each transition, and 1 for each state",
        source="Abío, Gange, Mayer-Eichberger and Stuckey (CPAIOR 2016)",
        of_automaton=encode,
    )
)
