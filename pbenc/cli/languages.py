"""The commands that look at a language: its automata's sizes, its words, its picture."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from pbenc.cli import options as shared
from pbenc.cli.display import show_table
from pbenc.cli.load import read_language, read_problem
from pbenc.cli.outputs import save_and_show
from pbenc.errors import InputError
from pbenc.languages.automata.automaton import Automaton
from pbenc.languages.grammar.rules import Grammar

if TYPE_CHECKING:
    from pbenc.formats.dot import Drawable


class Stage(StrEnum):
    GRAPH = "graph"
    PUSHDOWN = "pushdown"
    NFA_EPS = "nfa_eps"
    NFA = "nfa"
    MIN_NFA = "min_nfa"
    DFA = "dfa"
    MIN_DFA = "min_dfa"


RulesFile = Annotated[Path | None, Argument(help="A rules file; or else give --regex.")]


def sizes(
    context: Context,
    instance: shared.Instance,
    as_json: shared.AsJson = False,
    rules: shared.Rules = None,
    slot_minutes: shared.SlotMinutes = None,
    charset: shared.Charset = None,
    columns: shared.Columns = None,
    sheet: shared.SheetName = None,
    day: shared.Day = None,
    limit: shared.Limit = None,
) -> None:
    """Print the size of each stage of the reformulation: a row of the paper's Table 1."""
    from pbenc.experiments.tables import Table
    from pbenc.planner.sizes import STAGES, stage_sizes

    found = stage_sizes(read_problem(context, instance))
    if as_json:
        print(json.dumps(found))
        return
    predicted = found["predicted"]
    rows = [[label, *found[stage], predicted.get(stage)] for stage, label in STAGES.items()]
    title = f"Activities: {found['activities']}. Open slots: {found['open_slots']}."
    show_table(Table(title, ["stage", "nodes", "edges", "predicted nodes"], rows))
    print(f"The path count bounds the nodes of the ε-NFA by {predicted['path_bound']}.")


def count(
    length: Annotated[int, Option(metavar="N", help="The length of the words.")],
    rules: RulesFile = None,
    regex: shared.Regex = None,
    symbols: shared.Symbols = None,
    activities: shared.Activities = None,
    limit: shared.Limit = None,
) -> None:
    """Print the number of words of one length."""
    language = read_language(rules, regex, symbols, activities)
    automaton: Any = _at_stage(language, length, Stage.NFA)
    sys.set_int_max_str_digits(0)
    print(automaton.count())


def draw(
    rules: RulesFile = None,
    regex: shared.Regex = None,
    length: Annotated[
        int | None, Option(metavar="N", help="The length of the words; a regex can do without.")
    ] = None,
    stage: Annotated[
        Stage | None, Option(help="By default graph for rules, and nfa for a regex.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        Option(
            "--output", "-o", metavar="FILE", help=".dot, .svg, .png or .pdf; or DOT is printed."
        ),
    ] = None,
    symbols: shared.Symbols = None,
    activities: shared.Activities = None,
    limit: shared.Limit = None,
) -> None:
    """Draw the AND/OR graph or an automaton. SVG, PNG and PDF need Graphviz."""
    from pbenc.formats import dot

    language = read_language(rules, regex, symbols, activities)
    item = _at_stage(language, length, stage or (Stage.GRAPH if rules else Stage.NFA))
    if outputs:
        save_and_show(outputs, lambda path: dot.draw(item, path))
    else:
        print(dot.to_dot(item), end="")


def _at_stage(language: Grammar | Automaton, length: int | None, stage: Stage) -> "Drawable":
    is_early = stage in (Stage.GRAPH, Stage.PUSHDOWN, Stage.NFA_EPS)
    if isinstance(language, Grammar):
        if length is None:
            raise InputError("rules need --length")
        graph = language.unfold(length)
        if stage == Stage.GRAPH:
            return graph
        if is_early:
            pushdown = graph.to_pushdown()
            return pushdown if stage == Stage.PUSHDOWN else pushdown.to_epsilon_nfa()
        nfa = graph.to_nfa()
    elif is_early or (length is None and stage == Stage.MIN_NFA):
        raise InputError(f"the stage {stage} needs {'a rules file' if is_early else '--length'}")
    elif length is None:
        steps = {Stage.DFA: language.determinize, Stage.MIN_DFA: language.minimize}
        return steps[stage]() if stage in steps else language
    else:
        nfa = language.unfold(length)
    if stage == Stage.NFA:
        return nfa
    if stage == Stage.MIN_DFA:
        return nfa.minimize()
    return nfa.reduce() if stage == Stage.MIN_NFA else nfa.reduce().determinize()
