"""What the terminal, the page and the workbook all show of a roster."""

import string
from dataclasses import dataclass

import numpy as np

from pbenc.compiler.status import Status
from pbenc.planner.covers import cover_of, describe_gap, gaps, idle_rows
from pbenc.planner.days import Calendar
from pbenc.planner.outcome import NO_ROSTER, Outcome
from pbenc.planner.output.week import money
from pbenc.planner.terms import NO_MOST
from pbenc.text import counted

# The first seven are from Paul Tol's light scheme, which keeps black text legible and suits
# colour-blind readers. Letters tell all apart.
COLOURS = ["#77aadd", "#ee8866", "#44bb99", "#eedd88", "#ffaabb", "#99ddff", "#bbcc33"]
COLOURS += ["#c9a0f0", "#b8956a", "#ffb000", "#b5f0c8", "#e070c0"]
PAUSE_COLOUR, SHORT_COLOUR, OVER_COLOUR = "#dddddd", "#ff8a80", "#fff1c2"

Row = tuple[str, list[str]]


@dataclass(frozen=True)
class View:
    """`days` has, for each 24 hours of the problem, the part in which anything happens."""

    calendar: Calendar
    days: dict[int, range]
    rows: list[Row]
    need: dict[str, list[int]]
    most: dict[str, list[int]]
    cover: dict[str, list[int]]
    letter: dict[str, str]
    colour: dict[str, str]
    gaps: list[str]

    @staticmethod
    def of(outcome: Outcome) -> "View":
        problem, roster, calendar = outcome.problem, outcome.roster or [], outcome.problem.calendar
        activities, need = problem.demand.activities, problem.demand.table
        days: dict[int, range] = {}
        for slot, own in enumerate(problem.demand.need):
            if any(own) or any(row[slot] != problem.off_duty for row in roster):
                day = slot // calendar.day_slots
                days[day] = range(days[day].start if day in days else slot, slot + 1)
        used = {symbol for row in roster for symbol in row} - {*activities, problem.off_duty}
        pauses = [symbol for symbol in problem.symbols if symbol in used]
        colour = {name: COLOURS[n % len(COLOURS)] for n, name in enumerate(activities)}
        most = np.where(problem.most == NO_MOST, need, problem.most)
        return View(
            calendar,
            days,
            list(zip(outcome.names, roster, strict=True)),
            dict(zip(activities, need.T.tolist(), strict=True)),
            dict(zip(activities, most.T.tolist(), strict=True)),
            cover_of(problem, roster),
            _letters(activities, pauses),
            colour | dict.fromkeys(pauses, PAUSE_COLOUR),
            [describe_gap(problem, gap) for gap in gaps(problem, roster)],
        )

    def rows_in(self, slots: range) -> list[Row]:
        """Of several days, only those who are on duty, in the order in which they start."""
        if self.calendar.length == 1:
            return self.rows
        firsts = (
            (next((at for at in slots if row[1][at] in self.colour), None), row)
            for row in self.rows
        )
        on_duty = [(first, row) for first, row in firsts if first is not None]
        return [row for _, row in sorted(on_duty, key=lambda item: item[0])]

    def mark(self, activity: str, slot: int) -> str:
        cover = self.cover[activity][slot]
        return (
            "short"
            if cover < self.need[activity][slot]
            else "over" * (cover > self.most[activity][slot])
        )


def title(outcome: Outcome) -> str:
    calendar = outcome.problem.calendar
    if calendar.first_day is None:
        return "Roster" + f" of {calendar.length} days" * (calendar.length > 1)
    ends = dict.fromkeys(map(calendar.name, (0, calendar.length - 1)))
    last = calendar.date_of(calendar.length - 1)
    return f"Roster, {' to '.join(ends)}{f' {last.year}' if last else ''}"


def summary(outcome: Outcome) -> list[str]:
    """The verdict, in a few lines."""
    early = [f"It stopped early: {outcome.reason}."] if outcome.reason else []
    return [*_verdict(outcome), *early, *certificate_lines(outcome)]


def _verdict(outcome: Outcome) -> list[str]:
    problem = outcome.problem
    if outcome.status == Status.INFEASIBLE:
        return [NO_ROSTER, *(outcome.explanation.lines() if outcome.explanation else [])]
    cost, objective, bound = outcome.cost, outcome.objective, outcome.objective_bound
    least = bound is not None and (money(bound) if problem.is_priced else f"{bound} slots")
    if cost is None or objective is None:
        known = f" With {outcome.staff} staff, the bound is {least}." * bool(
            least and outcome.staff is not None
        )
        when = "" if outcome.reason else " in the time given"
        return [f"unknown: no roster was found{when}.{known}"]
    hours = cost * problem.demand.slot_minutes / 60
    work = (
        f"cost {money(objective)}, {hours:g} h"
        if problem.is_priced
        else f"{cost} worked slots ({hours:g} h)"
    )
    idle = idle_rows(problem, rows := outcome.roster or [])
    staff = f"{len(rows) - idle} staff" + f" working, {idle} off" * bool(idle)
    if outcome.staff_bound is not None:
        is_fewest = outcome.staff == outcome.staff_bound
        staff += " (the fewest)" if is_fewest else f" (at least {outcome.staff_bound} are needed)"
    lines = [f"{outcome.status}: {work}, {staff}"]
    if outcome.uncovered:
        lines[0] += f", {counted(outcome.uncovered, 'slot')} uncovered"
    if bound is not None and bound < objective:
        lines.append(f"The bound is {least}, a gap of {(objective - bound) / objective:.1%}.")
    return lines


def certificate_lines(outcome: Outcome) -> list[str]:
    """What the proofs show, if any were asked for, with the command that checks each."""
    if not outcome.proofs:
        return []
    (_, command, reason), *others = outcome.proofs
    what = "Infeasibility" if outcome.status == Status.INFEASIBLE else "The optimum"
    if outcome.is_certified:
        lines = [f"{what} is certified: {command}"]
    else:
        lines = [f"{what} is not certified{': ' * bool(reason)}{reason.removesuffix('.')}."]
        if (bound := outcome.certified_bound) is not None:
            amount = money(bound) if outcome.problem.is_priced else f"{bound} slots"
            lines.append(f"For {outcome.staff} staff, a bound of {amount} is certified: {command}")
    for about, command, reason in others:
        claim = f"{(outcome.staff or 0) - 1} staff cannot do"
        if about == "shortfall":
            claim = f"{outcome.staff} staff cannot leave less uncovered"
        verdict = (
            f"not certified: {reason.removesuffix('.')}." if reason else f"certified: {command}"
        )
        lines.append(f"That {claim} is {verdict}")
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
