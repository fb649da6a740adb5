"""An option table as records that compiled code can read."""

from typing import Any, NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.compiling import Records, records
from asco.core.options import OptionTable
from asco.core.tariff import Tariff


def job_records(table: OptionTable, jobs: Ints, **more: Any) -> Records:
    """A record for each of these jobs: its window, weight, uplink and rows, and `more` fields."""
    window = {"release": table.release[jobs], "due": table.due[jobs]}
    rows = {"first_option": table.first[jobs], "end_option": table.first[jobs + 1]}
    uplink = table.site_count + table.home[jobs]
    return records(len(jobs), **window, **rows, weight=table.weight[jobs], uplink=uplink, **more)


def option_records(table: OptionTable, tariff: Tariff, **more: Any) -> Records:
    """A record for each option: its lengths, resources and part of the tariff, and `more`."""
    needs = {"transfer": table.transfer, "compute": table.compute, "cores": table.cores}
    resources = {"processor": table.site, "downlink": table.ports[1]}
    return records(len(table), **needs, **resources, curve=tariff.curve, draw=tariff.draw, **more)


class SlotArrays(NamedTuple):
    """A slotted table, with the jobs that have an option and the `capacity` of each resource.

    An option is worth its `base`, plus `draw` times `rates[curve, t]` for each slot t of compute.
    """

    jobs: Records
    options: Records
    rates: Floats
    capacity: Ints
    in_pieces: bool


def slot_arrays(table: OptionTable, value: Floats, scale: float) -> SlotArrays:
    """The table with these values or, under a tariff, with its costs times a `scale` above 0."""
    jobs, tariff = table.placeable, table.tariff_at(scale)
    periods = tariff.curves.period(np.arange(table.due[jobs].max() + 1))
    base = tariff.base if scale and table.tariff is not None else value
    return SlotArrays(
        job_records(table, jobs),
        option_records(table, tariff, base=base),
        np.ascontiguousarray(tariff.curves.rates[:, periods]),
        table.resource_capacity,
        table.preemptive,
    )


def slot_value(table: OptionTable, value: Floats) -> float:
    """What a typical job's compute is worth for one slot: the unit in which prices change."""
    jobs = table.placeable
    least, ticks = table.least_per_job(value), table.least_per_job(table.compute.astype(np.float64))
    usual = np.minimum(np.abs(value), 10 * np.abs(least[jobs]).mean()).mean()
    return float(max(np.abs(least[jobs]).mean(), usual / 2) / max(ticks[jobs].mean(), 1)) or 1.0
