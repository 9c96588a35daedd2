"""One run as plain data: what tells it from others, and what it shows."""

from typing import Any

from pbenc.cnf.registry import Kind
from pbenc.compiler.formulation import Formulation, Preset

Record = dict[str, Any]

# Every run has these keys, in logs of any format.
AXES = "instance", "encoding", "strength", "formulation", "solver", "ordering"
# Logs before format 3 lack these. `digests` is for the variant and the user's functions.
LATER_KEYS = "variant", *(kind.value for kind in Kind), "digests"
# The version of the tight clauses. Raise it whenever they change. All other runs have version 1.
TIGHT_CLAUSES = 3


def run_key(record: Record) -> tuple[Any, ...]:
    """What tells this run from every other."""
    own = record.get("variant"), *changes_of(record).items(), *sorted(digests_of(record).items())
    return *(record[name] for name in (*AXES, "setup")), clauses_of(record), *own


def variant_key(run: Record) -> tuple[str, str | None]:
    return run["instance"], run.get("variant")


def changes_of(run: Record) -> dict[Kind, str]:
    """The name of each encoder that is not the one of the run's formulation."""
    preset = Formulation.of(run["formulation"] or Preset.TIGHT)
    return {kind: run[kind] for kind in Kind if run.get(kind) not in (None, preset.choice(kind))}


def digests_of(run: Record) -> dict[str, str]:
    return run.get("digests") or {}


def clauses_of(record: Record) -> int:
    """Return the version of a run's clauses. Logs of format 1 omit it, and have version 1."""
    return record.get("clauses", 1)


def family_of(run: Record) -> str:
    """The solver's name without its options, such as `pysat` for `pysat:glucose4`."""
    return run["solver"].partition(":")[0]


def has_tight_clauses(run: Record) -> bool:
    """Whether the run uses the tight clauses, as one search of `auto` always does."""
    if run["formulation"] is None:
        return bool(run.get(Kind.SUMS))
    if family_of(run) in ("gecode", "highs"):
        return False
    return run["formulation"] == "tight" or family_of(run) == "auto" or bool(changes_of(run))


def is_solved(run: Record) -> bool:
    """Whether the run ended with a proof. With no objective, any solution is enough."""
    is_found = run["status"] == "feasible" and run["cost"] is None
    return is_found or run["status"] in ("optimal", "infeasible")


def sign_of(run: Record) -> int:
    """Return -1 if the run maximises and else 1, so that a lower `sign * cost` is better."""
    return -1 if run.get("maximize") else 1
