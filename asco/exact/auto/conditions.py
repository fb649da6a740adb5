"""When each step of `auto` is wanted."""

import time

from asco.core.options import OptionTable
from asco.exact.auto.benders import Benders
from asco.exact.auto.full_model import is_affordable
from asco.exact.goals import Goal, LeastPlacementCost, MostJobs
from asco.exact.params import STEPS, TIME
from asco.heuristics.soft_capacities import suits_soft_capacities


def is_long(table: OptionTable) -> bool:
    """Whether there are so many jobs that the master's rows would mostly be too dense."""
    most = STEPS.long_if_heavy_tailed if table.is_heavy_tailed else STEPS.long
    return len(table.placeable) > most


def suits_branching(goal: Goal) -> bool:
    """Whether jobs pack into few slots of divided sites, and prices or ports tie those together.

    Without such ties, each site can be timed by itself, and Benders decomposition does better.
    """
    table = goal.table
    is_packed = table.is_divided and table.has_few_slots
    is_tied = is_packed and (goal.is_timed or bool(table.transfer.any()))
    return is_tied and not isinstance(goal, LeastPlacementCost)


class Conditions:
    """Whether each step is wanted now. The decomposition proves most, and the rest help it."""

    def __init__(self, goal: Goal, benders: Benders) -> None:
        self._goal, self._benders, self._table = goal, benders, goal.search.table
        self._began, self._has_slots = time.monotonic(), suits_soft_capacities(goal.table)
        self.branching = suits_branching(goal)
        self._has_full_model = goal.is_timed and is_affordable(self._table, goal)

    def decomposition(self) -> bool:
        """At once, except on a long instance. There it waits, unless all jobs fit."""
        goal, table, jobs = self._goal, self._table, len(self._table.placeable)
        has_waited = time.monotonic() - self._began > jobs / TIME.jobs_per_second
        if goal.is_timed:
            return self._has_full_model or (has_waited and not table.clock.continuous)
        all_fit = goal.least == table.placeable_weight and jobs <= STEPS.long
        return not is_long(table) or all_fit or has_waited

    def lagrangian_bound(self) -> bool:
        """Where the decomposition cannot give the bound, or leaves a wide gap that it may miss."""
        goal, table = self._goal, self._table
        if goal.is_timed and (table.clock.continuous or not self._has_full_model):
            return True
        has_rows = self.decomposition() and not self._benders.is_slow
        is_stuck = (table.is_heavy_tailed or goal.is_timed) and self._is_stuck_above(TIME.wide_gap)
        return isinstance(goal, LeastPlacementCost) or not has_rows or is_stuck

    def lagrangian_heuristic(self) -> bool:
        """Where cost depends on time, and soft capacities do not apply."""
        return self._goal.is_timed and not self._has_slots

    def largest_jobs(self) -> bool:
        """Beside the Lagrangian bound on a heavy-tailed load: for the weight, or the placement."""
        suits = isinstance(self._goal, MostJobs | LeastPlacementCost) and not self._goal.is_timed
        return suits and self._table.is_heavy_tailed and self.lagrangian_bound()

    def local_search(self) -> bool:
        """On a large instance, where cost depends on time, or once the gap has stayed open.

        Beside branching it has fixed turns instead.
        """
        goal, table = self._goal, self._table
        is_large = len(table) > STEPS.many_options or (table.is_divided and is_long(table))
        is_timed = goal.is_timed and len(table.placeable) > STEPS.few_jobs
        patience = TIME.patience_with_slots if self._has_slots else None
        is_stuck = self._is_stuck_above(TIME.narrow_gap if goal.least else 0.0, patience)
        return not self.branching and (is_large or is_timed or is_stuck or self.lagrangian_bound())

    def _is_stuck_above(self, gap: float, patience: float | None = None) -> bool:
        usual = TIME.patience_if_heavy_tailed if self._table.is_heavy_tailed else TIME.patience
        return time.monotonic() - self._began > (patience or usual) and self._goal.gap() > gap
