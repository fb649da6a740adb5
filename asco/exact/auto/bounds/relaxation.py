"""The load model's linear relaxation, with rows and columns added only as they are needed.

The bound is not the solver's objective. It is computed here from the row prices, by Lagrangian
duality, over every option. So it is true for any prices, however inexact or unfinished.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.search import Search
from asco.formulations.load import LoadModel, restricted
from asco.solvers.highs import LinearProgram

_WORTH_ADDING = 1e-7
_PENALTY = 1e7
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Prices:
    """A schedule of k jobs costs at least `base + per_job * k`.

    On top of that comes `regret` for each option that it takes, and `refusal` for each job that
    it leaves out.
    """

    base: float
    per_job: float
    regret: Floats
    refusal: Floats

    def bound(self, count: int) -> float:
        return self.base + self.per_job * count


def lagrangian(model: LoadModel, cost: Floats, duals: Floats, per_job: float) -> Prices:
    """The bound that these row prices (0 or more) prove."""
    table = model.table
    paid, earned = model.prices(duals)
    net = cost + paid - per_job
    best = np.minimum(table.least_per_job(net), 0.0)
    size = earned + per_job * table.job_count + np.abs(best).sum()
    base = math.fsum(best.tolist()) - earned - _ROUNDING * size
    return Prices(base, per_job, net - best[table.job], -best)


class Relaxation:
    """Row 0 counts the jobs, and column 0 makes up for missing ones at a penalty."""

    def __init__(self, search: Search, model: LoadModel) -> None:
        self._search, self._model, table = search, model, model.table
        self._program = LinearProgram(search)
        self._options = np.empty(0, np.int64)
        self._column = np.full(len(table), -1)
        self._scales = np.empty(0)
        self.share = np.zeros(len(table))
        """How much of each option the latest solution takes."""
        self.prices = lagrangian(model, np.zeros(len(table)), np.empty(0), 0.0)
        """The best prices of the latest solve."""
        empty = [(np.empty(0, np.int64), np.empty(0))] * (1 + table.job_count)
        self._program.add_rows(empty, np.full(len(empty), -math.inf), np.ones(len(empty)))
        self._program.add_columns([(np.zeros(1, np.int64), np.ones(1))], np.zeros(1))

    def solve(self, cost: Floats, count: int, seed: Ints) -> Prices:
        """The best prices found for admitting `count` jobs. `seed` are options to start with."""
        model, program, table = self._model, self._program, self._model.table
        best = lagrangian(model, cost, np.empty(0), 0.0)
        program.set_row(0, count, math.inf)
        program.set_costs(np.concatenate([[_PENALTY], cost[self._options]]))
        entering = np.unique(seed[self._column[seed] < 0])
        # Prices that are slow to settle must leave time for schedules; the next solve goes on.
        deadline = time.monotonic() + self._search.remaining() / 2
        while not self._search.done and time.monotonic() < deadline:
            self._add_columns(entering, cost)
            self._add_rows()
            if (solution := program.solve(self._search.remaining())) is None:
                break
            values, duals = solution
            self.share = np.zeros(len(table))
            self.share[self._options] = values[1:]
            row_prices = np.maximum(-duals[1 + table.job_count :], 0) * self._scales
            prices = lagrangian(model, cost, row_prices, max(0.0, float(duals[0])))
            if prices.bound(count) >= best.bound(count):
                best = prices
            gain = prices.refusal + duals[1 : 1 + table.job_count]
            wanted = (prices.regret == 0) & (self._column < 0) & (gain[table.job] > _WORTH_ADDING)
            entering = np.flatnonzero(wanted)
            entering = entering[np.unique(table.job[entering], return_index=True)[1]]
            if not model.separate(self.share) and not len(entering):
                break
        self.prices = best
        return best

    def _add_rows(self) -> None:
        rows = restricted(self._model.rows[len(self._scales) :], self._column)
        scales = np.array([1 / max(1, row.limit) for row in rows])
        vectors = [(row.option, row.weight * s) for row, s in zip(rows, scales, strict=True)]
        limits = np.array([row.limit for row in rows]) * scales
        self._program.add_rows(vectors, np.full(len(rows), -math.inf), limits)
        self._scales = np.concatenate([self._scales, scales])

    def _add_columns(self, options: Ints, cost: Floats) -> None:
        if not len(options):
            return
        table, own = self._model.table, np.arange(len(options))
        position = np.full(len(table), -1)
        position[options] = own
        rows = restricted(self._model.rows[: len(self._scales)], position)
        row_of = np.repeat(np.arange(len(rows)), [len(row.option) for row in rows])
        weights = (
            np.concatenate([np.empty(0), *(row.weight for row in rows)]) * self._scales[row_of]
        )
        column = np.concatenate([own, own, *(row.option for row in rows)])
        row = np.concatenate([0 * own, 1 + table.job[options], 1 + table.job_count + row_of])
        value = np.concatenate([np.ones(2 * len(options)), weights])
        order = np.argsort(column, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(column[order])) + 1)
        columns = [(row[part].astype(np.int64), value[part].astype(np.float64)) for part in parts]
        self._program.add_columns(columns, cost[options])
        self._column[options] = 1 + len(self._options) + own
        self._options = np.concatenate([self._options, options])
