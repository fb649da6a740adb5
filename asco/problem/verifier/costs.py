"""What a schedule costs and emits, from the instance alone."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from asco.problem.instance import Instance, Site
from asco.problem.numbers import NOISE, slots_up
from asco.problem.result import Placement
from asco.problem.series import Series
from asco.problem.verifier.means import Mean, mean, repeated_steps

_MOST_BASELINE_STEPS = 200_000


class Costs(NamedTuple):
    """`energy` and `network` are money. `cost` is what the instance minimises.

    Under a series, the rounding of moments may have changed `energy` and `carbon` by their errors.
    """

    energy: float
    network: float
    carbon: float
    energy_used: float
    energy_error: float
    carbon_error: float
    cost: float

    @property
    def money(self) -> float:
        return self.energy + self.network


def placement_costs(instance: Instance, placement: Placement) -> Costs:
    """Those of one job, at its site and times."""
    job = instance.jobs[instance.job_index[placement.job]]
    site = instance.sites[instance.site_index[placement.site]]
    home = instance.sites[instance.site_index[job.home]]
    length = job.compute_time(site)
    # A phase of length 0 is priced at the arrival, whatever slivers the schedule gives it.
    pieces, noise = placement.compute if length else (), NOISE * (instance.slot or length)

    def total(*factors: float | Series) -> Mean:
        value, error = mean((site.energy_use, *factors), pieces, job.arrival, noise)
        return Mean(job.workload * value, job.workload * error)

    measured = (job.energy_costs or {}).get(site.name)
    energy = total(site.energy_price) if measured is None else Mean(measured)
    carbon = total(site.carbon_intensity)
    network = 0.0 if site is home else job.data * (home.price_out + site.price_in)
    figures = energy.value, network, carbon.value, total().value, energy.error, carbon.error
    return _with_cost(instance, *figures)


def schedule_costs(instance: Instance, schedule: Iterable[Placement]) -> Costs:
    return summed(instance, [placement_costs(instance, placement) for placement in schedule])


def summed(instance: Instance, costs: Sequence[Costs]) -> Costs:
    parts = range(len(Costs._fields) - 1)
    return _with_cost(instance, *(math.fsum(own[part] for own in costs) for part in parts))


def cost_error(instance: Instance, costs: Costs) -> float:
    """How much the rounding of moments may have changed `cost`."""
    if instance.minimise == "carbon":
        return costs.carbon_error
    return costs.energy_error + abs(instance.carbon_price) * costs.carbon_error


def at_home_at_once(instance: Instance, placement: Placement, wait: float = 0.0) -> Placement:
    """The job at home from its arrival, as if it had the site to itself: what savings refer to.

    A job that its home cannot or may not run, or has no prices for, stays as it is placed. With
    `wait`, it starts so much later.
    """
    job = instance.jobs[instance.job_index[placement.job]]
    home = instance.sites[instance.site_index[job.home]]
    start, length = job.arrival + wait, job.compute_time(home)
    if not job.may_use(home) or length == math.inf:
        return placement
    if (slot := instance.slot) is not None and length:
        start, length = slots_up(start, slot) * slot, max(1, slots_up(length, slot)) * slot
    if not _has_prices(home, start, start + length):
        return placement
    return Placement(job.name, job.home, (), ((start, start + length),))


def _has_prices(site: Site, start: float, end: float) -> bool:
    series = [own for own in site.series.values() if own.varies]
    noise = min(4 * math.ulp(max(-start, end)) + NOISE * (end - start), (end - start) / 3)
    is_covered = all(own.covers(start + noise, end - noise) for own in series)
    return is_covered and repeated_steps(series, end - start) <= _MOST_BASELINE_STEPS


def _with_cost(instance: Instance, *figures: float) -> Costs:
    """From all fields but `cost`, in their order."""
    energy, network, carbon, *_ = figures
    cost = energy + network + instance.carbon_price * carbon
    return Costs._make((*figures, carbon if instance.minimise == "carbon" else cost))
