"""The public interface as plain data, in the form of the files in `stored/releases/`."""

import inspect
import json

import typer
from support import ROOT, pbenc_json
from support import pbenc as command

import pbenc
from pbenc.cli.app import build_app

STORED = ROOT / "tests" / "stored"


def objects():
    """One object of each documented kind, reached as a user reaches it."""
    grammar = pbenc.Grammar.parse("S -> a+ b+")
    graph, model = grammar.unfold(3), pbenc.Model()
    cells = model.matrix(1, 3, "ab")
    clashing = pbenc.Model()
    clashing.add(clashing.sequence(1, "ab").count("a") >= 2)
    conflict, day = clashing.explain(), pbenc.load_problem(STORED / "v1" / "day.toml")
    report = pbenc.check_encoding(lambda literals, pool: [], "at_most_one", trials=3)
    with model.incremental() as incremental:
        pass
    return {
        "pbenc": pbenc,
        "grammar": grammar,
        "automaton": pbenc.Automaton.from_regex("a+"),
        "layered": graph.to_nfa(),
        "graph": graph,
        "pushdown": graph.to_pushdown(),
        "epsilon_nfa": graph.to_pushdown().to_epsilon_nfa(),
        "prediction": graph.predict_size(),
        "model": model,
        "cells": cells,
        "sum": cells.count("a"),
        "condition": cells[0, 0] == "a",
        "conditions": cells == "a",
        "conflict": conflict,
        "source": conflict.constraints[0],
        "result": (result := model.solve()),
        "solution": result.solution,
        "formula": model.to_formula(),
        "outcome": pbenc.solve_roster(day),
        "checked": pbenc.check_roster(day, STORED / "v1" / "roster.csv"),
        "tree": grammar.parse_tree("ab"),
        "constraint": pbenc.Regular("a+"),
        "sums": 2 * pbenc.Model().sequence(2, [0, 1]),
        "incremental": incremental,
        "report": report,
        "counterexample": report.counterexample,
    }


def parameters(function):
    """Each as its name, whether a position can give it, and its default as text."""
    return [
        [p.name, p.kind != p.KEYWORD_ONLY, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def commands():
    """For each command, its arguments in order, and what each flag takes."""

    def described(option):
        return {
            "takes": "nothing" if option.is_flag else "values" if option.multiple else "a value",
            "required": option.required,
            "default": json.loads(json.dumps(option.default, default=str)),
            "choices": list(getattr(option.type, "choices", ())),
        }

    root = typer.main.get_command(build_app())
    return {
        name: {
            "arguments": [
                [p.required, p.nargs] for p in each.params if p.param_type_name == "argument"
            ],
            "flags": {
                flag: described(p)
                for p in each.params
                if p.param_type_name == "option"
                for flag in (*p.opts, *p.secondary_opts)
            },
        }
        for name, each in {"": root, **root.commands}.items()
    }


def key_paths(value, path=""):
    """Each key, as `outer.inner`, with the JSON type of its value."""
    if isinstance(value, list):
        return {k: v for item in value[:1] for k, v in key_paths(item, path).items()}
    found = {}
    for key, item in value.items() if isinstance(value, dict) else ():
        found[path + key] = "number" if type(item) in (int, float) else type(item).__name__
        found |= key_paths(item, f"{path}{key}.")
    return found


def header_of(path):
    comments = (line[2:].split("= ", 1) for line in path.read_text().splitlines()[1:])
    return {c[0]: json.loads(c[1]) for c in comments if c[0].isidentifier()}


def overworked_plan(folder):
    """Two nights in a row, for one person who may work only one."""
    stored, path = STORED / "v2" / "plan", folder / "overworked.toml"
    path.write_text(
        f"demand = {json.dumps(str(stored / 'demand.csv'))}\n"
        f"rules = {json.dumps(str(stored / 'day.rules'))}\nslot_minutes = 180\n"
        '[[staff]]\nname = "Ana"\ndays_in_a_row = 1\n'
    )
    return path


def json_outputs(folder):
    stored, model = STORED / "v1", folder / "day.opb"
    day, few = stored / "day.toml", folder / "few.toml"
    few.write_text(
        f"demand = {json.dumps(str(stored / 'demand.csv'))}\n"
        f"rules = {json.dumps(str(stored / 'day.rules'))}\nslot_minutes = 60\n"
        '[[staff]]\nname = "Ana"\nactivities = ["till"]\n'
        '[[staff]]\nname = "Ben"\nactivities = ["till"]\n'
    )
    command("encode", day, "-o", model)
    command("shuffle", model, "-o", model)
    command("experiment", day, "-o", folder, "--encoding", "nfa", "--shuffles", 0)
    plan, own = STORED / "v2" / "plan" / "plan.toml", pbenc.Model()
    command("encode", plan, "-o", folder / "plan.opb")
    own.maximize(own.sequence(2, "ab").count("a"))
    own.write(folder / "own.opb")
    named = STORED / "v3" / "plan"
    command("check", named / "fair.toml", named / "roster.csv", "-o", folder / "checked.json")
    (folder / "named.opb").write_text("max: +2 tea +1 milk ;\n+1 tea +1 milk <= 1 ;\n")
    command("encode", folder / "named.opb", "-o", folder / "opb.wcnf")
    command("solve", folder / "own.opb", "-o", folder / "own.txt")
    outputs = {
        "solve": pbenc_json("solve", day),
        "solve, infeasible": pbenc_json("solve", few, expect=1),
        "solve, short": pbenc_json("solve", few, "--allow-shortfall"),
        "decode": pbenc_json("decode", stored / "day.opb", stored / "day.opb.answer"),
        "sizes": pbenc_json("sizes", day),
        "run": json.loads((folder / "runs.jsonl").read_text().splitlines()[0]),
        "setups": json.loads((folder / "setups.json").read_text()),
        "header": header_of(model),
        "solve, plan": pbenc_json("solve", plan),
        "solve, plan, short": pbenc_json("solve", overworked_plan(folder), "--allow-shortfall"),
        "solve, plan, infeasible": pbenc_json("solve", overworked_plan(folder), expect=1),
        "solve, formula": pbenc_json("solve", stored / "day.opb"),
        "header, plan": header_of(folder / "plan.opb"),
        "header, model": header_of(folder / "own.opb"),
        "check, plan": json.loads((folder / "checked.json").read_text()),
        "decode, model": pbenc_json("decode", folder / "own.opb", folder / "own.txt"),
        "encodings": pbenc_json("encodings"),
        "header, opb": header_of(folder / "opb.wcnf"),
        "run_experiment": pbenc.run_experiment(own, encodings="nfa", shuffles=0),
    }
    return {name: key_paths(output) for name, output in outputs.items()}
