"""The generalised totalizer of Joshi, Martins and Manquinho (CP 2015), over groups.

Bofill et al. (Artificial Intelligence 302, 2022) call this form GGT. It is a balanced tree, in
which each node has a literal for each total of its leaves. For n groups of m terms and the bound k,
that takes O(m + n k^2) clauses, and far fewer if the weights take few values. Unit propagation is
domain consistent. On equal weights, this is the totalizer of Bailleux and Boufkhad (CP 2003).
"""

from pbenc.cnf.registry import Groups, Guarantee, Plan, SumEncoder, register

from .fold import balanced_fold
from .partial_sums import plan_tree


def plan(groups: Groups, bound: int) -> Plan:
    return plan_tree(groups, bound, balanced_fold)


register(
    SumEncoder(
        name="totalizer",
        summary="A balanced tree with a variable for each total of each node",
        guarantee=Guarantee.DOMAIN,
        size="m + n k^2",
        source="Joshi, Martins and Manquinho (CP 2015); Bofill et al. (AIJ 2022)",
        plan=plan,
    )
)
