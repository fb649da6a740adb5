"""The restricted master: the load model in whole numbers, over the options that are kept."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asco.bounds.duals import Duals
from asco.core.arrays import Floats, Ints, Mask
from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.exact.params import BENDERS
from asco.formulations.load import LoadModel, Row, restricted
from asco.formulations.rows import Rows
from asco.solvers.highs import MipOutcome, Watcher, solve_integer
from asco.solvers.linear import LinearModel
from asco.solvers.trust import with_exact_row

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
class Restriction:
    """The `options` that are kept, ascending, and the jobs that `must` be admitted.

    No schedule beyond it has a value below `outside`.
    """

    options: Ints
    must: Mask
    outside: float = -math.inf


def restricted_by_reduced_cost(
    table: OptionTable,
    duals: Duals,
    least: int,
    ceiling: float,
    size: int,
    incumbent: Ints,
    expected: float = math.inf,
) -> Restriction:
    """The options that can be in a schedule below the ceiling, or the promising among them.

    Those are the incumbent's, and about `size` of least reduced cost beyond one for each job.
    None is needed that would lead well above the `expected` optimum.
    """
    bound, reduced_cost, jobs = duals.bound(least), duals.reduced_cost, len(table.placeable)
    room = max(min(ceiling - bound, BENDERS.beyond_expected * (expected - bound)), 0.0)
    if np.count_nonzero(reduced_cost <= room) > jobs + 3 * size:
        room = min(room, float(np.partition(reduced_cost, jobs + size)[jobs + size]))
    inside, must = reduced_cost <= room, duals.rejection_cost > room
    if np.count_nonzero(inside) > (most := BENDERS.most_ties * (jobs + size)):
        rank = np.empty(len(table), np.int64)
        rank[np.lexsort((table.cost, reduced_cost, table.job))] = np.arange(len(table))
        inside &= rank - table.first[table.job] < most // jobs
    if room < ceiling - bound:
        inside[incumbent] = True
        must &= np.bincount(table.job[incumbent], minlength=table.job_count) > 0
    beyond = np.append(reduced_cost[~inside], duals.rejection_cost[must]).min(initial=math.inf)
    return Restriction(np.flatnonzero(inside), must, bound + beyond)


class Master:
    """The program for a weight of at least `least`. Jobs that have no choice are fixed in it."""

    def __init__(
        self, table: OptionTable, rows: Sequence[Row], kept: Restriction, least: int
    ) -> None:
        jobs = table.job[kept.options]
        choices = np.bincount(jobs, minlength=table.job_count)
        spare = table.weight_of(np.flatnonzero(choices)) - least
        must = kept.must | (table.weight > spare)
        is_fixed = must[jobs] & (choices[jobs] == 1)
        self._fixed, self._free = kept.options[is_fixed], kept.options[~is_fixed]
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
    ) -> MipOutcome[Ints]:
        """The options of least `value`, to within `gap`. `is_plain` turns off HiGHS's sub-MIPs."""
        offset = math.fsum(value[self._fixed].tolist())
        if self._is_impossible:
            return MipOutcome(None, math.inf, True)
        if not len(self._free):
            return MipOutcome(self._fixed, offset, True)
        options = _FOR_PROOFS | (_NO_SUB_SEARCHES if is_plain else {})
        options["mip_allow_restart"] = len(self._free) <= BENDERS.most_for_restarts
        cost, first = np.pad(value[self._free], (0, self._carries)), self._values(start)
        own = None if watcher is None else self._in_columns(watcher, offset)
        outcome = solve_integer(
            budget, self._linear, cost, seconds, gap=gap, start=first, watcher=own, options=options
        )
        best = None if outcome.values is None else self._chosen(outcome.values)
        return MipOutcome(best, outcome.bound + offset, outcome.finished)

    def _in_columns(self, watcher: Watcher[Ints], offset: float) -> Watcher[Floats]:
        return Watcher(
            solution=lambda values: watcher.solution(self._chosen(values)),
            bound=lambda bound: watcher.bound(bound + offset),
            stop=watcher.stop,
            ended=watcher.ended,
            meanwhile=lambda: self._values(watcher.meanwhile()),
        )

    def _values(self, options: Ints | None) -> Floats | None:
        """The options as a solution, if they are all kept and weigh enough."""
        table = self._table
        if options is None or self._carries or table.weight_of(table.job[options]) < self._least:
            return None
        values = np.isin(self._free, options).astype(np.float64)
        return values if np.array_equal(self._chosen(values), options) else None

    def _chosen(self, values: Floats) -> Ints:
        return np.sort(np.concatenate([self._fixed, self._free[values[: len(self._free)] > 0.5]]))


def choice_model(model: LoadModel, kept: Restriction, least: int) -> LinearModel:
    """The load model with a column for each kept option."""
    table, options = model.table, kept.options
    rows = _binding_rows(table, model.rows, options, options[:0])
    count = _count_row(table, options, kept.must, least)
    return _linear_model(table.job[options], kept.must, rows).with_row(*count)


def _binding_rows(table: OptionTable, rows: Sequence[Row], free: Ints, fixed: Ints) -> list[Row]:
    """The rows that can still bind, over the positions in `free`, once `fixed` are taken."""
    position, is_fixed = np.full(len(table), -1), np.zeros(len(table), dtype=bool)
    position[free], is_fixed[fixed] = np.arange(len(free)), True
    rows = [row for row in rows if not row.is_implied]
    parts = (
        part._replace(limit=row.limit - int(row.weight[is_fixed[row.option]].sum()))
        for row, part in zip(rows, restricted(rows, position), strict=True)
    )
    return [part for part in parts if part.weight.sum() > part.limit]


def _count_row(table: OptionTable, options: Ints, must: Mask, least: int) -> tuple[Ints, Ints, int]:
    """The row on the weight, in its lowest terms: positions in `options`, weights and limit."""
    job = table.job[options]
    counted = np.flatnonzero(~must[job])
    least -= table.weight_of(np.unique(job[must[job]]))
    weight = table.weight[job[counted]]
    unit = int(np.gcd.reduce(weight)) or 1
    return counted, weight // unit, max(0, -(-least // unit))


def _linear_model(job: Ints, must: Mask, rows: Sequence[Row]) -> LinearModel:
    (jobs, owner), made = np.unique(job, return_inverse=True), Rows()
    columns = made.columns(len(job), is_whole=True)
    made.put(made.new(len(jobs), lower=must[jobs] * 1, upper=1)[owner], columns, 1)
    for row in rows:
        made.put(made.new(1, upper=row.limit).repeat(len(row.option)), row.option, row.weight)
    return made.model()
