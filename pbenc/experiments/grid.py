"""The runs of an experiment. A run is plain data, so it can be sent to any machine."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from itertools import product

from pbenc.experiments.records import AXES, TIGHT_CLAUSES, Record, has_tight_clauses
from pbenc.experiments.shuffling import Switches
from pbenc.rostering.problem import Problem
from pbenc.solvers.backends import Backend
from pbenc.spec.constraints import Strength
from pbenc.spec.language import Encoding
from pbenc.spec.tight import Formulation


@dataclass(frozen=True)
class Settings:
    """What is the same for every run. Runs with different settings are never compared.

    With `late_domains`, opening hours are constraints on the automaton of the whole day.
    """

    time_limit: float = 60.0
    memory_mb: int = 4096
    seed: int = 0
    symmetry: bool = True
    switches: Switches = field(default_factory=Switches)
    late_domains: bool = False


@dataclass(frozen=True)
class Grid:
    instances: Mapping[str, Problem]
    encodings: tuple[Encoding, ...] = tuple(Encoding)
    strengths: tuple[Strength, ...] = tuple(Strength)
    formulations: tuple[Formulation, ...] = (Formulation.TIGHT,)
    solvers: tuple[str, ...] = ("pysat",)
    shuffles: int = 10
    settings: Settings = field(default_factory=Settings)

    def setup(self, instance: str) -> str:
        """A digest of the instance's content and the settings."""
        settings = asdict(self.settings) | {"time_limit": float(self.settings.time_limit)}
        content = json.dumps([self.instances[instance].to_json(), settings], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:16]

    def runs(self) -> Iterator[Record]:
        """Ordering 0, the original, of everything first, so that a partial grid says something."""
        setups = {instance: self.setup(instance) for instance in self.instances}
        models = product(self.encodings, self.strengths, self.formulations, self.solvers)
        distinct = dict.fromkeys(self._as_solved(*model) for model in models)
        for ordering, instance, model in product(range(self.shuffles + 1), setups, distinct):
            if ordering == 0 or _reads_a_formula(model[-1]):
                axes = dict(zip(AXES, (instance, *model, ordering), strict=True))
                clauses = TIGHT_CLAUSES if has_tight_clauses(axes) else 1
                yield {**axes, "setup": setups[instance], "clauses": clauses}

    def _as_solved(
        self, encoding: Encoding, strength: Strength, formulation: Formulation, solver: str
    ) -> tuple[str, str, str, str]:
        """Options that a solver ignores take one value, so that no run is made twice."""
        if _reads_a_formula(solver):
            return encoding, strength, formulation, solver
        if solver == Backend.AUTO:
            encoding = self.encodings[0]
        elif solver == Backend.GECODE and encoding == Encoding.NFA:
            encoding = Encoding.DFA
        return encoding, Strength.STRONG, self.formulations[0], solver


def _reads_a_formula(solver: str) -> bool:
    return Backend(solver.partition(":")[0]).reads_clauses
