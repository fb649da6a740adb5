"""The hand-over cut, which ties a job's transfer to its compute.

The load model lets a transfer end as late as it can and its compute start as early as it can, both
at once. In truth a job has one moment of hand-over. The linear program mixes such moments, and puts
prices on intervals. Each option pays for the work that its cheapest hand-over forces into those.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.core.resources import Kind, resources_of
from asco.exact.auto.benders.cuts.prices import priced_row, whole_prices
from asco.exact.auto.benders.timing.handovers import widest_ranges
from asco.formulations.energetic import TOLERANCE, forced_work, overloaded_intervals
from asco.formulations.load import LoadModel, Row
from asco.solvers.highs import NO_ENTRIES, LinearProgram, Vector


class PricedSpan(NamedTuple):
    """An interval on one resource."""

    kind: Kind
    site: int
    start: int
    end: int


def add_handover_cuts(budget: Budget, model: LoadModel, share: Floats, seconds: float) -> bool:
    """Add rows that x = `share` breaks, and say whether any was found."""
    table = model.table.select(used := np.flatnonzero(share > TOLERANCE))
    prices = _HandoverProgram(budget, table, share[used]).solve(seconds)
    rows = (handover_row(model.table, group) for group in _independent(table, prices))
    return sum(model.add_if_broken(row, share) for row in rows) > 0


def handover_row(table: OptionTable, prices: Mapping[PricedSpan, float]) -> Row:
    """The cut for these prices, each of which is for one tick of its interval."""
    whole = whole_prices(np.array(list(prices.values())), table.clock.continuous)
    prices = dict(zip(prices, whole.tolist(), strict=True))
    options = np.flatnonzero(reduce(np.logical_or, (_meets(table, span) for span in prices)))
    paid = _cheapest_handover(table.select(options), prices)[1]
    worth = math.fsum(price * _room(table, span) for span, price in prices.items())
    return priced_row(options, paid, worth, table.clock.continuous)


def _uses(table: OptionTable, span: PricedSpan) -> Mask:
    site = table.home[table.job] if span.kind == "uplink" else table.site
    length = table.compute if span.kind == "processor" else table.transfer
    uses: Mask = (site == span.site) & (length > 0)
    return uses


def _meets(table: OptionTable, span: PricedSpan) -> Mask:
    overlaps: Mask = (table.release < span.end) & (table.due > span.start)
    return _uses(table, span) & overlaps[table.job]


def _work(table: OptionTable, option: Ints, handover: Ints, span: PricedSpan) -> Floats:
    """The ticks, times cores, that these users of the span's resource must spend within it."""
    if span.kind == "processor":
        demand = handover, table.due[table.job[option]], table.compute[option]
    else:
        demand = table.release[table.job[option]], handover, table.transfer[option]
    work: Floats = forced_work(*demand, span.start, span.end, table.preemptive).astype(np.float64)
    return work * table.cores[option] if span.kind == "processor" else work


def _room(table: OptionTable, span: PricedSpan) -> int:
    capacity = table.capacity.item(span.site) if span.kind == "processor" else 1
    return (span.end - span.start) * capacity


def _cheapest_handover(
    table: OptionTable, prices: Mapping[PricedSpan, float]
) -> tuple[Ints, Floats]:
    """Each option's cheapest moment, and its price.

    A span's work is concave in the moment until it reaches 0. So the least total lies at such a
    zero, or at an end of the range.
    """
    first, last = widest_ranges(table)
    users = {span: np.flatnonzero(_uses(table, span)) for span in prices}
    moments = np.repeat(first[:, None], 2 + len(prices), axis=1)
    moments[:, 1], filled = last, np.full(len(table), 2)
    for span, option in users.items():
        job = table.job[option]
        if span.kind == "processor":
            after = np.maximum(table.due[job] - span.end, 0) * table.preemptive
            zero = span.start - table.compute[option] + after
        else:
            before = np.maximum(span.start - table.release[job], 0) * table.preemptive
            zero = span.end + table.transfer[option] - before
        moments[option, filled[option]] = np.clip(zero, first[option], last[option])
        filled[option] += 1
    moments = moments[:, : filled.max(initial=2)]
    paid = np.zeros(moments.shape)
    for span, option in users.items():
        paid[option] += float(prices[span]) * _work(table, option[:, None], moments[option], span)
    best = np.arange(len(table)), paid.argmin(axis=1)
    return moments[best], paid[best]


