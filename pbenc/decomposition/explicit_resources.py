"""A form of the problem for resource-constrained shortest paths.

Elsewhere a resource is either multiplied into its row's automaton or treated as a linking
constraint. Here each block keeps its resources in a list beside its automaton.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbenc.decomposition.linking_constraints import Terms
from pbenc.decomposition.problem import Block, BlockProblem, Coefficients
from pbenc.decomposition.resources import Resource
from pbenc.decomposition.tuning import MOST_RESOURCE_STATES
from pbenc.languages.automata.layered import LayeredAutomaton


class ExplicitResources(NamedTuple):
    """The legal words of block b are those of `automata[b]` that satisfy `resources[b]`.

    The hypergraphs of `problem` may omit resources, so they must not be used for pricing.
    """

    problem: BlockProblem
    automata: list[LayeredAutomaton]
    resources: list[list[Resource]]


def with_explicit_resources(problem: BlockProblem) -> ExplicitResources | None:
    """Return an equivalent problem, with the same solutions at the same costs.

    Return None if some row has no automaton, or the states times the resources are too many.
    """
    linking, is_own = problem.linking, problem.is_resource
    blocks, automata, resources = [], [], []
    for block in problem.blocks:
        automaton, folded = block.language.factors or (block.language.automaton, [])
        if automaton is None:
            return None
        if own := own_resources(problem, block):
            terms = block.coefficients.terms
            table = np.stack([terms.constraint, terms.position, terms.symbol, terms.weight])
            shared = Terms(*table[:, ~is_own[terms.constraint]])
            block = block._replace(coefficients=Coefficients(block.coefficients.cost, shared))
        blocks.append(block)
        automata.append(automaton)
        resources.append([*folded, *own])
    pairs = zip(automata, resources, strict=True)
    if sum(automaton.states * len(own) for automaton, own in pairs) > MOST_RESOURCE_STATES:
        return None
    others = replace(linking, low=linking.low * ~is_own, high=linking.high * ~is_own)
    return ExplicitResources(BlockProblem.of(blocks, others), automata, resources)


def own_resources(problem: BlockProblem, block: Block) -> list[Resource]:
    """The linking constraints that are resources of this block."""
    terms, linking, found = block.coefficients.terms, problem.linking, []
    table = np.stack([terms.position, terms.symbol, terms.weight])
    for constraint in np.unique(terms.constraint[problem.is_resource[terms.constraint]]).tolist():
        position, symbol, weight = table[:, terms.constraint == constraint]
        bounds = int(linking.low[constraint]), int(linking.high[constraint])
        found.append(Resource(position, symbol, weight, *bounds))
    return found
