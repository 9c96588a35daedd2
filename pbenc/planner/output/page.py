"""A roster as one printable HTML page that needs no other file and no script."""

from collections.abc import Iterable, Iterator
from html import escape
from itertools import pairwise
from pathlib import Path

from pbenc.planner.covers import stretches
from pbenc.planner.days import Calendar
from pbenc.planner.outcome import Outcome
from pbenc.planner.output.changes import change_rows
from pbenc.planner.output.view import View, dated, summary, title
from pbenc.planner.output.week import Entry, Week, totals_of, weeks_of
from pbenc.text import printable

# About how many letters fit across a printed timeline.
_LETTERS_ACROSS = 140
# In pixels: the height of a printed A4 page, and a little more than that of what stands on it.
_PAGE, _HEADING, _TEXT_LINE, _WEEK_ROW, _DAY_ROW, _COVER_ROWS = 700, 42, 22, 24, 29, 46
# A table that would have to shrink to less than this to fit is printed on several pages.
_LEAST_ZOOM = 0.35


def page(outcome: Outcome, shows_pay: bool = True) -> str:
    view, heading, lines = View.of(outcome), _text(title(outcome)), summary(outcome, shows_pay)
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=1000">',
        f'<meta name="generator" content="pbenc roster, format {outcome.version}">',
        f"<title>{heading}</title>\n<style>\n{Path(__file__).with_name('page.css').read_text()}</style>",
        f"</head>\n<body>\n<h1>{heading}</h1>",
        *(f"<p>{_text(line)}</p>" for line in lines),
    ]
    for number, week in enumerate(weeks_of(outcome, shows_pay) if outcome.problem.plan else ()):
        above = 0 if number else _HEADING + _TEXT_LINE * len(lines)
        height = 3 * _HEADING + _WEEK_ROW * (len(week.lines) + 1)
        parts += [
            f"<section{' class=page' * bool(number)}>",
            *_fitted(_week(week, view), height, above),
            "</section>",
        ]
    changes = [["", "day", "was", "now"], *map(list, change_rows(outcome))] * bool(outcome.changed)
    notes = [
        *_table("Changes", "changes", changes),
        *_list("Faults", outcome.faults or []),
        *_list("Uncovered", view.gaps),
        *_table("Totals", "totals", totals_of(outcome, shows_pay)),
    ]
    if notes and view.calendar.length > 1:
        notes = [f'<section class=page>\n<p class="running">{heading}</p>', *notes, "</section>"]
    parts += notes
    for day, slots in view.days.items():
        parts += _day(view, day, slots)
    return "\n".join([*parts, "</body>\n</html>\n"])


def _text(text: str) -> str:
    return escape(printable(text))


def _span(begin: int, end: int, calendar: Calendar) -> str:
    return f"{calendar.time(begin)}\N{EN DASH}{calendar.time(end, True)}"


def _fitted(parts: Iterable[str], height: int, above: int = 0) -> list[str]:
    """Shrink these parts, when they are printed, to what is left of their page."""
    zoom = max(min((_PAGE - above) / height, 1), _LEAST_ZOOM)
    return [f'<div class="fitted" style="--zoom:{zoom:.3f}">', *parts, "</div>"]


def _list(heading: str, lines: list[str]) -> list[str]:
    items = (f"<li>{_text(line)}</li>" for line in lines)
    return [f"<h2>{heading}</h2>\n<ul>", *items, "</ul>"] if lines else []


def _table(heading: str, style: str, rows: list[list[str]]) -> list[str]:
    """The first row is the header. A name that the row above has too is not repeated."""
    if not rows:
        return []
    header = "".join(f"<th>{_text(cell)}</th>" for cell in rows[0])
    body = (
        f'<tr><th scope="row">{_text(name) * (name != above[0])}</th>'
        f"{''.join(f'<td>{_text(cell)}</td>' for cell in cells)}</tr>"
        for above, (name, *cells) in pairwise(rows)
    )
    return [
        f'<h2>{heading}</h2>\n<table class="{style}"><thead><tr>{header}</tr></thead>',
        *body,
        "</table>",
    ]


def _week(week: Week, view: View) -> Iterator[str]:
    def row(name: str, cells: list[str], figures: list[str], tag: str = "td") -> str:
        ends = "".join(f'<{tag} class="figure">{figure}</{tag}>' for figure in figures)
        return f'<tr><th scope="row">{_text(name)}</th>{"".join(cells)}{ends}</tr>'

    def cell(entry: Entry) -> str:
        shift, label = entry.shift, _text(entry.label)
        classes = " ".join(entry.marks or ([] if shift else ["off"]))
        if shift is None:
            return f'<td class="{classes}">{label}</td>'
        bars = "".join(
            f'<i style="flex:{end - begin};background:{view.colour.get(symbol, "none")}"></i>'
            for symbol, begin, end in stretches(shift.word)
        )
        times = _span(shift.begin, shift.end, view.calendar)
        text = label or times
        start = f'<td class="{classes}">' if classes else "<td>"
        return f'{start}{text}<span class="bar">{bars}</span></td>'

    days = [f"<th>{view.calendar.name(day)}</th>" for day in week.days]
    yield f"<h2>{week.title}</h2>" * bool(week.title) + '<table class="week">'
    yield f"<thead>{row('', days, week.figure_names, 'th')}</thead>"
    for line in week.lines:
        yield row(line.name, list(map(cell, line.entries.values())), week.figures(line))
    working = [f"<td>{week.working(day)}</td>" for day in week.days]
    yield f'<tbody class="total">{row(week.total.name, working, week.figures(week.total))}</tbody>'
    used = {mark for line in week.lines for own in line.entries.values() for mark in own.marks}
    marks = "".join(f'<span class="{mark}">{mark}</span>' for mark in sorted(used))
    entries = (own for line in week.lines for own in line.entries.values() if own.label)
    named = {
        (view.calendar.time(own.shift.begin), own.label): own.shift for own in entries if own.shift
    }
    marks += "".join(
        f"<span>{_text(name)}: {_span(shift.begin, shift.end, view.calendar)}</span>"
        for (_, name), shift in sorted(named.items())
    )
    yield f'</table>\n<p class="key">{"".join(_key(view))}{marks}</p>'


