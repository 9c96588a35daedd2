"""Decode under a grammar and fill crosswords, with pbenc and with CP-SAT, as Markdown.

    python scripts/benchmarks/decoding_and_crosswords.py CROSSWORD.dzn...

Times include building the model, and every answer is checked here by other means. For JSON, CP-SAT
gets a flow through the states of a pushdown automaton, a Boolean for each place on its stack, and
the depth as a sum. For crosswords it gets `add_allowed_assignments`, and a differing letter for
each pair of slots. Its presolve is cut short, and its other settings are the best of those that we
tried.
"""

import argparse
import json
import re
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
from measure import machine, show
from numpy.typing import NDArray
from worked_examples import crossword, decoding

from pbenc import LimitError
from pbenc.experiments.tables import Cell, Table

TOKENS = decoding.TOKENS
# The least and the most of some tokens.
Bounds = dict[str, tuple[int, int]]
# Whether the answer is proved, and the tokens if there are any.
Decoded = tuple[bool, list[str] | None]
Scores = NDArray[np.float64]
OPENING = {"[": "]", "{": "}"}


def decode_with_pbenc(solver: str, scores: Scores, bounds: Bounds, limit: float) -> Decoded:
    model, text = decoding.build(scores)
    for token, (least, most) in bounds.items():
        model.add([text.count(token) >= least, text.count(token) <= most])
    try:
        result = model.solve(solver, time_limit=limit)
    except LimitError:
        return False, None
    return result.status == "optimal", result[text] if result.solution else None


def cp_sat_solver(limit: float, workers: int, linearization: int) -> Any:
    from ortools.sat.python import cp_model

    settings = (solver := cp_model.CpSolver()).parameters
    settings.max_time_in_seconds, settings.num_workers = limit, workers
    settings.linearization_level, settings.max_presolve_iterations = linearization, 1
    settings.cp_model_probing_level = settings.symmetry_level = 0
    return solver


def moves() -> list[tuple[tuple[str, str], str, tuple[str, str]]]:
    """A state is what may come next, and the bracket on top of the stack, if there is one."""
    found = []
    for top in "", *OPENING:
        for phase in ["value", "first value"][: 1 + (top == "[")]:
            found += [((phase, top), token, ("after", top)) for token in TOKENS[6:]]
            found += [
                ((phase, top), "[", ("first value", "[")),
                ((phase, top), "{", ("first key", "{")),
            ]
    found += [((phase, "{"), "string", ("colon", "{")) for phase in ("key", "first key")]
    found += [(("colon", "{"), ":", ("value", "{"))]
    for top, first, later in ("[", "first value", "value"), ("{", "first key", "key"):
        found.append((("after", top), ",", (later, top)))
        closings = product([first, "after"], ["", *OPENING])
        found += [((phase, top), OPENING[top], ("after", below)) for phase, below in closings]
    return found


def decode_with_cp_sat(scores: Scores, bounds: Bounds, limit: float) -> Decoded:
    from ortools.sat.python import cp_model

    model, length, arcs = cp_model.CpModel(), len(scores), moves()
    has = [{token: model.new_bool_var("") for token in TOKENS} for _ in range(length)]
    entering: dict[tuple[str, str], Any] = defaultdict(int, {("value", ""): 1})
    # `stack[bracket][d]` says that this bracket lies `d` below the top.
    stack: dict[str, list[Any]] = {bracket: [] for bracket in OPENING}
    depth: dict[str, Any] = dict.fromkeys(OPENING, 0)
    for position, own in enumerate(has, 1):
        flows = [(model.new_bool_var(""), *arc) for arc in arcs]
        for state in {arc[0] for arc in arcs} | {("after", "")}:
            model.add(sum(f for f, source, _, _ in flows if source == state) == entering[state])
        for token in TOKENS:
            model.add(sum(f for f, _, read, _ in flows if read == token) == own[token])
        entering = defaultdict(int)
        for flow, _, _, target in flows:
            entering[target] += flow
        pushes, pops, stays = kinds = [model.new_bool_var("") for _ in range(3)]
        model.add_exactly_one(kinds)
        model.add(pushes == own["["] + own["{"])
        model.add(pops == own["]"] + own["}"])
        for bracket, closing in OPENING.items():
            old = [*stack[bracket], 0, 0, 0]
            new = stack[bracket] = [
                model.new_bool_var("") for _ in range(min(position, length - position))
            ]
            for d, literal in enumerate(new):
                model.add(literal == (old[d - 1] if d else own[bracket])).only_enforce_if(pushes)
                model.add(literal == old[d + 1]).only_enforce_if(pops)
                model.add(literal == old[d]).only_enforce_if(stays)
            on_top = sum(flow for (_, top), flow in entering.items() if top == bracket)
            model.add(on_top == sum(new[:1]))
            before, depth[bracket] = depth[bracket], model.new_int_var(0, len(new), "")
            model.add(depth[bracket] == before + own[bracket] - own[closing])
            model.add(depth[bracket] >= on_top)
    model.add(entering["after", ""] == 1)
    for token, (least, most) in bounds.items():
        model.add_linear_constraint(sum(own[token] for own in has), least, most)
    weights = np.rint(scores * 1e6).astype(int).tolist()
    model.maximize(
        sum(
            w * own[t]
            for own, row in zip(has, weights, strict=True)
            for t, w in zip(TOKENS, row, strict=True)
        )
    )
    solver = cp_sat_solver(limit, workers=2, linearization=2)
    if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return False, None
    return status == cp_model.OPTIMAL, [max(own, key=lambda t: solver.value(own[t])) for own in has]


