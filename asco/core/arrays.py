"""The types of array in use, and ways to index ragged data."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, k) with k below `counts[i]`, in order, as two arrays."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def overlaps(points: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """Every (interval, period, ticks) such that the two have so many ticks in common, in order.

    Interval i lies from `start[i]` to `end[i]`, and period p from `points[p]` to `points[p + 1]`.
    """
    first = points.searchsorted(start, "right") - 1
    interval, step = spread((points.searchsorted(end) - first) * (start < end))
    period = first[interval] + step
    closes = np.minimum(end[interval], points[period + 1])
    return interval, period, closes - np.maximum(start[interval], points[period])


def aligned_starts(points: Ints, release: Ints, due: Ints, length: Ints) -> Ints:
    """Rows of pieces and starts, in order: where an end meets a point or an end of its window."""
    piece, period, _ = overlaps(points, release, np.where(length, due, release))
    meeting = [points[period], points[period + 1] - length[piece]]
    starts = np.clip(meeting, release[piece], (due - length)[piece])
    return np.unique([np.tile(piece, 2), starts.ravel()], axis=1)
