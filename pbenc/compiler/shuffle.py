"""An equivalent formula in another order."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pbenc.arrays import Ints, members, offsets_from_sizes, owners, run_starts
from pbenc.cnf.blocks import Clauses, LinearRows, WeightedClauses
from pbenc.compiler.formula import Block, Formula
from pbenc.errors import InputError


@dataclass(frozen=True)
class Switches:
    """What a shuffle changes."""

    constraints: bool = True
    literals: bool = False
    variables: bool = False
    polarity: bool = False


def shuffle_formula(formula: Formula, seed: int, switches: Switches) -> Formula:
    """Each switch has a random stream of its own, so it acts alike with or without the others."""
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    rows_stream, terms_stream, numbers_stream, signs_stream = (
        # A bit generator's raw output is the one stream that NumPy keeps from release to release.
        np.random.PCG64([seed, purpose]).random_raw
        for purpose in range(4)
    )
    image = np.arange(formula.variables + 1, dtype=np.int32)
    if switches.variables:
        image[1:] = np.argsort(numbers_stream(formula.variables), kind="stable") + 1
    if switches.polarity:
        image[signs_stream(len(image)) % 2 == 1] *= -1

    def renamed(literals: Ints) -> Ints:
        return image[np.abs(literals)] * np.sign(literals).astype(np.int32)

    cells, groups = renamed(formula.cell_literals), formula.groups.renamed(renamed)
    shuffled = replace(formula, blocks=[], cell_literals=cells, groups=groups)
    if formula.blocks:
        rows = _stack(formula.blocks)
        order = np.arange(len(rows))
        if switches.constraints:
            order = np.argsort(rows_stream(len(rows)), kind="stable")
        _, terms = members(rows.offsets, order)
        offsets = offsets_from_sizes(np.diff(rows.offsets)[order])
        if switches.literals:
            terms = terms[np.lexsort((terms_stream(len(terms)), owners(offsets)))]
        shuffled.blocks = _regroup(
            formula.blocks, rows, order, terms, renamed(rows.literals[terms])
        )
    if (objective := formula.objective) is not None:
        order = np.arange(len(objective.literals))
        if switches.literals:
            order = np.argsort(terms_stream(len(order)), kind="stable")
        shuffled.objective = replace(
            objective, literals=renamed(objective.literals[order]), weights=objective.weights[order]
        )
    return shuffled


def _regroup(
    blocks: list[Block], rows: LinearRows, order: Ints, terms: Ints, literals: Ints
) -> list[Block]:
    """Put the stacked constraints in this `order`, each in a block of its original kind."""
    offsets = offsets_from_sizes(np.diff(rows.offsets)[order])
    if isinstance(only := blocks[0], WeightedClauses):
        return [WeightedClauses(offsets, literals, only.weights[order], only.is_hard[order])]
    encoders = [block.encoder if isinstance(block, LinearRows) else None for block in blocks]
    distinct = [each for n, each in enumerate(encoders) if encoders.index(each) == n]
    # A clause has the kind -1, and a linear constraint the number of its encoder.
    kinds = [
        -1 if isinstance(block, Clauses) else distinct.index(encoder)
        for block, encoder in zip(blocks, encoders, strict=True)
    ]
    kind = np.repeat(kinds, list(map(len, blocks)))[order]
    regrouped: list[Block] = []
    for first, last in pairwise([*np.flatnonzero(run_starts(kind)), len(order)]):
        span, chosen = slice(offsets[first], offsets[last]), order[first:last]
        block = Clauses(offsets[first : last + 1] - offsets[first], literals[span])
        rest = rows.weights[terms[span]], rows.bound[chosen], rows.is_equality[chosen]
        linear = LinearRows(block.offsets, block.literals, *rest, distinct[kind[first]])
        regrouped.append(block if kind[first] < 0 else linear)
    return regrouped


def _stack(blocks: list[Block]) -> LinearRows:
    parts = [
        block
        if isinstance(block, LinearRows)
        else Clauses(block.offsets, block.literals).as_linear()
        for block in blocks
    ]
    return LinearRows(
        offsets_from_sizes(np.concatenate([np.diff(part.offsets) for part in parts])),
        np.concatenate([part.literals for part in parts]),
        np.concatenate([part.weights for part in parts]),
        np.concatenate([part.bound for part in parts]),
        np.concatenate([part.is_equality for part in parts]),
    )
