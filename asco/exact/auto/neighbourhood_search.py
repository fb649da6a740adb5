"""Large neighbourhood search on the master: a few jobs choose again, and the rest stay in place.

The master of one crowded home is solved in hundredths of a second. So this finds schedules, and
the cuts that matter, long before the whole master does.
"""

import time
from collections.abc import Callable
from itertools import count

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.exact.auto.benders import Benders
from asco.exact.auto.benders.master import Master, Restriction
from asco.exact.goals import Goal, MostJobs
from asco.exact.params import NEIGHBOURHOODS, TIME
from asco.solvers.highs import Watcher


class NeighbourhoodSearch:
    """Frees jobs that differ from the linear relaxation, and more of them while that is quick."""

    def __init__(self, goal: Goal, benders: Benders) -> None:
        self._goal, self._search, self._table = goal, goal.search, goal.table
        self._benders, self._size = benders, NEIGHBOURHOODS.first_size
        self._random = np.random.default_rng(goal.search.seed)
        self._visits = np.zeros(goal.table.job_count)

    def improve(self, stop: Callable[[], bool]) -> bool:
        """Search one neighbourhood of the incumbent, and say whether it held a better schedule."""
        table, share, before = self._table, self._benders.relaxation.share, self._search.plan
        best, free = self._benders.subproblem.incumbent(), np.zeros(table.job_count, dtype=bool)
        difference = NEIGHBOURHOODS.rejected_odds * np.bincount(table.job, share, table.job_count)
        difference[table.job[best]] = 1 - share[best]
        odds = ((difference.clip(0) + 0.01) / (1 + self._visits) ** 2)[table.placeable]
        for seed in self._random.choice(table.placeable, 20, p=odds / odds.sum()).tolist():
            if np.count_nonzero(free) < 0.6 * self._size:
                free[self._around(seed, best)] = True
        self._visits += free
        began = time.monotonic()
        is_easy = self._solve(free, stop) and time.monotonic() - began < TIME.neighbourhood[0]
        if is_easy or not stop():
            self._size = np.clip(self._size * (1.1 if is_easy else 0.9), *NEIGHBOURHOODS.size)
        return self._search.plan is not before

    def _solve(self, free: Mask, stop: Callable[[], bool]) -> bool:
        """Benders decomposition for the free jobs. Says whether it came to an end."""
        search, benders, subproblem = self._search, self._benders, self._benders.subproblem
        deadline = time.monotonic() + TIME.neighbourhood[1]
        kept, value = self._restriction(best := subproblem.incumbent(), free), self._goal.value
        least, gap = min(search.most_found, search.target), self._goal.tolerance
        for attempt in count(1):
            left = min(deadline - time.monotonic(), search.remaining())
            if left <= 0 or stop():
                break
            master = Master(self._table, benders.model.rows, kept, least)
            choice = master.solve(search, value, gap, left, best, Watcher(stop=stop), True).values
            if choice is None or value[choice].sum() >= value[best].sum() - gap:
                return True
            # Now and then, a choice that overloads a resource is scheduled as far as it goes.
            if attempt % 3 and not benders.model.admits(choice, np.setdiff1d(choice, best)):
                continue
            if (verdict := subproblem.try_choice(choice, 0.0)) in ("scheduled", "unknown"):
                return verdict == "scheduled"
        return False

    def _restriction(self, best: Ints, free: Mask) -> Restriction:
        """The incumbent's options, and the few best of each free job, with those at home."""
        table, reduced_cost = self._table, self._benders.relaxation.duals.reduced_cost
        own, must = np.flatnonzero(free[table.job]), np.zeros(table.job_count, dtype=bool)
        kept, must[table.job[best]] = [best, own[table.transfer[own] == 0]], True
        cheapest = int(self._random.integers(*NEIGHBOURHOODS.options_per_job))
        rankings: list[tuple[Floats | Ints, int]] = [(reduced_cost, cheapest)]
        if isinstance(self._goal, MostJobs):
            rankings += [(table.transfer, 3), (table.transfer + table.compute, 3)]
        for key, few in rankings:
            ranked = own[np.lexsort((reduced_cost[own], key[own], jobs := table.job[own]))]
            kept.append(ranked[np.arange(len(own)) - np.searchsorted(jobs, jobs) < few])
        return Restriction(np.unique(np.concatenate(kept)), must & ~free)

    def _around(self, job: int, best: Ints) -> Ints:
        """The job, with others of its home or of a site that it would like: long and near ones."""
        table, random, own = self._table, self._random, self._table.options_of(job)
        rivals = np.flatnonzero(table.home == table.home[job])
        if random.random() < 0.35:
            reduced_cost = self._benders.relaxation.duals.reduced_cost[own.start : own.stop]
            liked = own.start + random.choice(np.argsort(reduced_cost)[:3])
            there = best[table.site[best] == table.site[liked]]
            guests = there[table.transfer[there] > 0]
            rivals = table.job[guests if len(guests) > 2 and random.random() < 0.7 else there]
        release, due = table.release[rivals], table.due[rivals]
        moment, window = random.uniform(table.release[job], table.due[job]), due - release + 1.0
        away = np.maximum(release - moment, moment - due).clip(0) + window.min(initial=np.inf)
        distance = away / window * random.exponential(size=len(rivals))
        return np.append(rivals[np.argsort(distance)[: int(self._size)]], job)
