"""Energetic reasoning: the intervals that a whole or fractional choice of options overloads."""

import math
from collections.abc import Callable, Iterator
from heapq import heappop, heappush

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.resources import Resource

Interval = tuple[int, int]

TOLERANCE = 1e-6
"""Shares and relative overloads below this are the noise of a linear program."""
_SMALL_GROUP = 150
_LARGE_GROUP = 400
_MOST_PARTIAL_CELLS = 1_000_000
_INTERVALS_PER_GROUP = 8
_SIMILAR = 0.7
_END = [2**63, 0, 0]


def forced_work(
    release: Ints, due: Ints, length: Ints, start: Ints | int, end: Ints | int, preemptive: bool
) -> Ints:
    """The ticks of each demand that must fall between `start` and `end`, however it is timed."""
    room_before, room_after = np.maximum(start - release, 0), np.maximum(due - end, 0)
    if preemptive:
        inside = length - room_before - room_after
    else:
        inside = np.minimum(length - np.maximum(room_before, room_after), end - start)
    work: Ints = np.maximum(inside, 0)
    return work


def overloaded_intervals(
    resource: Resource,
    share: Floats,
    preemptive: bool,
    above: float = 1.0,
    stop: Callable[[], bool] = lambda: False,
) -> Iterator[Interval]:
    """Yields some dissimilar intervals that are filled to more than `above` of their length.

    `share` is how much of each of the resource's options is chosen.
    """
    used = np.flatnonzero(share > TOLERANCE)
    used = used[np.argsort(resource.release[used], kind="stable")]
    release, due, length = resource.release[used], resource.due[used], resource.length[used]
    # A whole preemptive demand that sticks out of an overloaded interval overloads a wider one,
    # unless it takes only some of the cores.
    is_divided = resource.capacity > 1
    sticks_out = (share[used] < 1 - TOLERANCE) | (not preemptive or is_divided)
    share = share[used] * resource.cores[used] / (resource.capacity * above)
    for group in _busy_periods(release, length * share):
        if (length[group] * share[group]).sum() <= length[group].min() or stop():
            continue
        if group.stop - group.start > _LARGE_GROUP:
            yield from _missed_deadlines(release[group], due[group], (length * share)[group])
        else:
            demands = release[group], due[group], length[group], share[group], sticks_out[group]
            yield from _unlike(*_overloads(*demands, preemptive, is_divided), _INTERVALS_PER_GROUP)


def _busy_periods(release: Ints, work: Floats) -> Iterator[slice]:
    """Splits the demands where the resource falls idle. No overloaded interval spans a split."""
    done = np.cumsum(work)
    finish = done + np.maximum.accumulate(release - done + work)
    first = 0
    for idle_before in (np.flatnonzero(release[1:] >= finish[:-1]) + 1).tolist():
        if idle_before - first >= _SMALL_GROUP:
            yield slice(first, idle_before)
            first = idle_before
    if first < len(release):
        yield slice(first, len(release))


def _overloads(
    release: Ints,
    due: Ints,
    length: Ints,
    share: Floats,
    sticks_out: Mask,
    preemptive: bool,
    is_divided: bool,
) -> tuple[Ints, Ints, Floats]:
    """The start, end and score of each overloaded interval among those between two candidates."""
    starts, ends = np.unique(release), np.unique(due)
    is_small = 4 * len(starts) * len(ends) * len(due) < _MOST_PARTIAL_CELLS
    if is_divided and not preemptive and is_small:
        starts, ends = np.union1d(starts, due - length), np.union1d(ends, release + length)
    partial = np.flatnonzero(sticks_out)
    partial = partial[np.argsort(-length[partial])]
    partial = partial[: _MOST_PARTIAL_CELLS // (len(starts) * len(ends))]
    work = length * share
    work[partial] = 0
    cell = (np.searchsorted(starts, release, "right") - 1) * len(ends) + np.searchsorted(ends, due)
    inside = np.bincount(cell, work, len(starts) * len(ends)).reshape(len(starts), len(ends))
    load: Floats = inside[::-1].cumsum(axis=0, dtype=np.float64)[::-1].cumsum(axis=1)
    if len(partial):
        at = partial[:, None, None]
        forced = forced_work(release[at], due[at], length[at], starts[:, None], ends, preemptive)
        load += np.einsum("j,jse->se", share[partial], forced)
    span = ends - starts[:, None]
    over = row, column = np.nonzero((span > 0) & (load > span * (1 + TOLERANCE)))
    return starts[row], ends[column], (load[over] - span[over]) / np.sqrt(span[over])


def _missed_deadlines(release: Ints, due: Ints, work: Floats) -> Iterator[Interval]:
    """Finds overloaded intervals in one pass of earliest deadline first, dropping late work.

    A missed deadline ends an overloaded interval. That began when the resource last ran a demand
    that was due later, or none.
    """
    waiting: list[tuple[int, int]] = []
    ran: list[tuple[float, int]] = []  # Falling deadlines, each with when it was last served.
    found: list[tuple[float, int, int]] = []
    now = 0
    for start, end, ticks in [*np.stack([release, due, work.astype(np.int64)]).T.tolist(), _END]:
        while waiting and now < start:
            urgent, left = heappop(waiting)
            while ran[-1][0] <= urgent:
                ran.pop()
            served = max(0, min(left, start - now, urgent - now))
            now, left, began = now + served, left - served, ran[-1][1]
            if left and now < urgent:
                heappush(waiting, (urgent, left))
            elif left > TOLERANCE * (urgent - began):
                found.append((left / math.sqrt(urgent - began), began, urgent))
            ran.append((urgent, now))
        if now < start or not ran:
            now, ran = start, [(math.inf, start)]
        heappush(waiting, (end, ticks))
    scores, starts, ends = (np.array([entry[k] for entry in found]) for k in range(3))
    yield from _unlike(starts, ends, scores, len(found))


def _unlike(start: Ints, end: Ints, score: Floats, most: int) -> Iterator[Interval]:
    for _ in range(most):
        if not len(score):
            return
        best = score.argmax()
        yield int(start[best]), int(end[best])
        common = np.minimum(end, end[best]) - np.maximum(start, start[best])
        unlike = common < _SIMILAR * np.maximum(end - start, end[best] - start[best])
        start, end, score = start[unlike], end[unlike], score[unlike]
