"""Benders cuts: rows of the master that explain why a choice has no schedule.

Both kinds share one argument. A linear program fails to fit the choice, and its duals put prices on
time. Each option pays at least for its cheapest way to run, and no schedule pays more than all the
time is worth. asco computes those payments itself, so the row is valid for any prices.
"""

import time

from asco.core.arrays import Floats
from asco.core.search import Search
from asco.exact.auto.benders.cuts.cut import Cut, Failure
from asco.exact.auto.benders.cuts.handover import HandoverCut
from asco.exact.auto.benders.cuts.packing import PackingCut
from asco.formulations.load import LoadModel

KINDS: tuple[type[Cut], ...] = (PackingCut, HandoverCut)
"""The cheapest to find come first."""


class Cuts:
    """Tries each kind of cut in turn. Those that have helped also tighten the linear relaxation."""

    def __init__(self, search: Search, model: LoadModel) -> None:
        self._search, self.model = search, model
        self._kinds = [kind(search, model) for kind in KINDS]
        self._have_helped: dict[Cut, None] = {}

    def explain(self, failure: Failure) -> bool:
        for cut in self._kinds:
            if not self._search.done and cut.explain(failure):
                self._have_helped[cut] = None
                return True
        return False

    def tighten(self, share: Floats, deadline: float) -> bool:
        return any(cut.tighten(share, deadline - time.monotonic()) for cut in self._have_helped)
