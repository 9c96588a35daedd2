"""An experiment in one call, on any kind of instance that the toolkit or the planner has."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

from pbenc.arguments import checked, is_iterable
from pbenc.cnf.functions import Choice
from pbenc.compiler.formula import Formula
from pbenc.compiler.shuffle import Switches
from pbenc.errors import InputError, note
from pbenc.experiments.axes import Axes
from pbenc.experiments.contradictions import contradictions
from pbenc.experiments.grid import Grid, Settings, check_count
from pbenc.experiments.instances import (
    FormulaInstance,
    Instance,
    ModelInstance,
    named_paths,
    read_instance,
)
from pbenc.experiments.records import Record, clauses_of, is_solved
from pbenc.experiments.runner import run_grid
from pbenc.files import PathLike
from pbenc.modelling.model import Model, as_stated
from pbenc.planner.experiment import RosterInstance
from pbenc.planner.problem import Problem
from pbenc.planner.readers.problems import load_problem

Given: TypeAlias = Model | Problem | Formula | PathLike
Variants: TypeAlias = Mapping[str, Given] | Sequence[Given]
Names: TypeAlias = str | Iterable[str] | None
Choices: TypeAlias = Choice | Iterable[Choice] | None

_COLUMNS = (
    *("instance", "encoding", "strength", "formulation", "solver", "ordering", "status", "solved"),
    *("cost", "bound", "maximize", "stopped", "error", "encode_seconds", "solve_seconds"),
    *("total_seconds", "time_limit", "conflicts", "variables", "constraints", "literals"),
    *("seed", "setup", "clauses", "variant", "sequences", "sums", "at_most_one", "objective"),
)


@checked(
    "run_experiment(model, 'runs', solvers=['pysat', 'highs'])", but=["instances", "time_limit"]
)
def run_experiment(
    instances: Given | Iterable[Given] | Mapping[str, Given | Variants],
    folder: PathLike | None = None,
    *,
    encodings: Names = None,
    strengths: Names = None,
    formulations: Names = None,
    sequences: Choices = None,
    sums: Choices = None,
    at_most_one: Choices = None,
    objective: Choices = None,
    solvers: Names = None,
    shuffles: int = 10,
    time_limit: float = 60,
    memory_limit: int = 4096,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    constraints: bool = True,
    literals: bool = False,
    variables: bool = False,
    polarity: bool = False,
) -> list[dict[str, Any]]:
    """Run the grid as `pbenc experiment` does, and give a flat row for each run.

    With a `folder`, the runs are logged there, and the same call resumes. An instance that is
    itself a dict holds variants, which the report pairs.
    """
    check_count("jobs", jobs, least=1)
    axes = Axes.of(
        encodings=encodings,
        strengths=strengths,
        formulations=formulations,
        sequences=sequences,
        sums=sums,
        at_most_one=at_most_one,
        objective=objective,
        solvers=solvers,
        is_local=scheduler is None,
    )
    switches = Switches(*map(bool, (constraints, literals, variables, polarity)))
    settings = Settings(time_limit, memory_limit, seed, switches=switches)
    named = {name: _variants(name, given) for name, given in _named(instances, "instance").items()}
    grid = Grid(named, axes, shuffles, settings)
    with TemporaryDirectory(prefix="pbenc-") if folder is None else nullcontext(folder) as place:
        records = run_grid(grid, Path(place), jobs, scheduler)
    errors = sorted({f"a run crashed: {record['error']}" for record in records if record["error"]})
    for message in errors + contradictions(records):
        note(message)
    return list(map(_row, records))


def _named(instances: Any, noun: str) -> Mapping[str, Any]:
    """Files by their names, and other things by their places, from 0."""
    if isinstance(instances, Mapping):
        named = {str(name): given for name, given in instances.items()}
        if len(named) < len(instances):
            raise InputError(f"the names of two {noun}s print alike")
        return named
    is_many = is_iterable(instances) and not isinstance(instances, str)
    given = list(instances) if is_many else [instances]
    paths = named_paths(item for item in given if isinstance(item, str | os.PathLike))
    others = ((n, item) for n, item in enumerate(given) if not isinstance(item, str | os.PathLike))
    return {f"{noun} {place}": item for place, item in others} | paths


def _variants(name: str, given: Given | Variants) -> Instance | dict[str, Instance]:
    if not isinstance(given, Mapping | list | tuple):
        return _instance(given)
    if not given:
        raise InputError(f"{name} has no variants, so there is nothing to run")
    return {variant: _instance(each) for variant, each in _named(given, "variant").items()}


def _instance(given: object) -> Instance:
    if isinstance(given, Model):
        return ModelInstance(*as_stated(given))
    if isinstance(given, Problem):
        return RosterInstance(given)
    if isinstance(given, Formula):
        return FormulaInstance(given)
    if isinstance(given, str | os.PathLike):
        return read_instance(given, lambda path: RosterInstance(load_problem(path)))
    raise InputError(f"an instance is a Model, a problem, a formula or a path, not {given!r}")


def _row(record: Record) -> dict[str, Any]:
    known = {"maximize": False} | record | {"clauses": clauses_of(record)}
    known |= {"solved": is_solved(record), "time_limit": float(record["settings"]["time_limit"])}
    return {column: known.get(column) for column in _COLUMNS}
