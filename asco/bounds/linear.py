"""The load model's linear relaxation, with rows and columns added only as they are needed.

The bound is not the solver's objective. It is computed here from the row prices, by Lagrangian
duality, over every option. So it is true for any prices, however inexact or unfinished.
"""

import math
import time

import numpy as np

from asco.bounds.duals import Duals, lagrangian
from asco.core.arrays import Floats, Ints
from asco.core.budget import Budget
from asco.formulations.load import LoadModel, restricted
from asco.solvers.highs import NO_ENTRIES, LinearProgram

_WORTH_ADDING = 1e-7
_PENALTY = 1e7


class LinearRelaxation:
    """The linear program so far. Row 0 adds up the weight, and column 0 is its slack, at a penalty.

    Of the latest solution, `share` has the value of each option, and `row_duals` those of the rows.
    """

    def __init__(self, budget: Budget, model: LoadModel) -> None:
        self._budget, self._model, table = budget, model, model.table
        self._program = LinearProgram(budget)
        self._options = np.empty(0, np.int64)
        self._column = np.full(len(table), -1)
        self._scales = np.empty(0)
        weights = table.weight[table.job]
        self._unit = math.sqrt(weights.min() * weights.max()) if len(table) else 1.0
        """Row 0 counts in this much weight, since HiGHS fails on vast coefficients."""
        self.share = np.zeros(len(table))
        self.row_duals = np.empty(0)
        self.duals = lagrangian(table, self.share, self.share, 0.0, 0.0)
        self.is_solved = False
        empty = [NO_ENTRIES] * (1 + table.job_count)
        self._program.add_rows(empty, np.full(len(empty), -math.inf), np.ones(len(empty)))
        self._program.add_columns([(np.zeros(1, np.int64), np.ones(1))], np.zeros(1))

    def solve(
        self, cost: Floats, count: int, seed: Ints, deadline: float, rounds: float = math.inf
    ) -> Duals:
        """The best duals found for a weight of `count`. The `seed` options are columns at once."""
        model, program, table = self._model, self._program, self._model.table
        best, self.is_solved = lagrangian(table, cost, 0 * cost, 0.0, 0.0), False
        program.set_row(0, count / self._unit, math.inf)
        program.set_costs(np.concatenate([[_PENALTY], cost[self._options]]))
        entering = np.unique(seed[self._column[seed] < 0])
        while not (self._budget.done or self.is_solved) and time.monotonic() < deadline:
            if (rounds := rounds - 1) < 0:
                break
            self._add_columns(entering, cost)
            self._add_rows()
            if (solution := program.solve(deadline - time.monotonic())) is None:
                break
            values, raw = solution
            self.share = np.zeros(len(table))
            self.share[self._options] = values[1:]
            self.row_duals = np.maximum(-raw[1 + table.job_count :], 0) * self._scales
            payment, worth = model.prices(self.row_duals)
            per_weight = max(0.0, float(raw[0])) / self._unit
            self.duals = duals = lagrangian(table, cost, payment, worth, per_weight)
            if duals.bound(count) >= best.bound(count):
                best = duals
            gains = duals.rejection_cost + raw[1 : 1 + table.job_count] > _WORTH_ADDING
            is_new = (duals.reduced_cost == 0) & (self._column < 0)
            entering = np.flatnonzero(is_new & gains[table.job])
            entering = entering[np.unique(table.job[entering], return_index=True)[1]]
            self.is_solved = not model.separate(self.share) and not len(entering)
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
        weights = np.concatenate([np.empty(0), *(row.weight for row in rows)])
        column = np.concatenate([own, own, *(row.option for row in rows)])
        row = np.concatenate([0 * own, 1 + table.job[options], 1 + table.job_count + row_of])
        counts = table.weight[table.job[options]] / self._unit
        value = np.concatenate([counts, np.ones(len(options)), weights * self._scales[row_of]])
        order = np.argsort(column, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(column[order])) + 1)
        columns = [(row[part].astype(np.int64), value[part].astype(np.float64)) for part in parts]
        # A bound says no more than the job's row, but the simplex passes many bounds in one step.
        is_only = np.diff(table.first)[table.job[options]] == 1
        self._program.add_columns(columns, cost[options], np.where(is_only, 1, math.inf))
        self._column[options] = 1 + len(self._options) + own
        self._options = np.concatenate([self._options, options])