DECODERS: dict[str, Callable[[Scores, Bounds, float], Decoded]] = {
    "auto": partial(decode_with_pbenc, "auto"),
    "without `cyk` and `labelling`": partial(decode_with_pbenc, "auto:-cyk,-labelling"),
    "CP-SAT": decode_with_cp_sat,
}


def decoding_row(length: int, has_bounds: bool, seed: int, limit: float) -> list[Cell]:
    scores, row = decoding.draw_log_probabilities(length, seed), list[Cell]()
    bounds = {"[": (0, length // 20), "{": (length // 8, length), "number": (length // 10,) * 2}
    bounds, best = bounds if has_bounds else {}, None
    for name, decode in DECODERS.items():
        began = time.perf_counter()
        is_proved, tokens = decode(scores, bounds, limit)
        seconds = time.perf_counter() - began
        if tokens is None:
            row.append("none" if seconds >= limit else "refused")
            continue
        json.loads(" ".join(tokens).replace("string", '""').replace("number", "0"))
        value = np.rint(1e6 * scores[range(length), list(map(TOKENS.index, tokens))]).sum()
        best = value if best is None and is_proved else best
        is_within = all(low <= tokens.count(t) <= high for t, (low, high) in bounds.items())
        if not is_within or (best is not None and (value > best or (is_proved and value < best))):
            raise SystemExit(f"{name} has a wrong answer for {length} tokens, seed {seed}")
        loss = "" if best in (None, value) else f", {1 - best / value:.1%} worse"
        row.append(seconds if is_proved else f"unproved{loss}")
    return [length, len(bounds), seed, *row]


def slots_of(grid: list[str]) -> list[list[tuple[int, int]]]:
    across = [[(r, c) for c in range(len(grid[0]))] for r in range(len(grid))]
    lines = [*across, *map(list, zip(*across, strict=True))]
    return [
        line[run.start() : run.end()]
        for line in lines
        for run in re.finditer(r"[^#]{2,}", "".join(grid[r][c] for r, c in line))
    ]


def fill_with_pbenc(grid: list[str], words: list[str], limit: float) -> tuple[float, Any]:
    """Return the moment at which the model was built, and the filled grid or None."""
    model, x = crossword.build(grid, words)
    built, result = time.perf_counter(), model.solve(time_limit=limit)
    return built, result[x] if result.solution else None


def fill_with_cp_sat(grid: list[str], words: list[str], limit: float) -> tuple[float, Any]:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = [[model.new_int_var(ord("a"), ord("z"), "") for _ in row] for row in grid]
    slots = [[x[r][c] for r, c in slot] for slot in slots_of(grid)]
    for length in set(map(len, slots)):
        tuples = [tuple(map(ord, word)) for word in words if len(word) == length]
        for slot in (alike := [slot for slot in slots if len(slot) == length]):
            model.add_allowed_assignments(slot, tuples)
        for one, other in combinations(alike, 2):
            model.add_bool_or(differences := [model.new_bool_var("") for _ in one])
            for differs, first, second in zip(differences, one, other, strict=True):
                model.add(first != second).only_enforce_if(differs)
    built, solver = time.perf_counter(), cp_sat_solver(limit, workers=1, linearization=0)
    is_filled = solver.solve(model) == cp_model.OPTIMAL
    return built, [[chr(solver.value(cell)) for cell in row] for row in x] if is_filled else None


def crossword_row(path: Path, limit: float) -> list[Cell]:
    (grid, words), row = crossword.read_instance(path.read_text("latin-1")), list[Cell]()
    for fill in fill_with_pbenc, fill_with_cp_sat:
        began = time.perf_counter()
        built, filled = fill(grid, words, limit)
        ended = time.perf_counter()
        if filled is None:
            row += [built - began, f"stops after {ended - built:.1f}"]
            continue
        used = ["".join(filled[r][c] for r, c in slot) for slot in slots_of(grid)]
        if len(set(used) & set(words)) < len(used):
            raise SystemExit(f"{fill.__name__} has a wrong answer for {path}")
        row += [built - began, ended - began]
    began = time.perf_counter()
    crossword.build(grid, words)[0].to_formula()
    return [f"{len(grid)} x {len(grid[0])}", *row[:2], time.perf_counter() - began, *row[2:]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("crosswords", nargs="*", type=Path)
    parser.add_argument("--time-limit", type=float, default=20)
    given = parser.parse_args()
    print(machine(), end="\n\n")
    cases = [(200, False, 0), (200, False, 1), (30, True, 0), *((100, True, n) for n in range(3))]
    rows = [decoding_row(*case, given.time_limit) for case in cases]
    show(Table("JSON: seconds to prove", ["tokens", "bounds", "seed", *DECODERS], rows))
    headings = ["grid", "built", "filled", "built as a formula", "CP-SAT built", "CP-SAT filled"]
    rows = [crossword_row(path, given.time_limit) for path in given.crosswords]
    show(Table("Crosswords, in seconds", headings, rows))
