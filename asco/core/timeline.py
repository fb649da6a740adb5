"""A resource's busy time as one flat ascending list: start, end, start, end, ..."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

Edges = Sequence[int]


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
    """The earliest `length` ticks from `start` to `limit` that are free on both timelines."""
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
