"""Simulated annealing of whole schedules, in compiled code. It scales to any length of trace.

It runs in cycles that each cool down from the best schedule, and each last twice as long.
"""

import math
import time

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.options import build_options
from asco.core.plan import Plan
from asco.exact.auto.compiled.floor import NONE, Floor, floor_of, plan_of
from asco.exact.auto.compiled.frozen import Frozen
from asco.exact.auto.compiled.moves import anneal
from asco.exact.auto.goal import Goal, Guide
from asco.exact.auto.search.improver import Improver
from asco.problem.generator import generate

KERNEL = anneal

_FIRST_SECONDS, _SECONDS_PER_JOB = 0.5, 1e-3
_BATCH_SECONDS = 0.05
_DRAFT_HEAT, _FOCUS = 2, 2.0


class Annealer(Improver):
    def __init__(self, goal: Goal, deadline: float) -> None:
        super().__init__(goal, deadline)
        self._random = np.random.default_rng(goal.search.seed)
        self._length = 1

    def _improved(self) -> Plan:
        search, goal, began = self._search, self._goal, time.monotonic()
        guide, is_draft = goal.guide(), bool(self._drafts)
        start = self._drafts.pop() if is_draft else self._best()
        if is_draft:
            guide = guide._replace(hot=_DRAFT_HEAT * guide.cold, appetite=1.0)
        frozen = Frozen(search.table, start)
        jobs = np.setdiff1d(goal.jobs(), np.array(list(frozen.runs), dtype=np.int64))
        floor = floor_of(goal.table, jobs, frozen.taken_out(start), frozen, guide)
        is_short = search.table.weight_of(start) < (search.required or 0)
        floor = floor._replace(may_grow=search.required is None or is_short)
        anneal(floor, np.empty(0, np.int64), 0.0, 0)
        # The way back to a plan takes about as long as the way here.
        self._overhead = 2 * (time.monotonic() - began)
        seconds = (_FIRST_SECONDS + _SECONDS_PER_JOB * len(jobs)) * (is_draft or self._length)
        self._length *= 1 if is_draft else 2
        self._cool(floor, guide, self._time_for(seconds), is_draft)
        return frozen.put_back(plan_of(floor))

    def _cool(self, floor: Floor, guide: Guide, seconds: float, is_draft: bool) -> None:
        began, batch = time.monotonic(), 20
        while (now := time.monotonic()) < began + seconds and self._has_time(0):
            is_complete = floor.jobs["weight"] @ (floor.jobs["option"] != NONE) >= self._enough(
                floor
            )
            if self._is_stopped or is_complete or (self._drafts and not is_draft):
                break
            heat = guide.hot * (guide.cold / guide.hot) ** ((now - began) / seconds)
            seeds = self._seeds(
                floor, batch, guide.appetite, _FOCUS * (is_draft or floor.is_priced)
            )
            anneal(floor, seeds, heat, int(self._random.integers(2**31)))
            took = time.monotonic() - now
            batch = math.ceil(batch * min(2, _BATCH_SECONDS / max(took, 1e-6)))

    def _enough(self, floor: Floor) -> float:
        """How many of the floor's jobs would settle the goal."""
        search = self._search
        wanted = math.inf if self._goal.least else search.required or search.admitted_bound
        return wanted - (search.table.placeable_weight - int(floor.jobs["weight"].sum()))

    def _seeds(self, floor: Floor, count: int, appetite: float, focus: float) -> Ints:
        """Large jobs more often than small, and rejected ones unless they are huge.

        With `focus`, those are preferred that are not where prices would have them.
        """
        size, is_rejected = floor.jobs["size"], floor.jobs["option"] == NONE
        weight: Floats = size**0.7
        regret = floor.jobs["regret"] * ~is_rejected
        weight += focus * regret * weight.sum() / (regret.sum() or 1.0)
        if is_rejected.any() and not is_rejected.all():
            bulk = (size / floor.jobs["weight"])[is_rejected]
            wanted = np.minimum(1, np.median(bulk) / bulk)
            weight[is_rejected] = wanted * appetite * weight[~is_rejected].sum() / wanted.sum()
        total = np.cumsum(weight)
        # In order, so that successive moves find their memory in the cache.
        seeds: Ints = np.searchsorted(total, np.sort(self._random.random(count)) * total[-1])
        return seeds


def warm_up() -> None:
    table = build_options(generate(2, 20))
    guide = Guide(table.cost, table.cost, table.size, 0, 0, 0)
    anneal(floor_of(table, table.placeable, {}, Frozen(table, {}), guide), table.job[:0], 0.0, 0)
