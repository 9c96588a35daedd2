"""A constraint as a MiniZinc predicate.

The predicate is `regular` on the minimal DFA where that is small, as in the paper, and otherwise
the clauses of the strong encoding. MiniZinc calls a second one, whose name ends in `_reif`,
wherever the first is negated or is part of a larger expression. That one is a circuit.
"""

import json
import re
from contextlib import suppress

import numpy as np

from pbenc.arguments import checked
from pbenc.compiler.language import Encoding, is_comparable
from pbenc.errors import InputError, LimitError
from pbenc.exports.reformulation import Reformulation
from pbenc.exports.values import ANY_VALUE, Other, Symbols, Values
from pbenc.formats.minizinc import clause_sets, comma_list, set_array
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.domains import check_length

FORMAT_VERSION = 1


@checked("to_minizinc(Regular('1* 2+'), 7, 'legal_week')", but=["constraint"])
def to_minizinc(
    constraint: object,
    length: int,
    name: str,
    *,
    symbols: Symbols = None,
    encoding: str | None = None,
    cyclic: bool = False,
) -> str:
    """The text of a file to include, which defines the predicate `name` on `length` integers.

    `symbols` says what those stand for, as a list from 1 or as a dict by value.
    """
    check_length(length)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"name must be an identifier such as 'legal_week', not {name!r}")
    values = Values.of(constraint, symbols, first=1, may_guess=True)
    made = Reformulation.of(constraint, values.domains([ANY_VALUE] * length), cyclic, encoding)
    legend = {value: str(symbol) for value, symbol in values.symbol_of.items()}
    lines = [f"% pbenc= {FORMAT_VERSION}", f"% symbols= {json.dumps(legend)}"]
    if made.constant is not None:
        plain, reified = (truth := json.dumps(made.constant)), f"holds = {truth}"
    elif dfa := _small_dfa(made, encoding):
        lines.append('include "regular.mzn";')
        plain, reified = _regular(dfa, values), _circuit(made, values)
    else:
        plain, reified = _clauses(made, values), _circuit(made, values)
    check = f'assert(length(word) = {length}, "{name} takes {length} variables",'
    for suffix, verdict, body in ("", "", plain), ("_reif", ", var bool: holds", reified):
        lines.append(f"predicate {name}{suffix}(array[int] of var int: word{verdict}) =\n  {check}")
        lines.append(f"  let {{ array[int] of var int: x = array1d(word) }} in {body});")
    return "\n".join(lines) + "\n"


def _small_dfa(made: Reformulation, encoding: str | None) -> LayeredAutomaton | None:
    graph = made.graph
    if isinstance(graph, LayeredAutomaton) and encoding != Encoding.NFA:
        with suppress(LimitError):
            if is_comparable(dfa := graph.minimize(), graph):
                return dfa
    return None


def _let(declarations: list[str], body: str) -> str:
    return "let {\n" + "".join(f"    {line};\n" for line in declarations) + f"  }} in {body}"


def _regular(dfa: LayeredAutomaton, values: Values) -> str:
    """The table has a column for each named value, and a last one for any other."""
    by_symbol = np.zeros((dfa.states, len(dfa.symbols) + 1), np.int64)
    by_symbol[dfa.source, dfa.symbol] = dfa.target + 1
    place = {symbol: number for number, symbol in enumerate(dfa.symbols)}
    table = by_symbol[:, [place.get(s, -1) for s in (*values.symbol_of.values(), Other.VALUE)]]
    states, columns = table.shape
    declarations = [
        f"array[int] of int: named = [{comma_list(values.symbol_of)}]",
        f"array[int, int] of int: next = array2d(1..{states}, 1..{columns}, [{comma_list(table)}])",
        "int: shift = max(1 - lb_array(x), 0)",
        "int: width = ub_array(x) + shift",
        f"array[int] of int: column = [min([{columns}] ++ "
        "[k | k in index_set(named) where named[k] = v - shift]) | v in 1..width]",
        f"array[int, int] of int: moves = array2d(1..{states}, 1..width, "
        f"[next[q, column[v]] | q in 1..{states}, v in 1..width])",
    ]
    row = "[x[p] + shift | p in index_set(x)]"
    return _let(declarations, f"regular({row}, {states}, width, moves, 1, {{{states}}})")


def _inputs(made: Reformulation, values: Values) -> list[str]:
    tests = [values.test_for(symbol) for symbol in made.graph.symbols]
    position, symbol = np.nonzero(made.allowed)
    return [
        f"array[int] of int: position = [{comma_list(position + 1)}]",
        f"array[int] of int: symbol = [{comma_list(symbol + 1)}]",
        f"array[int] of set of int: among = {set_array(test.values for test in tests)}",
        f"array[int] of bool: is_negated = {json.dumps([test.is_negated for test in tests])}",
        "array[int] of var bool: input = [(x[position[i]] in among[symbol[i]]) != "
        "is_negated[symbol[i]] | i in index_set(position)]",
    ]


def _clauses(made: Reformulation, values: Values) -> str:
    clauses, auxiliaries = made.clauses
    declarations = [
        *_inputs(made, values),
        f"array[1..{auxiliaries}] of var bool: auxiliary",
        "array[int] of var bool: v = input ++ auxiliary",
        *(
            f"array[int] of set of int: is_{side} = {sets}"
            for side, sets in clause_sets(clauses).items()
        ),
    ]
    each = "clause([v[i] | i in is_true[c]], [v[i] | i in is_false[c]])"
    return _let(declarations, f"forall(c in index_set(is_true))({each})")


def _circuit(made: Reformulation, values: Values) -> str:
    pairs = np.array([pair for _, own in made.gates for pair in own], np.int64).reshape(-1, 2) + 1
    first = np.cumsum([1, *(len(own) for _, own in made.gates)])
    declarations = [
        *_inputs(made, values),
        f"array[int] of set of int: leaves = {set_array(own for own, _ in made.gates)}",
        f"array[int] of int: first = [{comma_list(first)}]",
        f"array[int] of int: left = [{comma_list(pairs[:, 0])}]",
        f"array[int] of int: right = [{comma_list(pairs[:, 1])}]",
        "array[index_set(leaves)] of var bool: gate",
    ]
    ways = "[gate[left[a]] /\\ gate[right[a]] | a in first[g]..first[g + 1] - 1]"
    each = f"gate[g] = exists([input[i] | i in leaves[g]] ++ {ways})"
    return _let(declarations, f"holds = gate[1] /\\ forall(g in index_set(gate))({each})")
