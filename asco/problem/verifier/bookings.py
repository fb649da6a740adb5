"""The verifier's checks of one resource: never too many at once, and no more work than time."""

import math
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

_DIGITS = 120  # Binary ones. Sums of such whole numbers lose nothing that floats could show.


class Booking(NamedTuple):
    """A piece, and how long it may overlap another."""

    start: float
    end: float
    job: str
    tolerance: float
    cores: int


class Need(NamedTuple):
    """A whole phase, and the widest window in which it could lie."""

    start: float
    end: float
    length: float
    job: str


def overlaps(bookings: list[Booking]) -> Iterator[tuple[Booking, Booking]]:
    """Pairs that overlap by more than the stricter of the two allows.

    What is forgiven is carried along until the resource falls idle, so that it cannot add up.
    """
    holder, delay = None, 0.0
    for booking in sorted(bookings):
        if holder is not None:
            delay = max(0.0, delay + (holder.end - booking.start))
            if holder.end > booking.start and delay > min(holder.tolerance, booking.tolerance):
                yield holder, booking
                delay = 0.0
        if holder is None or booking.end > holder.end:
            holder = booking


def crowds(bookings: list[Booking], cores: int) -> Iterator[tuple[float, float, list[Booking]]]:
    """The first step of each stretch in which the holders have more than so many cores.

    What is forgiven is carried along until one of those holders would have had room for as long,
    so that it cannot add up.
    """
    events = sorted((moment, at) for at, own in enumerate(bookings) for moment in own[:2])
    holders: dict[int, Booking] = {}
    held, delay, narrowest, is_reported = 0, 0.0, 1, False
    for (start, at), (end, _) in pairwise(events):
        if holders.pop(at, None) is None:
            holders[at] = bookings[at]
        held += bookings[at].cores if at in holders else -bookings[at].cores
        if start == end or (held > cores and is_reported):
            continue
        if held > cores:
            delay, narrowest = delay + (end - start), min(own.cores for own in holders.values())
        elif held + narrowest <= cores:
            delay = max(0.0, delay - (end - start))
        is_reported = held > cores and delay > min(own.tolerance for own in holders.values())
        if is_reported:
            yield start, end, list(holders.values())
            delay = 0.0


def overload(needs: list[Need]) -> list[Need]:
    """Needs that lie within one interval and are longer than it, if there are any."""
    needs = sorted(needs)
    shift = _DIGITS - math.frexp(max(max(-n.start, n.end, n.length) for n in needs))[1]
    whole = [[int(math.ldexp(time, shift)) for time in need[:3]] for need in needs]
    now, waiting = whole[0][0], list[tuple[int, int]]()
    for start, end, length in [*whole, [2 << _DIGITS, 0, 0]]:
        while waiting and now < start:
            due, left = heappop(waiting)
            if now + left > due:
                return _due_together(needs, whole, due)
            if now + left > start:
                heappush(waiting, (due, left - (start - now)))
            now += left
        now = start
        heappush(waiting, (end, length))
    return []


def _due_together(needs: list[Need], whole: list[list[int]], due: int) -> list[Need]:
    inside, work = [], 0
    for need, (start, end, length) in zip(reversed(needs), reversed(whole), strict=True):
        if end <= due:
            inside.append(need)
            if (work := work + length) > due - start:
                break
    return inside[::-1]
