"""Rows that explain why a choice has no schedule. Each kind is one file with one `Cut`."""

import time

from asco.core.arrays import Floats
from asco.core.search import Search
from asco.exact.auto.cuts.cut import Cut, Failure
from asco.exact.auto.cuts.handover import HandoverCut
from asco.exact.auto.cuts.packing import PackingCut
from asco.exact.auto.cuts.time_prices import TimePriceCut
from asco.formulations.load import LoadModel

KINDS: tuple[type[Cut], ...] = (PackingCut, HandoverCut, TimePriceCut)
"""The cheapest to find come first."""


class Cuts:
    """All kinds together. Those that have explained a choice also tighten the relaxation."""

    def __init__(self, search: Search, model: LoadModel) -> None:
        self._search, self.model = search, model
        self._kinds = [kind(search, model) for kind in KINDS]
        self._have_helped: dict[Cut, None] = {}

    def explain(self, failure: Failure, seconds: float) -> bool:
        for cut in self._kinds:
            if not self._search.done and cut.explain(failure, seconds):
                self._have_helped[cut] = None
                return True
        return False

    def tighten(self, share: Floats, deadline: float) -> bool:
        return any(cut.tighten(share, deadline - time.monotonic()) for cut in self._have_helped)
