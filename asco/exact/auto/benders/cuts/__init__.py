"""Benders cuts: rows of the master that explain why a choice has no schedule."""

import time

from asco.core.arrays import Floats
from asco.core.budget import Budget
from asco.exact.auto.benders.cuts.handover import add_handover_cuts
from asco.exact.auto.benders.cuts.packing import add_packing_cuts
from asco.exact.auto.benders.cuts.periods import add_period_cut
from asco.exact.params import TIME
from asco.formulations.load import LoadModel
from asco.heuristics.solution import WorkingSolution

KINDS = (add_handover_cuts, add_period_cut)
"""Each adds rows that some shares of options break, and says whether it did. Quickest first."""


class Separation:
    """Seeks cuts for the load model. Each method says whether it has added one."""

    def __init__(self, budget: Budget, model: LoadModel) -> None:
        self._budget, self._model, self._have_helped = budget, model, set[object]()

    def cut_off(self, solution: WorkingSolution, stuck: list[int], suspects: list[int]) -> bool:
        """Cut off a choice. The `suspects` are its `stuck` options, with some of their rivals."""
        if add_packing_cuts(self._budget, self._model, solution, stuck):
            return True
        share = self._model.whole(suspects)
        for add in KINDS:
            if not self._budget.done and add(self._budget, self._model, share, TIME.cut):
                self._have_helped.add(add)
                return True
        return False

    def tighten(self, share: Floats, until: float) -> bool:
        """Cut off a fractional solution, by a kind of cut that has cut off a choice before."""
        kinds = (add for add in KINDS if add in self._have_helped)
        return any(add(self._budget, self._model, share, until - time.monotonic()) for add in kinds)
