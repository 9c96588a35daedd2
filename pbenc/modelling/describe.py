"""A whole model as text: its matrices, its constraints and its objective."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from pbenc.arguments import shown
from pbenc.modelling.display import Printer, listed
from pbenc.modelling.statement import Order, Requirement, Restriction, Statement
from pbenc.modelling.terms import Cost, Literal

# Of the constraints that one call added, only this many are shown.
MOST_OF_ONE_CALL = 3
MOST_LINES = 60


def summary(statement: Statement) -> str:
    counts = {"cell": statement.owner.cells, "constraint": len(statement.entries)}
    parts = [f"{count:,} {name}{'s' * (count != 1)}" for name, count in counts.items()]
    return ", ".join(parts + ["an objective"] * (statement.objective is not None))


def described(statement: Statement) -> str:
    lines = [f"Model with {summary(statement)}"]
    matrices = (
        f"{m.name}: {' x '.join(map(str, m.shape))} of {listed(map(shown, m.symbols))}"
        for m in statement.owner.matrices
    )
    for section in matrices, _constraints(statement):
        for number, line in enumerate(section):
            lines.append(line if number < MOST_LINES else "...")
            if number == MOST_LINES:
                break
    if statement.objective is not None:
        factor = statement.sign * (statement.precision or 1)
        total = Printer(statement.owner).total(statement.objective, factor)
        lines.append(f"{'minimize' if statement.sign > 0 else 'maximize'} {total}")
    return "\n  ".join(lines)


def _constraints(statement: Statement) -> Iterator[str]:
    for source, group in groupby(statement.entries, attrgetter("source")):
        entries, label = list(group), "" if source.label is None else f"{source.label}: "
        is_cut = len(entries) > MOST_OF_ONE_CALL
        for entry in entries[: MOST_OF_ONE_CALL - is_cut]:
            yield label + _text_of(entry.requirement, Printer(statement.owner))
        if is_cut:
            yield f"... and {len(entries) - MOST_OF_ONE_CALL + 1:,} more from line {source.line}"


def _text_of(requirement: Requirement, printer: Printer) -> str:
    match requirement:
        case Literal():
            return printer.condition(requirement)
        case Restriction(cells, symbols):
            return f"{printer.cells(cells)}.isin({printer.symbols(symbols.tolist())})"
        case Order(first, second):
            return f"order([{printer.cells(first)}, {printer.cells(second)}])"
    return printer.scoped(requirement.scoped if isinstance(requirement, Cost) else requirement)
