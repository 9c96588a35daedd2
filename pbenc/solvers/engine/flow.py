"""One flow for all the rows of a team, on HiGHS. Its size does not grow with the team.

There is a column for each arc, and a row for each node that says: flow out equals flow in. The
cover of a cell is its need, plus its excess, minus its shortfall. Those rows are stated as
differences between neighbouring positions, so that a run of any length has two entries.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from queue import SimpleQueue
from threading import Thread
from typing import Any

import highspy
import numpy as np

from encoders.arrays import Floats, Ints, offsets_from_groups
from pbenc.errors import SolverError
from pbenc.solvers.engine.network import Network
from pbenc.solvers.engine.task import Task
from pbenc.solvers.result import Result

METHOD = "flow"


class FlowModel:
    """With `count_rows`, the one team has no fixed size, and the objective is that size."""

    def __init__(self, task: Task, networks: Sequence[Network], count_rows: bool = False) -> None:
        self.task, self.networks = task, networks
        length, symbols = task.need.shape
        entries: list[tuple[Ints, Ints, int]] = []
        steps = np.diff(task.need, axis=0, prepend=0, append=0)
        totals: list[Any] = [steps.ravel()]
        open_runs = np.zeros(steps.shape, np.int64)
        rows, columns = steps.size, 0
        for network, team in zip(networks, task.teams, strict=True):
            arc, symbol, begin, end = (part[task.is_work[network.runs[1]]] for part in network.runs)
            np.add.at(open_runs, (begin, symbol), 1)
            np.add.at(open_runs, (end, symbol), -1)
            place, parent = np.nonzero(network.tails < network.nodes)
            entries += [
                (begin * symbols + symbol, columns + arc, 1),
                (end * symbols + symbol, columns + arc, -1),
                (rows + network.head, columns + np.arange(len(network.head)), 1),
                (rows + network.tails[place, parent], columns + parent, -1),
            ]
            totals += [np.zeros(network.nodes - 1), [team.size]]
            rows += network.nodes
            columns += len(network.head)

        self._arcs = columns
        self._cells = np.flatnonzero((open_runs.cumsum(axis=0)[:length] > 0) | (task.need > 0))
        gap_cells = np.flatnonzero(task.need if task.max_shortfall else [])
        excess = columns + np.arange(len(self._cells))
        shortfall = columns + len(excess) + np.arange(len(gap_cells))
        entries += [
            (self._cells, excess, -1),
            (self._cells + symbols, excess, 1),
            (gap_cells, shortfall, 1),
            (gap_cells + symbols, shortfall, -1),
            (np.full(len(shortfall), rows), shortfall, 1),
        ]
        self._columns = columns + len(excess) + len(shortfall)
        lower = np.concatenate([*totals, [0]], dtype=float)
        upper = np.concatenate([*totals, [task.max_shortfall]], dtype=float)
        most = np.full(self._columns, np.inf)
        most[shortfall] = task.need.ravel()[gap_cells]
        self._cost = np.zeros(self._columns)
        self._cost[excess] = task.work_cost
        self._cost[shortfall] = task.shortfall_cost - task.work_cost
        self._constant = task.work_cost * int(task.need.sum())
        if count_rows:
            lower[rows - 1], upper[rows - 1] = 0, np.inf
            self._cost[networks[0].arc_offsets[-2] : columns] = 1

        self.highs = highspy.Highs()
        self.set(output_flag=False, threads=1)
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        matrix = _by_column(entries, len(lower), self._columns)
        self.highs.addCols(self._columns, self._cost, np.zeros(self._columns), most, *matrix)

    def set(self, **options: object) -> None:
        for name, value in options.items():
            # HiGHS reports an option that it lacks, and goes on without it.
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise SolverError(f"this HiGHS has no option {name}={value}; upgrade highspy")

    def relax(self) -> tuple[Floats, list[Floats]] | None:
        """The LP's price of each cell and flow on each arc, or None if it finds no optimum.

        Both come from the centre of the optimal face. Such prices rule out the most arcs.
        """
        self.set(solver="ipx", run_crossover="off", presolve="off", ipm_optimality_tolerance=1e-7)
        # On a new thread HiGHS makes its own scheduler, whatever the process used before forking.
        (thread := Thread(target=self.highs.run)).start()
        thread.join()
        status = highspy.HighsModelStatus
        solution = self.highs.getSolution()
        if self.highs.getModelStatus() not in (status.kOptimal, status.kUnknown):
            return None
        if not solution.dual_valid:
            return None
        price = np.zeros(self.task.need.shape)
        price.ravel()[self._cells] = solution.col_dual[self._arcs : self._arcs + len(self._cells)]
        return price, self._by_team(np.array(solution.col_value))

    def solve(
        self, most_cost: int | None = None, seconds: float = np.inf
    ) -> Iterator[Result[Ints]]:
        """Branch and bound. With `most_cost`, finding nothing proves a bound just above it."""
        columns = np.arange(self._columns)
        self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        if most_cost is not None:
            paid = np.flatnonzero(self._cost)
            self.highs.addRow(
                -np.inf, most_cost - self._constant, len(paid), paid, self._cost[paid]
            )
        self.set(mip_rel_gap=0.0, mip_abs_gap=0.0, time_limit=float(seconds))
        yield from self._improvements()

        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            found = self._result(np.array(self.highs.getSolution().col_value))
            if found.cost != self._constant + round(self.highs.getObjectiveValue()):
                raise SolverError("HiGHS returned a flow that is not whole")
            yield replace(found, bound=found.cost)
        elif status.name in ("kInfeasible", "kUnboundedOrInfeasible"):
            bound = None if most_cost is None else most_cost + 1
            yield Result(bound=bound, is_infeasible=most_cost is None, method=METHOD)
        elif status != highspy.HighsModelStatus.kTimeLimit:
            raise SolverError(f"HiGHS stopped: {self.highs.modelStatusToString(status)}")

    def _improvements(self) -> Iterator[Result[Ints]]:
        """Run HiGHS on a thread, since it reports solutions by calling back."""
        news: SimpleQueue[Floats | None] = SimpleQueue()
        self.highs.cbMipImprovingSolution.subscribe(
            lambda event: news.put(np.array(event.data_out.mip_solution))
        )

        def run() -> None:
            try:
                self.highs.run()
            finally:
                news.put(None)

        Thread(target=run, daemon=True).start()
        while (values := news.get()) is not None:
            yield self._result(values)

    def _result(self, values: Floats) -> Result[Ints]:
        parts = zip(self.networks, self._by_team(values), self.task.teams, strict=True)
        words = np.array(
            [w for net, flow, team in parts for w in net.words_of_flow(flow, team.size)]
        )
        if self.task.shortfall(words) > self.task.max_shortfall:
            return Result()
        return Result(words, self.task.cost(words), method=METHOD)

    def _by_team(self, values: Floats) -> list[Floats]:
        ends = np.cumsum([len(network.head) for network in self.networks])
        return np.split(values, ends)[:-1]


def _by_column(
    entries: list[tuple[Ints, Ints, int]], rows: int, columns: int
) -> tuple[int, Ints, Ints, Floats]:
    """The matrix as HiGHS takes it, with entries for one place summed."""
    place = np.concatenate([column * rows + row for row, column, _ in entries])
    value = np.concatenate([np.full(len(row), float(value)) for row, _, value in entries])
    places, index = np.unique(place, return_inverse=True)
    value = np.bincount(index, value, len(places))
    column, row = np.divmod(places[value != 0], rows)
    return len(row), offsets_from_groups(column, columns)[:-1], row, value[value != 0]
