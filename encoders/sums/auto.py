"""The default: for each sum, the encoding that its predicted size and our measurements favour.

    sum                                      encoding
    a window, prefix or total of a sequence  the counters that it shares with the others
    any other count                          PySAT's sequential counter or modulo totalizer
    weighted, with a small diagram           `mdd`, or without groups PySAT's, which is built sooner
    weighted, and of any usual size          `watchdog`
    weighted, and very large                 `adder`

Unit propagation is that of the choice. docs/encodings.md has the measurements.
"""

from functools import lru_cache

from pbenc.cnf.blocks import Clauses
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import Groups, Guarantee, Plan, SumEncoder, register
from pbenc.cnf.template import Template

from . import adder, mdd, pysat, watchdog, windows

# A diagram is taken if it has this few literals, or no more than the watchdog.
SMALL_DIAGRAM = 1_500
# A watchdog with more literals than this takes many seconds to build and to load.
LARGEST_WATCHDOG = 10_000_000
# Grouped sums of up to this many terms are built once for each shape, because models repeat them.
LARGEST_CACHED = 24


def plan(groups: Groups, bound: int) -> Plan:
    literals = [literal for group in groups for _, literal in group]
    if len(literals) == len(groups):
        is_count = all(weight == 1 for ((weight, _),) in groups)
        suits_pysat = is_count or mdd.plan(groups, bound).literals <= SMALL_DIAGRAM
        return pysat.plan(groups, bound) if suits_pysat else _choose(groups, bound)
    if len(literals) > LARGEST_CACHED:
        return _choose(groups, bound)
    shape = tuple(tuple(weight for weight, _ in group) for group in groups)
    return _renamed(_cached(shape, bound), literals)


def _choose(groups: Groups, bound: int) -> Plan:
    smallest, best = adder.plan(groups, bound), mdd.plan(groups, bound)
    if best.literals > SMALL_DIAGRAM:
        best = min(best, watchdog.plan(groups, bound), key=lambda plan: plan.literals)
    if best.literals <= smallest.literals:
        return best
    return best._replace(smaller=smallest) if best.literals <= LARGEST_WATCHDOG else smallest


@lru_cache(maxsize=256)
def _cached(shape: tuple[tuple[int, ...], ...], bound: int) -> Plan:
    """The plan for this shape, on the variables from 1 on."""
    variables = iter(range(1, LARGEST_CACHED + 1))
    return _choose([[(weight, next(variables)) for weight in group] for group in shape], bound)


@lru_cache(maxsize=256)
def _template(plan: Plan, inputs: int) -> Template:
    clauses = plan.build(pool := Pool(inputs))
    return Template(clauses, inputs, pool.top - inputs)


def _renamed(plan: Plan, literals: list[int]) -> Plan:
    def build(pool: Pool) -> Clauses:
        return _template(plan, len(literals)).copy(literals, pool)

    return Plan(plan.literals, build, plan.smaller and _renamed(plan.smaller, literals))


register(
    SumEncoder(
        name="auto",
        summary="Shared counters for windows; otherwise the encoding that suits each sum",
        guarantee=Guarantee.NONE,
        size="that of its choice",
        source="pbenc",
        plan=plan,
        plan_windows=windows.plan,
    )
)
