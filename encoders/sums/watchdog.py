"""The global polynomial watchdog of Bailleux, Boufkhad and Roussel (SAT 2009), over groups.

Bofill et al. (Artificial Intelligence 302, 2022) call this form GGPW. A totalizer counts the groups
whose weight has a given bit, and every second output carries into the next bit. For n groups of m
terms and weights up to w, that takes O((m + n^2) log w) clauses. A long merge becomes an odd-even
network, so that large sums take O((m + n log^2 n) log w). Unit propagation finds every conflict.
"""

from pbenc.cnf.registry import Groups, Guarantee, Plan, SumEncoder, register

from .digits import plan_in_base

# A totalizer's merge is kept until it has this many times the literals of a network.
GROWTH = 4


def plan(groups: Groups, bound: int) -> Plan:
    bits = max(max(group)[0] for group in groups).bit_length()
    return plan_in_base(groups, bound, [2] * (bits - 1), GROWTH)


register(
    SumEncoder(
        name="watchdog",
        summary="A totalizer for each bit of the weights, with carries",
        guarantee=Guarantee.CONFLICTS,
        size="(m + n^2) log w",
        source="Bailleux, Boufkhad and Roussel (SAT 2009); Bofill et al. (AIJ 2022)",
        plan=plan,
    )
)
