"""Running what a grid still lacks."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from pbenc.experiments.execute import on_cluster, on_processes
from pbenc.experiments.grid import Grid
from pbenc.experiments.log import Log
from pbenc.experiments.records import AXES, Record, run_key
from pbenc.limiting import current_limits
from pbenc.rostering.solving import with_fewest_staff

# Shuffle k of an experiment with seed s has the seed s * SEED_STRIDE + k.
SEED_STRIDE = 1_000_000


def run_grid(
    grid: Grid,
    folder: Path,
    jobs: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Record]:
    """Append the missing runs to the folder's log, and return all the runs of this grid."""
    log = Log(folder)
    runs = list(grid.runs())
    with log.appending({name: grid.setup(name) for name in grid.instances}) as append:
        finished = {run_key(record): record for record in log.records()}
        pending = [run for run in runs if run_key(run) not in finished]
        done = len(runs) - len(pending)
        on_progress(done, len(runs))
        names = dict.fromkeys(run["instance"] for run in pending)
        problems = {name: with_fewest_staff(grid.instances[name]) for name in names}
        shared = {"settings": asdict(grid.settings), "limits": dict(current_limits())}
        stored = {name: problem.to_json() for name, problem in problems.items()}
        work = [
            {
                **run,
                **shared,
                "seed": grid.settings.seed * SEED_STRIDE + run["ordering"]
                if run["ordering"]
                else None,
                "problem": stored[run["instance"]],
            }
            for run in pending
        ]
        results = on_cluster(work, scheduler) if scheduler and work else on_processes(work, jobs)
        with closing(results):
            for job, result in results:
                problem = problems[job["instance"]]
                record = {key: job[key] for key in (*AXES, "clauses", "seed", "setup", "settings")}
                record |= {
                    "staff": problem.staff_count,
                    "slot_minutes": problem.demand.slot_minutes,
                }
                record = finished[run_key(job)] = record | result
                append(record)
                on_progress(done := done + 1, len(runs))
    return [finished[run_key(run)] for run in runs]
