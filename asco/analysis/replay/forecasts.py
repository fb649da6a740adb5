"""The series that a policy sees in place of the true ones."""

import math
import random
from bisect import bisect_left, bisect_right
from dataclasses import replace
from itertools import pairwise

from asco.errors import InputError
from asco.io.series_tables import SiteSeries
from asco.problem.instance import Instance, Site
from asco.problem.numbers import LARGEST_NUMBER
from asco.problem.series import Series, period_of


def with_forecasts(instance: Instance, forecasts: SiteSeries) -> Instance:
    """The instance with these series in place of its own."""
    sites = []
    for site in instance.sites:
        own = {field: series for (name, field), series in forecasts.items() if name == site.name}
        sites.append(replace(site, **own))  # type: ignore[arg-type]
    try:
        return replace(instance, sites=sites)
    except InputError as error:
        raise InputError(f"forecast: {error}") from None


def noisy_series(instance: Instance, share: float, seed: int) -> SiteSeries:
    """Each step plus Gaussian noise, with this share of the series' mean as deviation."""
    forecasts = {}
    for site in instance.sites:
        for field, series in site.series.items():
            steps = zip(series.values, pairwise(series.edges), strict=True)
            mean = math.fsum(value * (end - start) for value, (start, end) in steps) / period_of(
                series
            )
            draw = random.Random(f"{seed} {field} {site.name}")
            least = -LARGEST_NUMBER if field == "energy_price" else 0.0
            values = (draw.gauss(value, share * abs(mean)) for value in series.values)
            kept = tuple(min(max(value, least), LARGEST_NUMBER) for value in values)
            forecasts[site.name, field] = replace(series, values=kept)
    return forecasts


def site_between(site: Site, start: float, end: float) -> Site:
    """The site with only those steps of its series that meet this time."""
    cut = {field: _between(series, start, end) for field, series in site.series.items()}
    return replace(site, **cut) if cut else site  # type: ignore[arg-type]


def _between(series: Series, start: float, end: float) -> Series:
    if series.repeat:
        return series
    first = min(max(bisect_right(series.edges, start) - 1, 0), len(series.values) - 1)
    last = max(bisect_left(series.edges, end), first + 1)
    return Series(series.edges[first : last + 1], series.values[first:last])
