"""Puts the steps of one series end to end, for tables of series and for downloads alike.

Nothing is filled in and nothing is reported here: each reader has its own remedies to offer.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

# If so many of the steps are equal, a series that may be uneven is meant to be regular.
_REGULAR_SHARE = 0.75
_GAP_IN_STEPS = 1.5
_LONGEST_SWITCHED_SECONDS = 3600


class StatedStep(NamedTuple):
    """What one row says of a series, with None where it is silent. `row` identifies it."""

    start: float
    end: float | None
    value: float | None
    row: int


class Span(NamedTuple):
    """A value that holds from `start` until `end`, and the row that gave it."""

    start: float
    end: float
    value: float
    row: int


@dataclass
class Joined:
    """Each step is in `spans`, `repeats`, `blanks` or `endless`, or is the second of a clash.

    A clash is two steps that start together and differ, or a span that runs into the next.
    """

    spans: list[Span] = field(default_factory=list)
    repeats: list[StatedStep] = field(default_factory=list)
    blanks: list[StatedStep] = field(default_factory=list)
    endless: list[StatedStep] = field(default_factory=list)
    clashes: list[tuple[StatedStep | Span, StatedStep]] = field(default_factory=list)


def join(steps: Iterable[StatedStep], *, may_be_uneven: bool = False) -> Joined:
    """Orders the steps, drops exact repeats, and gives an end to each step that states none.

    A market's steps are regular, and its times are in seconds. Those that people write
    `may_be_uneven`, as the bands of a tariff are.
    """
    joined, by_start = Joined(), dict[float, StatedStep]()
    for step in steps:
        if (other := by_start.setdefault(step.start, step)) is step:
            continue
        if step.value is None:
            joined.blanks.append(step)
        elif other.value is None:
            joined.blanks.append(other)
            by_start[step.start] = step
        elif (step.value, step.end) == (other.value, other.end):
            joined.repeats.append(step)
        else:
            joined.clashes.append((other, step))
    ordered = sorted(by_start.values(), key=attrgetter("start"))
    for step, end in zip(ordered, _ends(ordered, may_be_uneven), strict=True):
        if step.value is None:
            joined.blanks.append(step)
        elif end is None:
            joined.endless.append(step)
        elif joined.spans and _is_before(step.start, joined.spans[-1].end):
            joined.clashes.append((joined.spans[-1], step))
        else:
            joined.spans.append(Span(step.start, end, step.value, step.row))
    return joined


def gaps(spans: Sequence[Span]) -> list[tuple[Span, Span]]:
    """The spans before and after each time that has no value."""
    return [(span, after) for span, after in pairwise(spans) if _is_before(span.end, after.start)]


def distances(times: Iterable[float]) -> list[float]:
    """From each time to the next, rounded so that equal steps compare as equal."""
    exact = [after - time for time, after in pairwise(times)]
    rounded = {distance: float(f"{distance:.6g}") for distance in set(exact)}
    return [rounded[distance] for distance in exact]


def regular_lengths(times: Sequence[float]) -> list[float]:
    """The length of the step at each of several ordered times; the last is like the one before.

    A distance above the shortest is a gap, except for a run of them at either end: there a market
    has switched, as from 60 to 15 minutes. A few odd short ones are runs out of turn.
    """
    apart = [abs(after - time) for time, after in pairwise(times)]
    shortest, [(usual, count)] = min(apart), Counter(apart).most_common(1)
    if count >= _REGULAR_SHARE * len(apart) and any(d < usual and usual % d for d in apart):
        return [min(distance, usual) for distance in (*apart, usual)]
    first, last = apart.index(shortest), len(apart) - apart[::-1].index(shortest)

    def outer(part: Sequence[float]) -> list[float]:
        own = min(part, default=shortest)
        is_switch = own <= _LONGEST_SWITCHED_SECONDS and (own, own) in pairwise(part)
        return [own if is_switch else shortest] * len(part)

    lengths = [*outer(apart[:first]), *[shortest] * (last - first), *outer(apart[last:])]
    return [*lengths, lengths[-1]]


def _ends(steps: Sequence[StatedStep], may_be_uneven: bool) -> list[float | None]:
    starts, stated = [step.start for step in steps], [step.end for step in steps]
    if len(steps) < 2 or None not in stated:
        return stated
    if may_be_uneven:
        usual = _uneven_ends(starts)
    else:
        usual = [sum(pair) for pair in zip(starts, regular_lengths(starts), strict=True)]
    return [other if end is None else end for end, other in zip(stated, usual, strict=True)]


def _uneven_ends(starts: Sequence[float]) -> list[float]:
    """Each step lasts until the next, unless it is a lone long one among equal steps."""
    last = 2 * starts[-1] - starts[-2]
    rounded = float(f"{last:.12g}")
    ends = [*starts[1:], rounded if math.isclose(rounded, last, rel_tol=1e-15) else last]
    apart = distances(starts)
    [(usual, count)] = Counter(apart).most_common(1)
    for at, length in enumerate(apart if count >= _REGULAR_SHARE * len(apart) else ()):
        if length >= _GAP_IN_STEPS * usual and apart[max(at - 1, 0) : at + 2].count(length) == 1:
            ends[at] = starts[at] + usual
    return ends


def _is_before(time: float, other: float) -> bool:
    return time < other and not math.isclose(time, other, rel_tol=1e-14)
