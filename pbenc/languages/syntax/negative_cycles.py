"""Finding the cycles of negative cost that read no symbol, under which a word has no least cost.

Both steps are Bellman and Ford's algorithm. The first finds the least cost at which each expression
matches nothing. The second follows the steps from an expression to a part that covers the same
positions, at the cost of leaving its other parts empty. Restrictions count only where they rule
out the empty match, so a cycle is reported even if others would break it.
"""

from collections.abc import Callable, Mapping, Sequence
from math import inf

from pbenc.languages.syntax.expressions import (
    Alternatives,
    Concatenation,
    Expression,
    Priced,
    Reference,
    Repeat,
    Restricted,
    Window,
)

Costs = dict[Expression, float]


def unbounded_parts(
    expressions: Sequence[Expression], rules: Mapping[str, Expression]
) -> set[Expression]:
    """The expressions and rules that lead to such a cycle."""
    if not any(isinstance(each, Priced) and each.cost < 0 for each in expressions):
        return set()
    every = [*expressions, *rules.values()]
    empty = _least_fixed_point(every, inf, lambda each, known: _empty_cost(each, known, rules))
    steps = {each: _steps(each, empty, rules) for each in every}

    def lowest(each: Expression, known: Costs) -> float:
        return min([0, *(cost + known[part] for part, cost in steps[each] if cost < inf)])

    lowest_of = _least_fixed_point(every, 0, lowest)
    return {each for each in every if -inf in (empty[each], lowest_of[each])}


def _least_fixed_point(
    every: list[Expression], first: float, value: Callable[[Expression, Costs], float]
) -> Costs:
    """A value that still falls after a round for each rule, and one more, falls without end."""
    known, rounds = dict.fromkeys(every, first), 2 + sum(isinstance(e, Reference) for e in every)
    has_changed = True
    while has_changed:
        has_changed, rounds = False, rounds - 1
        for each in every:
            if (new := value(each, known)) < known[each]:
                known[each], has_changed = new if rounds >= 0 else -inf, True
    return known


def _empty_cost(expression: Expression, empty: Costs, rules: Mapping[str, Expression]) -> float:
    match expression:
        case Concatenation(parts):
            return _total([empty[part] for part in parts])
        case Repeat(part, times) if times.most != 0:
            most = max(times.least, 1)
            if empty[part] < 0:
                # The normal form takes a count that passes the word's length for no limit at all.
                return most * empty[part] if times.most == most else -inf
            return times.least * empty[part] if times.least else 0
        case Repeat():
            return 0
        case Restricted(_, Window(_, length)) if length.least:
            return inf
    steps = _steps(expression, empty, rules)
    return min((cost + empty[part] for part, cost in steps), default=inf)


def _steps(
    expression: Expression, empty: Costs, rules: Mapping[str, Expression]
) -> list[tuple[Expression, float]]:
    """The parts that can cover all that the expression covers, each with what that costs."""
    match expression:
        case Reference(rule):
            return [(rules[rule], 0)]
        case Alternatives(parts):
            return [(part, 0) for part in parts]
        case Priced(part, cost):
            return [(part, cost)]
        case Restricted(part):
            return [(part, 0)]
        case Repeat(part, times) if times.most != 0:
            others = (times.least - 1) * empty[part] if times.least > 1 else 0
            return [(part, -inf if empty[expression] == -inf else others)]
        case Concatenation(parts):
            costs = [empty[part] for part in parts]
            return [(part, _total(costs[:n] + costs[n + 1 :])) for n, part in enumerate(parts)]
    return []


def _total(costs: list[float]) -> float:
    return inf if inf in costs else sum(costs)
