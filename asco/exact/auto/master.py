"""Solves the load model in whole numbers, over a core of the options."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.formulations.load import LoadModel, Row, restricted
from asco.formulations.prices import Prices
from asco.solvers.highs import Watcher, solve_integer
from asco.solvers.linear import LinearModel
from asco.solvers.trust import with_exact_row

_MOST_OPTIONS_BEYOND = 8  # Times the size that was asked for, where many options tie.
_BEYOND_EXPECTED = 1.3
_QUICKEST = 3
_MOST_FOR_RESTARTS = 3_000
_NO_SUB_SEARCHES = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# The proof is mostly made by cuts at the root.
_FOR_PROOFS = {
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 2,
    "mip_pool_soft_limit": 200,
    "mip_pool_age_limit": 5,
}


@dataclass(frozen=True, eq=False)
class Core:
    """The options to choose among, ascending, and the jobs that must be admitted.

    No schedule outside the core has a value below `outside`.
    """

    options: Ints
    must: Mask
    outside: float = -math.inf


class Choice(NamedTuple):
    """The best options found, if any, and a bound within the core."""

    options: Ints | None
    bound: float
    finished: bool


def core_by_regret(
    table: OptionTable,
    prices: Prices,
    least: int,
    ceiling: float,
    size: int,
    kept: Ints,
    expected: float = math.inf,
) -> Core:
    """The options that can be in a schedule below the ceiling, or the promising among them.

    Those are about `size` with the least regret, beyond one for each job, and the ones `kept`.
    None is needed that would lead well above the `expected` optimum.
    """
    bound, regret = prices.bound(least), prices.regret
    room = max(min(ceiling - bound, _BEYOND_EXPECTED * (expected - bound)), 0.0)
    wanted = len(table.placeable) + size
    if np.count_nonzero(regret <= room) > wanted + 2 * size:
        room = min(room, float(np.partition(regret, wanted)[wanted]))
    inside, must = regret <= room, prices.refusal > room
    if np.count_nonzero(inside) > _MOST_OPTIONS_BEYOND * wanted:
        rank = np.empty(len(table), np.int64)
        rank[np.lexsort((table.cost, regret, table.job))] = np.arange(len(table))
        inside &= rank - table.first[table.job] < _MOST_OPTIONS_BEYOND * wanted // len(
            table.placeable
        )
    if room < ceiling - bound:
        inside[kept] = True
        must &= np.bincount(table.job[kept], minlength=table.job_count) > 0
    beyond = np.concatenate([prices.regret[~inside], prices.refusal[must]]).min(initial=math.inf)
    return Core(np.flatnonzero(inside), must, bound + beyond)


def core_around(
    table: OptionTable, choice: Ints, free: Mask, regret: Floats, per_job: int, with_quickest: bool
) -> Core:
    """The choice, in which the `free` jobs may also stay at home or take their best few options."""
    own = np.flatnonzero(free[table.job])
    ranked = own[np.lexsort((regret[own], table.job[own]))]
    options = np.append(first_few(table, ranked, per_job), own[table.transfer[own] == 0])
    if with_quickest:
        options = np.append(options, quickest(table, regret, free))
    must = np.zeros(table.job_count, dtype=bool)
    must[table.job[choice]] = True
    return Core(np.union1d(options, choice), must & ~free)


def quickest(table: OptionTable, regret: Floats, jobs: Mask) -> Ints:
    """For these jobs, the few options that are easiest on the uplink, and on the window."""
    options, found = np.flatnonzero(jobs[table.job]), []
    for time in (table.transfer, table.transfer + table.compute):
        ranked = options[np.lexsort((regret[options], time[options], table.job[options]))]
        found.append(first_few(table, ranked, _QUICKEST))
    return np.union1d(*found)


def first_few(table: OptionTable, ranked: Ints, count: int) -> Ints:
    """Each job's first so many of these options, which come job by job."""
    jobs = table.job[ranked]
    few: Ints = ranked[np.arange(len(ranked)) - np.searchsorted(jobs, jobs) < count]
    return few


def undominated(table: OptionTable, rows: Sequence[Row], options: Ints, value: Floats) -> Ints:
    """The options, less each whose job has another that is no worse in value or in any row."""
    position = np.full(len(table), -1)
    position[options] = np.arange(len(options))
    parts = [Row(options[:0], options[:0], 0), *restricted(rows, position)]
    column, weight = (np.concatenate([part[k] for part in parts]) for k in (0, 1))
    row = np.repeat(np.arange(len(parts)), [len(part.option) for part in parts])
    by_column = np.argsort(column, kind="stable")
    first = np.append(np.unique(table.job[options], return_index=True)[1], len(options))
    entries, kept = np.searchsorted(column[by_column], first), []
    for at, (start, end) in enumerate(pairwise(first.tolist())):
        own = by_column[entries[at] : entries[at + 1]]
        used, place = np.unique(row[own], return_inverse=True)
        weights = np.zeros((end - start, len(used)), np.int64)
        weights[column[own] - start, place] = weight[own]
        members = options[start:end]
        order = np.lexsort((table.cost[members], weights.sum(axis=1), value[members]))
        while len(order):
            kept.append(members[order[0]])
            order = order[(weights[order] < weights[order[0]]).any(axis=1)]
    return np.sort(np.array(kept, dtype=np.int64))


