"""CP-SAT models of the three families in families.py, and their costs by plain definition.

Each model is a usual integer programming formulation of its problem, with no automaton. A cost is
None if the solution is not feasible.
"""

from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import Any, TypeAlias

from worked_examples import lot_sizing, unit_commitment, variation

Rows: TypeAlias = Sequence[Sequence[Any]]
# For each row and position, the literal of each symbol.
Literals: TypeAlias = list[list[dict[Any, Any]]]


def _one_of(model: Any, symbols: Sequence[object]) -> dict[Any, Any]:
    literals = {symbol: model.new_bool_var("") for symbol in symbols}
    model.add_exactly_one(literals.values())
    return literals


def _runs(row: Sequence[Any], key: Callable[[Any], Any] | None = None) -> list[tuple[Any, int]]:
    return [(value, len(list(run))) for value, run in groupby(row, key)]


def variation_cost(instance: variation.Instance, rows: Rows) -> int | None:
    cost = 0
    for row, fixed in zip(rows, instance.fixed, strict=True):
        shifts = sum(is_on for is_on, _ in _runs(row, lambda own: own != variation.OFF))
        if shifts > 1 or any(
            f not in (own, variation.FREE) for own, f in zip(row, fixed, strict=True)
        ):
            return None
        for activity in instance.required:
            lengths = [length for own, length in _runs(row) if own == activity]
            cost += sum(instance.length_cost[activity][length] for length in lengths)
            cost += instance.number_cost[activity][len(lengths)]
    columns = list(zip(*rows, strict=True))
    counts = {own: [column.count(own) for column in columns] for own in instance.required}
    return cost if counts == instance.required else None


def variation_on_cp_sat(model: Any, instance: variation.Instance) -> Literals:
    """A Boolean for each possible run of a priced activity, and for each number of its runs."""
    symbols, costs, x = [variation.OFF, *instance.required], [], []
    for fixed in instance.fixed:
        x.append(row := [_one_of(model, symbols) for _ in fixed])
        for cell, symbol in zip(row, fixed, strict=True):
            if symbol != variation.FREE:
                model.add(cell[symbol] == 1)
        starts = [model.new_bool_var("") for _ in row]
        off = [1, *(cell[variation.OFF] for cell in row)]
        for start, (before, after) in zip(starts, pairwise(off), strict=True):
            model.add(before - after <= start)
        model.add_at_most_one(starts)
        for activity in instance.required:
            tables = instance.length_cost[activity], instance.number_cost[activity]
            if any(map(any, tables)):
                is_open = [symbol in (activity, variation.FREE) for symbol in fixed]
                costs += _run_costs(model, [cell[activity] for cell in row], is_open, *tables)
    for activity, required in instance.required.items():
        for slot, people in enumerate(required):
            model.add(sum(row[slot][activity] for row in x) == people)
    model.minimize(sum(costs))
    return x


