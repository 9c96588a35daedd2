"""A covering task as an ordinary `Model`: the paper's model, with a row for each employee."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from encoders.arrays import Ints
from pbenc.automata.layered import LayeredAutomaton
from pbenc.domains import domain_sets
from pbenc.modelling.cells import Cells
from pbenc.modelling.model import Model
from pbenc.solvers.engine.task import Task
from pbenc.spec.constraints import Encoding, Graph, Regular, Strength
from pbenc.spec.tight import Formulation


@dataclass(frozen=True)
class Options:
    """How a task is modelled. With no encoding, the NFA is used where it is practical."""

    encoding: Encoding | None = None
    strength: Strength = Strength.STRONG
    formulation: Formulation = Formulation.TIGHT
    symmetry: bool = True


def build_model(
    task: Task, options: Options, forms: Sequence[Graph] | None = None
) -> tuple[Model, Cells]:
    """The model and its matrix, whose cells come first. `forms` replace the teams' own."""
    model = Model()
    x = model.matrix(task.rows, task.length, task.symbols)
    first = 0
    for number, (language, size) in enumerate(task.teams):
        rows = x[first : first + size]
        first += size
        graph = forms[number] if forms else language.form(options.encoding)
        # A symbol that no word has at a position gets no variable there.
        for column, domain in zip(
            rows.columns, domain_sets(graph.symbols, graph.support()), strict=True
        ):
            model.restrict(column, *domain)
        if isinstance(graph, LayeredAutomaton):
            model.add(Regular(graph), on=rows, strength=options.strength)
        else:
            model.add(language.grammar, on=rows, encoding="grammar", strength=options.strength)
        if options.symmetry:
            model.order(rows)

    work = list(compress(task.symbols, task.is_work))
    # One two-valued cell for each unit of demand that may go uncovered.
    units = np.minimum(task.need, task.max_shortfall)
    gaps = model.sequence(int(units.sum()), [False, True] if units.any() else [])
    gaps_until = units.cumsum().reshape(units.shape)
    for position in range(task.length):
        for symbol in np.flatnonzero(task.is_work):
            cover = x[:, position].count(task.symbols[symbol])
            if count := units[position, symbol]:
                end = gaps_until[position, symbol]
                cover += gaps[end - count : end].count(True)
            model.add(cover >= task.need[position, symbol])
    objective = task.work_cost * x.count(*work)
    if len(gaps):
        model.add(gaps.count(True) <= task.max_shortfall)
        objective += task.shortfall_cost * gaps.count(True)
    model.minimize(objective)
    return model, x


def words_of(task: Task, symbol_of_cell: Ints) -> Ints:
    return symbol_of_cell[: task.rows * task.length].reshape(task.rows, task.length)
