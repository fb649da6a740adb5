"""Program P1 of "Achieving Energy Efficiency in Cloud Brokering".

One binary x[o] an option. For each site and each subset of the jobs assigned to it,

    sum of transfer[o] + compute[o]  <=  latest deadline - earliest arrival.

A subset's row follows from that of all the jobs inside its span, so one row for each site and
(arrival, deadline) pair is enough. Those are the load rows of another problem, in which a job
holds its site's processor for both phases and no port at all. That problem with preemption is
P1 exactly, since earliest deadline first meets every deadline when those rows hold.

P1 is neither a relaxation nor a restriction of the real problem, and is never used as a bound.
"""

from dataclasses import replace

import numpy as np

from asco.core.options import OptionTable
from asco.errors import InputError
from asco.problem.instance import Instance, is_weighted
from asco.problem.numbers import LARGEST_NUMBER


def check_fits_p1(instance: Instance, table: OptionTable) -> None:
    """Refuse a fleet whose fields P1 has no place for. A constant series is just a number."""
    for is_beyond, what in (
        ("cores" in instance.fleet_fields, "cores: it runs one job at a time at each site"),
        (is_weighted(instance), "weights: it counts all jobs alike"),
        (table.tariff is not None, "a series: it does not say when a job runs"),
    ):
        if is_beyond:
            raise InputError(
                f"p1: the paper's program cannot express {what}; use `asco solve`, or "
                "`asco export --formulation time-indexed`"
            )


def p1_table(table: OptionTable) -> OptionTable:
    """The options with both phases on the processor. This table's load rows are P1's rows."""
    busy = table.transfer + table.compute
    return replace(table, transfer=np.zeros_like(busy), compute=busy, preemptive=True)


def p1_instance(instance: Instance, table: OptionTable) -> Instance:
    """An instance whose schedulable choices of sites, and their costs, are exactly P1's."""
    check_fits_p1(instance, table)
    if np.abs(table.cost).max(initial=0) > LARGEST_NUMBER:
        raise InputError(f"a job costs more than {LARGEST_NUMBER:g}; give prices in a larger unit")
    sites = [instance.sites[site].name for site in table.site.tolist()]
    ticks = p1_table(table).compute.tolist()
    busy = [min(table.clock.duration(length), LARGEST_NUMBER) for length in ticks]
    costs = table.cost.tolist()
    jobs = []
    for index, job in enumerate(instance.jobs):
        options = table.options_of(index)
        jobs.append(
            replace(
                job,
                workload=0.0,
                data=0.0,
                allowed_sites=tuple(sites[option] for option in options),
                runtimes={sites[option]: busy[option] for option in options},
                energy_costs={sites[option]: costs[option] for option in options},
            )
        )
    return replace(instance, jobs=jobs, preemptive=True, minimise="cost")
