"""Writing a roster in the format that the file's ending names."""

import json
from collections.abc import Iterator
from pathlib import Path

from pbenc.arguments import checked
from pbenc.errors import InputError
from pbenc.files import PathLike, check_writable, replacing
from pbenc.planner.covers import stretches
from pbenc.planner.outcome import Outcome
from pbenc.planner.output.calendars import save_calendars
from pbenc.planner.output.page import page
from pbenc.planner.readers.rosters import COLUMNS, PLAN_COLUMNS
from pbenc.planner.row_shifts import shifts_of
from pbenc.text import csv_text


def roster_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower()
    if ending not in (".csv", ".xlsx", ".json", ".html", ".htm", ".ics"):
        raise InputError(f"{path}: the name must end in .csv, .xlsx, .json, .html or .ics")
    check_writable(path)
    return ending


@checked("save_roster(solve_roster(problem), 'roster.xlsx')")
def save_roster(outcome: Outcome, path: PathLike, *, pay: bool = True) -> None:
    """Without `pay`, the file shows neither anyone's pay nor the cost."""
    ending = roster_format(path)
    if outcome.roster is None:
        raise InputError(f"{path}: there is no roster to write; the status is {outcome.status}")
    if ending == ".ics":
        save_calendars(outcome, path)
        return
    listing = _plan_listing(outcome) if outcome.problem.plan else _day_listing(outcome)
    with replacing(path) as stream:
        if ending == ".xlsx":
            from pbenc.planner.output.workbook import write_workbook

            write_workbook(stream, outcome, listing, pay)
        elif ending == ".csv":
            text = csv_text(listing)
            # Without the mark, Excel reads UTF-8 as a code page.
            stream.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))
        else:
            text = _json(outcome, pay) if ending == ".json" else page(outcome, pay)
            stream.write(text.encode())


def _json(outcome: Outcome, shows_pay: bool) -> str:
    answer = outcome.to_json()
    if not shows_pay and outcome.problem.is_priced:
        answer |= dict.fromkeys(["objective", "objective_bound", "certified_bound"])
        answer["people"] = [person | {"pay": None} for person in answer["people"]]
    return json.dumps(answer) + "\n"


def _day_listing(outcome: Outcome) -> Iterator[tuple[str, ...]]:
    """Time off duty is left out, but a day off has a row, so that everyone is listed."""
    time = outcome.problem.calendar.time
    yield COLUMNS
    for name, row in zip(outcome.names, outcome.roster or [], strict=True):
        for symbol, begin, end in stretches(row):
            if symbol != outcome.problem.off_duty or end - begin == len(row):
                yield name, time(begin), time(end), symbol


def _plan_listing(outcome: Outcome) -> Iterator[tuple[str, ...]]:
    """Each stretch under the day on which it begins. Someone with no shift is off on the first."""
    problem, calendar = outcome.problem, outcome.problem.calendar
    yield PLAN_COLUMNS
    for name, row in zip(outcome.names, outcome.roster or [], strict=True):
        parts = [
            (symbol, shift.begin + begin, shift.begin + end)
            for shift in shifts_of(problem, row)
            for symbol, begin, end in stretches(shift.word)
            if symbol != problem.off_duty
        ]
        for symbol, begin, end in parts or [(row[0], 0, calendar.day_slots)]:
            yield name, *calendar.to_json(begin, end).values(), symbol
