"""The mean of a product of numbers and series over a job's pieces of time."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from asco.errors import InputError
from asco.problem.series import MOST_STEPS, Series, common_period, constant, period_of

Pieces = Sequence[tuple[float, float]]
_Part = tuple[float, float, float]
"""How long the product keeps one value, that value, and in how many laps this recurs."""

_ULPS = 8  # How far floats may put a moment, or an edge of a later lap, from its true place.


class Mean(NamedTuple):
    """`value` is off by at most `error`, since moments are floats."""

    value: float
    error: float = 0.0


def mean(factors: Sequence[float | Series], pieces: Pieces, otherwise: float, noise: float) -> Mean:
    """The mean over the pieces, or the value at the moment `otherwise` if they take no time.

    A piece that reaches over an edge by no more than `noise` counts as ending on it. Otherwise a
    prohibitive price beyond the edge would turn rounding into cost.
    """
    scale, series = 1.0, []
    for factor in factors:
        if isinstance(factor, Series) and factor.varies:
            series.append(factor)
        else:
            scale *= constant(factor) or 0.0
    if not (series and scale):
        return Mean(scale)
    pieces = [(start, end) for start, end in pieces if -math.inf < start < end < math.inf]
    if not (parts := _parts(series, pieces)):
        return Mean(scale * math.prod(_at(own, otherwise) for own in series))

    value, time = _average(parts)
    noise += _ULPS * _resolution(series, max(-min(pieces)[0], max(pieces)[1]))
    sure, error = [part for part in parts if part[0] > noise], 0.0
    if 0 < len(sure) < len(parts) and 2 * (without := _average(sure))[1] >= time:
        value, error, parts = without[0], abs(value - without[0]), sure
    error += 2 * len(pieces) * noise / time * max([abs(part[1]) for part in parts])
    return Mean(scale * value, abs(scale) * error)


def repeated_steps(series: Sequence[Series], length: float) -> float:
    """About how many steps of repeating series have to be walked for a piece of this length."""
    if not (repeating := [own for own in series if own.repeat]):
        return 0.0
    length = min(length, 2 * common_period([period_of(own) for own in repeating]))
    return sum(length / period_of(own) * len(own.values) for own in repeating)


def _average(parts: Sequence[_Part]) -> tuple[float, float]:
    """The mean value, and the time that the parts take."""
    time = math.fsum([length * laps for length, _, laps in parts])
    return math.fsum([length * laps * value for length, value, laps in parts]) / time, time


def _resolution(series: Sequence[Series], moment: float) -> float:
    """The spacing of the floats from which the edges near this moment are computed."""
    ends = [abs(edge) for own in series if own.repeat for edge in (own.edges[0], own.edges[-1])]
    return math.ulp(max([abs(moment), *ends]))


def _parts(series: Sequence[Series], pieces: Pieces) -> list[_Part]:
    """The steps of the product within these pieces."""
    repeating = [own for own in series if own.repeat]
    others = [own for own in series if not own.repeat]
    steps = [step for piece in pieces for step in _steps(others, *piece)]
    if not repeating:
        return [(end - start, value, 1.0) for start, end, value in steps]
    return [part for step in steps for part in _repeated_parts(repeating, *step)]


def _repeated_parts(
    series: Sequence[Series], start: float, end: float, factor: float
) -> Iterator[_Part]:
    """Whole laps are alike, so only one of them is walked."""
    if repeated_steps(series, end - start) > 4 * MOST_STEPS:
        raise InputError(
            f"series: those of one site change too often from {start:.12g} to {end:.12g} to price "
            "a piece that long; give them a common period"
        )
    period, spans = common_period([period_of(own) for own in series]), [(start, end, 1.0)]
    if end - start > 2 * period:
        (laps, rest), start = divmod(end - start, period), math.fmod(start, period)
        spans = [(start, start + period, laps), (start, start + rest, 1.0)]
    for first, last, laps in spans:
        for opens, closes, value in _steps(series, first, last):
            yield closes - opens, factor * value, laps


def _at(series: Series, moment: float) -> float:
    if series.repeat:
        moment += _ULPS * _resolution([series], moment)
        moment = series.edges[0] + (moment - series.edges[0]) % period_of(series)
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
    own, others = series[0], series[1:]
    period, count = period_of(own), len(own.values)
    lap = math.floor((start - own.edges[0]) / period) if own.repeat else 0
    at = _position(own, start - lap * period)
    while start < end:
        is_last = at == count - 1 and not own.repeat
        until = end if is_last else min(end, own.edges[at + 1] + lap * period)
        if until > start and others:
            for opens, closes, value in _steps(others, start, until):
                yield opens, closes, value * own.values[at]
        elif until > start:
            yield start, until, own.values[at]
        start = max(start, until)
        lap, at = divmod(lap * count + at + 1, count)
