"""Is one model really faster than another? PAR-2, and ratios of times with bootstrap intervals."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from statistics import fmean
from typing import NamedTuple, TypeAlias

import numpy as np

from pbenc.arrays import Floats
from pbenc.experiments.records import Record, is_solved
from pbenc.experiments.summary import Sample
from pbenc.experiments.tables import Cell, Table

# The 2 of PAR-2: an unsolved run counts as this many times its time limit.
PENALTY = 2
RESAMPLES = 2000
# With fewer pairs, chance alone puts them all on one side more often than 1 time in 20.
FEWEST_PAIRS = 6
SHORTEST_SECONDS = 1e-3
PAIR_HEADINGS = "A", "B", "pairs", "one unsolved", "left out", "ratio", "low", "high", "verdict"

# For each instance, the run of each ordering.
Runs: TypeAlias = Mapping[str, Mapping[int, Record]]

_PAR2_NOTE = (
    "A run that is not solved counts as twice its time limit, be it out of time, given up or "
    "crashed. Seconds are of solving, averaged over each instance's orderings and then over the "
    "instances. Compare rows with the same instances."
)
_PAIRS_NOTE = (
    "A pair is two runs of one instance in one ordering. The ratio is B's seconds over A's, as a "
    "geometric mean over the orderings and then the instances, with a 95% bootstrap interval. "
    "Where one run of a pair is unsolved, it counts as twice the time limit. Where both are, the "
    f"pair is left out. A verdict needs {FEWEST_PAIRS} pairs."
)


class Ratio(NamedTuple):
    """How many times faster the first model is. `one_unsolved` counts pairs with one run solved."""

    pairs: int
    one_unsolved: int
    left_out: int
    mean: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def verdict(self) -> str:
        if self.pairs < FEWEST_PAIRS or self.low is None or self.high is None:
            return "too few"
        return "A is faster" if self.low > 1 else "B is faster" if self.high < 1 else "may be luck"


def comparison_tables(samples: Sequence[Sample]) -> dict[str, Table]:
    """Each table under the name of its file. The model with the better PAR-2 is A."""
    models = runs_by_label(samples)
    ranked = sorted(models, key=lambda label: par2(models[label]))
    scores: list[list[Cell]] = []
    for label in ranked:
        runs = [run for orderings in models[label].values() for run in orderings.values()]
        counts = len(models[label]), len(runs), sum(map(is_solved, runs))
        scores.append([label, *counts, par2(models[label])])
    pairs: list[list[Cell]] = []
    apart: list[list[Cell]] = []
    for a, b in combinations(ranked, 2):
        common = [name for name in models[a] if name in models[b]]
        if common:
            pairs.append([a, b, *(ratio := compare(models[a], models[b])), ratio.verdict])
        for name in common:
            ratio = compare({name: models[a][name]}, models[b])
            apart.append([name, a, b, *ratio, ratio.verdict])
    return {
        "par2": Table(
            "PAR-2", ["model", "instances", "runs", "solved", "PAR-2"], scores, _PAR2_NOTE
        ),
        "pairs": Table("Is A faster than B?", PAIR_HEADINGS, pairs, _PAIRS_NOTE),
        "pairs_by_instance": Table(
            "The same, on each instance", ["instance", *PAIR_HEADINGS], apart
        ),
    }


def runs_by_label(samples: Iterable[Sample]) -> dict[str, Runs]:
    models = defaultdict[str, dict[str, dict[int, Record]]](dict)
    for sample in samples:
        models[sample.label][sample.instance] = {run["ordering"]: run for run in sample.runs}
    return dict(models)


def par2(runs: Runs) -> float:
    return fmean(fmean(map(_score, orderings.values())) for orderings in runs.values())


def compare(first: Runs, second: Runs) -> Ratio:
    logs, solved = [], []
    for name, runs in first.items():
        others = second.get(name, {})
        pairs = [(runs[ordering], others[ordering]) for ordering in sorted(runs.keys() & others)]
        solved += [is_solved(a) + is_solved(b) for a, b in pairs]
        times = [(_score(a), _score(b)) for a, b in pairs if is_solved(a) or is_solved(b)]
        if times:
            logs.append(np.diff(np.log(np.maximum(times, SHORTEST_SECONDS))).ravel())
    counts = len(solved) - solved.count(0), solved.count(1), solved.count(0)
    return Ratio(*counts, *np.exp(_estimate(logs)).tolist())


def _score(run: Record) -> float:
    if is_solved(run):
        return run["solve_seconds"]
    return PENALTY * run.get("settings", {}).get("time_limit", run["solve_seconds"] or 0)


def _estimate(groups: Sequence[Floats]) -> list[float]:
    """Return the mean of the groups' means and, given enough data, the ends of its interval.

    Each resample draws instances, and then orderings within each. A bootstrap of n things is too
    narrow for a small n, so it is widened by (n + 1) / (n - 1), which is close to Student's factor.
    """
    if not groups:
        return []
    mean = fmean(group.mean() for group in groups)
    units = len(groups) if len(groups) > 1 else len(groups[0])
    if units == 1:
        return [mean]
    random = np.random.default_rng(0)
    means = np.stack([random.choice(g, (RESAMPLES, len(g))).mean(axis=1) for g in groups])
    shape = RESAMPLES, len(groups)
    draws = means[random.integers(len(groups), size=shape), random.integers(RESAMPLES, size=shape)]
    ends = np.quantile(draws.mean(axis=1), [0.025, 0.975])
    return [mean, *(mean + (ends - mean) * (units + 1) / (units - 1))]
