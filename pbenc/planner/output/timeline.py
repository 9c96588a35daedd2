"""A roster on the terminal: a line for each person, with demand and cover beneath."""

from collections import Counter
from collections.abc import Iterator, Sequence

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from pbenc.planner.days import Calendar
from pbenc.planner.outcome import Outcome
from pbenc.planner.output.changes import change_lines
from pbenc.planner.output.view import LEAVE_COLOUR, NIGHT_COLOUR, View
from pbenc.planner.output.week import LEAVE, Week, totals_of, weeks_of
from pbenc.text import printable

WIDTH = 80
LONGEST_LABEL = 20
_SHORT = "bold white on red"
_NIGHT, _LEAVE = f"white on {NIGHT_COLOUR}", f"black on {LEAVE_COLOUR}"


def timeline(outcome: Outcome) -> Iterator[Text]:
    """Yield lines of at most 80 columns, with a long day in several bands. Colour is optional."""
    view = View.of(outcome)
    for week in weeks_of(outcome) if outcome.problem.plan else ():
        yield from _grid(week, view.calendar)
    labels = [name for name, _ in view.rows] + [f"{name} cover" for name in view.need]
    margin = min(max(cell_len(printable(label)) for label in labels), LONGEST_LABEL) + 1
    names = cut_apart(outcome.names, margin - 1)
    largest = max(
        count for table in (view.need, view.cover) for row in table.values() for count in row
    )
    longest = max(map(len, view.days.values()), default=0)
    cell = len(str(largest)) + (largest > 9 or 2 * longest <= WIDTH - margin)
    for day, whole in view.days.items():
        bands = -(-len(whole) // ((WIDTH - margin) // cell))
        for band in range(bands):
            size = -(-len(whole) // bands)
            slots = whole[band * size : (band + 1) * size]
            yield Text()
            if view.calendar.length > 1 and not band:
                yield Text(view.calendar.name(day), "bold")
            yield Text(" " * margin + _ruler(slots, cell, view.calendar), "dim")
            yield from _band(view, slots, names, margin, cell)
    if view.days:
        yield Text()
        yield from _legend(view)
    if view.gaps:
        yield Text("\nUncovered, marked ! above:")
        yield from (Text(f"  {printable(gap)}") for gap in view.gaps)
    yield from _totals(totals_of(outcome))
    if outcome.changed:
        yield Text()
    yield from (
        Text(printable(line), "" if line[0] == " " else "bold") for line in change_lines(outcome)
    )


def _totals(table: list[list[str]]) -> Iterator[Text]:
    if not table:
        return
    names, *columns = zip(*([printable(cell) for cell in row] for row in table), strict=True)
    labels = cut_apart(names, min(max(map(cell_len, names)), LONGEST_LABEL))
    widths = [max(map(len, column)) + 2 for column in columns]
    yield Text()
    for name, *cells in zip(names, *columns, strict=True):
        yield Text(labels[name] + "".join(map(str.rjust, cells, widths)), "" if name else "bold")


def cut_apart(names: Sequence[str], width: int) -> dict[str, str]:
    """Fit each name to the width. Names that begin alike keep their ends, or else get a number."""

    def cut(name: str, end: str = "") -> str:
        return set_cell_size(
            set_cell_size(name, max(width - 1 - cell_len(end), 0))
            + "\N{HORIZONTAL ELLIPSIS}"
            + end,
            width,
        )

    shown = {name: printable(name) for name in names}
    labels = {
        name: set_cell_size(own, width) if cell_len(own) <= width else cut(own)
        for name, own in shown.items()
    }
    for ending in lambda n, own: own[-(width // 3) :], lambda n, own: str(n):
        uses = Counter(labels.values())
        for number, (name, own) in enumerate(shown.items(), 1):
            if uses[labels[name]] > 1:
                labels[name] = cut(own, ending(number, own))
    return labels


def _grid(week: Week, calendar: Calendar) -> Iterator[Text]:
    """Each shift has its name, or else its start above its end."""
    figures = [week.figure_names, week.figures(week.total)]
    widths = [max(map(len, column)) + 2 for column in zip(*figures, strict=True)]
    cell = 7 if len(week.days) <= 7 else 6
    longest = max(cell_len(printable(line.name)) for line in (*week.lines, week.total))
    margin = min(longest, LONGEST_LABEL, WIDTH - cell * len(week.days) - sum(widths))
    names = cut_apart([line.name for line in week.lines], margin)

    def row(label: str, cells: Sequence[object], ends: Sequence[str] = (), style: str = "") -> Text:
        text = set_cell_size(label, margin) + "".join(f"{own:>{cell}}" for own in cells)
        return Text((text + "".join(map(str.rjust, ends, widths))).rstrip(), style)

    heads = [calendar.name(day).partition(" ") for day in week.days]
    yield Text()
    yield row(week.title, [first for first, _, _ in heads], week.figure_names, "bold")
    if any(rest for _, _, rest in heads):
        yield row("", [rest.replace(" ", " " * (cell > 6)) for _, _, rest in heads], style="bold")
    for line in week.lines:
        entries, text = list(line.entries.values()), Text(set_cell_size(names[line.name], margin))
        for entry in entries:
            label = printable(entry.label) or (
                calendar.time(entry.shift.begin) if entry.shift else ""
            )
            label = "*" * entry.is_changed + label[: cell - 1 - entry.is_changed * (len(label) > 5)]
            style = _NIGHT if entry.is_night else _LEAVE if entry.label == LEAVE else ""
            text.append(" " * (cell - cell_len(label))).append(
                label, f"{style} bold" if entry.is_changed else style
            )
        yield text.append("".join(map(str.rjust, week.figures(line), widths)))
        ends = [
            f"-{calendar.time(own.shift.end, True)}" if own.shift and not own.label else ""
            for own in entries
        ]
        if any(ends):
            yield row("", ends, style="dim")
    yield row(week.total.name, list(map(week.working, week.days)), figures[1], "bold")
    if any(entry.is_changed for line in week.lines for entry in line.entries.values()):
        yield Text("* changed")


def _ruler(slots: range, cell: int, calendar: Calendar) -> str:
    ruler, width = "", len(slots) * cell
    has_hours = any(calendar.time(slot).endswith(":00") for slot in slots)
    for place, slot in enumerate(slots):
        mark = "|" + calendar.time(slot)
        is_marked = mark.endswith(":00") or not has_hours
        if is_marked and len(ruler) <= place * cell <= width - len(mark) * bool(ruler):
            ruler = ruler.ljust(place * cell) + mark + " "
    return ruler.rstrip()[: max(width, 6)]


def _band(
    view: View, slots: range, names: dict[str, str], margin: int, cell: int
) -> Iterator[Text]:
    for name, row in view.rows_in(slots):
        line = Text(names[name] + " ")
        for symbol in row[slots.start : slots.stop]:
            style = f"black on {view.colour[symbol]}" if symbol in view.colour else "dim"
            line.append(view.letter.get(symbol, ".") * cell, style)
        yield line
    yield Text()
    activities = cut_apart(list(view.need), margin - 7)
    for activity, need in view.need.items():
        cover = view.cover[activity]
        needs = Text(activities[activity] + "  need ")
        covers, marks = (Text(f"{word} ".rjust(margin)) for word in ("cover", "short"))
        for slot in slots:
            is_short = cover[slot] < need[slot]
            style = {"short": _SHORT, "over": "bold yellow", "": "green"}[view.mark(activity, slot)]
            needs.append(f"{need[slot]:>{cell}}")
            covers.append(f"{cover[slot]:>{cell}}", style)
            marks.append(f"{'!' * is_short:>{cell}}", _SHORT if is_short else "")
        marks.rstrip()
        yield from (needs, covers, marks) if marks.plain.endswith("!") else (needs, covers)


def _legend(view: View) -> Iterator[Text]:
    line = Text(". off")
    for symbol, letter in view.letter.items():
        entry = Text.assemble((letter, f"black on {view.colour[symbol]}"), " ", printable(symbol))
        entry.truncate(WIDTH, overflow="ellipsis")
        if line.cell_len + entry.cell_len + 3 > WIDTH:
            yield line
            line = entry
        else:
            line.append("   ").append(entry)
    yield line
