"""A result's totals by site and by hour, as rows for a workbook."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from asco.io.result_rows import Moment
from asco.problem.dates import UNIT_SECONDS
from asco.problem.instance import Instance, counts_energy, is_weighted
from asco.problem.result import Result
from asco.problem.usage import job_of, site_usage, time_span
from asco.problem.verifier import placement_costs

_MOST_ROWS, _MOST_PARTS = 20_000, 300_000


def site_rows(instance: Instance, result: Result) -> Iterator[dict[str, Any]]:
    """`busy` is the share of the site's cores in use, from the first arrival to the last end."""
    start, end = time_span(instance, [result])
    names = ["jobs", *["weight"] * is_weighted(instance), "moved_in", "moved_out"]
    figures = "network_cost", *_figures(instance)
    for usage in site_usage(instance, result):
        row = {"site": usage.name} | {name: getattr(usage, name) for name in names}
        row["busy"] = usage.busy["processor"] / (end - start)
        yield row | {name: getattr(usage, name) for name in figures}


def hour_rows(instance: Instance, result: Result, moment: Moment) -> Iterator[dict[str, Any]]:
    """A row for each hour and site, or for longer periods where that would be too many.

    Without a calendar, a unit of time stands for the hour.
    """
    first, length, count = _periods(instance, result)
    totals: dict[tuple[int, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for placement in result.schedule:
        job, site = job_of(instance, placement), instance.sites[instance.site_index[placement.site]]
        whole = math.fsum(end - start for start, end in placement.compute)
        for start, end in placement.compute if whole else [(job.arrival, job.arrival)]:
            at = min(max(math.floor((start - first) / length), 0), count - 1)
            for period in range(at, max(at + 1, min(math.ceil((end - first) / length), count))):
                part = max(start, first + period * length), min(end, first + (period + 1) * length)
                costs = placement_costs(instance, replace(placement, compute=(part,)))
                time, own = max(0.0, part[1] - part[0]), totals[period, site.name]
                share = time / whole if whole else 1.0
                own["busy"] += time / length * job.cores_at(site) / (site.cores or 1)
                own["energy_cost"] += share * costs.energy
                own["energy_used"] += share * costs.energy_used
                own["carbon"] += share * costs.carbon
    figures = "busy", *_figures(instance)
    for period in range(count):
        span = {
            "start": moment(first + period * length),
            "end": moment(first + (period + 1) * length),
        }
        for name in instance.site_index:
            yield span | {"site": name} | {own: totals[period, name][own] for own in figures}


def _figures(instance: Instance) -> list[str]:
    return [
        "energy_cost",
        *["energy_used"] * counts_energy(instance),
        *["carbon"] * instance.has_carbon,
    ]


def _periods(instance: Instance, result: Result) -> tuple[float, float, int]:
    """The start of the first, which is on the clock's full hour, their length, and their number."""
    (start, end), length, past_hour = time_span(instance, [result]), 1.0, 0.0
    if calendar := instance.calendar:
        length = 3600 / UNIT_SECONDS[calendar.unit]
        past_hour = length * (calendar.origin.minute + calendar.origin.second / 60) / 60
    work = math.fsum(b - a for own in result.schedule for a, b in own.compute)
    while (end - start) * len(instance.sites) > _MOST_ROWS * length or work > _MOST_PARTS * length:
        length *= 24 if calendar else 10
    first = math.floor((start + past_hour) / length) * length - past_hour
    return first, length, max(1, math.ceil((end - first) / length - 1e-9))
