"""One sum over at-most-one groups as clauses, for a formula of the user's own."""

from collections.abc import Iterable
from typing import Any

from pbenc.arguments import is_iterable, shown, whole
from pbenc.cnf.blocks import join
from pbenc.cnf.functions import Choice, encoder_for
from pbenc.cnf.groups import AmoGroups
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import Groups, SumEncoder
from pbenc.cnf.sink import Sink
from pbenc.cnf.sums import AtLeast, SumPlanner, within_limit
from pbenc.errors import InputError
from pbenc.modelling.id_pool import check_literal, check_pool, in_pool


def encode_sum(
    groups: Iterable[Iterable[tuple[int, int]]],
    bound: int,
    pool: Any,
    encoding: Choice = "watchdog",
) -> list[list[int]]:
    """Clauses for: the weights of the true literals total at most `bound`.

    Each group is a list of `(weight, literal)`. The caller's formula must let at most one literal
    of a group be true: these clauses rely on that, and do not state it. New variables come from
    `pool`, a PySAT `IDPool`, and none of them is in `groups`.
    """
    checked = _checked(groups)
    if whole(bound) is None:
        raise InputError(f"bound must be a whole number, not {shown(bound)}")
    check_pool(pool)
    if not isinstance(encoding, str) and not callable(encoding):
        raise InputError(f"encoding must be a name or a function, not {shown(encoding)}")
    encoder = encoder_for(SumEncoder, encoding)
    terms = [term for group in checked for term in group]
    top = max((abs(literal) for _, literal in terms), default=0)
    constraint = AtLeast.of([x for _, x in terms], [-weight for weight, _ in terms], -int(bound))
    definitions = Sink(Pool(top))
    plan = SumPlanner(_disjoint(checked), definitions).plan(constraint, encoder)
    clauses = within_limit([plan])[0].build(definitions.pool)
    return in_pool(join(clauses, definitions.clauses()), top, definitions.pool.top, pool)


def _checked(groups: Any) -> Groups:
    wanted = "groups must be a list of lists of (weight, literal)"
    if not is_iterable(groups):
        raise InputError(f"{wanted}, not {shown(groups)}")
    checked: Groups = []
    for number, group in enumerate(groups):
        checked.append([])
        for term in group if is_iterable(group) else [group]:
            if not is_iterable(term) or len(term := tuple(term)) != 2:
                advice = "a term with no group is a list of its own, as in [[(3, 1)], [(2, -4)]]"
                raise InputError(f"{wanted}, but groups[{number}] has {shown(term)}; {advice}")
            if whole(term[0]) is None:
                raise InputError(f"groups[{number}] has the weight {term[0]!r}: use whole numbers")
            check_literal(term[1])
            checked[-1].append((int(term[0]), int(term[1])))
    return checked


def _disjoint(groups: Groups) -> AmoGroups:
    """A variable that occurs again stays in the group where it first occurs."""
    seen: set[int] = set()
    members: list[list[int]] = []
    for group in groups:
        members.append([])
        for _, literal in group:
            if abs(literal) not in seen:
                seen.add(abs(literal))
                members[-1].append(literal)
    return AmoGroups.from_lists(members, [False] * len(members))
