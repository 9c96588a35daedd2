"""What the terminal and the page both show of a roster."""

import string
from dataclasses import dataclass

from pbenc.rostering.covers import cover_of, describe_gap, gaps
from pbenc.rostering.outcome import Outcome
from pbenc.spec.status import Status

# Paul Tol's light scheme, which keeps black text legible and suits colour-blind readers.
COLOURS = ["#77aadd", "#ee8866", "#44bb99", "#eedd88", "#ffaabb", "#99ddff", "#bbcc33", "#aaaa00"]
PAUSE_COLOUR = "#dddddd"


@dataclass(frozen=True)
class View:
    """`slots` is the part of the day in which anything happens."""

    slots: range
    rows: list[tuple[str, list[str]]]
    need: dict[str, list[int]]
    cover: dict[str, list[int]]
    letter: dict[str, str]
    colour: dict[str, str]
    gaps: list[str]

    @staticmethod
    def of(outcome: Outcome) -> "View":
        problem, roster = outcome.problem, outcome.roster or []
        activities = problem.demand.activities
        busy = [
            slot
            for slot, need in enumerate(problem.demand.need)
            if any(need) or any(row[slot] != problem.off_duty for row in roster)
        ]
        used = {symbol for row in roster for symbol in row} - {*activities, problem.off_duty}
        pauses = [symbol for symbol in problem.symbols if symbol in used]
        colour = {name: COLOURS[n % len(COLOURS)] for n, name in enumerate(activities)}
        return View(
            range(busy[0], busy[-1] + 1) if busy else range(0),
            list(zip(outcome.names, roster, strict=True)),
            dict(zip(activities, problem.demand.table.T.tolist(), strict=True)),
            cover_of(problem, roster),
            _letters(activities, pauses),
            colour | dict.fromkeys(pauses, PAUSE_COLOUR),
            [describe_gap(problem, gap) for gap in gaps(problem, roster)],
        )


def summary(outcome: Outcome) -> list[str]:
    """The verdict, in a line or two."""
    if outcome.status == Status.INFEASIBLE:
        reasons = outcome.explanation.lines() if outcome.explanation else []
        return ["infeasible: there is no roster.", *reasons]
    cost, bound = outcome.cost, outcome.bound
    if cost is None:
        is_known = bound is not None and outcome.staff is not None
        known = f" With {outcome.staff} staff, the bound is {bound} slots." * is_known
        return [f"unknown: no roster was found in the time given.{known}"]
    staff = f"{outcome.staff} staff"
    if outcome.staff_bound is not None:
        is_fewest = outcome.staff == outcome.staff_bound
        staff += " (the fewest)" if is_fewest else f" (at least {outcome.staff_bound} are needed)"
    hours = cost * outcome.problem.demand.slot_minutes / 60
    lines = [f"{outcome.status}: {cost} worked slots ({hours:g} h), {staff}"]
    if outcome.uncovered:
        lines[0] += f", {outcome.uncovered} slots uncovered"
    if bound is not None and bound < cost:
        lines.append(f"The bound is {bound} slots, a gap of {(cost - bound) / cost:.1%}.")
    return lines


def _letters(activities: tuple[str, ...], pauses: list[str]) -> dict[str, str]:
    """A letter of its own for each symbol: capitals for work, small letters for the rest."""
    letter: dict[str, str] = {}
    for symbol in (*activities, *pauses):
        spelling = symbol.rstrip(string.digits) + string.ascii_letters + string.digits
        spelling = spelling.upper() if symbol in activities else spelling.lower()
        free = (c for c in spelling if c.isascii() and c.isalnum() and c not in letter.values())
        letter[symbol] = next(free, "#")
    return letter
