"""Stage 1: screen the sites, and give each job one of them (section 4.1)."""

import random

import numpy as np

from asco.core.arrays import Mask
from asco.core.options import OptionTable, build_options
from asco.core.tariff import varies
from asco.problem.instance import Instance, Job
from asco.problem.result import Placement
from asco.problem.verifier import placement_costs


def screen_sites(instance: Instance, table: OptionTable) -> OptionTable:
    """The candidates: sites away from home that are fast enough, and cheaper than home.

    A job that may not run at home has no price to beat.
    """
    table = _at_mean_prices(instance, table)
    to_beat = np.array([_home_cost(instance, job) for job in instance.jobs], dtype=np.float64)
    return table.select((table.site != table.home[table.job]) & (table.cost < to_beat[table.job]))


def select_sites(instance: Instance, table: OptionTable, seed: int | None = None) -> dict[int, int]:
    """Each job's site: its cheapest candidate or, given a seed, a random one (section 5).

    A job with no candidate stays at home, even if it cannot finish there. If it may not stay
    either, it gets no site.
    """
    candidates = screen_sites(instance, table)
    draw = random.Random(seed)
    sites = {}
    for index, job in enumerate(instance.jobs):
        if rows := candidates.options_of(index):
            cheapest = rows[int(candidates.cost[rows.start : rows.stop].argmin())]
            sites[index] = int(candidates.site[cheapest if seed is None else draw.choice(rows)])
        elif _may_stay(instance, job):
            sites[index] = instance.site_index[job.home]
    return sites


def paper_assignment(instance: Instance, *, seed: int | None = None) -> dict[str, str]:
    """The sites that `paper` chooses, by name; given a seed, those of `paper-random`."""
    sites = select_sites(instance, build_options(instance), seed)
    return {instance.jobs[job].name: instance.sites[site].name for job, site in sites.items()}


def at_sites(table: OptionTable, sites: dict[int, int]) -> Mask:
    """The rows in which a job is at its given site."""
    site_of = np.full(table.job_count, -1)
    site_of[list(sites)] = list(sites.values())
    return np.asarray(table.site == site_of[table.job])


def _may_stay(instance: Instance, job: Job) -> bool:
    return job.may_use(instance.sites[instance.site_index[job.home]])


def _home_cost(instance: Instance, job: Job) -> float:
    if not _may_stay(instance, job):
        return np.inf
    window = ((job.arrival, job.deadline),)
    return placement_costs(instance, Placement(job.name, job.home, (), window)).cost


def _at_mean_prices(instance: Instance, table: OptionTable) -> OptionTable:
    """The paper knows one price a site. Here it is the mean over each job's own window."""
    if not varies(instance):
        return table
    jobs = (instance.jobs[job] for job in table.job.tolist())
    whole = (
        Placement(job.name, instance.sites[site].name, (), ((job.arrival, job.deadline),))
        for job, site in zip(jobs, table.site.tolist(), strict=True)
    )
    return table.priced_at(np.array([placement_costs(instance, own).cost for own in whole]))
