"""The method `auto`: the heuristic first, then the decomposition on one goal after the other."""

import time

from asco.core.search import Search
from asco.exact.auto.bounds.patterns import Packer, is_packing
from asco.exact.auto.decomposition import Decomposition
from asco.exact.auto.goal import LeastCost, MostJobs
from asco.heuristics import greedy

# An open count gets these shares of the time left in turn, so that the cost gets a bound too.
_ADMISSION_SHARES = (0.6, 0.5, 0.5, 1.0)
_PACKING_SECONDS = 5.0


def run(search: Search) -> None:
    search.uses("highs", "highspy")
    if search.done:
        return
    board = greedy.build(search)
    _refute_by_patterns(search)
    if search.done:
        return
    decomposition = Decomposition(search, board)
    for share in _ADMISSION_SHARES:
        if not search.done and (most_jobs := MostJobs(search)).is_open():
            share = 1.0 if search.plan is None else share
            decomposition.pursue(most_jobs, time.monotonic() + share * search.remaining())
        # A better schedule may change the count or the scale of costs, and with them the goal.
        while search.plan is not None and (least_cost := LeastCost(search)).is_open():
            decomposition.pursue(least_cost, search.settings.deadline)
            if least_cost.is_open():
                break


def _refute_by_patterns(search: Search) -> None:
    """Where all jobs share one window, see whether bin packing rules out admitting them all."""
    jobs = search.table.placeable.tolist()
    if not search.done and len(search.fullest) < len(jobs) and is_packing(search.table, jobs):
        deadline = time.monotonic() + min(_PACKING_SECONDS, search.remaining() / 4)
        if Packer(search, jobs).refutes(deadline):
            search.prove_admitted(len(jobs) - 1)
