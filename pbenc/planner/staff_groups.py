"""The staff of a one-day problem, in groups of interchangeable employees."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from pbenc.arrays import Ints
from pbenc.decomposition.problem import RowLanguage
from pbenc.errors import InputError, LimitError
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.planner.problem import ANYONE, Employee, Problem
from pbenc.planner.replanning import with_past
from pbenc.planner.statement import Group, Staffing

# An employee's domains, and whether they may be off.
EmployeeKind: TypeAlias = tuple[bytes, bool]
Languages: TypeAlias = dict[EmployeeKind, RowLanguage]

# Up to this many kinds of employee are each unfolded from the rules directly.
FEW_KINDS = 2


@dataclass(frozen=True)
class GroupedStaff:
    """`members[row]` is the index, among the named staff, of the employee in that row."""

    staffing: Staffing
    members: Sequence[int] | None
    languages: Languages

    @staticmethod
    def of(problem: Problem, languages: Languages | None = None) -> "GroupedStaff":
        """Group the staff. If the staff count is still open, there is one group of size 0.

        `languages` caches the unfolded rules of each kind of employee, and may be shared by
        problems with the same rules.
        """
        known = {} if languages is None else languages
        alike: dict[RowLanguage, list[int]] = {}
        for place, person in enumerate(problem.employees(1)):
            alike.setdefault(language_of(problem, person, known), []).append(place)
        is_named = isinstance(problem.staff, tuple)
        groups = tuple(
            Group(language, len(places) if is_named else problem.staff_count or 0)
            for language, places in alike.items()
        )
        need = problem.by_symbol(problem.demand.table)
        members = [place for places in alike.values() for place in places] if is_named else None
        return GroupedStaff(
            Staffing(problem.symbols, problem.is_work, need, groups), members, known
        )

    @staticmethod
    def for_solving(problem: Problem, languages: Languages | None = None) -> "GroupedStaff":
        """As `of`, but also build each group's hypergraph, for all later solves to share.

        It is quicker than `of`, but numbers the nodes differently. Written models and experiment
        logs need a stable numbering, so they use `of`.
        """
        known = {} if languages is None else languages
        for may_be_off in (False, True) if isinstance(problem.staff, tuple) else ():
            people = [person for person in problem.employees(0) if person.may_be_off == may_be_off]
            _unfold_for_all(problem, people, known)
        grouped = GroupedStaff.of(problem, known)
        for language, _ in grouped.staffing.groups:
            if not language.graph.is_empty:
                _ = language.hypergraph
        return grouped


def roster_of(problem: Problem, members: Sequence[int] | None, words: Ints) -> list[list[str]]:
    """Named staff come in their own order, and others in the order in which they start."""
    rows = [[problem.symbols[symbol] for symbol in word] for word in words.tolist()]
    if members is not None:
        pairs = zip(problem.employees(0), np.argsort(members), strict=True)
        return [with_past(problem, person, rows[row]) for person, row in pairs]
    return sorted(rows, key=lambda row: ([s == problem.off_duty for s in row], row))


def _unfold_for_all(problem: Problem, people: Sequence[Employee], known: Languages) -> None:
    """If there are many kinds of employee, unfold the rules once and restrict that for each."""
    masks = {_kind(problem, person): problem.allowed(person) for person in people}
    if len(masks.keys() - known.keys()) <= FEW_KINDS:
        return
    # If the unrestricted graph exceeds a size limit, the graph of each kind may still fit.
    with suppress(LimitError):
        widest = language_of(problem, replace(ANYONE, may_be_off=people[0].may_be_off), known)
        known |= {kind: widest.within(mask) for kind, mask in masks.items() if kind not in known}


def _kind(problem: Problem, employee: Employee) -> EmployeeKind:
    return problem.allowed(employee).tobytes(), employee.may_be_off


def language_of(problem: Problem, employee: Employee, known: Languages) -> RowLanguage:
    if (kind := _kind(problem, employee)) not in known:
        known[kind] = RowLanguage(graph_of(problem, employee))
    return known[kind]


def graph_of(problem: Problem, employee: Employee) -> AndOrGraph:
    grammar = problem.grammar
    if employee.may_be_off:
        if problem.off_duty is None:
            raise InputError(f"{employee.name} may be off, but the rules have no symbol for that")
        grammar = grammar.or_only(problem.off_duty)
    return problem.unfold(grammar, problem.allowed(employee))
