"""Other ways to count a divided processor's cores, which see that jobs cannot be sliced.

Three jobs of 3 cores fill 9 of 8, and two leave 2 that no such job can use: so each counts as half
of the processor. Every *view* here gives each width a size such that any jobs that can run at once
add up to at most the view's capacity. These are dual feasible functions (Fekete and Schepers).
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from asco.core.arrays import Ints
from asco.core.resources import Resource

_MOST_PARTS = 5
_MOST_VIEWS = 8


def views(resource: Resource) -> Iterator[Resource]:
    """The resource as those views see it that can say more than it does itself."""
    if resource.capacity > 1:
        widths, kind = np.unique(resource.cores, return_inverse=True)
        for sizes, capacity in _sizes(tuple(widths.tolist()), resource.capacity):
            view = replace(resource, cores=sizes[kind], capacity=capacity)
            yield view.select(np.flatnonzero(view.cores))


@lru_cache(maxsize=256)
def _sizes(own: tuple[int, ...], capacity: int) -> list[tuple[Ints, int]]:
    widths = np.array(own, dtype=np.int64)
    kept: list[tuple[Ints, int]] = [(widths, capacity)]
    candidates = sorted(_candidates(widths, capacity), key=lambda view: -view[0].sum() / view[1])
    for sizes, limit in candidates:
        if not any((sizes * other_limit <= other * limit).all() for other, other_limit in kept):
            unit = np.gcd.reduce(sizes, initial=limit)
            kept.append((sizes // unit, int(limit // unit)))
    return kept[1 : 1 + _MOST_VIEWS]


def _candidates(widths: Ints, capacity: int) -> Iterator[tuple[Ints, int]]:
    for parts in range(1, _MOST_PARTS + 1):
        shares, rest = np.divmod(widths * (parts + 1), capacity)
        yield np.where(rest == 0, shares * parts, shares * (parts + 1)), parts * (parts + 1)
    for least in widths[2 * widths <= capacity].tolist():
        # Jobs narrower than this count nothing, and those that leave no room for it count all.
        is_wide = widths > capacity - least
        yield np.where(is_wide, capacity, widths * (widths >= least)), capacity
        # In whole multiples of it; a job over half counts all that it does not leave to others.
        most, left = capacity // least, (capacity - widths) // least
        halves = [2 * widths > capacity, 2 * widths == capacity]
        yield np.select(halves, [2 * (most - left), most], 2 * (widths // least)), 2 * most
