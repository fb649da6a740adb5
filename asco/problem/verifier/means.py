"""The mean of a product of numbers and series over a job's pieces of time."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from asco.errors import InputError
from asco.problem.series import MOST_STEPS, Series, common_period, constant

Pieces = Sequence[tuple[float, float]]

_ULPS = 8  # How far floats may put a moment, or an edge of a later lap, from its true place.


class Mean(NamedTuple):
    """`value` is off by at most `error`, since moments are floats."""

    value: float
    error: float = 0.0


class _Part(NamedTuple):
    """A stretch in which the product keeps one value, and in how many laps it recurs."""

    length: float
    value: float
    laps: float


def mean(factors: Sequence[float | Series], pieces: Pieces, otherwise: float, noise: float) -> Mean:
    """The mean over the pieces, or the value at the moment `otherwise` if they take no time.

    A piece that reaches over an edge by no more than `noise` counts as ending on it. Otherwise a
    prohibitive price beyond the edge would turn rounding into cost.
    """
    numbers = [constant(factor) for factor in factors]
    scale = math.prod(number for number in numbers if number is not None)
    series = [factor for factor in factors if isinstance(factor, Series) and factor.varies]
    if not (series and scale):
        return Mean(scale)
    pieces = [(start, end) for start, end in pieces if -math.inf < start < end < math.inf]
    parts = [part for piece in pieces for part in _parts(series, *piece)]
    if not (time := math.fsum(part.length * part.laps for part in parts)):
        return Mean(scale * math.prod(_at(own, otherwise) for own in series))

    noise += _ULPS * _resolution(series, max(max(-start, end) for start, end in pieces))
    sure = [part for part in parts if part.length > noise]
    if 2 * math.fsum(part.length * part.laps for part in sure) < time:
        sure = parts
    value = _average(sure)
    unsure = 2 * len(pieces) * noise / time * max(abs(part.value) for part in sure)
    return Mean(scale * value, abs(scale) * (unsure + abs(_average(parts) - value)))


def repeated_steps(series: Sequence[Series], length: float) -> float:
    """About how many steps of repeating series have to be walked for a piece of this length."""
    if not (repeating := [own for own in series if own.repeat]):
        return 0.0
    length = min(length, 2 * common_period([own.period for own in repeating]))
    return sum(length / own.period * len(own.values) for own in repeating)


def _average(parts: Sequence[_Part]) -> float:
    total = math.fsum(length * laps * value for length, value, laps in parts)
    return total / math.fsum(length * laps for length, _, laps in parts)


def _resolution(series: Sequence[Series], moment: float) -> float:
    """The spacing of the floats from which the edges near this moment are computed."""
    ends = (abs(edge) for own in series if own.repeat for edge in (own.edges[0], own.edges[-1]))
    return math.ulp(max([abs(moment), *ends]))


def _parts(series: Sequence[Series], start: float, end: float) -> Iterator[_Part]:
    """The steps of the product. Whole laps are alike, so only one of them is walked."""
    repeating = [own for own in series if own.repeat]
    if repeated_steps(repeating, end - start) > 4 * MOST_STEPS:
        raise InputError(
            f"series: those of one site change too often from {start:.12g} to {end:.12g} to price "
            "a piece that long; give them a common period"
        )
    period = common_period([own.period for own in repeating]) if repeating else math.inf
    for opens, closes, value in _steps([own for own in series if not own.repeat], start, end):
        spans = [(opens, closes, 1.0)]
        if closes - opens > 2 * period:
            (laps, rest), opens = divmod(closes - opens, period), math.fmod(opens, period)
            spans = [(opens, opens + period, laps), (opens, opens + rest, 1.0)]
        for first, last, laps in spans:
            for begin, until, factor in _steps(repeating, first, last):
                yield _Part(until - begin, value * factor, laps)


def _at(series: Series, moment: float) -> float:
    if series.repeat:
        moment += _ULPS * _resolution([series], moment)
        moment = series.edges[0] + (moment - series.edges[0]) % series.period
    return series.values[_position(series, moment)]


def _position(series: Series, moment: float) -> int:
    """Which value holds then. Beyond its ends, a series keeps the nearest."""
    return min(max(bisect_right(series.edges, moment) - 1, 0), len(series.values) - 1)


def _steps(
    series: Sequence[Series], start: float, end: float
) -> Iterator[tuple[float, float, float]]:
    """From when until when the product of these series has each value."""
    if not series:
        yield start, end, 1.0
        return
    own, *others = series
    lap = math.floor((start - own.edges[0]) / own.period) if own.repeat else 0
    at, count = _position(own, start - lap * own.period), len(own.values)
    while start < end:
        is_last = at == count - 1 and not own.repeat
        until = end if is_last else min(end, own.edges[at + 1] + lap * own.period)
        if until > start:
            for opens, closes, value in _steps(others, start, until):
                yield opens, closes, value * own.values[at]
            start = until
        lap, at = divmod(lap * count + at + 1, count)
