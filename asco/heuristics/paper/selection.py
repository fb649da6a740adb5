"""Stage 1: screen the sites, and give each job one of them (section 4.1)."""

import random

import numpy as np

from asco.core.arrays import Mask
from asco.core.option_building import build_options
from asco.core.options import OptionTable
from asco.core.tariff import varies
from asco.problem.instance import Instance, Job
from asco.problem.result import Placement
from asco.problem.verifier import placement_costs


def screen_sites(instance: Instance, table: OptionTable) -> OptionTable:
    """The candidates: sites away from home that are fast enough, and cheaper than home.

    A job that may not run at home has no price to beat.
    """
    if varies(instance):
        options = zip(table.job.tolist(), table.site.tolist(), strict=True)
        costs = [_mean_cost(instance, instance.jobs[j], instance.sites[s].name) for j, s in options]
        table = table.priced_at(np.array(costs))
    to_beat = np.array([_home_cost(instance, job) for job in instance.jobs])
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
    return _mean_cost(instance, job, job.home) if _may_stay(instance, job) else np.inf


def _mean_cost(instance: Instance, job: Job, site: str) -> float:
    """The paper knows one price a site. Here it is the mean over the job's own window."""
    window = ((job.arrival, job.deadline),)
    return placement_costs(instance, Placement(job.name, site, (), window)).cost
