"""The cheapest free time on a processor, where each period has its own price.

A tick costs an option its `draw` times the rate of its curve, plus `factor` times the site's price.
"""

import math

from asco.core.compiling import Records, inner
from asco.core.kernels.cheapest_ticks import keep_cheapest
from asco.heuristics.annealing.linked_lists import NO_ROOM, append, discard, period_of
from asco.heuristics.annealing.state import NONE, AnnealingState


@inner
def cheapest_pieces(
    state: AnnealingState, option: Records, factor: float, start: int, limit: int
) -> int:
    """The first piece of the cheapest free ticks, or NO_ROOM."""
    heap, length, size, held = state.heap, option.compute, 0, 0
    first, end = period_of(state.points, start), period_of(state.points, limit - 1) + 1
    for period in range(first, end):
        state.ticks[period], price = 0, tick_price(state, option, factor, period)
        if held < length or price < heap[0].price:
            room = _fill(state, option, period, start, limit, length, NO_ROOM)
            if room:
                size, held, _ = keep_cheapest(heap, size, held, 0.0, length, price, room, period)
    if held < length or not state.pieces[-1].start:
        return NO_ROOM
    for at in range(size):
        state.ticks[heap[at].period] = heap[at].ticks
    head = last = append(state.pieces, NONE, start)
    state.pieces[head].end = start
    for period in range(first, end):
        if state.ticks[period] and last != NO_ROOM:
            last = _fill(state, option, period, start, limit, state.ticks[period], last)
    if last == NO_ROOM:
        discard(state.pieces, head)
        return NO_ROOM
    return head


@inner
def cheapest_piece(
    state: AnnealingState, option: Records, factor: float, start: int, limit: int
) -> int:
    """The cheapest single piece of free time, or NO_ROOM."""
    segments, points, length = state.segments, state.points, option.compute
    at = option.processor * len(points) + period_of(points, start)
    most = state.capacity[option.processor] - option.cores
    best, least, opens = NONE, math.inf, start
    while opens + length <= limit:
        closes = min(segments[segments[at].next].start, limit)
        is_full = segments[at].level > most
        gap_end = segments[at].start if is_full else closes
        if (is_full or closes == limit) and opens + length <= gap_end:
            begin, price = _cheapest_start(state, option, factor, opens, gap_end)
            if price < least:
                best, least = begin, price
        if is_full or closes == limit:
            opens = max(opens, closes)
        at = segments[at].next
    if best == NONE or not state.pieces[-1].start:
        return NO_ROOM
    piece = append(state.pieces, NONE, best)
    state.pieces[piece].end = best + length
    return piece


@inner
def price_of(state: AnnealingState, option: Records, factor: float, piece: int) -> float:
    """The price of this piece and of all that follow it."""
    points, price = state.points, 0.0
    period = period_of(points, state.pieces[piece].start) if piece >= 0 else 0
    while piece >= 0:
        start, end = state.pieces[piece].start, state.pieces[piece].end
        while start < end:
            while points[period + 1] <= start:
                period += 1
            until = min(end, points[period + 1])
            price += (until - start) * tick_price(state, option, factor, period)
            start = until
        piece = state.pieces[piece].next
    return price


@inner
def tick_price(state: AnnealingState, option: Records, factor: float, period: int) -> float:
    price: float = option.draw * state.rates[option.curve, period]
    return price + factor * float(state.prices[option.processor, period])


@inner
def _cheapest_start(
    state: AnnealingState, option: Records, factor: float, start: int, limit: int
) -> tuple[int, float]:
    """The cheapest start in this free time, and its price. There an end meets a point."""
    points, end, total = state.points, start, 0.0
    tail = head = period_of(points, start)
    while end < start + option.compute:
        head += 1 if points[head + 1] <= end else 0
        step = min(points[head + 1], start + option.compute) - end
        total, end = total + step * tick_price(state, option, factor, head), end + step
    best, least = start, total
    while end < limit:
        head += 1 if points[head + 1] <= end else 0
        tail += 1 if points[tail + 1] <= start else 0
        step = min(min(points[head + 1], limit) - end, points[tail + 1] - start)
        leaving = tick_price(state, option, factor, tail)
        total += step * (tick_price(state, option, factor, head) - leaving)
        start, end = start + step, end + step
        if total < least:
            best, least = start, total
    return best, least


@inner
def _fill(
    state: AnnealingState,
    option: Records,
    period: int,
    start: int,
    limit: int,
    wanted: int,
    last: int,
) -> int:
    """Counts the period's free ticks up to `wanted`, if `last` is NO_ROOM.

    Otherwise it adds that many to the pieces that end with `last`, and gives the new last one.
    """
    segments, pieces, found = state.segments, state.pieces, 0
    at = option.processor * len(state.points) + period
    limit = min(limit, state.points[period + 1])
    most = state.capacity[option.processor] - option.cores
    while found < wanted and segments[at].start < limit:
        opens = max(start, segments[at].start)
        closes = min(segments[segments[at].next].start, limit, opens + wanted - found)
        if segments[at].level <= most and opens < closes:
            found += closes - opens
            if last != NO_ROOM:
                if pieces[last].start == pieces[last].end:
                    pieces[last].start = opens
                elif pieces[last].end < opens:
                    if not pieces[-1].start:
                        return NO_ROOM
                    last = append(pieces, last, opens)
                pieces[last].end = closes
        at = segments[at].next
    return found if last == NO_ROOM else last
