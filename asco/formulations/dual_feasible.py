"""Dual feasible functions (Fekete and Schepers), which see that a job's cores cannot be split.

Such a function gives each width a size, so that any jobs that can run at once add up to at most its
capacity. For example, only two jobs of 3 cores fit in 8, so each may count as half the processor.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from asco.core.arrays import Ints
from asco.core.options import OptionTable
from asco.core.resources import Resource, resources_of

_MOST_PARTS = 5
_MOST_FUNCTIONS = 8


def resources_with_copies(table: OptionTable) -> list[Resource]:
    """The table's resources, followed by their dual feasible copies."""
    resources = resources_of(table)
    return resources + [copy for own in resources for copy in dual_feasible_copies(own)]


def dual_feasible_copies(resource: Resource) -> Iterator[Resource]:
    """Yields the resource with its widths mapped by each function that is not dominated."""
    if resource.capacity > 1:
        widths, kind = np.unique(resource.cores, return_inverse=True)
        for sizes, capacity in _sizes(tuple(widths.tolist()), resource.capacity):
            copy = replace(resource, cores=sizes[kind], capacity=capacity)
            yield copy.select(np.flatnonzero(copy.cores))


@lru_cache(maxsize=256)
def _sizes(own: tuple[int, ...], capacity: int) -> list[tuple[Ints, int]]:
    widths = np.array(own, dtype=np.int64)
    kept: list[tuple[Ints, int]] = [(widths, capacity)]
    candidates = sorted(_candidates(widths, capacity), key=lambda own: -own[0].sum() / own[1])
    for sizes, limit in candidates:
        if not any((sizes * other_limit <= other * limit).all() for other, other_limit in kept):
            unit = np.gcd.reduce(sizes, initial=limit)
            kept.append((sizes // unit, int(limit // unit)))
    return kept[1 : 1 + _MOST_FUNCTIONS]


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