def _run_costs(
    model: Any, holds: list[Any], is_open: list[bool], by_length: list[int], by_number: list[int]
) -> list[Any]:
    slots, runs = range(len(holds)), {}
    for begin in slots:
        for last in slots[begin:]:
            if not is_open[last]:
                break
            runs[begin, last] = model.new_bool_var("")
    begins, ends = ([[r for at, r in runs.items() if at[k] == s] for s in slots] for k in (0, 1))
    for slot, before in zip(slots, [0, *holds], strict=False):
        ended = sum(ends[slot - 1]) if slot else 0
        model.add(holds[slot] - before == sum(begins[slot]) - ended)
        model.add(before + sum(begins[slot]) <= 1)
        model.add(ended + holds[slot] <= 1)
    model.add(holds[-1] == sum(ends[-1]))
    number = _one_of(model, range((len(holds) + 1) // 2 + 1))
    model.add(sum(runs.values()) == sum(count * own for count, own in number.items()))
    costs = [by_length[last - begin + 1] * run for (begin, last), run in runs.items()]
    return costs + [by_number[count] * own for count, own in number.items()]


def lot_sizing_cost(instance: lot_sizing.Instance, rows: Rows) -> int | None:
    (row,) = rows
    made = [item for item in row if item != lot_sizing.IDLE]
    cost = sum(instance.changeover[before][after] for before, after in pairwise(made))
    for item, due in enumerate(instance.due):
        stock = 0
        for own, units in zip(row, due, strict=True):
            if (stock := stock + (own == item) - units) < 0:
                return None
            cost += instance.holding * stock
        if stock:
            return None
    return cost


def lot_sizing_on_cp_sat(model: Any, instance: lot_sizing.Instance) -> Literals:
    """Setups and changeovers as a flow, with stocks and Wolsey's start-up inequalities.

    See Pochet and Wolsey, "Production planning by mixed integer programming" (2006).
    """
    items, periods = range(len(instance.due)), range(len(instance.due[0]))
    x = [_one_of(model, [lot_sizing.IDLE, *items]) for _ in periods]
    setup, costs, start = [_one_of(model, items) for _ in periods], [], {}
    for t in periods[1:]:
        change = {(a, b): model.new_bool_var("") for a in items for b in items}
        costs += [instance.changeover[a][b] * own for (a, b), own in change.items()]
        for a in items:
            model.add(sum(change[a, b] for b in items) == setup[t - 1][a])
            model.add(sum(change[b, a] for b in items) == setup[t][a])
            start[t, a] = model.new_bool_var("")
            model.add(start[t, a] == setup[t][a] - change[a, a])
            model.add_implication(start[t, a], x[t][a])
    for item, due in enumerate(instance.due):
        stock: Any = 0
        for t in periods:
            model.add_implication(x[t][item], setup[t][item])
            # Without a setup in t or a start-up after it, the next unit due must be in stock.
            if (date := next((own for own in periods[t:] if due[own]), None)) is not None:
                later = sum(start[own, item] for own in periods[t + 1 : date + 1])
                model.add(stock + setup[t][item] + later >= 1)
            before, stock = stock, model.new_int_var(0, sum(due[t + 1 :]), "")
            model.add(stock == before + x[t][item] - due[t])
            costs.append(instance.holding * stock)
    model.minimize(sum(costs))
    return [x]


def unit_commitment_cost(instance: unit_commitment.Instance, rows: Rows) -> int | None:
    cost, output, capacity = 0, [0] * len(instance.demand), [0] * len(instance.demand)
    for unit, row in zip(instance.units, rows, strict=True):
        long_before = [0 if unit.is_on else unit_commitment.OFF] * 1000
        *ended, _ = _runs([*long_before, *row], lambda own: own != unit_commitment.OFF)
        for is_on, hours in ended:
            if hours < (unit.least_up if is_on else unit.least_down):
                return None
            cost += 0 if is_on else unit.cost_of_start(hours)
        for hour, point in enumerate(row):
            if point != unit_commitment.OFF:
                cost += unit.cost[point]
                output[hour] += unit.power[point]
                capacity[hour] += unit.power[-1]
    pairs = zip(output + capacity, instance.demand + instance.capacity, strict=True)
    return cost if all(has >= needs for has, needs in pairs) else None


def unit_commitment_on_cp_sat(model: Any, instance: unit_commitment.Instance) -> Literals:
    """Rajan and Takriti's up and down inequalities, with a Boolean for each kind of start.

    See Morales-España, Latorre and Ramos (IEEE Transactions on Power Systems, 2013).
    """
    hours, costs, x = range(len(instance.demand)), [], []
    off, points = unit_commitment.OFF, range(len(instance.units[0].power))
    for unit in instance.units:
        x.append(row := [_one_of(model, [off, *points]) for _ in hours])
        on = [int(unit.is_on), *(1 - cell[off] for cell in row)]
        starts, stops = ([model.new_bool_var("") for _ in hours] for _ in range(2))
        lags = sorted(unit.start_cost)
        for t in hours:
            model.add(on[t + 1] - on[t] == starts[t] - stops[t])
            model.add(sum(starts[max(t + 1 - unit.least_up, 0) : t + 1]) <= on[t + 1])
            model.add(sum(stops[max(t + 1 - unit.least_down, 0) : t + 1]) <= 1 - on[t + 1])
            kinds = {lag: model.new_bool_var("") for lag in lags}
            model.add(sum(kinds.values()) == starts[t])
            for lag, colder in pairwise(lags):
                least = lag * (lag != lags[0])
                model.add(kinds[lag] <= sum(stops[s] for s in hours if least <= t - s < colder))
            costs += [unit.start_cost[lag] * own for lag, own in kinds.items()]
            costs += [unit.cost[point] * row[t][point] for point in points]
    for t in hours:
        cells = [(unit, row[t]) for unit, row in zip(instance.units, x, strict=True)]
        output = sum(unit.power[point] * cell[point] for unit, cell in cells for point in points)
        model.add(output >= instance.demand[t])
        capacity = sum(unit.power[-1] * (1 - cell[off]) for unit, cell in cells)
        model.add(capacity >= instance.capacity[t])
    model.minimize(sum(costs))
    return x
