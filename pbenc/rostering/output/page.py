"""A roster as one printable HTML page that needs no other file and no script."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

from pbenc.rostering.covers import stretches
from pbenc.rostering.clock import clock
from pbenc.rostering.outcome import DAY_VERSION, Outcome
from pbenc.rostering.output.view import View, summary
from pbenc.text import printable

# About how many letters fit across a printed timeline.
_LETTERS_ACROSS = 140


def page(outcome: Outcome) -> str:
    view, minutes = View.of(outcome), outcome.problem.demand.slot_minutes
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=1000">',
        f'<meta name="generator" content="pbenc roster, format {DAY_VERSION}">',
        f"<title>Roster</title>\n<style>\n{Path(__file__).with_name('page.css').read_text()}</style>",
        "</head>\n<body>\n<h1>Roster</h1>",
        *(f"<p>{_text(line)}</p>" for line in summary(outcome)),
        '<h2>Timeline</h2>\n<table class="day">',
        f'<colgroup><col class="label"><col span="{max(len(view.slots), 1)}"></colgroup>',
        f"<thead><tr><th></th>{''.join(_hours(view, minutes))}</tr></thead>",
        *(_person(view, name, row, minutes) for name, row in view.rows),
        *(_activity(view, activity, minutes) for activity in view.need),
        f'</table>\n<p class="key">{"".join(_key(view))}</p>',
    ]
    if view.gaps:
        parts += [
            "<h2>Uncovered</h2>\n<ul>",
            *(f"<li>{_text(gap)}</li>" for gap in view.gaps),
            "</ul>",
        ]
    parts += ['<h2>Shifts</h2>\n<table class="shifts">']
    parts += [_shift(view, name, row, minutes) for name, row in view.rows]
    return "\n".join([*parts, "</table>\n</body>\n</html>\n"])


def _text(text: str) -> str:
    return escape(printable(text))


def _span(begin: int, end: int, minutes: int) -> str:
    return f"{clock(begin * minutes)}\N{EN DASH}{clock(end * minutes)}"


def _hours(view: View, minutes: int) -> Iterator[str]:
    for _, begin, end in stretches([slot * minutes // 60 for slot in view.slots]):
        fits = (end - begin) * _LETTERS_ACROSS >= 5 * len(view.slots)
        label = clock(view.slots[begin] * minutes) if fits else ""
        yield f'<th class="hour" colspan="{end - begin}">{label}</th>'


def _person(view: View, name: str, row: list[str], minutes: int) -> str:
    cells = []
    for symbol, begin, end in stretches(row[view.slots.start : view.slots.stop]):
        width = end - begin
        if symbol not in view.colour:
            label = "day off" if width == len(view.slots) else ""
            cells.append(f'<td class="off" colspan="{width}">{label}</td>')
            continue
        fits = width * _LETTERS_ACROSS >= (min(len(symbol), 12) + 1) * len(view.slots)
        title = (
            f"{_span(view.slots.start + begin, view.slots.start + end, minutes)} {_text(symbol)}"
        )
        cells.append(
            f'<td class="on" colspan="{width}" style="background:{view.colour[symbol]}" '
            f'title="{title}">{_text(symbol) if fits else view.letter[symbol]}</td>'
        )
    return f'<tr class="person"><th scope="row">{_text(name)}</th>{"".join(cells)}</tr>'


def _activity(view: View, activity: str, minutes: int) -> str:
    needs, covers = "", ""
    for slot in view.slots:
        need, cover = view.need[activity][slot], view.cover[activity][slot]
        hour = "hour" if slot * minutes % 60 == 0 else ""
        needs += f'<td class="{hour}">{need}</td>'
        covers += (
            f'<td class="{hour}{" short" * (cover < need)}{" over" * (cover > need)}">{cover}</td>'
        )
    return (
        f'<tbody class="activity"><tr class="need"><th>{_text(activity)}<small>need</small></th>'
        f'{needs}</tr>\n<tr class="cover"><th><small>cover</small></th>{covers}</tr></tbody>'
    )


def _key(view: View) -> Iterator[str]:
    for symbol, colour in view.colour.items():
        yield f'<span style="background:{colour}">{view.letter[symbol]}: {_text(symbol)}</span>'
    yield '<span class="over">more than needed</span><span class="short">too few</span>'


def _shift(view: View, name: str, row: list[str], minutes: int) -> str:
    parts = [part for part in stretches(row) if part[0] in view.colour]
    hours = sum(symbol in view.need for symbol in row) * minutes / 60
    whole = _span(parts[0][1], parts[-1][2], minutes) if parts else "day off"
    steps = " ".join(f"<span>{clock(at * minutes)} {_text(what)}</span>" for what, at, _ in parts)
    return (
        f'<tr><th scope="row">{_text(name)}</th><td class="figure">{whole}</td>'
        f'<td class="figure">{hours:g} h worked</td><td>{steps}</td></tr>'
    )
