"""What the terminal, the page and the workbook all show of a roster."""

import string
from dataclasses import dataclass

import numpy as np

from pbenc.compiler.status import Status
from pbenc.planner.covers import cover_of, describe_gap, gaps, idle_rows
from pbenc.planner.days import Calendar
from pbenc.planner.explanation import listed
from pbenc.planner.outcome import NO_ROSTER, Outcome
from pbenc.planner.output.changes import change_summary
from pbenc.planner.output.week import money
from pbenc.planner.terms import NO_MOST, Plan
from pbenc.text import counted

# The first seven are from Paul Tol's light scheme, which keeps black text legible and suits
# colour-blind readers. Letters tell all apart.
COLOURS = ["#77aadd", "#ee8866", "#44bb99", "#eedd88", "#ffaabb", "#99ddff", "#bbcc33"]
COLOURS += ["#c9a0f0", "#b8956a", "#ffb000", "#b5f0c8", "#e070c0"]
PAUSE_COLOUR, SHORT_COLOUR, OVER_COLOUR = "#dddddd", "#ff8a80", "#fff1c2"
NIGHT_COLOUR, LEAVE_COLOUR, CHANGE_COLOUR = "#2b3a67", "#cdebc5", "#d95f02"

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
    work: tuple[str, ...]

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
            problem.work_symbols,
        )

    def rows_in(self, slots: range) -> list[Row]:
        """Return the rows to show. A plan shows only those on duty, in the order of their start."""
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
    calendar, name = outcome.problem.calendar, outcome.problem.publishing.title
    heading, last = "Roster" + f" for {name}" * bool(name), outcome.problem.last_day
    if calendar.first_day is None:
        return heading + f"{',' if name else ' of'} {last + 1} days" * (last > 0)
    ends = dict.fromkeys(map(calendar.name, (0, last)))
    return f"{heading}, {' to '.join(ends)}{_year(calendar, last)}"


def dated(calendar: Calendar, day: int) -> str:
    return calendar.name(day) + _year(calendar, day)


def _year(calendar: Calendar, day: int) -> str:
    date = calendar.date_of(day)
    return f" {date.year}" if date else ""


def summary(outcome: Outcome, shows_pay: bool = True) -> list[str]:
    """The verdict, in a few lines. The cost would give pay away, so without pay there is none."""
    if outcome.faults is not None:
        return [_check_verdict(outcome, shows_pay), *change_summary(outcome)]
    if not shows_pay:
        return change_summary(outcome)
    early = [f"It stopped early: {outcome.reason}."] if outcome.reason else []
    aims = [*change_summary(outcome), *_fairness(outcome)]
    return [*_verdict(outcome), *aims, *early, *certificate_lines(outcome)]


def _check_verdict(outcome: Outcome, shows_pay: bool) -> str:
    problem, rows, short = outcome.problem, outcome.roster or [], outcome.uncovered
    figures = [f"{len(rows)} staff", f"{outcome.cost} worked slots"]
    figures += [f"cost {money(outcome.objective or 0)}"] * (problem.is_priced and shows_pay)
    figures += [f"{idle} of the staff off"] if (idle := idle_rows(problem, rows)) else []
    if outcome.faults:
        return f"The roster has {counted(len(outcome.faults), 'fault')}: {', '.join(figures)}."
    cover = (
        f", and leaves {counted(short, 'slot')} uncovered" if short else " and covers the demand"
    )
    return f"The roster is legal{cover}: {', '.join(figures)}."


def _fairness(outcome: Outcome) -> list[str]:
    value, bound = outcome.unfairness, outcome.aim_bounds.get("unfairness")
    if value is None or bound is None:
        return []
    names = listed([count.name for count in (outcome.problem.plan or Plan()).fair])
    if value == bound:
        return [f"The shares of {names} are as even as they can be."]
    return [
        f"The shares of {names} are within {(value - bound) / value:.1%} of the least unfairness."
    ]


def _verdict(outcome: Outcome) -> list[str]:
    problem = outcome.problem
    if outcome.status == Status.INFEASIBLE:
        return [NO_ROSTER, *(outcome.explanation.lines() if outcome.explanation else [])]
    cost, objective, bound = outcome.cost, outcome.objective, outcome.objective_bound
    least = bound is not None and (money(bound) if problem.is_priced else f"{bound} slots")
    if cost is None or objective is None:
        known = f" With {outcome.staff} staff, the bound is {least}." * bool(
            bound and outcome.staff is not None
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
