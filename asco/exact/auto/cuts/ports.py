"""Time-price cuts from the ports alone.

Few jobs move, so their program takes hundredths of a second where that of all jobs takes seconds.
It explains most choices that fail where a full downlink meets a busy uplink.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from asco.core.arrays import Floats
from asco.core.options import OptionTable
from asco.exact.auto.cuts.cut import QUICK_SECONDS, Cut, Failure
from asco.exact.auto.cuts.time_prices import grid, overload_prices, time_price_row

_TOLERANCE = 1e-6
_MOST_MOVERS = 150


class PortCut(Cut):
    needs_suspects = False

    def explain(self, failure: Failure, seconds: float) -> bool:
        movers = [option for option in failure.likeliest if self.model.table.transfer.item(option)]
        return self.tighten(self.model.whole(movers[:_MOST_MOVERS]), QUICK_SECONDS)

    def tighten(self, share: Floats, seconds: float) -> bool:
        model = self.model
        used = np.flatnonzero((share > _TOLERANCE) & (model.table.transfer > 0))
        if not (model.table.preemptive and 1 < len(used) <= _MOST_MOVERS):
            return False
        table = _transfers_alone(model.table.select(used))
        points = grid(table, table.release, table.due)
        prices = overload_prices(self.budget, table, share[used], points, seconds)
        rows = (time_price_row(model.table, points, own) for own in _independent(table, prices))
        return sum(model.add_if_broken(row, share) for row in rows) > 0


def _transfers_alone(table: OptionTable) -> OptionTable:
    """Each option as a job of its own, due when its compute must start."""
    job = table.job
    return replace(
        table,
        release=table.release[job],
        due=table.due[job] - table.compute,
        home=table.home[job],
        weight=table.weight[job],
        job=np.arange(len(job)),
        compute=0 * table.compute,
    )


def _independent(table: OptionTable, prices: Mapping[int, Floats]) -> Iterator[dict[int, Floats]]:
    """The ports in groups that no transfer links. Each group makes a sharper row than all do."""
    groups = {port: {port} for port, own in prices.items() if own.any()}
    uplinks, downlinks = table.site_count + table.home, 2 * table.site_count + table.site
    for ports in zip(uplinks.tolist(), downlinks.tolist(), strict=True):
        if all(port in groups for port in ports):
            linked = groups[ports[0]] | groups[ports[1]]
            groups |= dict.fromkeys(linked, linked)
    for port, group in groups.items():
        if port == min(group):
            yield {member: prices[member] for member in group}
