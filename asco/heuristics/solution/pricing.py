"""What an option's compute costs under a tariff, and which of its free time is the cheapest."""

import numpy as np

from asco.core.arrays import Floats, Ints, overlaps
from asco.core.curves import Curves
from asco.core.options import OptionTable
from asco.core.plan import merged
from asco.core.profiles import Edges, edges_of
from asco.core.tariff import Tariff

_TIE = 1e-12


class Pricing:
    """Adds the multipliers in `prices`: a curve for each site, with all the tariff's points."""

    def __init__(self, table: OptionTable, tariff: Tariff, prices: Curves | None) -> None:
        self._table, self._tariff, self._prices = table, tariff, prices
        self._curves = tariff.curves if prices is None else tariff.curves.on(prices.points)

    def cheapest(self, option: int, free: Edges) -> tuple[Edges, float, float] | None:
        """The cheapest of the free time, its cost, and its price; None if there is too little."""
        table, tariff, curves = self._table, self._tariff, self._curves
        first = curves.points.searchsorted(free[0], "right") - 1
        end = curves.points.searchsorted(free[-1])
        points = curves.points[first : end + 1]
        price = rate = tariff.draw[option] * curves.rates[tariff.curve[option], first:end]
        if self._prices is not None:
            price = rate + table.cores[option] * self._prices.rates[table.site[option], first:end]
        choose = _cheapest_pieces if table.preemptive else _cheapest_piece
        if (pieces := choose(np.array(free), points, price, table.compute.item(option))) is None:
            return None
        ticks, base = ticks_by_period(points, pieces), tariff.base.item(option)
        edges = edges_of(merged(map(tuple, pieces.tolist())))
        return edges, base + float(ticks @ rate), base + float(ticks @ price)


def ticks_by_period(points: Ints, pieces: Ints) -> Floats:
    """How many ticks of each period these pieces cover. Each is a row of start and end."""
    _, period, ticks = overlaps(points, pieces[:, 0], pieces[:, 1])
    return np.bincount(period, ticks, len(points) - 1).astype(np.float64)


def _cheapest_pieces(free: Ints, points: Ints, price: Floats, length: int) -> Ints | None:
    """The cheapest `length` free ticks, as rows of start and end. Ties go to the earliest."""
    cuts = np.sort(np.concatenate([free, points[1:-1]]))
    is_free = (free.searchsorted(cuts[:-1], "right") & 1 > 0) & (cuts[:-1] < cuts[1:])
    start, end = cuts[:-1][is_free], cuts[1:][is_free]
    order = price[points.searchsorted(start, "right") - 1].argsort(kind="stable")
    total = (end - start)[order].cumsum()
    if (last := total.searchsorted(length)) == len(total):
        return None
    taken, partial, spare = order[: last + 1], order[last], total[last] - length
    if end[partial] in start[taken] and start[partial] not in end[taken]:
        start[partial] += spare  # So it joins the piece that follows.
    else:
        end[partial] -= spare
    return np.stack([start[taken], end[taken]], axis=1)


def _cheapest_piece(free: Ints, points: Ints, price: Floats, length: int) -> Ints | None:
    """The cheapest single piece. One of its ends meets a point or busy time."""
    starts = np.concatenate([free[::2], free[1::2] - length, points, points - length])
    gap = free.searchsorted(starts, "right")
    starts, gap = starts[gap & 1 > 0], gap[gap & 1 > 0]
    if not len(starts := starts[starts + length <= free[gap]]):
        return None
    totals = Curves(points, price[None]).between(0, starts, starts + length)
    start = starts[totals <= totals.min() + _TIE * abs(totals.min())].min()
    return np.array([[start, start + length]])
