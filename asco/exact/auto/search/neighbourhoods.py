"""Improves a choice by solving the load model for a few jobs, with the rest held in place.

The model of one crowded home is solved in hundredths of a second, and that of ten together in
seconds. So this finds schedules, and the rows that matter, long before the whole model does.
"""

import logging
import time
from collections.abc import Callable
from itertools import count

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.exact.auto.master import Master, core_around
from asco.exact.auto.search.scheduler import Scheduler
from asco.formulations.load import Row
from asco.formulations.relaxation import Relaxation
from asco.solvers.highs import Watcher

_log = logging.getLogger(__name__)

_FIRST_SIZE, _LEAST_SIZE, _MOST_SIZE = 50.0, 20.0, 600.0
_AIMED_SECONDS = 0.3
_MOST_SECONDS = 1.0
_GUESSES, _SALVAGE_EVERY = 3, 3
_LEFT_OUT_WEIGHT, _ANYWHERE = 10.0, 0.01
_OPTIONS_PER_JOB = (3, 10)
_NOISE = 1e-8
_TOTAL_COST = 1e5


class Neighbourhoods:
    def __init__(self, scheduler: Scheduler, relaxation: Relaxation) -> None:
        self._scheduler, self._relaxation, self._search = scheduler, relaxation, scheduler.search
        self._table = scheduler.board.table
        self._random = np.random.default_rng(self._search.settings.seed)
        self._size = _FIRST_SIZE
        self._visits = np.zeros(self._table.job_count)

    def improve(self, stop: Callable[[], bool]) -> None:
        """Try one neighbourhood of the best schedule, where it differs from the relaxation."""
        table, best, share = self._table, self._scheduler.best_options(), self._relaxation.share
        difference = _LEFT_OUT_WEIGHT * np.bincount(table.job, share, table.job_count)
        difference[table.job[best]] = 1 - share[best]
        weight = ((np.maximum(difference, 0) + _ANYWHERE) / (1 + self._visits) ** 2)[
            table.placeable
        ]
        free = np.zeros(table.job_count, dtype=bool)
        for seed in self._random.choice(table.placeable, 20, p=weight / weight.sum()).tolist():
            free[self._around(seed, best)] = True
            if np.count_nonzero(free) >= 0.6 * self._size:
                break
        self._visits += free
        began = time.monotonic()
        is_easy = self._descend(free, stop) and time.monotonic() - began < _AIMED_SECONDS
        if not is_easy and stop():
            return
        size = max(self._size * (1.1 if is_easy else 0.9), _LEAST_SIZE)
        self._size = min(size, _MOST_SIZE, table.job_count)

    def admit_around(self, job: int) -> None:
        """Try to admit more of the jobs that share this one's home."""
        table, free = self._table, np.zeros(self._table.job_count, dtype=bool)
        free[self._nearest(job, np.flatnonzero(table.home == table.home[job]))] = free[job] = True
        self._descend(free, lambda: False)

    def _descend(self, free: Mask, stop: Callable[[], bool]) -> bool:
        """Whether the neighbourhood was settled, with a better schedule or without."""
        search, scheduler = self._search, self._scheduler
        deadline = time.monotonic() + _MOST_SECONDS
        guesses: list[Row] = []
        per_job, gap = int(self._random.integers(*_OPTIONS_PER_JOB)), _NOISE * _TOTAL_COST
        for round_number in count(1):
            left = min(deadline - time.monotonic(), search.remaining())
            if len(guesses) > _GUESSES or left <= 0 or stop():
                break
            best = scheduler.best_options()
            regret = self._relaxation.prices.regret
            core = core_around(self._table, best, free, regret, per_job, self._wants_more())
            value, least = (
                self._value(core.options, best),
                search.most_found if search.plan is None else search.target,
            )
            master = Master(self._table, [*scheduler.model.rows, *guesses], core, least)
            choice = master.solve(
                search, value, gap, left, best, Watcher(stop=stop), is_plain=True
            ).options
            if choice is None or value[choice].sum() >= value[best].sum() - gap:
                return True
            attempt = scheduler.try_choice(choice, 0.0, salvage=round_number % _SALVAGE_EVERY == 0)
            _log.debug("%d free jobs: %s", np.count_nonzero(free), attempt.verdict)
            if attempt.verdict == "scheduled" or search.done:
                return True
            if attempt.verdict == "unknown":
                guesses.append(attempt.guess())
        return False

    def _around(self, job: int, centre: Ints) -> Ints:
        """The jobs that share this one's home, or those at a site where it would like to run."""
        table, own = self._table, self._table.options_of(job)
        rivals = np.flatnonzero(table.home == table.home[job])
        if self._random.random() < 0.35:
            liked = own.start + np.argsort(self._relaxation.prices.regret[own.start : own.stop])[:3]
            there = centre[table.site[centre] == table.site[self._random.choice(liked)]]
            guests = there[table.transfer[there] > 0]
            rivals = table.job[guests if len(guests) > 2 and self._random.random() < 0.7 else there]
        return np.append(self._nearest(job, rivals), job)

    def _nearest(self, job: int, rivals: Ints) -> Ints:
        """As many as a neighbourhood holds: the long and the close in time before the others."""
        if len(rivals) <= self._size:
            return rivals
        release, due = self._table.release, self._table.due
        moment = self._random.uniform(release[job], due[job])
        window = (due - release)[rivals] + 1.0
        away = np.maximum(np.maximum(release[rivals] - moment, moment - due[rivals]), 0)
        distance = (away + window.min()) / window * self._random.exponential(size=len(rivals))
        return rivals[np.argsort(distance)[: int(self._size)]]

    def _wants_more(self) -> bool:
        search = self._search
        return search.plan is None or (
            search.required is None and search.admitted < search.admitted_bound
        )

    def _value(self, options: Ints, best: Ints) -> Floats:
        """Cost, less a bonus for each job where more jobs are wanted."""
        cost = self._table.cost
        size = np.abs(cost[best]).sum() or np.abs(cost[options]).max(initial=0.0) or 1.0
        value: Floats = np.clip(cost / size, -10, 10) * _TOTAL_COST
        if self._wants_more():
            value -= (
                10 * np.abs(value[options]).max(initial=1.0) * self._table.weight[self._table.job]
            )
        return value
