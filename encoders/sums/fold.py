"""Joining the parts of a sum two at a time, in a balanced tree."""

from collections.abc import Callable
from typing import TypeVar

Node = TypeVar("Node")


def balanced_fold(join: Callable[[Node, Node], Node], nodes: list[Node]) -> Node:
    """As `functools.reduce`, but each half of the nodes is joined first. There must be a node."""
    if len(nodes) == 1:
        return nodes[0]
    half = len(nodes) // 2
    return join(balanced_fold(join, nodes[:half]), balanced_fold(join, nodes[half:]))
