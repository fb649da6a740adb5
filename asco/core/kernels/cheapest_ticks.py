"""Selects the cheapest ticks from periods of any length, each with its own price."""

import numpy as np

from asco.core.compiling import Records, inner, records


def period_heap(periods: int) -> Records:
    """Working space for `keep_cheapest`."""
    return records(periods, price=0.0, ticks=np.int64(0), period=np.int64(0))


@inner
def keep_cheapest(
    heap: Records, size: int, held: int, total: float, length: int, price: float, room: int, at: int
) -> tuple[int, int, float]:
    """Offers `room` ticks of period `at` to a max-heap that keeps the cheapest `length` ticks.

    Takes and returns the heap's size, the ticks that it holds, and their total price.
    """
    if held >= length and price >= heap[0].price:
        return size, held, total
    ticks, hole = min(room, length), size
    while hole and heap[(hole - 1) >> 1].price < price:
        _move(heap, (hole - 1) >> 1, hole)
        hole = (hole - 1) >> 1
    heap[hole].price, heap[hole].ticks, heap[hole].period = price, ticks, at
    size, held, total = size + 1, held + ticks, total + price * ticks
    while held > length:
        dearest = heap[0]
        if dearest.ticks > held - length:
            dearest.ticks -= held - length
            return size, length, total - dearest.price * (held - length)
        size, held, hole = size - 1, held - dearest.ticks, 0
        total -= dearest.price * dearest.ticks
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            child += 1 if child + 1 < size and heap[child + 1].price > heap[child].price else 0
            if heap[child].price <= heap[size].price:
                break
            _move(heap, child, hole)
            hole = child
        _move(heap, size, hole)
    return size, held, total


@inner
def _move(heap: Records, source: int, target: int) -> None:
    old, new = heap[source], heap[target]
    new.price, new.ticks, new.period = old.price, old.ticks, old.period
