"""A Lagrangian bound with one small integer program for each home.

Most of what the linear relaxation misses is that a crowded home cannot split its jobs. Each row is
given to the home that uses it most, and that home keeps it as a constraint. The other homes pay a
price for it: the least that still keeps them out. The homes' optima then add up to a true bound.
"""

import time
from collections import defaultdict
from dataclasses import replace

import numpy as np

from asco.bounds.duals import Duals, lagrangian
from asco.core.arrays import Floats
from asco.exact.auto.benders import Benders
from asco.exact.auto.benders.master import Master, Restriction
from asco.exact.goals import Goal
from asco.exact.params import STEPS, TIME
from asco.exact.time_sharing import Turn


class HomeDecomposition:
    """The step that proves this bound. The home of a job is the site that holds its data."""

    def __init__(self, goal: Goal, benders: Benders) -> None:
        self._goal, self._benders, self._table = goal, benders, goal.search.table
        self._home, self._rows_seen = self._table.home[self._table.job], -1

    def run(self, turn: Turn) -> None:
        """Prove the bound, if the linear relaxation is solved and has new rows."""
        benders = self._benders
        if not benders.is_slow and self._rows_seen < len(benders.model.rows):
            self._goal.learn(self.duals(turn.until))
            self._rows_seen = len(benders.model.rows)

    def duals(self, deadline: float) -> Duals:
        """The relaxation's latest duals, with each home's integrality gap added to their bound."""
        goal, table, model, home_of = self._goal, self._table, self._benders.model, self._home
        search, (owned, shared, private) = goal.search, self._split_duals()
        payment, worth = model.prices(shared)
        own_payment, own_worth = np.zeros(len(table)), np.zeros(table.site_count)
        for home, rows in owned.items():
            for at in rows:
                option, weight, limit = model.rows[at]
                own_payment[option] += private[at] * weight * (home_of[option] == home)
                own_worth[home] += private[at] * limit
        per_weight = self._benders.relaxation.duals.per_weight
        spare = table.placeable_weight - goal.least
        worth += own_worth.sum()
        linear = lagrangian(table, goal.value, payment + own_payment, worth, per_weight)
        # Where no job can be spared, a vast reward would only cost digits.
        reward, gaps = per_weight if spare else 0.0, np.zeros(table.site_count)
        net = goal.value + payment - reward * table.weight[table.job]
        relaxed = -np.bincount(table.home, linear.rejection_cost, len(gaps)) - own_worth
        gap = goal.tolerance * STEPS.home_gap
        for home, rows in owned.items():
            seconds = min(TIME.home, deadline - time.monotonic())
            if seconds > 0 and private[rows].any():
                options, own = np.flatnonzero(home_of == home), [model.rows[at] for at in rows]
                least = max(0, table.weight_of(np.unique(table.job[options])) - spare)
                kept = Restriction(options, np.zeros(table.job_count, dtype=bool))
                program = Master(table, own, kept, least)
                _, bound, _ = program.solve(search, net, gap, seconds, is_plain=True)
                gaps[home] = max(0.0, bound - (per_weight - reward) * least - relaxed[home])
        return replace(
            linear,
            base=linear.bound(goal.least) + gaps.sum() - 1e-13 * np.abs(relaxed).sum(),
            per_weight=0.0,
            reduced_cost=np.maximum(linear.reduced_cost - gaps[home_of], 0),
            rejection_cost=np.maximum(linear.rejection_cost - gaps[table.home], 0),
        )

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
