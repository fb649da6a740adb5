"""Shrinks a conflict until every job in it is needed."""

import time
from collections.abc import Iterator

import numpy as np

from asco.core.budget import share_of
from asco.core.deletion import Finding, shrinking
from asco.exact.fit.fitter import Fitter
from asco.exact.fit.obstacle import Obstacle

_ROUGH_STEPS = 16
_ROUGH_PARTS = 4


def shrink(fitter: Fitter, obstacle: Obstacle, deadline: float) -> Iterator[tuple[Obstacle, bool]]:
    """Ever smaller conflicts, each with whether it is proved minimal."""
    for smaller in _shrink_roughly(fitter, obstacle, share_of(deadline, _ROUGH_PARTS)):
        yield (obstacle := smaller), False

    def test(jobs: list[int], until: float) -> Finding:
        nonlocal obstacle
        if isinstance(verdict := fitter.fit(jobs, until), Obstacle):
            return (obstacle := verdict).jobs
        return "unknown" if verdict is None else "fits"

    for _, minimal in shrinking(_least_pressing_first(fitter, obstacle), test, deadline):
        yield obstacle, minimal


def _shrink_roughly(fitter: Fitter, obstacle: Obstacle, deadline: float) -> Iterator[Obstacle]:
    """Drop large runs of jobs while a cheap argument, which is easy to read, still holds."""
    step = len(obstacle.jobs) // 2 if obstacle.evidence == "overload" else 0
    while step > len(obstacle.jobs) // _ROUGH_STEPS:
        jobs = sorted(obstacle.jobs, key=fitter.table.release.item)
        for first in range(0, len(jobs), step):
            if time.monotonic() >= deadline:
                return
            rest = set(obstacle.jobs).difference(jobs[first : first + step])
            if len(rest) < len(obstacle.jobs) and (smaller := fitter.refute(list(rest), deadline)):
                obstacle = smaller
                yield obstacle
        step //= 2


def _least_pressing_first(fitter: Fitter, obstacle: Obstacle) -> list[int]:
    """By the share of its window that a job needs: those that need most make small conflicts."""
    table = fitter.table
    pressure = table.size / np.maximum(1, table.due - table.release)
    return sorted(obstacle.jobs, key=pressure.item)
