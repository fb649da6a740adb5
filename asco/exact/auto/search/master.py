"""Solves the load model in whole numbers, over a core of the options."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.options import OptionTable
from asco.core.search import Search
from asco.exact.auto.bounds.relaxation import Prices
from asco.formulations.load import LoadModel, Row, restricted
from asco.solvers.highs import Watcher, solve_integer
from asco.solvers.linear import LinearModel

# From a good start these only slow the proof, which is mostly made by cuts at the root.
_FOR_PROOFS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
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
    table: OptionTable, prices: Prices, least: int, ceiling: float, size: int, kept: Ints
) -> Core:
    """The options that can be in a schedule below the ceiling, or about `size` promising ones.

    Those are the ones with the least regret, each job's best two, and the ones `kept`.
    """
    bound = prices.bound(least)
    room = max(ceiling - bound, 0.0)
    inside, must = prices.regret <= room, prices.refusal > room
    if np.count_nonzero(inside) > size:
        by_job = np.lexsort((prices.regret, table.job))
        promising = np.zeros(len(table), dtype=bool)
        promising[by_job[np.arange(len(table)) - table.first[table.job] < 2]] = True
        promising[np.argpartition(prices.regret, size)[:size]] = promising[kept] = True
        inside &= promising
    beyond = np.concatenate([prices.regret[~inside], prices.refusal[must]]).min(initial=math.inf)
    return Core(np.flatnonzero(inside), must, bound + beyond)


class Master:
    """The integer program of a core. Jobs that have no choice there are taken out beforehand."""

    def __init__(self, model: LoadModel, core: Core, least: int, extra: Sequence[Row] = ()) -> None:
        table = model.table
        jobs = table.job[core.options]
        choices = np.bincount(jobs, minlength=table.job_count)
        must = core.must | (np.count_nonzero(choices) <= least)
        is_fixed = must[jobs] & (choices[jobs] == 1)
        self._fixed, self._free = core.options[is_fixed], core.options[~is_fixed]
        rows = _binding_rows(table, [*model.rows, *extra], self._free, self._fixed)
        self._is_impossible = (
            any(row.limit < 0 for row in rows) or np.count_nonzero(choices) < least
        )
        self._least = least
        self._linear = _linear_model(table.job[self._free], must, rows, least - len(self._fixed))

    def solve(
        self,
        search: Search,
        value: Floats,
        gap: float,
        seconds: float,
        *,
        start: Ints,
        watcher: Watcher[Ints] | None = None,
        start_is_good: bool = False,
    ) -> Choice:
        offset = math.fsum(value[self._fixed].tolist())
        if self._is_impossible:
            return Choice(None, math.inf, True)
        if not len(self._free):
            return Choice(self._fixed, offset, True)
        outcome = solve_integer(
            search,
            self._linear,
            value[self._free],
            seconds,
            gap=gap,
            start=self._values(start),
            watcher=None if watcher is None else self._in_columns(watcher, offset),
            options=_FOR_PROOFS if start_is_good else None,
        )
        best = None if outcome.values is None else self._chosen(outcome.values)
        return Choice(best, outcome.bound + offset, outcome.finished)

    def _in_columns(self, watcher: Watcher[Ints], offset: float) -> Watcher[Floats]:
        return Watcher(
            solution=lambda values: watcher.solution(self._chosen(values)),
            bound=lambda bound: watcher.bound(bound + offset),
            stop=watcher.stop,
            meanwhile=lambda: self._values(watcher.meanwhile()),
        )

    def _values(self, options: Ints | None) -> Floats | None:
        """The options as a solution, if they lie in the core and are enough."""
        if options is None or len(options) < self._least:
            return None
        values = np.isin(self._free, options).astype(np.float64)
        return values if np.array_equal(self._chosen(values), options) else None

    def _chosen(self, values: Floats) -> Ints:
        return np.sort(np.concatenate([self._fixed, self._free[values > 0.5]]))


def choice_model(model: LoadModel, core: Core, least: int) -> LinearModel:
    """The load model with a column for each option of the core."""
    rows = _binding_rows(model.table, model.rows, core.options, core.options[:0])
    return _linear_model(model.table.job[core.options], core.must, rows, least)


def _binding_rows(table: OptionTable, rows: Sequence[Row], free: Ints, fixed: Ints) -> list[Row]:
    """The rows that can still bind, over the positions in `free`, once `fixed` are taken."""
    position, is_fixed = np.full(len(table), -1), np.zeros(len(table), dtype=bool)
    position[free], is_fixed[fixed] = np.arange(len(free)), True
    parts = (
        part._replace(limit=row.limit - int(row.weight[is_fixed[row.option]].sum()))
        for row, part in zip(rows, restricted(rows, position), strict=True)
    )
    return [part for part in parts if part.weight.sum() > part.limit]


def _linear_model(job: Ints, must: Mask, rows: Sequence[Row], least: int) -> LinearModel:
    jobs, per_job = np.unique(job, return_counts=True)
    columns, ones = np.arange(len(job)), np.ones(len(job))
    sizes = [*per_job.tolist(), len(job), *(len(row.option) for row in rows)]
    return LinearModel(
        upper=ones,
        integer=ones > 0,
        row_lower=np.concatenate([must[jobs], [least], np.full(len(rows), -math.inf)]),
        row_upper=np.concatenate([np.ones(len(jobs)), [math.inf], [row.limit for row in rows]]),
        row_start=np.cumsum([0, *sizes]),
        column=np.concatenate([columns, columns, *(row.option for row in rows)]),
        value=np.concatenate([ones, ones, *(row.weight for row in rows)]),
    )
