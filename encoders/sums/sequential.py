"""The sequential weight counter of Hölldobler, Manthey and Steinke (KI 2012), over groups.

Bofill et al. (Artificial Intelligence 302, 2022) call this form GSWC. Each prefix of the groups has
a literal for each total that it can reach. For m terms and the bound k, that takes O(m k) clauses.
Unit propagation is domain consistent. On equal weights, this is the counter of Sinz (CP 2005).
"""

from functools import reduce

from pbenc.cnf.registry import Groups, Guarantee, Plan, SumEncoder, register

from .partial_sums import plan_tree


def plan(groups: Groups, bound: int) -> Plan:
    return plan_tree(groups, bound, reduce)


register(
    SumEncoder(
        name="sequential",
        summary="A variable for each total of each prefix",
        guarantee=Guarantee.DOMAIN,
        size="m k",
        source="Hölldobler, Manthey and Steinke (KI 2012); Bofill et al. (AIJ 2022)",
        plan=plan,
    )
)
