"""The 0-1 knapsack, in whole numbers."""

from collections.abc import Mapping

import numpy as np


def heaviest(sizes: Mapping[int, int], weights: Mapping[int, int], room: int) -> tuple[int, ...]:
    """The heaviest set of items that fits the room. An item without a size cannot be taken."""
    best, taken = np.zeros(room + 1, np.int64), {}
    for item, weight in weights.items():
        if (size := sizes.get(item)) is not None:
            with_item = best[: room + 1 - size] + weight
            taken[item] = with_item > best[size:]
            best[size:] = np.maximum(best[size:], with_item)
    chosen = []
    for item in reversed(taken):
        if room >= sizes[item] and taken[item][room - sizes[item]]:
            chosen.append(item)
            room -= sizes[item]
    return tuple(chosen)
