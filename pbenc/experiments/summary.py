"""The runs of an experiment as the paper's Table 2, and the tables behind it."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

from pbenc.cnf.registry import Kind
from pbenc.experiments.records import (
    Record,
    changes_of,
    clauses_of,
    family_of,
    has_tight_clauses,
    is_solved,
    sign_of,
    variant_key,
)
from pbenc.experiments.tables import Table


@dataclass(frozen=True)
class Sample:
    """The runs of one model, at one strength, over the orderings of one instance."""

    instance: str
    model: str
    strength: str
    runs: list[Record]

    @property
    def label(self) -> str:
        return ", ".join(filter(None, [self.model, self.strength]))

    @property
    def solved(self) -> list[Record]:
        return list(filter(is_solved, self.runs))

    @property
    def times(self) -> list[float]:
        return sorted(run["solve_seconds"] for run in self.solved)

    @property
    def seconds(self) -> float | None:
        return median(self.times) if self.solved else None

    @property
    def conflicts(self) -> int | None:
        counts = [run["conflicts"] for run in self.solved if run["conflicts"] is not None]
        return round(median(counts)) if counts else None

    @property
    def cost(self) -> int | None:
        costs = (run["cost"] for run in self.runs if run["cost"] is not None)
        return min(costs, key=lambda cost: sign_of(self.runs[0]) * cost, default=None)

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better: more runs solved, then less time, then a better solution."""
        share = len(self.solved) / len(self.runs)
        cost = math.inf if self.cost is None else sign_of(self.runs[0]) * self.cost
        return -share, self.seconds or 0, cost


def samples(records: Sequence[Record]) -> list[Sample]:
    """Group the runs by their labels.

    A label names the encoders of each kind that some run changed. Runs with an older version of the
    tight clauses are labelled with it.
    """
    outdated = _outdated(records)
    varied = {kind for run in records for kind in changes_of(run)}
    groups = defaultdict(list)
    for run in records:
        takes_clauses = family_of(run) not in ("gecode", "highs", "auto")
        words = [run["solver"], run.get("variant"), run["encoding"]]
        words.append(run["formulation"] if takes_clauses else "")
        words += [f"{kind}={run[kind]}" for kind in Kind if kind in varied and run.get(kind)]
        if outdated(run):
            words.append(f"v{clauses_of(run)}")
        groups[run["instance"], " ".join(filter(None, words)), run["strength"] or ""].append(run)
    return [Sample(*key, groups[key]) for key in sorted(groups, key=_natural_order)]


def _outdated(records: Sequence[Record]) -> Callable[[Record], bool]:
    """The test of whether a run's clauses are older than those of others that are like it."""
    latest: dict[object, int] = defaultdict(int)

    def peers(run: Record) -> list[object]:
        # A run on a formula may not say that it had sums, but a later run of the same one shows it.
        same = [(variant_key(run), run["solver"])] if run["formulation"] is None else []
        return [*same, run["formulation"] is None] if has_tight_clauses(run) else [*same]

    for run in records:
        for key in peers(run):
            latest[key] = max(latest[key], clauses_of(run))
    return lambda run: any(clauses_of(run) < latest[key] for key in peers(run))


def better_strengths(all_samples: list[Sample]) -> list[Sample]:
    rivals = defaultdict(list)
    for sample in all_samples:
        rivals[sample.instance, sample.model].append(sample)
    return [min(group, key=lambda sample: sample.rank) for group in rivals.values()]


def report_tables(all_samples: list[Sample]) -> dict[str, Table]:
    """Each table under the name of its file."""
    labels = ["instance", "model", "strength"]
    headings = [*labels, "cost", "solved", "runs", "time", "conflicts"]
    spread: list[list[str | float | None]] = [
        [s.instance, s.model, s.strength, s.times[0], s.seconds, s.times[-1], _ratio(s.times)]
        for s in all_samples
        if s.solved
    ]
    return {
        "table2": Table(
            "The better of strong and weak: best cost, and medians over the solved runs",
            headings,
            list(map(_row, better_strengths(all_samples))),
        ),
        "strengths": Table("Each strength apart", headings, list(map(_row, all_samples))),
        "spread": Table(
            "Spread over the orderings: seconds of the solved runs",
            [*labels, "least", "median", "most", "most/least"],
            spread,
        ),
    }


def _row(sample: Sample) -> list[str | float | None]:
    is_refuted = any(run["status"] == "infeasible" for run in sample.runs)
    cost = "infeasible" if is_refuted and sample.cost is None else sample.cost
    counts = len(sample.solved), len(sample.runs), sample.seconds, sample.conflicts
    return [sample.instance, sample.model, sample.strength, cost, *counts]


def _ratio(times: list[float]) -> float | None:
    return times[-1] / times[0] if times[0] else None


def _natural_order(key: tuple[str, ...]) -> list[list[str]]:
    return [
        [part.rjust(20) if part.isdigit() else part for part in re.split(r"(\d+)", k)] for k in key
    ]
