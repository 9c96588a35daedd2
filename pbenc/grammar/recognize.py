"""Earley's recogniser, straight on the rules as they were written.

It checks solutions, so it shares nothing with the normal form, CYK or the encoders.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from pbenc.syntax.expressions import (
    Alternatives,
    Concatenation,
    Expression,
    Priced,
    Reference,
    Repeat,
    Restricted,
    Terminal,
)

# An expression, how many of its parts have matched, and where it began.
Item: TypeAlias = tuple[Expression, int, int]


def matches(rules: Mapping[str, Expression], word: Sequence[str]) -> bool:
    """Whether the first rule matches the word, given as names of symbols."""
    root = next(iter(rules.values()))
    waiting: dict[tuple[Expression, int], list[Item]] = defaultdict(list)
    scanned: list[Item] = [(root, 0, 0)]
    completed: set[tuple[Expression, int]] = set()
    for position in range(len(word) + 1):
        pending, scanned, seen, completed = scanned, [], set(), set()
        while pending:
            if (item := pending.pop()) in seen:
                continue
            seen.add(item)
            expression, done, origin = item
            is_complete, wanted = _state(rules, expression, done, origin, position)
            if is_complete and (expression, origin) not in completed:
                completed.add((expression, origin))
                pending += waiting[expression, origin]
            for part in wanted:
                advanced = expression, _advance(expression, done), origin
                if isinstance(part, Terminal):
                    if position < len(word) and part.matches(word[position]):
                        scanned.append(advanced)
                    continue
                waiting[part, position].append(advanced)
                pending.append(advanced if (part, position) in completed else (part, 0, position))
    return (root, 0) in completed


def _state(
    rules: Mapping[str, Expression], expression: Expression, done: int, origin: int, position: int
) -> tuple[bool, Sequence[Expression]]:
    """Whether the expression may end here, and what may come next in it."""
    if isinstance(expression, Repeat):
        has_room = expression.times.most is None or done < expression.times.most
        return done >= expression.times.least, [expression.part] if has_room else []
    if isinstance(expression, Concatenation):
        return done == len(expression.parts), expression.parts[done : done + 1]
    if isinstance(expression, Restricted):
        if done:
            return bool(expression.allows(origin, position - origin)), []
        return False, [expression.part]
    if done:
        return True, []
    if isinstance(expression, Priced):
        return False, [expression.part]
    if isinstance(expression, Reference):
        return False, [rules[expression.rule]]
    return False, expression.parts if isinstance(expression, Alternatives) else [expression]


def _advance(expression: Expression, done: int) -> int:
    if isinstance(expression, Repeat) and expression.times.most is None:
        return min(done + 1, expression.times.least)
    return done + 1
