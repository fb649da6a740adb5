"""Where all jobs share one window, the bin-packing relaxation may show that not all fit."""

from asco.bounds.bin_packing import BinPacking, is_bin_packing
from asco.bounds.configurations import Conflict
from asco.exact.goals import Goal, MostJobs
from asco.exact.time_sharing import Turn


class BinPackingBound:
    """The step that solves that relaxation, once."""

    def __init__(self, goal: Goal) -> None:
        self._search, self._jobs = goal.search, goal.table.placeable.tolist()
        self._is_untried = isinstance(goal, MostJobs) and is_bin_packing(goal.table, self._jobs)

    def is_untried(self) -> bool:
        search = self._search
        return self._is_untried and search.admitted_bound == search.table.placeable_weight

    def run(self, turn: Turn) -> None:
        search, table = self._search, self._search.table
        if isinstance(BinPacking(search, self._jobs).solve(turn.until), Conflict):
            search.prove_admitted(table.placeable_weight - int(table.weight[self._jobs].min()))
        self._is_untried = turn.is_over()
