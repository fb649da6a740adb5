"""Builds an instance's option table.

Slots, allowed sites, measured values, given sites, cores, weights, required jobs and series are
applied here once, so that a method sees only resources with a capacity, and options with a demand
and a cost.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.costs import grain_of, is_above_rounding
from asco.core.figures import (
    allowed_sites,
    blocks,
    cores_held,
    field,
    fixed_costs,
    homes,
    site_cores,
    site_times,
)
from asco.core.options import OptionTable
from asco.core.resolution import Lengths, choose_clock
from asco.core.tariff import FLAT, SiteRates, Tariff, varies
from asco.errors import InputError, suggest
from asco.problem.instance import Instance

_MOST_PARTS = 1_000_000
_NETWORK = ("price_in", "price_out")
_WINDOW_NOISE = 2e-15


def build_options(
    instance: Instance,
    assignment: Mapping[str, str] | None = None,
    *,
    in_floats: bool = False,
    until: float = math.inf,
) -> OptionTable:
    """The instance's options. With an assignment, a job may use only the site that it gives.

    With `in_floats`, ticks stay few enough to be exact as floats. Such a table is still a
    relaxation, but may be too coarse for schedules. After the moment `until`, the least costs
    under a tariff are only bounded.
    """
    check_assignment(instance, assignment or {})
    arrival, deadline = field(instance.jobs, "arrival"), field(instance.jobs, "deadline")
    clock, near_deadline = choose_clock(
        instance, arrival, deadline, _lengths(instance, arrival, deadline), in_floats
    )
    release, due = clock.releases(arrival), clock.dues(near_deadline)
    empty: Ints = np.empty(0, np.int64)
    parts = [(empty, empty, empty, empty, empty, np.empty(0))]
    for start, jobs in blocks(instance):
        transfer_time, compute_time = site_times(instance, jobs)
        transfer, compute = clock.lengths(transfer_time), clock.lengths(compute_time)
        rows = slice(start, start + len(jobs))
        window = (due - release)[rows, None]
        works = allowed_sites(instance, jobs, assignment)
        if clock.continuous:
            works &= _fits_alone(transfer_time + compute_time, arrival[rows], deadline[rows])
            # What still sticks out is noise, as in a deadline computed as arrival plus runtime.
            transfer = np.minimum(transfer, window)
            compute = np.minimum(compute, window - transfer)
        works &= transfer + compute <= window
        job, site = np.nonzero(works)
        held, costs = cores_held(instance, jobs)[works], fixed_costs(instance, jobs).sum(axis=0)
        parts.append((job + start, site, transfer[works], compute[works], held, costs[works]))
    job, site, transfer, compute, held, cost = map(np.concatenate, zip(*parts, strict=True))
    capacity, cores = _in_fewest_cores(site_cores(instance), site, held)
    table = OptionTable(
        clock=clock,
        preemptive=instance.preemptive,
        capacity=capacity,
        release=release,
        due=due,
        home=homes(instance, instance.jobs),
        weight=np.array([job.weight for job in instance.jobs], dtype=np.int64),
        job=job,
        site=site,
        transfer=transfer,
        compute=compute,
        cores=cores,
        cost=cost,
        fixed_sites=assignment is not None,
    )
    table = table.with_weights(table.weight, required_in(instance))
    table = _with_tariff(instance, table, until) if varies(instance) and len(table) else table
    seeks_grain = bool(instance.fleet_fields) or _has_gains(instance)
    return replace(table, cost_grain=_cost_grain(instance, table) if seeks_grain else 0.0)


def required_in(instance: Instance) -> Mask:
    """Whether each job is required."""
    return np.array([job.required for job in instance.jobs], dtype=bool)


def _in_fewest_cores(capacity: Ints, site: Ints, cores: Ints) -> tuple[Ints, Ints]:
    """Capacities and cores in the least numbers by which the same jobs can run at once."""
    if not (capacity > 1).any():
        return capacity, cores
    fewest, unit = capacity.copy(), np.zeros_like(capacity)
    np.minimum.at(fewest, site, cores)
    np.gcd.at(unit, site, cores)
    is_divided, unit = 2 * fewest <= capacity, np.maximum(unit, 1)
    cores = np.where(is_divided[site], cores // unit[site], 1)
    return np.where(is_divided, capacity // unit, 1), cores


def _with_tariff(instance: Instance, table: OptionTable, until: float) -> OptionTable:
    job, takes_time = table.job, table.compute > 0
    rates = SiteRates(instance, table.clock, int(table.due[job].max()) + 1)
    curve, workload = rates.curve(job, table.site), field(instance.jobs, "workload")[job]
    base, at_once = table.cost.copy(), np.flatnonzero(~takes_time)
    arrival = field(instance.jobs, "arrival")[job[at_once]]
    base[at_once] += workload[at_once] * rates.at(curve[at_once], arrival)
    draw = np.divide(workload, table.compute, np.zeros(len(job)), where=takes_time)
    curve[draw == 0], timed = FLAT, np.flatnonzero(curve * draw)
    if not len(timed):
        return replace(table, cost=base)
    start, end = (table.release[job] + table.transfer)[timed], table.due[job][timed]
    least = rates.curves.least_sums(
        curve[timed], start, end, table.compute[timed], table.preemptive, until
    )
    cost = base.copy()
    cost[timed] += draw[timed] * least
    return replace(table, cost=cost, tariff=Tariff(rates.curves, curve, base, draw))


def _fits_alone(times: Floats, arrival: Floats, deadline: Floats) -> Mask:
    """Whether each time fits its window. This uses floats, as a tiny job may have 0 ticks."""
    noise = 2 * np.spacing(np.maximum(np.abs(arrival), np.abs(deadline)))
    window: Floats = (deadline - arrival) * (1 + _WINDOW_NOISE) + noise
    return times <= window[:, None]


def _lengths(instance: Instance, arrival: Floats, deadline: Floats) -> Lengths:
    shortest, longest = np.zeros((2, len(arrival)))
    for start, jobs in blocks(instance):
        transfer, compute = site_times(instance, jobs)
        rows, allowed = slice(start, start + len(jobs)), allowed_sites(instance, jobs, None)
        longest[rows] = np.where(allowed, transfer + compute, 0).max(axis=1)
        allowed &= _fits_alone(transfer + compute, arrival[rows], deadline[rows])
        phases = (np.where(allowed & (time > 0), time, np.inf) for time in (transfer, compute))
        shortest[rows] = np.minimum(*phases).min(axis=1)
    return Lengths(shortest, np.minimum(longest, deadline - arrival))


def _has_gains(instance: Instance) -> bool:
    """Whether an instance of the paper's problem has a negative price."""
    prices = field(instance.sites, "energy_price"), *(field(instance.sites, n) for n in _NETWORK)
    measured = (cost for job in instance.jobs for cost in (job.energy_costs or {}).values())
    return np.min(prices, initial=0) < 0 or min(measured, default=0) < 0