class Master:
    """The integer program of a core. Jobs that have no choice there are taken out beforehand."""

    def __init__(self, table: OptionTable, rows: Sequence[Row], core: Core, least: int) -> None:
        jobs = table.job[core.options]
        choices = np.bincount(jobs, minlength=table.job_count)
        spare = table.weight_of(np.flatnonzero(choices)) - least
        must = core.must | (table.weight > spare)
        is_fixed = must[jobs] & (choices[jobs] == 1)
        self._fixed, self._free = core.options[is_fixed], core.options[~is_fixed]
        rows = _binding_rows(table, rows, self._free, self._fixed)
        self._is_impossible = spare < 0 or any(row.limit < 0 for row in rows)
        self._table, self._least = table, least
        least -= table.weight_of(table.job[self._fixed])
        linear = _linear_model(table.job[self._free], must, rows)
        self._linear = with_exact_row(linear, *_count_row(table, self._free, must, least))
        self._carries = len(self._linear.upper) - len(self._free)

    def solve(
        self,
        budget: Budget,
        value: Floats,
        gap: float,
        seconds: float,
        start: Ints | None = None,
        watcher: Watcher[Ints] | None = None,
        is_plain: bool = False,
    ) -> Choice:
        """`is_plain` turns off sub-searches, which only slow a small model or a good start."""
        offset = math.fsum(value[self._fixed].tolist())
        if self._is_impossible:
            return Choice(None, math.inf, True)
        if not len(self._free):
            return Choice(self._fixed, offset, True)
        options = _FOR_PROOFS | (_NO_SUB_SEARCHES if is_plain else {})
        # A large model spends longer on the cuts after each restart than its fixings save.
        options["mip_allow_restart"] = len(self._free) <= _MOST_FOR_RESTARTS
        outcome = solve_integer(
            budget,
            self._linear,
            np.pad(value[self._free], (0, self._carries)),
            seconds,
            gap=gap,
            start=self._values(start),
            watcher=None if watcher is None else self._in_columns(watcher, offset),
            options=options,
        )
        best = None if outcome.values is None else self._chosen(outcome.values)
        return Choice(best, outcome.bound + offset, outcome.finished)

    def _in_columns(self, watcher: Watcher[Ints], offset: float) -> Watcher[Floats]:
        return Watcher(
            solution=lambda values: watcher.solution(self._chosen(values)),
            bound=lambda bound: watcher.bound(bound + offset),
            stop=watcher.stop,
            ended=watcher.ended,
            meanwhile=lambda: self._values(watcher.meanwhile()),
        )

    def _values(self, options: Ints | None) -> Floats | None:
        """The options as a solution, if they lie in the core and are enough."""
        if (
            options is None
            or self._carries
            or self._table.weight_of(self._table.job[options]) < self._least
        ):
            return None
        values = np.isin(self._free, options).astype(np.float64)
        return values if np.array_equal(self._chosen(values), options) else None

    def _chosen(self, values: Floats) -> Ints:
        return np.sort(np.concatenate([self._fixed, self._free[values[: len(self._free)] > 0.5]]))


def choice_model(model: LoadModel, core: Core, least: int) -> LinearModel:
    """The load model with a column for each option of the core."""
    table, options = model.table, core.options
    rows = _binding_rows(table, model.rows, options, options[:0])
    count = _count_row(table, options, core.must, least)
    return _linear_model(table.job[options], core.must, rows).with_row(*count)


def _binding_rows(table: OptionTable, rows: Sequence[Row], free: Ints, fixed: Ints) -> list[Row]:
    """The rows that can still bind, over the positions in `free`, once `fixed` are taken."""
    position, is_fixed = np.full(len(table), -1), np.zeros(len(table), dtype=bool)
    position[free], is_fixed[fixed] = np.arange(len(free)), True
    parts = (
        part._replace(limit=row.limit - int(row.weight[is_fixed[row.option]].sum()))
        for row, part in zip(rows, restricted(rows, position), strict=True)
    )
    return [part for part in parts if part.weight.sum() > part.limit]


def _count_row(table: OptionTable, options: Ints, must: Mask, least: int) -> tuple[Ints, Ints, int]:
    """Positions in `options`, their weights and the least total, in the smallest numbers."""
    job = table.job[options]
    counted = np.flatnonzero(~must[job])
    least -= table.weight_of(np.unique(job[must[job]]))
    weight = table.weight[job[counted]]
    unit = int(np.gcd.reduce(weight)) or 1
    return counted, weight // unit, max(0, -(-least // unit))


def _linear_model(job: Ints, must: Mask, rows: Sequence[Row]) -> LinearModel:
    jobs, per_job = np.unique(job, return_counts=True)
    ones = np.ones(len(job))
    return LinearModel(
        upper=ones,
        integer=ones > 0,
        row_lower=np.concatenate([must[jobs], np.full(len(rows), -math.inf)]),
        row_upper=np.concatenate([np.ones(len(jobs)), [row.limit for row in rows]]),
        row_start=np.cumsum([0, *per_job.tolist(), *(len(row.option) for row in rows)]),
        column=np.concatenate([np.arange(len(job)), *(row.option for row in rows)]),
        value=np.concatenate([ones, *(row.weight for row in rows)]),
    )
