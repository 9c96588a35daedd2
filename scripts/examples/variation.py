"""Vary the tasks of shop workers, as in Lagerkvist and Rattfeldt's work task variation (CP 2025).

    python scripts/examples/variation.py FILE.dzn [SECONDS]

Each worker has a row of cells, some of them fixed, and each slot needs exactly so many on each
activity. Two weighted automata for each activity price the length of its runs, and their number.
FILE has the format of github.com/optischedule/work-task-variation-instances.
"""

import re
import sys
from pathlib import Path
from typing import NamedTuple

from pbenc import Automaton, Cells, Model, Regular

OFF, FREE = "None", "<>"


class Instance(NamedTuple):
    """The last three are tables by activity: by slot, by length of run, and by number of runs."""

    fixed: list[list[str]]
    required: dict[str, list[int]]
    length_cost: dict[str, list[int]]
    number_cost: dict[str, list[int]]


def read_instance(text: str) -> Instance:
    def table(name: str) -> dict[str, list[str]]:
        (body,) = re.findall(rf"\b{name}\s*=[^;]*?\[\|(.*?)\|\]", text, re.DOTALL)
        lines = (re.sub(r"A\((\w+)\)", r"\1", line).split(":") for line in body.split("|"))
        return {label.strip(): entries.replace(",", " ").split() for label, entries in lines}

    names = "requirements", "activity_run_cost", "activity_frequency_cost"
    numbers = ({key: list(map(int, row)) for key, row in table(name).items()} for name in names)
    return Instance(list(table("fixed").values()), *numbers)


def run_lengths(activity: str, symbols: list[str], cost: list[int]) -> Automaton:
    """A state is the length of the current run, which is paid for when it ends."""
    lengths, others = range(len(cost)), [own for own in symbols if own != activity]
    paid = {length: cost[length] if length else 0 for length in lengths}
    transitions = [(length, activity, length + 1, 0) for length in lengths[:-1]]
    transitions += [(length, other, 0, paid[length]) for length in lengths for other in others]
    return Automaton.from_transitions(transitions, [0], lengths, final_costs=paid)


def run_numbers(activity: str, symbols: list[str], cost: list[int]) -> Automaton:
    """A state is the number of runs so far, and whether the last one goes on."""
    states = [(runs, goes_on) for runs in range(len(cost)) for goes_on in (False, True)]
    transitions = [
        ((runs, goes_on), own, (runs + (own == activity and not goes_on), own == activity))
        for runs, goes_on in states[:-2]
        for own in symbols
    ]
    paid = {state: cost[state[0]] for state in states}
    del paid[states[-2]]
    return Automaton.from_transitions(transitions, [(0, False)], list(paid), final_costs=paid)


def build(instance: Instance) -> tuple[Model, Cells]:
    model, symbols = Model(), [OFF, *instance.required]
    roster = model.matrix(len(instance.fixed), len(instance.fixed[0]), symbols)
    model.add(Regular(f"{OFF}* [^{OFF}]* {OFF}*"), on=roster.rows)
    for row, fixed in zip(roster.rows, instance.fixed, strict=True):
        for cell, symbol in zip(row, fixed, strict=True):
            if symbol != FREE:
                model.restrict(cell, symbol)
    costs = []
    for activity, required in instance.required.items():
        columns = zip(roster.columns, required, strict=True)
        model.add(column.count(activity) == people for column, people in columns)
        for automaton in (
            run_lengths(activity, symbols, instance.length_cost[activity]),
            run_numbers(activity, symbols, instance.number_cost[activity]),
        ):
            costs.append(model.cost(Regular(automaton), on=roster.rows))
    model.minimize(sum(costs))
    return model, roster


if __name__ == "__main__":
    day_model, cells = build(read_instance(Path(sys.argv[1]).read_text()))
    result = day_model.solve(time_limit=float(sys.argv[2]) if sys.argv[2:] else 20)
    print(result.status, result.cost, result.bound)
    for tasks in result[cells] if result.solution else ():
        print("".join("." if task == OFF else task[0] for task in tasks))
