"""A valid schedule in which a job can be lifted and put back at its cheapest free time."""

import math

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.curves import Curves
from asco.core.lanes import Timeline, empty_lane
from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run, costs_in, merged, options_in
from asco.core.timeline import earliest, edges_of, pieces_of

_TIE = 1e-12


class Agenda:
    """`plan`, `option` and `cost` hold the admitted jobs.

    With `tolls`, a job is steered as if each core also cost that much; `cost` never includes them.
    They have a curve for each site, on a grid that has the tariff's points.
    """

    def __init__(self, table: OptionTable, plan: Plan, tolls: Curves | None = None) -> None:
        self.table, self._tolls = table, tolls
        self._curves = None if table.tariff is None else table.tariff.curves
        if self._curves is not None and tolls is not None:
            self._curves = self._curves.on(tolls.points)
        self.plan: Plan = {}
        self.option: dict[int, int] = {}
        self.cost: dict[int, float] = {}
        self.work = 0
        """Steps taken so far: a clock that gives the same result on every machine."""
        self._processors = [empty_lane(capacity) for capacity in table.capacity.tolist()]
        self._ports = [Timeline() for _ in range(2 * table.site_count)]
        options, costs = options_in(table, plan), costs_in(table, plan).tolist()
        for entry in zip(options, plan.values(), costs, strict=True):
            self.book(*entry)

    def book(self, option: int, run: Run, cost: float) -> None:
        job = self.table.job.item(option)
        self.plan[job], self.option[job], self.cost[job] = run, option, cost
        self._hold(option, run, 1)

    def lift(self, job: int) -> tuple[int, Run, float]:
        """Takes the job out, and gives what would book it again."""
        option, run = self.option.pop(job), self.plan.pop(job)
        self._hold(option, run, -1)
        return option, run, self.cost.pop(job)

    def ranked(self, job: int, least: Floats) -> list[int]:
        first, end = self.table.first[job : job + 2]
        return list((first + np.argsort(least[first:end], kind="stable")).tolist())

    def insert(self, job: int, least: Floats, ceiling: float = math.inf) -> bool:
        """Books the job's cheapest option, if any has room at a price below the ceiling.

        `least` is a bound on each option's price.
        """
        best = None
        for option in self.ranked(job, least):
            if least.item(option) >= ceiling:
                break
            if (found := self.cheapest(option)) and found[2] < ceiling:
                best, ceiling = (option, *found[:2]), found[2]
        if best is not None:
            self.book(*best)
        return best is not None

    def cheapest(self, option: int, alone: bool = False) -> tuple[Run, float, float] | None:
        """The option's run, its cost, and its price with tolls. Data moves as early as it can."""
        table, self.work = self.table, self.work + 1
        job, site = table.job.item(option), table.site.item(option)
        ready, due, length = (
            table.release.item(job),
            table.due.item(job),
            table.compute.item(option),
        )
        sent: list[Piece] = []
        if transfer := table.transfer.item(option):
            up, down = ((), ()) if alone else (port.full for port in self._ports_of(option))
            if not (edges := earliest(up, down, ready, due - length, transfer, table.preemptive)):
                return None
            sent, ready = pieces_of(edges), edges[-1]
        lane, cores = Timeline() if alone else self._processors[site], table.cores.item(option)
        tariff, curves = table.tariff, self._curves
        if tariff is None or curves is None or not length:
            edges = lane.earliest(ready, due, length, cores, table.preemptive) if length else ()
            cost = table.cost.item(option)
            return None if edges is None else (Run(site, sent, pieces_of(edges)), cost, cost)
        if not (free := lane.free(ready, due, cores)):
            return None
        first, end = (
            curves.points.searchsorted(free[0], "right") - 1,
            curves.points.searchsorted(due),
        )
        points = curves.points[first : end + 1]
        rate = tariff.draw[option] * curves.rates[tariff.curve[option], first:end]
        price = rate if self._tolls is None else rate + cores * self._tolls.rates[site, first:end]
        choose = _cheapest_pieces if table.preemptive else _cheapest_piece
        if (pieces := choose(np.array(free), points, price, length)) is None:
            return None
        ticks = ticks_by_period(points, pieces)
        run, base = Run(site, sent, merged(map(tuple, pieces.tolist()))), tariff.base.item(option)
        return run, base + float(ticks @ rate), base + float(ticks @ price)

    def _ports_of(self, option: int) -> tuple[Timeline, Timeline]:
        table = self.table
        home, site = table.home.item(table.job.item(option)), table.site.item(option)
        return self._ports[home], self._ports[table.site_count + site]

    def _hold(self, option: int, run: Run, sign: int) -> None:
        self._processors[run.site].add(edges_of(run.compute), sign * self.table.cores.item(option))
        for port in self._ports_of(option) if run.transfer else ():
            port.add(edges_of(run.transfer), sign)


def ticks_by_period(points: Ints, pieces: Ints) -> Ints:
    """The pieces are rows of start and end, in any order."""
    start, end = np.sort(pieces, axis=0).T
    ended = end.searchsorted(points, "right")
    whole = np.concatenate([[0], (end - start).cumsum()])[ended]
    begun = np.maximum(points - np.concatenate([start, points[-1:]])[ended], 0)
    ticks: Ints = np.diff(whole + begun)
    return ticks


def _cheapest_pieces(free: Ints, points: Ints, price: Floats, length: int) -> Ints | None:
    """Rows of start and end. Of equally cheap ticks, the earliest are taken."""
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
    """The price is linear in the start, except where either end meets a point or busy time."""
    starts = np.concatenate([free[::2], free[1::2] - length, points, points - length])
    gap = free.searchsorted(starts, "right")
    starts, gap = starts[gap & 1 > 0], gap[gap & 1 > 0]
    if not len(starts := starts[starts + length <= free[gap]]):
        return None
    totals = Curves(points, price[None]).between(0, starts, starts + length)
    start = starts[totals <= totals.min() + _TIE * abs(totals.min())].min()
    return np.array([[start, start + length]])
