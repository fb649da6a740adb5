"""What is booked on one resource, however many cores it has."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise

from asco.core.timeline import Edges, earliest, pieces_of, toggle

_LONG_AGO = -(10**40)


class Timeline:
    """A resource that serves one job at a time. `full` is the edges of its busy time."""

    capacity = 1

    def __init__(self, edges: Edges = ()) -> None:
        self.full = list(edges)

    def __bool__(self) -> bool:
        return bool(self.full)

    def copy(self) -> "Timeline":
        return Timeline(self.full)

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

    def held(self) -> Iterator[tuple[int, int, int]]:
        """From when until when how many cores are booked."""
        return ((start, end, 1) for start, end in pieces_of(self.full))


class Profile:
    """A divided processor, with the methods of a `Timeline`. Each level holds from its moment."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._moments, self._levels = [_LONG_AGO], [0]

    @property
    def full(self) -> list[int]:
        """The edges of the time in which no core is free."""
        return self.free(_LONG_AGO, -_LONG_AGO, 1)[1:-1]

    def __bool__(self) -> bool:
        return len(self._levels) > 1

    def copy(self) -> "Profile":
        twin = Profile(self.capacity)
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

    def held(self) -> Iterator[tuple[int, int, int]]:
        steps = zip(pairwise(self._moments), self._levels, strict=False)
        return ((start, end, level) for (start, end), level in steps if level)

    def _cut(self, moment: int) -> int:
        at = bisect_left(self._moments, moment)
        if at == len(self._moments) or self._moments[at] != moment:
            self._moments.insert(at, moment)
            self._levels.insert(at, self._levels[at - 1])
        return at


Lane = Timeline | Profile


def empty_lane(capacity: int) -> Lane:
    return Profile(capacity) if capacity > 1 else Timeline()
