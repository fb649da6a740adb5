"""Resource profiles as linked lists of segments, each with a `level` of busy cores.

Segment `resource * len(points) + k` starts at `points[k]` and is never merged away, so that any
moment is a few steps from a known segment. Phases are linked lists of pieces. In both pools the
last record is a head: its `next` leads to those that are unused, and its `start` counts them.
"""

from asco.core.arrays import Ints
from asco.core.compiling import Records, inner
from asco.heuristics.annealing.state import NONE, AnnealingState

NO_ROOM = -2


@inner
def earliest(
    state: AnnealingState, one: int, other: int, start: int, limit: int, length: int, cores: int
) -> int:
    """The first piece of the earliest `length` ticks free on both resources, or NO_ROOM."""
    segments, pieces, points = state.segments, state.pieces, state.points
    period = period_of(points, start)
    here, there = one * len(points) + period, other * len(points) + period
    first, last, missing, most = NONE, NONE, length, state.capacity[one] - cores
    while missing and start + missing <= limit and pieces[-1].start:
        while segments[segments[here].next].start <= start:
            here = segments[here].next
        while segments[segments[there].next].start <= start:
            there = segments[there].next
        here_ends = segments[segments[here].next].start
        there_ends = segments[segments[there].next].start
        if segments[here].level > most or segments[there].level > most:
            start = here_ends if segments[here].level > most else there_ends
            if not state.in_pieces and first != NONE:
                discard(pieces, first)
                first, last, missing = NONE, NONE, length
            continue
        end = min(here_ends, there_ends, start + missing)
        if last == NONE or pieces[last].end < start:
            last = append(pieces, last, start)
            first = last if first == NONE else first
        pieces[last].end = end
        start, missing = end, missing - (end - start)
    if missing:
        discard(pieces, first)
        return NO_ROOM
    return first


@inner
def book(state: AnnealingState, resource: int, piece: int, cores: int) -> None:
    """Adds so many busy cores to the time of this piece, and of all that follow it."""
    segments, pieces, points = state.segments, state.pieces, state.points
    if piece == NONE:
        return
    at = resource * len(points) + period_of(points, pieces[piece].start)
    before = at
    while piece != NONE:
        start, end = pieces[piece].start, pieces[piece].end
        while segments[segments[at].next].start <= start:
            before, at = at, segments[at].next
        if segments[at].start < start:
            before, at = at, _split(segments, at, start)
        while segments[at].start < end:
            if segments[segments[at].next].start > end:
                _split(segments, at, end)
            segments[at].level += cores
            before = _joined(segments, before, at)
            at = segments[before].next
        at = _joined(segments, before, at)
        piece = pieces[piece].next


@inner
def append(pieces: Records, last: int, start: int) -> int:
    """A new piece after `last`, which may be NONE."""
    piece = _take(pieces)
    pieces[piece].start, pieces[piece].next = start, NONE
    if last != NONE:
        pieces[last].next = piece
    return piece


@inner
def discard(pieces: Records, piece: int) -> None:
    while piece >= 0:
        following = pieces[piece].next
        _give_back(pieces, piece)
        piece = following


@inner
def end_of(pieces: Records, piece: int, otherwise: int) -> int:
    while piece != NONE:
        otherwise, piece = pieces[piece].end, pieces[piece].next
    return otherwise


@inner
def period_of(points: Ints, moment: int) -> int:
    low, high = 0, len(points) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if points[middle] <= moment else (low, middle)
    return low


@inner
def _split(segments: Records, at: int, moment: int) -> int:
    new = _take(segments)
    segments[new].start, segments[new].level = moment, segments[at].level
    segments[new].next, segments[at].next = segments[at].next, new
    return new


@inner
def _joined(segments: Records, before: int, at: int) -> int:
    """Merges segment `at` into the one before if it can. Returns the one that holds its start."""
    if segments[at].is_anchor or segments[at].level != segments[before].level:
        return at
    segments[before].next = segments[at].next
    _give_back(segments, at)
    return before


@inner
def _take(pool: Records) -> int:
    taken: int = pool[-1].next
    pool[-1].next, pool[-1].start = pool[taken].next, pool[-1].start - 1
    return taken


@inner
def _give_back(pool: Records, record: int) -> None:
    pool[record].next, pool[-1].next, pool[-1].start = pool[-1].next, record, pool[-1].start + 1
