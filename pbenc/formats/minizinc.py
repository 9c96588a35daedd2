"""Writing a model for MiniZinc, as the paper's CP model: Regular, Among, Lex and a static search.

Gecode has no Grammar propagator, so the grammar encoding posts the AND/OR decomposition.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np

from pbenc.arrays import Ints, owners
from pbenc.cnf.blocks import Clauses
from pbenc.cnf.registry import SequenceEncoder, built_in
from pbenc.compiler.constraints import encode
from pbenc.compiler.covers import find_covers
from pbenc.compiler.linear import Linear
from pbenc.compiler.model import Spec, Unfolded
from pbenc.formats.header import FORMAT_VERSION
from pbenc.languages.automata.layered import LayeredAutomaton

# Debian's MiniZinc and Gecode fail on "globals.mzn", but take these one by one.
_INCLUDES = 'include "regular.mzn";\ninclude "among.mzn";\ninclude "lex_lesseq.mzn";'


def write_minizinc(stream: BinaryIO, spec: Spec, notes: Mapping[str, Any], shown: int) -> None:
    """Cell `c` is `x[c + 1]`, and its value is its symbol's place in the `symbols=` comment.

    The first `shown` cells are printed.
    """
    comments = {"pbenc": FORMAT_VERSION, **notes}
    lines = [f"% {key}= {json.dumps(value)}" for key, value in comments.items()]
    lines += [_INCLUDES, *_cells(spec)]
    for number, unfolded in enumerate(spec.unfold(deterministic=True)):
        lines += _sequences(f"rule{number}", unfolded)
    for first, second in spec.orders:
        lines.append(f"constraint lex_lesseq({_variables(first)}, {_variables(second)});")
    lines += _linear_part(spec)
    cells = "x" if shown == len(spec.allowed) else f"[x[c] | c in 1..{shown}]"
    lines.append(f'output ["cells ", join(" ", [show(value) | value in {cells}]), "\\n"];\n')
    stream.write("\n".join(lines).encode())


def comma_list(numbers: Ints | Iterable[object]) -> str:
    return ",".join(
        map(str, numbers.ravel().tolist() if isinstance(numbers, np.ndarray) else numbers)
    )


def _matrix(name: str, table: Ints) -> str:
    rows, columns = table.shape
    return (
        f"array[int, int] of int: {name} = array2d(1..{rows}, 1..{columns}, [{comma_list(table)}]);"
    )


def _variables(cells: Ints) -> str:
    return f"[x[c] | c in [{comma_list(cells + 1)}]]"


def _cells(spec: Spec) -> Iterator[str]:
    domains = set_array(np.flatnonzero(row) + 1 for row in spec.allowed)
    yield f"array[int] of set of int: allowed = {domains};"
    yield f"array[1..{len(spec.allowed)}] of var 1..{max(len(spec.symbols), 1)}: x;"
    yield "constraint forall(c in index_set(x))(x[c] in allowed[c]);"


def _sequences(name: str, unfolded: Unfolded) -> Iterator[str]:
    graph, cells = unfolded.graph, unfolded.cells
    copies, length = cells.shape
    if graph.is_empty or length == 0:
        yield f"constraint {'false' if graph.is_empty else 'true'};"
        return
    yield _matrix(name, cells + 1)
    each = f"constraint forall(r in 1..{copies})"
    if isinstance(graph, LayeredAutomaton):
        table = np.zeros((graph.states, unfolded.model_symbols), np.int64)
        table[graph.source, unfolded.symbol_index[graph.symbol]] = graph.target + 1
        states, symbols = table.shape
        yield _matrix(f"{name}_next", table)
        row = f"[x[{name}[r, p]] | p in 1..{length}]"
        yield f"{each}(regular({row}, {states}, {symbols}, {name}_next, 1, {{{states}}}));"
        return

    paper = built_in(SequenceEncoder, "paper")
    template = encode(graph, unfolded.allowed, unfolded.is_strong, paper)
    position, symbol = np.nonzero(unfolded.allowed)
    size = template.inputs + template.auxiliaries
    yield f"array[1..{copies}, 1..{size}] of var bool: {name}_holds;"
    yield f"array[int] of int: {name}_at = [{comma_list(position + 1)}];"
    yield f"array[int] of int: {name}_is = [{comma_list(unfolded.symbol_index[symbol] + 1)}];"
    link = f"{name}_holds[r, v] = (x[{name}[r, {name}_at[v]]] = {name}_is[v])"
    yield f"{each}(forall(v in 1..{template.inputs})({link}));"
    for side, sets in clause_sets(template.clauses).items():
        yield f"array[int] of set of int: {name}_{side} = {sets};"
    sides = ", ".join(f"[{name}_holds[r, v] | v in {name}_{side}[c]]" for side in ("true", "false"))
    yield f"{each}(forall(c in 1..{len(template.clauses)})(clause({sides})));"


def clause_sets(clauses: Clauses) -> dict[str, str]:
    """Two arrays with a set for each clause: its variables that are `true` in it, and `false`."""
    arrays = {}
    for side, sign in ("true", 1), ("false", -1):
        is_here = sign * clauses.literals > 0
        cuts = owners(clauses.offsets)[is_here].searchsorted(np.arange(1, len(clauses)))
        arrays[side] = set_array(np.split(sign * clauses.literals[is_here], cuts))
    return arrays


def set_array(sets: Iterable[Ints | Iterable[int]]) -> str:
    return f"[{comma_list('{' + comma_list(members) + '}' for members in sets)}]"


def _sum(expression: Linear) -> str:
    terms = zip(expression.weight, expression.cell + 1, expression.symbol + 1, strict=True)
    parts = [f"{weight} * bool2int(x[{cell}] = {symbol})" for weight, cell, symbol in terms]
    parts += [f"{weight} * max(0, {_sum(inner)})" for weight, inner in expression.excesses]
    return f"sum([{', '.join([*parts, str(expression.constant)])}])"


def _linear_part(spec: Spec) -> Iterator[str]:
    covers, others, rest = find_covers(spec)
    cost = []
    for number, (expression, weight) in enumerate(covers):
        count, least = f"count{number}", max(-expression.constant, 0)
        yield f"var 0..{len(expression.cell)}: {count};\nconstraint {count} >= {least};"
        if len(set(expression.symbol.tolist())) == 1:
            cells, symbol = _variables(expression.cell), expression.symbol[0] + 1
            yield f"constraint among({count}, {cells}, {{{symbol}}});"
        else:
            yield f"constraint {count} = {_sum(expression - expression.constant)};"
        cost.append(f"{weight} * {count}")
    for constraint in others:
        yield f"constraint {_sum(constraint.slack)} {'=' if constraint.is_equality else '>='} 0;"
    search = "solve :: int_search(x, input_order, indomain_min, complete)"
    if rest is None:
        yield f"{search} satisfy;"
    else:
        yield f"var int: cost = sum([{', '.join([*cost, _sum(rest)])}]);\n{search} minimize cost;"
