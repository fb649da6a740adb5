"""An option table as records that compiled code can read."""

from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.compiling import Records, records
from asco.core.options import OptionTable


class Grid(NamedTuple):
    """Option o is worth `base`, plus `draw` times `rates[curve, t]` for each slot t of compute.

    `jobs` are those that have an option, and `options` are the table's rows. Resources are numbered
    as processors, uplinks and downlinks.
    """

    jobs: Records
    options: Records
    rates: Floats
    capacity: Ints
    in_pieces: bool


def grid_of(table: OptionTable, value: Floats, scale: float) -> Grid:
    """Under a tariff and with a `scale`, values are costs times that, and else they are given."""
    jobs, sites, tariff = table.placeable, table.site_count, table.tariff_at(scale)
    slots = np.arange(table.due[jobs].max() + 1)
    return Grid(
        records(
            len(jobs),
            release=table.release[jobs],
            due=table.due[jobs],
            weight=table.weight[jobs],
            uplink=sites + table.home[jobs],
            first_option=table.first[jobs],
            end_option=table.first[jobs + 1],
        ),
        records(
            len(table),
            base=tariff.base if scale and table.tariff is not None else value,
            curve=tariff.curve,
            draw=tariff.draw,
            transfer=table.transfer,
            compute=table.compute,
            cores=table.cores,
            processor=table.site,
            downlink=2 * sites + table.site,
        ),
        np.ascontiguousarray(tariff.curves.rates[:, tariff.curves.period(slots)]),
        np.append(table.capacity, np.ones(2 * sites, np.int64)),
        table.preemptive,
    )


def scratch_for(grid: Grid) -> Records:
    """Working space for `cheapest_run`, with a record for each slot."""
    prices = dict.fromkeys(("transfer_price", "compute_price", "rest", "kept_price"), 0.0)
    return records(grid.rates.shape[1], **prices, start=np.int64(0), kept=np.int64(0))


def slot_value(table: OptionTable, value: Floats) -> float:
    """What a typical job's compute is worth for one slot: the unit in which prices change."""
    jobs = table.placeable
    least, ticks = table.least_per_job(value), table.least_per_job(table.compute.astype(np.float64))
    usual = np.minimum(np.abs(value), 10 * np.abs(least[jobs]).mean()).mean()
    return float(max(np.abs(least[jobs]).mean(), usual / 2) / max(ticks[jobs].mean(), 1)) or 1.0
