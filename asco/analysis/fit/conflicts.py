"""Shrinks a conflict until every job in it is needed.

Leaving jobs out never harms a schedule. So a job without which the rest fits is needed in every
smaller conflict too, and one pass over the jobs is enough.
"""

import time
from collections.abc import Iterator

import numpy as np

from asco.analysis.fit.fitter import Fitter, share_of
from asco.analysis.fit.obstacle import Obstacle

_ROUGH_STEPS = 16
# At first, one hard subset gets only this part of the time, so that easier ones have their turn.
_PARTS = 4
# Leaving out several jobs at once is only a short cut, so it gets less time still.
_LEAP_PARTS = 16


def shrink(fitter: Fitter, obstacle: Obstacle, deadline: float) -> Iterator[tuple[Obstacle, bool]]:
    """Ever smaller conflicts, each with whether it is proved minimal."""
    for smaller in _shrink_roughly(fitter, obstacle, share_of(deadline, _PARTS)):
        yield (obstacle := smaller), False
    # A job alone that does not fit is minimal, since the empty set fits.
    untried = _least_pressing_first(fitter, obstacle) if len(obstacle.jobs) > 1 else []
    step = len(untried) // 2
    for parts in (_PARTS, 1):
        undecided = []
        while untried and time.monotonic() < deadline:
            step = max(1, min(step, len(untried)))
            rest = set(obstacle.jobs).difference(untried[:step])
            verdict = fitter.fit(
                list(rest), share_of(deadline, parts if step == 1 else _LEAP_PARTS)
            )
            if isinstance(verdict, Obstacle):
                obstacle, kept = verdict, set(verdict.jobs)
                untried, step = [job for job in untried if job in kept], 2 * step
                yield obstacle, False
            elif step > 1:
                step //= 2
            elif verdict is None:
                undecided.append(untried.pop(0))
            else:
                untried.pop(0)
        untried += [job for job in undecided if job in obstacle.jobs]
    yield obstacle, not untried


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
    least = table.least_per_job((table.transfer + table.compute).astype(float))
    pressure = least / np.maximum(1, table.due - table.release)
    return sorted(obstacle.jobs, key=pressure.item)
