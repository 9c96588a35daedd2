"""What an experiment runs on: a user's model, anyone's formula, or a further kind of instance."""

import hashlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.cnf.functions import Choice
from pbenc.cnf.registry import Kind
from pbenc.compiler.constraints import Cyclic, Strength, identity
from pbenc.compiler.formula import Formula, SumRows
from pbenc.compiler.language import Encoding, Language, numbered
from pbenc.compiler.model import ScopedConstraint, Spec
from pbenc.experiments.check_formula import check_assignment
from pbenc.experiments.functions import function_digest
from pbenc.experiments.records import Record
from pbenc.files import PathLike
from pbenc.formats.endings import is_formula_file
from pbenc.formats.formulas import read_formula_file
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.languages.grammar.rules import Grammar
from pbenc.modelling.check import Checker
from pbenc.modelling.evaluate import Evaluation
from pbenc.modelling.statement import Statement as ModelStatement


class Posed(NamedTuple):
    """The model of one run, and a check of a solution and its cost that is independent of it.

    The check returns the cost to record.
    """

    spec: Spec
    certify: Callable[[Ints, int | None], int | None]


class Instance(ABC):
    """What a run solves. Every kind but `FormulaInstance` gives the run a model, by `posed`."""

    # Whether its model is known to decompose into rows, so that `auto` need not try SAT first.
    has_rows = False

    @property
    def has_grammar(self) -> bool:
        return True

    @property
    def kinds(self) -> Collection[Kind]:
        """The kinds of encoder that have something to encode."""
        return tuple(Kind)

    @property
    def sign(self) -> int:
        """The user's objective is this times the one that is minimised."""
        return 1

    @property
    def precision(self) -> float | None:
        """The unit of its costs, if the user's objective has decimal weights."""
        return None

    @abstractmethod
    def content(self) -> object:
        """JSON data that changes whenever the instance does."""

    def prepared(self) -> "Instance":
        """What is sent to the runs. This is done once for each instance, and is not timed."""
        return self

    def facts(self) -> Record:
        """Further keys for the log of each run."""
        return {}

    def posed(self, job: Record) -> Posed:
        raise NotImplementedError


@dataclass(frozen=True)
class ModelInstance(Instance):
    spec: Spec
    statement: ModelStatement

    @property
    def sign(self) -> int:
        return self.statement.sign

    @property
    def precision(self) -> float | None:
        return self.statement.precision

    @property
    def has_grammar(self) -> bool:
        return any(map(_is_grammar, self.spec.scoped_constraints))

    @property
    def kinds(self) -> Collection[Kind]:
        spec = self.spec
        is_needed = {
            Kind.SEQUENCES: spec.scoped_constraints,
            Kind.SUMS: spec.linear or (spec.objective is not None and spec.objective.excesses),
            Kind.OBJECTIVE: spec.objective is not None,
        }
        return [kind for kind in Kind if is_needed.get(kind, True)]

    def content(self) -> object:
        """A predicate cannot be compared, so each constraint counts as the graph that it gives."""
        spec, graphs = self.spec, dict[object, str]()
        scoped_constraints = []
        for scoped in spec.scoped_constraints:
            key = identity(scoped.constraint), spec.allowed[scoped.cells].tobytes()
            if key not in graphs:
                graph = scoped.graph(spec.symbols, spec.allowed[scoped.cells])
                graphs[key] = _digest(numbered(graph, spec.symbols))
            scoped_constraints.append((graphs[key], scoped.cells))
        rest = spec.linear, spec.orders, spec.objective, self.sign, *filter(None, [self.precision])
        encoders = _own_encoders(constraint.encoder for constraint in spec.linear)
        return _digest((spec.allowed, scoped_constraints, *rest, *encoders))

    def posed(self, job: Record) -> Posed:
        """Every constraint takes the run's form; under `grammar`, a Regular takes the NFA."""

        def in_run_form(scoped: ScopedConstraint) -> ScopedConstraint:
            encoding = Encoding(job["encoding"])
            if encoding == Encoding.GRAMMAR and not _is_grammar(scoped):
                encoding = Encoding.NFA
            return replace(scoped, encoding=encoding, strength=Strength(job["strength"]))

        spec = replace(
            self.spec, scoped_constraints=tuple(map(in_run_form, self.spec.scoped_constraints))
        )
        return Posed(spec, self._certify)

    def _certify(self, solution: Ints, cost: int | None) -> int | None:
        statement, own = self.statement, solution[: self.spec.own_cells]
        checker = Checker(statement)
        if statement.may_overstate_cost and statement.objective and cost is not None:
            checker.check_constraints(own)
            cost = min(cost, Evaluation(statement.symbols, own).of_total(statement.objective))
        checker.check(own, cost)
        return cost


