"""A roster on the terminal: a line for each person, with demand and cover beneath."""

from collections.abc import Iterator

from rich.cells import cell_len
from rich.text import Text

from pbenc.rostering.clock import clock
from pbenc.rostering.outcome import Outcome
from pbenc.rostering.output.view import View
from pbenc.text import printable

WIDTH = 80
LONGEST_LABEL = 20
_SHORT = "bold white on red"


def timeline(outcome: Outcome) -> Iterator[Text]:
    """Lines of at most 80 columns; a long day goes on in further bands. Colour only repeats."""
    view = View.of(outcome)
    labels = [name for name, _ in view.rows] + [f"{name} cover" for name in view.need]
    margin = min(max(cell_len(printable(label)) for label in labels), LONGEST_LABEL) + 1
    largest = max(
        count for table in (view.need, view.cover) for row in table.values() for count in row
    )
    cell = len(str(largest)) + (largest > 9 or 2 * len(view.slots) <= WIDTH - margin)
    bands = -(-len(view.slots) // ((WIDTH - margin) // cell))
    for band in range(bands):
        size = -(-len(view.slots) // bands)
        slots = view.slots[band * size : (band + 1) * size]
        yield Text()
        yield Text(" " * margin + _ruler(slots, cell, outcome.problem.demand.slot_minutes), "dim")
        yield from _band(view, slots, margin, cell)
    if bands:
        yield Text()
        yield from _legend(view)
    if view.gaps:
        yield Text("\nUncovered, marked ! above:")
        yield from (Text(f"  {printable(gap)}") for gap in view.gaps)


def _ruler(slots: range, cell: int, slot_minutes: int) -> str:
    ruler, width = "", len(slots) * cell
    has_hours = any(slot * slot_minutes % 60 == 0 for slot in slots)
    for place, slot in enumerate(slots):
        mark = "|" + clock(slot * slot_minutes)
        is_marked = slot * slot_minutes % 60 == 0 or not has_hours
        if is_marked and len(ruler) <= place * cell <= width - len(mark) * bool(ruler):
            ruler = ruler.ljust(place * cell) + mark + " "
    return ruler.rstrip()[: max(width, 6)]


def _label(name: str, suffix: str, margin: int) -> Text:
    label = Text(printable(name))
    label.truncate(margin - 1 - len(suffix), overflow="ellipsis", pad=True)
    return label.append(suffix + " ")


def _band(view: View, slots: range, margin: int, cell: int) -> Iterator[Text]:
    for name, row in view.rows:
        line = _label(name, "", margin)
        for symbol in row[slots.start : slots.stop]:
            style = f"black on {view.colour[symbol]}" if symbol in view.colour else "dim"
            line.append(view.letter.get(symbol, ".") * cell, style)
        yield line
    yield Text()
    for activity, need in view.need.items():
        cover = view.cover[activity]
        needs, covers = _label(activity, "  need", margin), _label("", "cover", margin)
        marks = _label("", "short", margin)
        for slot in slots:
            is_short = cover[slot] < need[slot]
            style = _SHORT if is_short else "bold yellow" if cover[slot] > need[slot] else "green"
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
