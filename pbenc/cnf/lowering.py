"""Plans for all the sums of one formula, which share what their encoder lets them share."""

from collections.abc import Sequence
from functools import cache, partial

from pbenc.cnf.blocks import Clauses
from pbenc.cnf.groups import NO_GROUPS, AmoGroups
from pbenc.cnf.indicators import Count, Indicators
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import CounterPlan, Plan, SumEncoder
from pbenc.cnf.sink import Sink
from pbenc.cnf.sums import AtLeast, SumPlanner, given, within_limit
from pbenc.cnf.windows import find_chains
from pbenc.size_limits import current_limits


def plan_sums(
    sums: Sequence[tuple[AtLeast, SumEncoder]], groups: AmoGroups, pool: Pool, size: int
) -> tuple[Sequence[Plan], Clauses]:
    """Return a plan for each sum, and the clauses that define the variables which they share.

    The formula has `size` other literals. If it would pass its limit, no counter is shared.
    """
    top = pool.top
    for shares in True, False:
        pool.top, definitions = top, Sink(pool)
        shared = _plan_counts(sums, groups, definitions) if shares else {}
        planner = SumPlanner(groups, definitions)
        plans = [shared.get(key) or planner.plan(*each) for key, each in enumerate(sums)]
        defined = definitions.clauses()
        total = size + len(defined.literals) + sum(plan.literals for plan in plans)
        if not shared or total <= current_limits()["literals"]:
            break
    return within_limit(plans, size + len(defined.literals)), defined


def _plan_counts(
    sums: Sequence[tuple[AtLeast, SumEncoder]], groups: AmoGroups, definitions: Sink
) -> dict[int, Plan]:
    """The plans for the cardinality constraints, by their place among the sums."""
    indicators, planner = Indicators(groups, definitions), SumPlanner(NO_GROUPS, definitions)
    plans: dict[int, Plan] = {}
    for encoder in {id(each): each for _, each in sums}.values():
        if encoder.plan_windows is None:
            continue
        counts = _counts(
            {key: each for key, (each, own) in enumerate(sums) if own is encoder}, indicators
        )
        # The rows of a model often have the same windows.
        plan_windows = cache(encoder.plan_windows)
        for chain in find_chains(counts):
            counters = plan_windows(len(chain.indicators), tuple(chain.windows))
            keys = sorted(key for window in counters.enforced for key in chain.windows[window])
            if keys:
                build = partial(_stamp, counters, list(map(indicators.literal, chain.indicators)))
                plans |= dict.fromkeys(keys, given([])) | {keys[0]: Plan(counters.literals, build)}
        for key, count in counts.items():
            # A single clause is shorter without indicators.
            if key not in plans and sums[key][0].bound > 1:
                plans[key] = planner.plan(indicators.constraint(count), encoder)
    return plans


def _counts(constraints: dict[int, AtLeast], indicators: Indicators) -> dict[int, Count]:
    """A clause can be a window too, but it matters only among the variables of longer counts."""
    counted = {abs(x) for each in constraints.values() if each.bound > 1 for x in each.literals}
    return {
        key: count
        for key, each in constraints.items()
        if counted.issuperset(map(abs, each.literals)) and (count := indicators.count(each))
    }


def _stamp(counters: CounterPlan, literals: list[int], pool: Pool) -> Clauses:
    return counters.template().copy(literals, pool)