def _day(view: View, day: int, slots: range) -> Iterator[str]:
    rows, is_alone = view.rows_in(slots), view.calendar.length == 1
    date = dated(view.calendar, day)
    marks = '<span class="over">more than needed</span><span class="short">too few</span>'
    timeline = [
        f'<h2>{"Timeline" if is_alone else date}</h2>\n<table class="day">',
        f'<colgroup><col class="label"><col span="{len(slots)}"></colgroup>',
        f"<thead><tr><th></th>{''.join(_hours(view.calendar, slots))}</tr></thead>",
        *(_person(view, name, row, slots) for name, row in rows),
        *(_activity(view, activity, slots) for activity in view.need),
        f'</table>\n<p class="key">{"".join(_key(view))}{marks}</p>',
    ]
    height = 3 * _HEADING + _DAY_ROW * len(rows) + _COVER_ROWS * len(view.need)
    yield f"<section{'' if is_alone else ' class=page'}>"
    yield from timeline if is_alone else _fitted(timeline, height)
    yield "<h2>Shifts</h2>\n" * is_alone + '<table class="shifts">'
    # A table's header is printed again on each page that the table runs on to.
    yield f'<thead><tr><th colspan="4">Shifts, {date}</th></tr></thead>' * (not is_alone)
    yield from (_shift(view, name, row, slots) for name, row in rows)
    yield "</table>\n</section>"


def _hours(calendar: Calendar, slots: range) -> Iterator[str]:
    for _, begin, end in stretches([calendar.time(slot)[:-3] for slot in slots]):
        fits = (end - begin) * _LETTERS_ACROSS >= 5 * len(slots)
        label = calendar.time(slots[begin]) if fits else ""
        yield f'<th class="hour" colspan="{end - begin}">{label}</th>'


def _person(view: View, name: str, row: list[str], slots: range) -> str:
    cells = []
    for symbol, begin, end in stretches(row[slots.start : slots.stop]):
        width = end - begin
        if symbol not in view.colour:
            label = "day off" if width == len(slots) else ""
            cells.append(f'<td class="off" colspan="{width}">{label}</td>')
            continue
        fits = width * _LETTERS_ACROSS >= (min(len(symbol), 12) + 1) * len(slots)
        tip = f"{_span(slots.start + begin, slots.start + end, view.calendar)} {_text(symbol)}"
        cells.append(
            f'<td class="on" colspan="{width}" style="background:{view.colour[symbol]}" '
            f'title="{tip}">{_text(symbol) if fits else view.letter[symbol]}</td>'
        )
    return f'<tr class="person"><th scope="row">{_text(name)}</th>{"".join(cells)}</tr>'


def _activity(view: View, activity: str, slots: range) -> str:
    needs, covers = "", ""
    for slot in slots:
        hour = "hour" * view.calendar.time(slot).endswith(":00")
        needs += f'<td class="{hour}">{view.need[activity][slot]}</td>'
        classes = f"{hour} {view.mark(activity, slot)}".strip()
        covers += f'<td class="{classes}">{view.cover[activity][slot]}</td>'
    return (
        f'<tbody class="activity"><tr class="need"><th>{_text(activity)}<small>need</small></th>'
        f'{needs}</tr>\n<tr class="cover"><th><small>cover</small></th>{covers}</tr></tbody>'
    )


def _key(view: View) -> Iterator[str]:
    for symbol, colour in view.colour.items():
        yield f'<span style="background:{colour}">{view.letter[symbol]}: {_text(symbol)}</span>'


def _shift(view: View, name: str, row: list[str], slots: range) -> str:
    """Return the table row for the part of a person's shifts that lies in these slots."""
    calendar, own = view.calendar, row[slots.start : slots.stop]
    parts = [(s, slots[a], slots.start + b) for s, a, b in stretches(own) if s in view.colour]
    hours = sum(symbol in view.work for symbol in own) * calendar.slot_minutes / 60
    on_duty = stretches([symbol in view.colour for symbol in own])
    whole = ", ".join(
        _span(slots[a], slots.start + b, calendar) for is_on, a, b in on_duty if is_on
    )
    steps = " ".join(f"<span>{calendar.time(at)} {_text(what)}</span>" for what, at, _ in parts)
    return (
        f'<tr><th scope="row">{_text(name)}</th><td class="figure">{whole or "day off"}</td>'
        f'<td class="figure">{hours:g} h worked</td><td>{steps}</td></tr>'
    )
