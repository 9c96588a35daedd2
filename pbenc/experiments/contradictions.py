"""Noticing runs that cannot both be right."""

from collections import defaultdict
from collections.abc import Iterable

from pbenc.experiments.records import Record


def contradictions(records: Iterable[Record]) -> list[str]:
    """For each instance on which one run found what another proved impossible, a message."""
    by_instance = defaultdict(list)
    for record in records:
        by_instance[record["instance"], record["setup"]].append(record)
    messages = []
    for (instance, _), runs in by_instance.items():
        found = [run for run in runs if run["cost"] is not None]
        if not found:
            continue
        cheapest, strongest = min(found, key=_cost), max(runs, key=_proved)
        if _proved(strongest) > cheapest["cost"]:
            is_refuted = strongest["status"] == "infeasible"
            claim = "that there is none" if is_refuted else f"a bound of {_proved(strongest)}"
            messages.append(
                f"CONTRADICTION on {instance}: {_describe(cheapest)} found a roster of cost "
                f"{cheapest['cost']}, but {_describe(strongest)} proved {claim}"
            )
    return messages


def _cost(run: Record) -> int:
    return run["cost"]


def _proved(run: Record) -> float:
    if run["status"] == "infeasible":
        return float("inf")
    return (run["cost"] if run["status"] == "optimal" else run["bound"]) or 0


def _describe(run: Record) -> str:
    return "{solver} ({encoding}, {strength}, {formulation}, ordering {ordering})".format(**run)
