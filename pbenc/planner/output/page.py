"""A roster as one printable HTML page that needs no other file and no script."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

from pbenc.planner.covers import stretches
from pbenc.planner.days import Calendar
from pbenc.planner.outcome import Outcome
from pbenc.planner.output.view import View, summary, title
from pbenc.planner.output.week import Week, weeks_of
from pbenc.planner.row_shifts import Shift
from pbenc.text import printable

# About how many letters fit across a printed timeline.
_LETTERS_ACROSS = 140


def page(outcome: Outcome) -> str:
    view, heading = View.of(outcome), _text(title(outcome))
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=1000">',
        f'<meta name="generator" content="pbenc roster, format {outcome.version}">',
        f"<title>{heading}</title>\n<style>\n{Path(__file__).with_name('page.css').read_text()}</style>",
        f"</head>\n<body>\n<h1>{heading}</h1>",
        *(f"<p>{_text(line)}</p>" for line in summary(outcome)),
    ]
    for week in weeks_of(outcome) if outcome.problem.plan else ():
        parts += _week(week, view)
    if view.gaps:
        parts += [
            "<h2>Uncovered</h2>\n<ul>",
            *(f"<li>{_text(gap)}</li>" for gap in view.gaps),
            "</ul>",
        ]
    for day, slots in view.days.items():
        parts += _day(view, day, slots)
    return "\n".join([*parts, "</body>\n</html>\n"])


def _text(text: str) -> str:
    return escape(printable(text))


def _span(begin: int, end: int, calendar: Calendar) -> str:
    return f"{calendar.time(begin)}\N{EN DASH}{calendar.time(end, True)}"


def _week(week: Week, view: View) -> Iterator[str]:
    def row(name: str, cells: list[str], figures: list[str], tag: str = "td") -> str:
        ends = "".join(f'<{tag} class="figure">{figure}</{tag}>' for figure in figures)
        return f'<tr><th scope="row">{_text(name)}</th>{"".join(cells)}{ends}</tr>'

    def cell(shift: Shift | None) -> str:
        if shift is None:
            return '<td class="off">off</td>'
        bars = "".join(
            f'<i style="flex:{end - begin};background:{view.colour.get(symbol, "none")}"></i>'
            for symbol, begin, end in stretches(shift.word)
        )
        times = _span(shift.begin, shift.end, view.calendar)
        return f'<td>{times}<span class="bar">{bars}</span></td>'

    days = [f"<th>{view.calendar.name(day)}</th>" for day in week.days]
    yield f"<h2>{week.title}</h2>" * bool(week.title) + '<table class="week">'
    yield f"<thead>{row('', days, week.figure_names, 'th')}</thead>"
    for line in week.lines:
        yield row(line.name, [cell(line.shifts.get(day)) for day in week.days], week.figures(line))
    working = [f"<td>{week.working(day)}</td>" for day in week.days]
    yield f'<tbody class="total">{row(week.total.name, working, week.figures(week.total))}</tbody>'
    yield f'</table>\n<p class="key">{"".join(_key(view))}</p>'


def _day(view: View, day: int, slots: range) -> Iterator[str]:
    rows, is_alone = view.rows_in(slots), view.calendar.length == 1
    heading = "Timeline" if is_alone else view.calendar.name(day)
    yield f'<section{"" if is_alone else " class=page"}>\n<h2>{heading}</h2>\n<table class="day">'
    yield f'<colgroup><col class="label"><col span="{len(slots)}"></colgroup>'
    yield f"<thead><tr><th></th>{''.join(_hours(view.calendar, slots))}</tr></thead>"
    yield from (_person(view, name, row, slots) for name, row in rows)
    yield from (_activity(view, activity, slots) for activity in view.need)
    marks = '<span class="over">more than needed</span><span class="short">too few</span>'
    yield f'</table>\n<p class="key">{"".join(_key(view))}{marks}</p>'
    yield "<h2>Shifts</h2>\n" * is_alone + '<table class="shifts">'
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
    """As much of it as lies in these slots."""
    calendar, own = view.calendar, row[slots.start : slots.stop]
    parts = [(s, slots[a], slots.start + b) for s, a, b in stretches(own) if s in view.colour]
    hours = sum(symbol in view.need for symbol in own) * calendar.slot_minutes / 60
    on_duty = stretches([symbol in view.colour for symbol in own])
    whole = ", ".join(
        _span(slots[a], slots.start + b, calendar) for is_on, a, b in on_duty if is_on
    )
    steps = " ".join(f"<span>{calendar.time(at)} {_text(what)}</span>" for what, at, _ in parts)
    return (
        f'<tr><th scope="row">{_text(name)}</th><td class="figure">{whole or "day off"}</td>'
        f'<td class="figure">{hours:g} h worked</td><td>{steps}</td></tr>'
    )
