"""Finds sites for jobs that share one window, by diving on the bin-packing relaxation."""

from collections import defaultdict
from collections.abc import Sequence

from asco.bounds.bin_packing import BinPacking
from asco.bounds.configurations import Configuration, Conflict

_TOLERANCE = 1e-6


def dive(
    packing: BinPacking, jobs: Sequence[int], deadline: float
) -> Conflict | dict[int, int] | None:
    """A conflict, or a site for each job (yet to be scheduled), or None if neither is found.

    Each round fixes the most used configuration, and any that are used in full.
    """
    waiting, free = set(jobs), [list(sites) for sites in packing.sites]
    sites: dict[int, int] = {}
    while waiting:
        solved = packing.solve(deadline, waiting, [len(own) for own in free])
        if not isinstance(solved, dict):
            return None if sites else solved
        uses: dict[Configuration, float] = defaultdict(float)
        for (kind, members), use in solved.items():
            if use > _TOLERANCE and not waiting.isdisjoint(members):
                uses[kind, tuple(job for job in members if job in waiting)] += use
        for rank, ((kind, members), use) in enumerate(
            sorted(uses.items(), key=lambda own: -own[1])
        ):
            if rank == 0 or use > 1 - _TOLERANCE:
                sites |= dict.fromkeys(waiting.intersection(members), free[kind].pop())
                waiting.difference_update(members)
    return sites
