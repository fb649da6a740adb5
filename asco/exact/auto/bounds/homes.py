"""Bounds from one small integer program for each home.

Most of what the linear relaxation misses is that a crowded home cannot split its jobs. Each row is
given to the home that uses it most, and that home keeps it as a constraint. The other homes pay a
price for it: the least that still keeps them out. The homes' optima then add up to a true bound.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.budget import Budget, share_of
from asco.core.plan import Plan, options_in
from asco.core.search import Search, SideSearch
from asco.exact.auto.bounds.largest import Solver
from asco.exact.auto.master import Choice, Core, Master, undominated
from asco.formulations.load import LoadModel, Row
from asco.formulations.prices import Prices, lagrangian
from asco.formulations.relaxation import Relaxation

_MOST_JOBS = 150
_MOST_SECONDS = 0.5
_ROUNDS = 4


class Homes:
    def __init__(self, budget: Budget, model: LoadModel, relaxation: Relaxation) -> None:
        self._budget, self._model, self._relaxation = budget, model, relaxation
        table = self._table = model.table
        self._home = table.home[table.job]
        self._weight = table.weight[table.job]
        self._most = self._by_home(table.first[table.placeable])
        """How many of each home's jobs can be admitted, as far as is known."""
        self.count_rows: set[int] = set()
        self._alone: dict[int, tuple[SideSearch, Callable[[], None]]] = {}
        jobs = np.bincount(table.home[table.placeable], minlength=table.site_count)
        self._is_small = jobs <= _MOST_JOBS

    def limit_counts(self, admitted: Ints, deadline: float) -> int:
        """The most jobs in all. Each home that cannot admit all of its own gets a row."""
        model, value = self._model, -self._weight.astype(np.float64)
        have = self._by_home(admitted)
        for home in np.flatnonzero(self._is_small & (have < self._most)).tolist():
            for _ in range(_ROUNDS):
                rows = [row for row in model.rows if self._concerns(row, home)]
                choice = self._solve(home, rows, value, have[home], 0.99, deadline)
                if -math.inf < choice.bound < math.inf:
                    self._limit(home, math.floor(-choice.bound))
                if choice.options is None or self._most[home] <= have[home]:
                    break
                stays = choice.options[self._table.site[choice.options] == home]
                if model.admits(choice.options, stays):
                    break
        return int(self._most.sum())

    def solve_alone(self, search: Search, solver_for: Solver, deadline: float) -> int:
        """The most jobs in all, once each home that may admit more is solved exactly by itself."""
        table, best = self._table, search.fullest
        short = table.home[self.left_out_needlessly(np.array(options_in(table, best), np.int64))]
        for at, home in enumerate(short.tolist()):
            if home not in self._alone:
                part = SideSearch(search, table.select(self._home == home), None)
                self._alone[home] = part, solver_for(part)
            part, solve = self._alone[home]
            if len(part.table) < len(table) and part.admitted < self._most[home]:
                part.deadline = share_of(deadline, len(short) - at)
                part.offer({job: best[job] for job in part.table.placeable.tolist() if job in best})
                part.prove_admitted(int(self._most[home]))
                solve()
                self._limit(home, part.admitted_bound)
        return int(self._most.sum())

    def fuller_choice(self, best: Plan) -> Ints:
        """The options of this schedule, but of its own for each home that did better alone."""
        table, runs = self._table, dict(best)
        for part, _ in self._alone.values():
            jobs = [job for job in part.table.placeable.tolist() if job in best]
            if part.most_found > table.weight_of(jobs):
                runs = {job: run for job, run in runs.items() if job not in jobs} | part.fullest
        return np.sort(np.array(options_in(table, runs), dtype=np.int64))

    def _limit(self, home: int, most: int) -> None:
        if most < self._most[home]:
            self._most[home], options = most, np.flatnonzero(self._home == home)
            self.count_rows.add(len(self._model.rows))
            self._model.rows.append(Row(options, self._weight[options], most))

    def left_out_needlessly(self, admitted: Ints) -> list[int]:
        """A rejected job from each small home that admits fewer than it might."""
        table = self._table
        have = self._by_home(admitted)
        rejected = np.setdiff1d(table.placeable, table.job[admitted])
        rejected = rejected[(self._is_small & (have < self._most))[table.home[rejected]]]
        return list(rejected[np.unique(table.home[rejected], return_index=True)[1]].tolist())

    def _by_home(self, options: Ints) -> Ints:
        """How much the jobs of these options count."""
        counts = np.zeros(self._table.site_count, np.int64)
        np.add.at(counts, self._home[options], self._weight[options])
        return counts

    def _concerns(self, row: Row, home: int) -> bool:
        """Whether the row is mostly about this site's resources, to judge by a sample."""
        sample = row.option[:: 1 + len(row.option) // 20]
        is_there = (self._home[sample] == home) | (self._table.site[sample] == home)
        return 2 * int(is_there.sum()) > len(sample)

    def prices(self, value: Floats, least: int, gap: float, deadline: float) -> Prices:
        """The relaxation's latest prices, with each home's own gap added to their bound."""
        table, relaxation = self._table, self._relaxation
        owned, shared, private = self._split_duals()
        toll, worth = self._model.prices(shared)
        spare = int(self._most.sum()) - least
        per_job = relaxation.prices.per_job
        own_toll, own_worth = np.zeros(len(table)), np.zeros(len(self._most))
        for home, rows in owned.items():
            for at in rows:
                row = self._model.rows[at]
                own_toll[row.option] += private[at] * row.weight * (self._home[row.option] == home)
                own_worth[home] += private[at] * row.limit
        linear = lagrangian(table, value, toll + own_toll, worth + own_worth.sum(), per_job)
        # Where no job can be spared the counts are fixed, and a vast price would only cost digits.
        bonus = per_job if spare else 0.0
        net, gaps = value + toll - bonus * self._weight, np.zeros(len(self._most))
        floor = -np.bincount(table.home, linear.refusal, len(gaps)) - own_worth
        for home, rows in owned.items():
            if any(private[at] for at in rows):
                count = max(0, int(self._most[home]) - spare)
                own = [self._model.rows[at] for at in rows]
                if not spare:
                    options = np.flatnonzero(self._home == home)
                    own.append(Row(options, self._weight[options], count))
                bound = self._solve(home, own, net, count, gap, deadline).bound
                gaps[home] = max(0.0, bound - (per_job - bonus) * count - floor[home])
        return replace(
            linear,
            base=linear.bound(least) + gaps.sum() - 1e-13 * np.abs(floor).sum(),
            per_job=0.0,
            regret=np.maximum(linear.regret - gaps[self._home], 0),
            refusal=np.maximum(linear.refusal - gaps[table.home], 0),
        )

    def _split_duals(self) -> tuple[dict[int, list[int]], Floats, Floats]:
        """Each home's rows, the part of each dual that all pay, and the part for its owner."""
        model, relaxation = self._model, self._relaxation
        duals, owned, groups = relaxation.duals, defaultdict(list), defaultdict(list)
        for at, row in enumerate(model.rows[: len(duals)]):
            use = row.weight * (relaxation.share[row.option] + 1e-9)
            if (
                len(use)
                and self._is_small[home := int(np.bincount(self._home[row.option], use).argmax())]
            ):
                owned[home].append(at)
                if duals[at]:
                    groups[home, np.bincount(self._table.site[row.option]).argmax()].append(at)
        shared = duals.copy()
        for (home, _), rows in groups.items():
            paid = model.prices(duals * np.isin(np.arange(len(duals)), rows))[0]
            guests = np.flatnonzero((paid > 0) & (self._home != home))
            shared[rows] *= (1 - relaxation.prices.regret[guests] / paid[guests]).max(initial=0)
        return owned, shared, duals - shared

    def _solve(
        self, home: int, rows: list[Row], value: Floats, least: int, gap: float, deadline: float
    ) -> Choice:
        if (seconds := min(_MOST_SECONDS, deadline - time.monotonic())) <= 0:
            return Choice(None, -math.inf, False)
        table = self._table
        options = undominated(table, rows, np.flatnonzero(self._home == home), value)
        master = Master(table, rows, Core(options, np.zeros(table.job_count, dtype=bool)), least)
        return master.solve(self._budget, value, gap, seconds, is_plain=True)
