"""Which of a site's cores each job is drawn on. A schedule says only how many it holds."""

from bisect import bisect
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush

from asco.problem.usage import LaneBooking

Cores = tuple[int, int]
"""From this core up to, but not including, that one."""


def stacked(bookings: Iterable[LaneBooking], cores: int) -> Iterator[tuple[LaneBooking, Cores]]:
    """The pieces of a valid schedule on one processor, each on the lowest cores that are free.

    A job keeps its cores until it ends or pauses. Where no gap is wide enough, it takes several.
    """
    free, spare = [(0, cores)], cores
    running: list[tuple[float, list[Cores]]] = []
    # Of pieces that start together, the longest goes lowest, so that it leaves no hole beneath it.
    for booking in sorted(_joined(bookings), key=lambda own: (own.start, -own.end)):
        # In a valid schedule cores are short only where a piece ends within rounding of now.
        while running and (running[0][0] <= booking.start or spare < booking.cores):
            for low, high in heappop(running)[1]:
                _release(free, low, high)
                spare += high - low
        taken = _take(free, booking.cores)
        spare -= booking.cores
        heappush(running, (booking.end, taken))
        yield from ((booking, part) for part in taken)


def _joined(bookings: Iterable[LaneBooking]) -> list[LaneBooking]:
    """With the pieces of a job that follow each other without a pause as one."""
    pieces: list[LaneBooking] = []
    for booking in sorted(bookings):
        if pieces and pieces[-1].job == booking.job and pieces[-1].end >= booking.start:
            pieces[-1] = pieces[-1]._replace(end=max(pieces[-1].end, booking.end))
        else:
            pieces.append(booking)
    return pieces


def _take(free: list[Cores], wanted: int) -> list[Cores]:
    taken = []
    while wanted:
        at = next((at for at, (low, high) in enumerate(free) if high - low >= wanted), 0)
        low, high = free[at]
        until = min(high, low + wanted)
        free[at : at + 1] = [(until, high)] if until < high else []
        taken.append((low, until))
        wanted -= until - low
    return taken


def _release(free: list[Cores], low: int, high: int) -> None:
    first = last = bisect(free, (low, high))
    if first and free[first - 1][1] == low:
        first -= 1
        low = free[first][0]
    if last < len(free) and free[last][0] == high:
        high = free[last][1]
        last += 1
    free[first:last] = [(low, high)]
