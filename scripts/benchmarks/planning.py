"""Time pbenc on what planners do, as Markdown: a first roster, a verdict, a replan, fair shares.

    python scripts/benchmarks/planning.py [CASES_FOLDER]

The examples in `instances/` always run. CASES_FOLDER may add the planners' own files, in its
folders `supermarket/` and `care_home/`. Each run is a process of its own.
"""

import argparse
import json
import shutil
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from measure import machine, measure, show

from pbenc.experiments.tables import Cell, Table

INSTANCES = Path(__file__).resolve().parents[2] / "instances"
CARE_RULES = """\
days_off_together = true
forbid = ["Night{4}"]
fair = ["Night", "weekends"]
overtime = 1.5
named_shifts = { Early = "07:00-15:00", Late = "%s", Night = "%s" }
"""
# A time limit, and the arguments of `load_problem`.
Case = tuple[float, dict[str, object]]


def cases_in(folder: Path | None, scratch: Path) -> dict[str, Case]:
    grocer = INSTANCES / "grocer"
    sick_call = {"published": grocer / "published.csv", "keep_until": "Thu"}
    cases: dict[str, Case] = {
        "grocer": (20, {"path": grocer / "week.toml"}),
        "grocer, sick call": (20, {"path": grocer / "sick_call.toml", **sick_call}),
        "care_home.toml": (30, {"path": INSTANCES / "care_home.toml"}),
    }
    if folder is None:
        return cases
    shop = folder / "supermarket"
    sick_call = {"published": shop / "half_hours_roster.xlsx", "keep_until": "Wed"}
    return cases | {
        "supermarket, 15-minute breaks": (30, {"path": shop / "breaks.toml"}),
        "supermarket, one supervisor": (30, {"path": shop / "one_supervisor.toml"}),
        "supermarket, sick call": (20, {"path": shop / "sick_on_wednesday.toml", **sick_call}),
        "care home": _care_home(folder, scratch, "names", ("15:00-23:00", "23:00-07:00")),
        "care home, handovers": _care_home(
            folder, scratch, "handover", ("14:30-22:30", "22:00-07:30")
        ),
    }


def _care_home(folder: Path, scratch: Path, demand: str, times: tuple[str, str]) -> Case:
    """Give the care home all its rules, with named shifts in place of its own shifts and slots."""
    name, path = f"demand_{demand}.csv", scratch / f"{demand}.toml"
    shutil.copyfile(folder / "care_home" / name, scratch / name)
    lines = (folder / "care_home" / "care.toml").read_text().splitlines()
    kept = (own for own in lines if not own.startswith(("demand", "rules", "slot_", "shifts")))
    path.write_text(f'demand = "{name}"\n' + CARE_RULES % times + "\n".join(kept))
    return 30, {"path": path}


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
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--alone", metavar="JSON", help="run one case here, and print JSON")
    arguments = parser.parse_args()
    if arguments.alone:
        print(json.dumps(run_alone(*json.loads(arguments.alone))))
        return
    print(machine(), end="\n\n")
    rows: list[list[Cell]] = []
    with TemporaryDirectory() as scratch:
        for name, case in cases_in(arguments.folder, Path(scratch)).items():
            measured = measure([sys.executable, __file__, "--alone", json.dumps(case, default=str)])
            answer = json.loads(measured.output)
            rows.append([name, case[0], *(answer[key] for key in ("status", "first", "objective"))])
            rows[-1] += [answer["objective_bound"], answer["changes"], furthest_from_share(answer)]
            rows[-1] += [measured.seconds, round(measured.megabytes)]
    header = ["case", "limit", "status", "first answer", "cost", "bound", "changes"]
    show(Table("Planning", [*header, "nights off their share", "seconds", "MB"], rows))


if __name__ == "__main__":
    main()
