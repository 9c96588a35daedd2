"""Pictures of graphs and automata, as DOT or, through Graphviz, as SVG, PNG or PDF."""

import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from pbenc.arguments import checked
from pbenc.errors import InputError, SolverError
from pbenc.files import PathLike, find_program, replacing
from pbenc.languages.automata.automaton import Automaton
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.languages.grammar.nodes import Letter
from pbenc.languages.grammar.pushdown import EpsilonNfa, Pushdown
from pbenc.size_limits import check_limit

Drawable: TypeAlias = AndOrGraph | Pushdown | EpsilonNfa | LayeredAutomaton | Automaton


@checked("to_dot(grammar.unfold(5))")
def to_dot(item: Drawable) -> str:
    size = item.graph.size if isinstance(item, Pushdown) else item.size
    check_limit("drawing", sum(size), "the picture has {} nodes and edges", "Use a shorter word")
    if isinstance(item, AndOrGraph):
        lines = _and_or_graph(item)
    elif isinstance(item, Pushdown):
        moves = "".join(_escape(move) + "\\l" for move in item.transitions())
        lines = _automaton(["q"], [0], [0], [], [f's0 -> s0 [label="{moves}"]'])
    elif isinstance(item, EpsilonNfa):
        stacks = ["⟨" + " ".join(map(str, item.stack(s))) + "⟩" for s in range(size[0])]
        moves_read = [(a, letter or "ε", b) for a, letter, b in item.transitions()]
        # State 1 starts and state 0 accepts, where the automaton has those states.
        ends = [min(1, size[0] - 1)][: size[0]], [0][: size[0]]
        lines = _automaton(stacks, *ends, moves_read, ["node [shape=box, style=rounded]"])
    elif isinstance(item, LayeredAutomaton):
        states = range(item.states)
        lines = _automaton(states, states[:1], states[-1:], item.transitions())
    else:
        starts, finals = (np.flatnonzero(mask).tolist() for mask in (item.is_start, item.is_final))
        lines = _automaton(range(size[0]), starts, finals, item.transitions())
    font = '[fontname="Helvetica"]'
    return "\n  ".join(["digraph {", f"node {font}", f"edge {font}", *lines]) + "\n}\n"


@checked("draw(grammar.unfold(5), 'graph.svg')")
def draw(item: Drawable, path: PathLike) -> None:
    """Write a picture; the ending picks `.dot`, `.gv`, `.svg`, `.png` or `.pdf`."""
    ending = Path(path).suffix.lower()
    if ending not in (".dot", ".gv", ".svg", ".png", ".pdf"):
        raise InputError(f"{path}: the name must end in .dot, .gv, .svg, .png or .pdf")
    picture = to_dot(item).encode()
    if ending not in (".dot", ".gv"):
        command = [find_program("dot", package="graphviz"), f"-T{ending[1:]}"]
        done = subprocess.run(command, input=picture, capture_output=True, check=False)
        if done.returncode:
            raise SolverError(f"Graphviz failed: {done.stderr.decode(errors='replace').strip()}")
        picture = done.stdout
    with replacing(path) as stream:
        stream.write(picture)


def _escape(label: object) -> str:
    return str(label).replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ")


def _price(cost: int = 0) -> str:
    return f" @{cost}" if cost else ""


def _and_or_graph(graph: AndOrGraph) -> Iterator[str]:
    yield "ordering=out"
    for node in range(len(graph.start)):
        yield f'or{node} [label="{_escape(graph.nonterminal(node))}"]'
    for node, head in enumerate(graph.head):
        yield f'and{node} [label="AND", shape=box, fontsize=9, width=0.4, height=0.2]'
        yield f"or{head} -> and{node}"
        yield f"and{node} -> or{graph.left[node]}; and{node} -> or{graph.right[node]}"
    costs = 0 * graph.leaf_head if graph.leaf_cost is None else graph.leaf_cost
    for head, symbol, cost in zip(graph.leaf_head, graph.leaf_symbol, costs, strict=True):
        letter = Letter(graph.symbols[symbol], int(graph.start[head]))
        name = f"letter{letter.position}_{symbol}"
        edge = f"or{head} -> {name}" + f' [label="{_price(cost)}"]' * bool(cost)
        yield f'{name} [label="{_escape(letter)}", shape=plaintext]; {edge}'


def _automaton(
    labels: Iterable[object],
    starts: Iterable[int],
    finals: Iterable[int],
    moves: Iterable[tuple[Any, ...]],
    preamble: Iterable[str] = (),
) -> Iterator[str]:
    yield from ("rankdir=LR", "node [shape=circle]", *preamble)
    for state, label in enumerate(labels):
        yield f's{state} [label="{_escape(label)}"]'
    for state in finals:
        yield f"s{state} [peripheries=2]"
    for state in starts:
        yield f"start{state} [shape=point]; start{state} -> s{state}"
    symbols: dict[tuple[int, int], list[str]] = {}
    for source, symbol, target, *cost in moves:
        symbols.setdefault((source, target), []).append(_escape(symbol) + _price(*cost))
    for (source, target), names in symbols.items():
        yield f's{source} -> s{target} [label="{", ".join(names)}"]'
