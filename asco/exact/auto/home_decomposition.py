"""A Lagrangian bound with one small integer program for each home.

Most of what the linear relaxation misses is that a crowded home cannot split its jobs. Each row is
given to the home that uses it most, and that home keeps it as a constraint. The other homes pay a
price for it: the least that still keeps them out. The homes' optima then add up to a true bound.
For the cost, each home's greatest weight is bounded first. That tightens the linear relaxation, and
leaves the home little or no weight to spare.
"""

import math
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np

from asco.bounds.duals import Duals, lagrangian
from asco.core.arrays import Floats, Ints
from asco.exact.auto.benders import Benders
from asco.exact.auto.benders.master import Master, Restriction
from asco.exact.goals import Goal
from asco.exact.params import STEPS, TIME
from asco.exact.time_sharing import Turn
from asco.formulations.load import Row


class HomeDecomposition:
    """The step that proves this bound. The home of a job is the site that holds its data."""

    def __init__(self, goal: Goal, benders: Benders) -> None:
        self._goal, self._benders, self._table = goal, benders, goal.search.table
        self._home, self._rows_seen = self._table.home[self._table.job], -1
        self._most = self._weight_by_home(self._table.placeable)

    def run(self, turn: Turn) -> None:
        """Prove the bound, if the linear relaxation is solved and has new rows."""
        goal, benders = self._goal, self._benders
        if not benders.is_slow and self._rows_seen < len(benders.model.rows):
            if goal.least and self._limit_weights(turn.until):
                incumbent = benders.subproblem.incumbent()
                goal.learn(benders.relaxation.solve(goal.value, goal.least, incumbent, turn.until))
            goal.learn(self.duals(turn.until))
            self._rows_seen = len(benders.model.rows)

    def duals(self, deadline: float) -> Duals:
        """The relaxation's latest duals, with each home's integrality gap added to their bound."""
        goal, table, model, home_of = self._goal, self._table, self._benders.model, self._home
        owned, shared, private = self._split_duals()
        payment, worth = model.prices(shared)
        own_payment, own_worth = np.zeros(len(table)), np.zeros(table.site_count)
        for home, rows in owned.items():
            for at in rows:
                option, weight, limit, _ = model.rows[at]
                own_payment[option] += private[at] * weight * (home_of[option] == home)
                own_worth[home] += private[at] * limit
        per_weight = self._benders.relaxation.duals.per_weight
        spare = int(self._most.sum()) - goal.least
        worth += own_worth.sum()
        linear = lagrangian(table, goal.value, payment + own_payment, worth, per_weight)
        # Where no job can be spared, a vast reward would only cost digits.
        reward, gaps = per_weight if spare else 0.0, np.zeros(table.site_count)
        net = goal.value + payment - reward * table.weight[table.job]
        relaxed = -np.bincount(table.home, linear.rejection_cost, len(gaps)) - own_worth
        for home, rows in owned.items():
            if private[rows].any():
                least = max(0, self._most.item(home) - spare)
                bound = self._bound(home, rows, net, least, goal.tolerance, deadline)
                gaps[home] = max(0.0, bound - (per_weight - reward) * least - relaxed[home])
        return replace(
            linear,
            base=linear.bound(goal.least) + gaps.sum() - 1e-13 * np.abs(relaxed).sum(),
            per_weight=0.0,
            reduced_cost=np.maximum(linear.reduced_cost - gaps[home_of], 0),
            rejection_cost=np.maximum(linear.rejection_cost - gaps[table.home], 0),
        )

    def _limit_weights(self, deadline: float) -> bool:
        """Adds a row for each home whose own rows allow less weight. Says whether any does."""
        rows, before = self._benders.model.rows, self._most.sum()
        weight = self._table.weight[self._table.job]
        value = -weight.astype(np.float64)
        admitted = self._weight_by_home(list(self._goal.search.fullest))
        for home, own in self._split_duals()[0].items():
            if admitted[home] < self._most[home]:
                most = -self._bound(home, own, value, least=0, gap=1, deadline=deadline)
                if admitted[home] <= most < self._most[home]:
                    self._most[home], options = int(most), np.flatnonzero(self._home == home)
                    rows.append(Row(options, weight[options], int(most), is_implied=True))
        return bool(self._most.sum() < before)

    def _weight_by_home(self, jobs: Ints | list[int]) -> Ints:
        table = self._table
        return np.bincount(table.home[jobs], table.weight[jobs], table.site_count).astype(np.int64)

    def _bound(
        self, home: int, rows: list[int], value: Floats, least: int, gap: float, deadline: float
    ) -> float:
        """A bound on the value of the home's jobs within these rows, for a weight of `least`."""
        if (seconds := min(TIME.home, deadline - time.monotonic())) <= 0:
            return -math.inf
        none = np.zeros(self._table.job_count, dtype=bool)
        kept = Restriction(np.flatnonzero(self._home == home), must=none)
        program = Master(self._table, [self._benders.model.rows[at] for at in rows], kept, least)
        gap *= STEPS.home_gap
        return program.solve(self._goal.search, value, gap, seconds, is_plain=True).bound

    def _split_duals(self) -> tuple[dict[int, list[int]], Floats, Floats]:
        """Each home's rows, the part of each dual that all pay, and the part for its owner."""
        table, model, relaxation = self._table, self._benders.model, self._benders.relaxation
        duals, owned, groups = relaxation.row_duals, defaultdict(list), defaultdict(list)
        jobs = np.bincount(table.home[table.placeable], minlength=table.site_count)
        for at, row in enumerate(model.rows[: len(duals)]):
            use = row.weight * (relaxation.share[row.option] + 1e-9)
            home = int(np.bincount(self._home[row.option], use, 1).argmax())
            if len(use) and jobs[home] <= STEPS.most_home_jobs:
                owned[home].append(at)
                if duals[at]:
                    groups[home, np.bincount(table.site[row.option]).argmax()].append(at)
        shared = duals.copy()
        for (home, _), rows in groups.items():
            paid = model.prices(duals * np.isin(np.arange(len(duals)), rows))[0]
            guests = np.flatnonzero((paid > 0) & (self._home != home))
            needed = 1 - relaxation.duals.reduced_cost[guests] / paid[guests]
            shared[rows] *= needed.max(initial=0)
        return owned, shared, duals - shared
