"""The prices, carbon intensities and energy use that a Gantt chart draws along each site."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asco.problem.instance import Site
from asco.problem.series import Series, constant
from asco.problem.units import Units, field_units
from asco.report import style

_QUANTITIES = (
    ("energy_price", "price", style.PRICE),
    ("carbon_intensity", "carbon", style.CARBON),
    ("energy_use", "energy use", style.ENERGY_USE),
)
_MOST_REPEATED_STEPS = 200_000


class Steps(NamedTuple):
    """`values[k]` holds from `edges[k]` until `edges[k + 1]`. Both may be empty."""

    edges: list[float]
    values: list[float]


class Quantity(NamedTuple):
    """One field of each site, in the sites' order. All share a scale, which includes 0."""

    label: str
    unit: str | None
    colour: str
    low: float
    high: float
    steps: list[Steps]


def quantities(
    sites: Sequence[Site], span: tuple[float, float], units: Units | None = None
) -> list[Quantity]:
    """The fields that vary at any of these sites."""
    found, names = [], field_units(units or {})
    for field, label, colour in _QUANTITIES:
        given = [getattr(site, field) for site in sites]
        if any(constant(value) is None for value in given):
            steps = [_steps(value, *span) for value in given]
            values = [0.0, *(value for own in steps for value in own.values)]
            found.append(Quantity(label, names[field], colour, min(values), max(values), steps))
    return found


def _steps(value: float | Series, start: float, end: float) -> Steps:
    """As far as the series reaches, and none if it repeats too often to be drawn."""
    if not isinstance(value, Series):
        return Steps([start, end], [value])
    edges, values = np.array(value.edges), np.array(value.values)
    if value.repeat:
        period = edges[-1] - edges[0]
        if (end - start) / period * len(values) > _MOST_REPEATED_STEPS + len(values):
            return Steps([], [])
        laps = np.arange(math.ceil((end - start) / period) + 1)
        shifts = period * (np.floor((start - edges[0]) / period) + laps)
        edges = np.append(np.add.outer(shifts, edges[:-1]), shifts[-1] + edges[-1])
        values = np.tile(values, len(laps))
    edges = np.clip(edges, start, end)
    is_inside = edges[:-1] < edges[1:]
    kept = [*edges[:-1][is_inside].tolist(), *edges[1:][is_inside][-1:].tolist()]
    return Steps(kept, values[is_inside].tolist())
