"""A rostering problem as a covering task: equal employees form a team."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypeAlias

import numpy as np

from encoders.arrays import Ints
from pbenc.errors import InputError
from pbenc.rostering.problem import Employee, Problem
from pbenc.solvers.engine.task import Language, Task, Team

# An employee's domains, and whether they may be off.
Kind: TypeAlias = tuple[bytes, bool]
Languages: TypeAlias = dict[Kind, Language]


@dataclass(frozen=True)
class Crew:
    """`members[row]` is the place among the named staff of the employee in that row."""

    problem: Problem
    task: Task
    members: Sequence[int] | None

    @staticmethod
    def of(problem: Problem, languages: Languages | None = None) -> "Crew":
        """Where the staff count is still to be found, the task has one team of size 0.

        `languages` saves unfolding a kind of employee again for a problem with the same rules.
        """
        is_work = np.isin(problem.symbols, problem.demand.activities)
        need = np.zeros((problem.demand.slots, len(problem.symbols)), np.int64)
        columns = [problem.symbols.index(name) for name in problem.demand.activities]
        need[:, columns] = problem.demand.table
        if not isinstance(problem.staff, tuple):
            team = Team(language_of(problem, Employee("")), problem.staff or 0)
            return Crew(problem, Task(problem.symbols, is_work, need, (team,)), None)

        kinds: dict[Kind, list[int]] = {}
        for place, person in enumerate(problem.staff):
            kinds.setdefault((problem.allowed(person).tobytes(), person.may_be_off), []).append(
                place
            )
        known = {} if languages is None else languages
        for kind, places in kinds.items():
            known.setdefault(kind, language_of(problem, problem.staff[places[0]]))
        teams = tuple(Team(known[kind], len(places)) for kind, places in kinds.items())
        members = [place for places in kinds.values() for place in places]
        return Crew(problem, Task(problem.symbols, is_work, need, teams), members)

    def roster(self, words: Ints) -> list[list[str]]:
        """Named staff come in their own order, and others in the order in which they start."""
        symbols = self.problem.symbols
        rows = [[symbols[symbol] for symbol in word] for word in words.tolist()]
        if self.members is not None:
            return [rows[row] for row in np.argsort(self.members)]
        return sorted(rows, key=lambda row: ([s == self.problem.off_duty for s in row], row))


def language_of(problem: Problem, employee: Employee) -> Language:
    grammar = problem.grammar
    if employee.may_be_off:
        if problem.off_duty is None:
            raise InputError(f"{employee.name} may be off, but the rules have no symbol for that")
        grammar = grammar.or_only(problem.off_duty)
    rows = problem.allowed(employee).tolist()
    return Language(grammar, [list(compress(problem.symbols, row)) for row in rows])
