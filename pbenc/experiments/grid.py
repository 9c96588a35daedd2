"""The runs of an experiment. A run is plain data, so it can be sent to any machine."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import product

from pbenc.backends.options import Backend
from pbenc.cnf.registry import Kind
from pbenc.compiler.shuffle import Switches
from pbenc.errors import InputError
from pbenc.experiments.axes import Axes
from pbenc.experiments.functions import function_digest
from pbenc.experiments.instances import FormulaInstance, Instance
from pbenc.experiments.records import TIGHT_CLAUSES, Record, family_of, has_tight_clauses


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

    def __post_init__(self) -> None:
        if not isinstance(self.time_limit, int | float) or not 0 < self.time_limit < math.inf:
            raise InputError(f"the time limit must be more than 0 seconds, not {self.time_limit}")
        check_count("the memory limit", self.memory_mb, least=1)
        check_count("the seed", self.seed)


@dataclass(frozen=True)
class Grid:
    """An instance is one thing to run on, or several variants of it by name."""

    instances: Mapping[str, Instance | Mapping[str, Instance]]
    axes: Axes = field(default_factory=Axes)
    shuffles: int = 10
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        check_count("shuffles", self.shuffles)

    @cached_property
    def variants(self) -> dict[tuple[str, str | None], Instance]:
        """Each thing to run on, under its instance and its variant, which may be None."""
        return {
            (name, variant): each
            for name, given in self.instances.items()
            for variant, each in (given.items() if isinstance(given, Mapping) else [(None, given)])
        }

    @cached_property
    def setups(self) -> dict[str, str]:
        """For each instance, a digest of the settings and, unless it has variants, its content."""
        settings = asdict(self.settings) | {"time_limit": float(self.settings.time_limit)}
        return {
            name: _digest([None if isinstance(given, Mapping) else given.content(), settings])
            for name, given in self.instances.items()
        }

    @cached_property
    def digests(self) -> dict[str, dict[str, str]]:
        """For each instance, the digest of each variant and of each of the user's encoders.

        They are kept apart from the setup, so that changing one does not void the others' runs.
        """
        functions = {key: function_digest(each) for key, each in self.axes.functions.items()}
        digests = {name: dict(functions) for name in self.instances}
        for (name, variant), instance in self.variants.items():
            if variant is not None:
                digests[name][f"variant={variant}"] = _digest(instance.content())
        return digests

    def runs(self) -> Iterator[Record]:
        """Yield every run, original orderings first, so that a partial grid is already useful."""
        points = {key: self.axes.points(key[0], each) for key, each in self.variants.items()}
        for ordering, (name, variant) in product(range(self.shuffles + 1), points):
            is_formula = isinstance(instance := self.variants[name, variant], FormulaInstance)
            for point in points[name, variant]:
                if ordering == 0 or is_formula or Backend.of(point["solver"]).reads_clauses:
                    run = {"instance": name, "variant": variant, **point, "ordering": ordering}
                    parts = {f"{key}={run[key]}" for key in ("variant", *Kind)}
                    yield run | {
                        "setup": self.setups[name],
                        "clauses": _version_of_clauses(run, instance),
                        "digests": {k: v for k, v in self.digests[name].items() if k in parts},
                    }


def _version_of_clauses(run: Record, instance: Instance) -> int:
    """pbenc's own searches also make clauses of a ready formula's sums and of its objective."""
    if isinstance(instance, FormulaInstance) and family_of(run) in ("auto", "pysat"):
        is_clausal = not instance.formula.has_sums and instance.formula.objective is None
        return 1 if is_clausal else TIGHT_CLAUSES
    return TIGHT_CLAUSES if has_tight_clauses(run) else 1


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def check_count(name: str, value: object, least: int = 0) -> None:
    if not isinstance(value, int) or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