def _independent(
    table: OptionTable, prices: Mapping[PricedSpan, float]
) -> Iterator[dict[PricedSpan, float]]:
    """The prices in groups that no option links. Each group makes a sharper row than all do."""
    groups: list[tuple[set[int], dict[PricedSpan, float]]] = []
    for span, price in prices.items():
        users, group = set(np.flatnonzero(_meets(table, span)).tolist()), {span: price}
        apart = [other for other in groups if users.isdisjoint(other[0])]
        for other in groups:
            if other not in apart:
                users, group = users | other[0], group | other[1]
        groups = [*apart, (users, group)]
    return (group for _, group in groups)


class _HandoverProgram:
    """Minimises the overload of each resource. A column is an option with one hand-over moment.

    The first rows share out each option, and the first columns are the overloads.
    """

    def __init__(self, budget: Budget, table: OptionTable, share: Floats) -> None:
        self._table, self._program = table, LinearProgram(budget)
        self._resources = {(r.kind, r.site): at for at, r in enumerate(resources_of(table))}
        self._spans: list[PricedSpan] = []
        self._option = self._moment = np.empty(0, np.int64)
        self._program.add_rows([NO_ENTRIES] * len(table), share, share)
        count = len(self._resources)
        self._program.add_columns([NO_ENTRIES] * count, np.ones(count))
        first, last = widest_ranges(table)
        bias = table.transfer / np.maximum(table.transfer + table.compute, 1)
        self._add_columns(np.arange(len(table)), first + ((last - first) * bias).astype(np.int64))

    def solve(self, seconds: float) -> dict[PricedSpan, float]:
        """Prices that prove an overload, by column and row generation. Empty if none is found."""
        table, deadline, proof = self._table, time.monotonic() + seconds, {}
        while (left := deadline - time.monotonic()) > 0 and (solved := self._program.solve(left)):
            overloads, shares = np.split(solved[0], [len(self._resources)])
            paying, duals = np.split(solved[1], [len(table)])
            prices = {
                span: -dual / _room(table, span)
                for span, dual in zip(self._spans, duals.tolist(), strict=True)
                if dual < -1e-9
            }
            moments, paid = _cheapest_handover(table, prices)
            entering = np.flatnonzero(paid < paying - TOLERANCE)
            if len(entering):
                self._add_columns(entering, moments[entering])
                continue
            proof = prices if overloads.sum() > TOLERANCE else {}
            if not self._add_spans(self._overloaded(shares)):
                break
        return proof

    def _overloaded(self, shares: Floats) -> list[PricedSpan]:
        used = np.flatnonzero(shares > TOLERANCE)
        used = used[np.argsort(self._option[used], kind="stable")]
        known, spans = set(self._spans), list[PricedSpan]()
        for resource in resources_of(self._table.select(self._option[used])):
            share, handover = shares[used][resource.option], self._moment[used][resource.option]
            if resource.kind == "processor":
                cut = replace(resource, release=handover)
            else:
                cut = replace(resource, due=handover)
            intervals = overloaded_intervals(cut, share, self._table.preemptive)
            spans += (PricedSpan(cut.kind, cut.site, *own) for own in intervals)
        return [span for span in spans if span not in known]

    def _add_spans(self, spans: Sequence[PricedSpan]) -> bool:
        rows = []
        for span in spans:
            columns, fills = self._fills(span, self._option, self._moment)
            overload = self._resources[span.kind, span.site]
            rows.append((np.append(columns + len(self._resources), overload), np.append(fills, -1)))
        self._program.add_rows(rows, np.full(len(rows), -math.inf), np.ones(len(rows)))
        self._spans += spans
        return bool(spans)

    def _add_columns(self, option: Ints, moment: Ints) -> None:
        fills = np.zeros((len(option), len(self._spans)))
        for at, span in enumerate(self._spans):
            users, shares = self._fills(span, option, moment)
            fills[users, at] = shares
        columns = [
            (np.append(row, len(self._table) + np.flatnonzero(own)), np.append(1, own[own > 0]))
            for row, own in zip(option, fills, strict=True)
        ]
        self._program.add_columns(columns, np.zeros(len(columns)))
        self._option = np.append(self._option, option)
        self._moment = np.append(self._moment, moment)

    def _fills(self, span: PricedSpan, option: Ints, moment: Ints) -> Vector:
        """The positions of those of these columns that load the span, and their shares of it."""
        users = np.flatnonzero(_uses(self._table, span)[option])
        work = _work(self._table, option[users], moment[users], span)
        return users[work > 0], work[work > 0] / _room(self._table, span)