@dataclass(frozen=True)
class FormulaInstance(Instance):
    """The file's own objective is `sign` times the one that is minimised."""

    formula: Formula
    sign: int = 1

    @property
    def kinds(self) -> Collection[Kind]:
        return [Kind.SUMS] if self.formula.has_sums else []

    def content(self) -> object:
        """Digest each sum as a block of its own, as in stored logs, which must still resume."""
        parts = (b.one_by_one() if isinstance(b, SumRows) else [b] for b in self.formula.blocks)
        formula = replace(self.formula, blocks=list(chain.from_iterable(parts)))
        own = None if isinstance(formula.sums, str) else formula.sums
        encoders = _own_encoders([own, *(getattr(b, "encoder", None) for b in formula.blocks)])
        return _digest((formula, self.sign, *encoders))

    def certify(self, solution: Bools, cost: int | None, renamed: Ints) -> None:
        """Check a solution of a shuffled copy, where variable `v` is the literal `renamed[v]`."""
        check_assignment(self.formula, solution[np.abs(renamed)] ^ (renamed < 0), cost, self.sign)


def read_instance(path: PathLike, read_other: Callable[[Path], Instance]) -> Instance:
    if not is_formula_file(path):
        return read_other(Path(path))
    file = read_formula_file(path)
    return FormulaInstance(file.formula, file.sign)


def named_paths(paths: Iterable[PathLike]) -> dict[str, Path]:
    """Each under its file's name, or its whole path where two share that."""
    distinct = list(dict.fromkeys(map(Path, paths)))
    uses = Counter(path.name for path in distinct)
    return {path.name if uses[path.name] == 1 else str(path): path for path in distinct}


def _is_grammar(scoped: ScopedConstraint) -> bool:
    constraint = scoped.constraint
    if isinstance(constraint, Language):
        return isinstance(constraint.graph, AndOrGraph)
    return isinstance(
        constraint.constraint if isinstance(constraint, Cyclic) else constraint, Grammar
    )


def _own_encoders(encoders: Iterable[Choice | None]) -> list[tuple[int, str]]:
    """The place and the name or digest of each encoder that a single constraint has."""
    return [
        (place, each if isinstance(each, str) else function_digest(each))
        for place, each in enumerate(encoders)
        if each is not None
    ]


def _digest(item: object) -> str:
    digest = hashlib.sha256()
    for part in _parts(item):
        digest.update(part + b";")
    return digest.hexdigest()


def _parts(item: Any) -> Iterator[bytes]:
    """Serialise nested arrays, numbers, text and dataclasses, the same way on every machine.

    Fields with `compare=False` are left out. Stored logs were written without them.
    """
    if is_dataclass(item):
        values = (getattr(item, field.name) for field in fields(item) if field.compare)
        item = [type(item).__name__, *values]
    if isinstance(item, np.ndarray) and item.dtype != object:
        yield from (str(item.shape).encode(), item.astype("<i8").tobytes())
    elif isinstance(item, tuple | list | np.ndarray):
        yield b"[%d" % len(item)
        for part in item:
            yield from _parts(part)
    else:
        yield str(item).encode()
