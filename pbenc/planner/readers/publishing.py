"""The keys of a problem file that say how its roster is published."""

from pathlib import Path

from pbenc.errors import nearest
from pbenc.planner.problem import Problem
from pbenc.planner.readers.problem_file import Table
from pbenc.planner.terms import Publishing
from pbenc.text import tidy


def read_publishing(file: Table, problem: Problem) -> Publishing:
    """With no title, a workplace is known by its folder's name and its activities.

    Those stay the same when a week is planned again from other files. Numbered staff are nobody in
    particular, so for them the file's own name counts too.
    """
    data, path = file.data, Path(file.path).resolve()
    if (zone := data.get("time_zone")) is not None:
        import zoneinfo

        if zone not in (zones := zoneinfo.available_timezones()):
            hint = nearest(zone, zones) or "; write one such as Europe/London"
            raise file.error("time_zone", f"there is no time zone {zone!r}{hint}")
    if "repeat_until" in data and not data.get("cyclic"):
        raise file.error("repeat_until", "only a plan with cyclic = true repeats")
    own = [path.parent.name, *sorted(problem.demand.activities)]
    own += [] if isinstance(problem.staff, tuple) else [path.stem]
    title, last = tidy(data.get("title", "")), data.get("repeat_until")
    return Publishing(title, title or "\n".join(own), zone, last and str(last))
