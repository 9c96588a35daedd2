"""Time pbenc on what planners do, as Markdown: a first roster, a verdict, a replan, fair shares.

    python scripts/benchmarks/planning.py

The cases are examples in `instances/`. Each run is a process of its own.
"""

import argparse
import json
import sys
import time
from pathlib import Path
from typing import Any

from measure import machine, measure, show

from pbenc.experiments.tables import Cell, Table

INSTANCES = Path(__file__).resolve().parents[2] / "instances"
GROCER = INSTANCES / "grocer"
SICK_CALL = {"published": GROCER / "published.csv", "keep_until": "Thu"}
# Each case has a time limit, and the arguments of `load_problem`.
CASES: dict[str, tuple[float, dict[str, object]]] = {
    "grocer": (20, {"path": GROCER / "week.toml"}),
    "grocer, sick call": (20, {"path": GROCER / "sick_call.toml", **SICK_CALL}),
    "care_home.toml": (30, {"path": INSTANCES / "care_home.toml"}),
}


def run_alone(limit: float, arguments: dict[str, Any]) -> dict[str, Any]:
    """Solve as `pbenc solve` does, and record when the first roster or the verdict comes."""
    began, found = time.perf_counter(), list[float]()
    from pbenc import Result, load_problem
    from pbenc.backends.options import SolveOptions
    from pbenc.planner.api import solve_or_explain
    from pbenc.planner.contract_terms import least_hours
    from pbenc.planner.driver import Driver

    def progress(stage: str, best: Result[Any]) -> None:
        if (best.solution is not None or best.is_infeasible) and not found:
            found.append(time.perf_counter() - began)

    driver = Driver(SolveOptions.of("auto", limit, None), progress=progress)
    problem = load_problem(**arguments)
    answer = solve_or_explain(problem, driver, False).to_json()
    staff, weeks = problem.employees(0), range(problem.calendar.weeks)
    hours = [float(sum(least_hours(problem, own, week) for week in weeks)) for own in staff]
    skills = [own.activities for own in staff]
    return answer | {"first": min(found, default=None), "hours": hours, "skills": skills}


def furthest_from_share(answer: dict[str, Any]) -> float | None:
    """Return the largest distance of anyone's nights from their share, by contract hours.

    Only those with the same skills can share the same nights, so each such group has its own total.
    """
    if answer["unfairness"] is None:
        return None
    nights = [
        sum(own["to"] < own["from"] for own in person["shifts"]) for person in answer["people"]
    ]
    people = list(zip(answer["skills"], answer["hours"], nights, strict=True))

    def share(skills: object, hours: float) -> float:
        alike = [own for own in people if own[0] == skills]
        return hours * sum(own[2] for own in alike) / sum(own[1] for own in alike)

    return round(max(abs(own - share(skills, hours)) for skills, hours, own in people), 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alone", metavar="JSON", help="run one case here, and print JSON")
    arguments = parser.parse_args()
    if arguments.alone:
        print(json.dumps(run_alone(*json.loads(arguments.alone))))
        return
    print(machine(), end="\n\n")
    rows: list[list[Cell]] = []
    for name, case in CASES.items():
        measured = measure([sys.executable, __file__, "--alone", json.dumps(case, default=str)])
        answer = json.loads(measured.output)
        keys = "status", "first", "objective", "objective_bound", "changes"
        figures = furthest_from_share(answer), measured.seconds, round(measured.megabytes)
        rows.append([name, case[0], *(answer[key] for key in keys), *figures])
    header = ["case", "limit", "status", "first answer", "cost", "bound", "changes"]
    show(Table("Planning", [*header, "nights off their share", "seconds", "MB"], rows))


if __name__ == "__main__":
    main()
