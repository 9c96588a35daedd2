"""The problem that the back ends solve: teams of rows, each row a word, covering a demand."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from encoders.arrays import Bools, Ints
from pbenc.domains import Alphabet, Domains
from pbenc.grammar.graph import AndOrGraph
from pbenc.grammar.rules import Grammar
from pbenc.solvers.engine.network import Network
from pbenc.spec.constraints import Encoding, Graph, choose_form


@dataclass(frozen=True, eq=False)
class Language:
    """The words that one kind of row may be. Its forms are built once, when first needed."""

    grammar: Grammar
    domains: Domains
    _forms: dict[Encoding | None, Graph] = field(default_factory=dict)

    @cached_property
    def graph(self) -> AndOrGraph:
        return self.grammar.unfold_quietly(len(self.domains), self.domains)

    @cached_property
    def network(self) -> Network:
        return Network.of(self.graph)

    def form(self, encoding: Encoding | None) -> Graph:
        if encoding not in self._forms:
            self._forms[encoding] = choose_form(self.graph, encoding)
        return self._forms[encoding]


class Team(NamedTuple):
    language: Language
    size: int


@dataclass(frozen=True, eq=False)
class Task:
    """Cover `need[position, symbol]`, leaving at most `max_shortfall` of it uncovered.

    Each cell with a symbol that `is_work` costs `work_cost`, and each unit left uncovered costs
    `shortfall_cost`. A solution is `words[row, position]`, with the rows team by team.
    """

    symbols: Alphabet
    is_work: Bools
    need: Ints
    teams: tuple[Team, ...]
    work_cost: int = 1
    shortfall_cost: int = 0
    max_shortfall: int = 0

    @property
    def length(self) -> int:
        return len(self.need)

    @property
    def rows(self) -> int:
        return sum(size for _, size in self.teams)

    @property
    def floor(self) -> int:
        """The bound that needs no search: all the demand that must be covered is paid for."""
        return self.work_cost * max(int(self.need.sum()) - self.max_shortfall, 0)

    @property
    def ceiling(self) -> int:
        """A cost that no solution exceeds."""
        work = self.work_cost * self.rows * self.length
        return work + self.shortfall_cost * self.max_shortfall

    def with_rows(self, rows: int) -> "Task":
        """A task of one team, at another size."""
        ((language, _),) = self.teams
        return replace(self, teams=(Team(language, rows),))

    def for_any_cover(self) -> "Task":
        return replace(self, work_cost=0, shortfall_cost=0)

    def for_least_shortfall(self) -> "Task":
        return replace(self, work_cost=0, shortfall_cost=1, max_shortfall=int(self.need.sum()))

    def cover(self, words: Ints) -> Ints:
        cells = np.arange(self.length) * len(self.symbols) + words
        return np.bincount(cells.ravel(), minlength=self.need.size).reshape(self.need.shape)

    def shortfall(self, words: Ints) -> int:
        return int(np.maximum(self.need - self.cover(words), 0).sum())

    def cost(self, words: Ints) -> int:
        work = int(self.is_work[words].sum())
        return self.work_cost * work + self.shortfall_cost * self.shortfall(words)