def _cost_grain(instance: Instance, table: OptionTable) -> float:
    grain, turnover = math.inf, 0.0
    for parts, most in _cost_parts(instance, table):
        turnover += most
        if not is_above_rounding(grain := min(grain, grain_of(parts)), turnover):
            return 0.0
    return grain if grain < math.inf else 0.0


def _cost_parts(instance: Instance, table: OptionTable) -> Iterator[tuple[Floats, float]]:
    """Yields groups of the terms that costs add up, each with the most that it can total."""
    if (tariff := table.tariff) is None and varies(instance):
        yield table.cost, float(np.abs(table.cost).sum())
    elif tariff is not None:
        yield tariff.base, float(np.abs(tariff.base).sum())
        for curve, rates in enumerate(tariff.curves.rates):
            draws, rates = tariff.draw[tariff.curve == curve], np.unique(rates)
            work = draws @ table.compute[tariff.curve == curve]
            if table.clock.continuous or len(draws := np.unique(draws)) * len(rates) > _MOST_PARTS:
                yield rates[:0], math.inf
            yield np.outer(draws, rates), float(work * np.abs(rates).max())
    for start, jobs in blocks(instance):
        rows = slice(*np.searchsorted(table.job, [start, start + len(jobs)]))
        works = np.zeros((len(jobs), len(instance.sites)), dtype=bool)
        works[table.job[rows] - start, table.site[rows]] = True
        parts = np.where(works, fixed_costs(instance, jobs), 0)
        yield parts, float(np.abs(parts).sum(axis=0).max(axis=1).sum())


def check_assignment(instance: Instance, assignment: Mapping[str, str]) -> None:
    """Refuse names that the instance lacks."""
    for job, site in assignment.items():
        if job not in instance.job_index:
            fix = suggest(job, instance.job_index)
            raise InputError(f"assignment: the instance has no job {job!r}; {fix}")
        if site not in instance.site_index:
            fix = suggest(site, instance.site_index)
            raise InputError(f"assignment: job {job!r}: there is no site {site!r}; {fix}")
