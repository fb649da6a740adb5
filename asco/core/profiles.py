"""Resource profiles: how much of one resource is in use over time.

Pieces of time are given as *edges*: one flat ascending list of start, end, start, end, ...
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

Edges = Sequence[int]

_LONG_AGO = -(10**40)


def toggle(busy: list[int], edges: Edges) -> None:
    """Book these pieces if they are free, or free them if they are booked."""
    for edge in edges:
        at = bisect_left(busy, edge)
        if at < len(busy) and busy[at] == edge:
            del busy[at]
        else:
            busy.insert(at, edge)


def earliest(
    first: Edges, second: Edges, start: int, limit: int, length: int, in_pieces: bool
) -> Edges | None:
    """The earliest `length` ticks from `start` to `limit` that are free on both resources."""
    found: list[int] = []
    while start + length <= limit:
        at = bisect_right(first, start)
        if at & 1:
            start = first[at]
            continue
        end = start + length
        if at < len(first) and first[at] < end:
            end = first[at]
        if second:
            at = bisect_right(second, start)
            if at & 1:
                start = second[at]
                continue
            if at < len(second) and second[at] < end:
                end = second[at]
        if end - start == length:
            return (*found, start, end)
        if in_pieces:
            found += (start, end)
            length -= end - start
        start = end
    return None


def mirrored(edges: Edges) -> list[int]:
    """The same pieces where time runs backwards: t becomes -t."""
    return [-edge for edge in reversed(edges)]


def edges_of(pieces: Iterable[tuple[int, int]]) -> list[int]:
    return [edge for piece in pieces for edge in piece]


def pieces_of(edges: Edges) -> list[tuple[int, int]]:
    return list(zip(edges[::2], edges[1::2], strict=True))


class UnaryProfile:
    """A resource that serves one job at a time. `full` is the edges of its busy time."""

    capacity = 1

    def __init__(self, edges: Edges = ()) -> None:
        self.full = list(edges)

    def copy(self) -> "UnaryProfile":
        return UnaryProfile(self.full)

    def add(self, edges: Edges, cores: int) -> None:
        """Book so many cores for these pieces, or with a negative number free them."""
        toggle(self.full, edges)

    def earliest(
        self, start: int, limit: int, length: int, cores: int, in_pieces: bool
    ) -> Edges | None:
        """The earliest `length` ticks from `start` to `limit` that have so many cores free."""
        return earliest(self.full, (), start, limit, length, in_pieces)

    def free(self, start: int, limit: int, cores: int) -> list[int]:
        """The edges of all the time from `start` to `limit` that has so many cores free."""
        first, end = bisect_right(self.full, start), bisect_left(self.full, limit)
        return [start] * (1 - first % 2) + self.full[first:end] + [limit] * (1 - end % 2)


class CumulativeProfile:
    """A resource of several cores, with the methods of a `UnaryProfile`."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._moments, self._levels = [_LONG_AGO], [0]

    @property
    def full(self) -> list[int]:
        """The edges of the time in which no core is free."""
        return self.free(_LONG_AGO, -_LONG_AGO, 1)[1:-1]

    def copy(self) -> "CumulativeProfile":
        twin = CumulativeProfile(self.capacity)
        twin._moments, twin._levels = self._moments.copy(), self._levels.copy()
        return twin

    def add(self, edges: Edges, cores: int) -> None:
        moments, levels = self._moments, self._levels
        for start, end in pieces_of(edges):
            first, last = self._cut(start), self._cut(end)
            levels[first:last] = [level + cores for level in levels[first:last]]
            for at in (last, first) if first < last else (first,):
                if levels[at] == levels[at - 1]:
                    del moments[at], levels[at]

    def earliest(
        self, start: int, limit: int, length: int, cores: int, in_pieces: bool
    ) -> Edges | None:
        moments, levels, most = self._moments, self._levels, self.capacity - cores
        found: list[int] = []
        at, count = bisect_right(moments, start), len(moments)
        while True:
            while levels[at - 1] > most:
                start, at = moments[at], at + 1
            if (end := start + length) > limit:
                return None
            while at < count and moments[at] < end and levels[at] <= most:
                at += 1
            if at == count or moments[at] >= end:
                return (*found, start, end)
            if in_pieces:
                found += (start, moments[at])
                length -= moments[at] - start
            at += 1

    def free(self, start: int, limit: int, cores: int) -> list[int]:
        first, end = bisect_right(self._moments, start), bisect_left(self._moments, limit)
        levels, most = self._levels[first - 1 : end], self.capacity - cores
        if max(levels) <= most:
            return [start, limit]
        changes = zip(self._moments[first:end], levels, levels[1:], strict=False)
        inside = [moment for moment, before, level in changes if (before > most) != (level > most)]
        return [start] * (levels[0] <= most) + inside + [limit] * (levels[-1] <= most)

    def _cut(self, moment: int) -> int:
        at = bisect_left(self._moments, moment)
        if at == len(self._moments) or self._moments[at] != moment:
            self._moments.insert(at, moment)
            self._levels.insert(at, self._levels[at - 1])
        return at


Profile = UnaryProfile | CumulativeProfile


def empty_profile(capacity: int) -> Profile:
    return CumulativeProfile(capacity) if capacity > 1 else UnaryProfile()


def book_earliest(
    profiles: Sequence[Profile], start: int, limit: int, length: int, cores: int, in_pieces: bool
) -> list[tuple[int, int]]:
    """Book the earliest free time on one processor or two ports. Returns its pieces, if any."""
    if len(profiles) == 1:
        edges = profiles[0].earliest(start, limit, length, cores, in_pieces)
    else:
        edges = earliest(profiles[0].full, profiles[1].full, start, limit, length, in_pieces)
    for profile in profiles:
        profile.add(edges or (), cores)
    return pieces_of(edges or ())
