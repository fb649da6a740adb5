"""Cuts that tie a job's transfer to its compute.

The load model lets a transfer end as late as it can and its compute start as early as it can,
both at once. In truth a job has one moment of hand-over. A small linear program looks for such
moments, mixing them freely. Where it fails, its duals put prices on some intervals. Each option
pays at least the price of its cheapest hand-over, and no schedule pays more than the intervals
are worth. That is a row of the load model, and it is true for any prices.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.core.resources import Kind, Resource, resources_of
from asco.exact.auto.cuts.cut import QUICK_SECONDS, Cut, Failure
from asco.exact.auto.timing.ranges import widest_ranges
from asco.formulations.crowding import crowded_intervals, forced_work
from asco.formulations.load import Row, priced_row, whole_prices
from asco.solvers.highs import LinearProgram, Vector

_TOLERANCE = 1e-6


class Span(NamedTuple):
    """An interval on one resource."""

    kind: Kind
    site: int
    start: int
    end: int


class HandoverCut(Cut):
    def explain(self, failure: Failure, seconds: float) -> bool:
        return self.tighten(self.model.whole(failure.suspects), 4 * QUICK_SECONDS)

    def tighten(self, share: Floats, seconds: float) -> bool:
        model, used = self.model, np.flatnonzero(share > _TOLERANCE)
        table = model.table.select(used)
        prices = _HandoverProgram(self.budget, table, share[used]).solve(seconds)
        rows = (handover_row(model.table, group) for group in _independent(table, prices))
        return sum(model.add_if_broken(row, share) for row in rows) > 0


def handover_row(table: OptionTable, prices: Mapping[Span, float]) -> Row:
    """The row that these prices, each for one tick of its interval, make."""
    if not table.clock.continuous:
        whole = whole_prices(np.array(list(prices.values())))
        prices = dict(zip(prices, whole.tolist(), strict=True))
    options = np.flatnonzero(reduce(np.logical_or, (_meets(table, span) for span in prices)))
    paid = _cheapest_handover(table.select(options), prices)[1]
    worth = math.fsum(price * _room(table, span) for span, price in prices.items())
    return priced_row(options, paid, worth, table.clock.continuous)


def _uses(table: OptionTable, span: Span) -> Mask:
    site = table.home[table.job] if span.kind == "uplink" else table.site
    length = table.compute if span.kind == "processor" else table.transfer
    uses: Mask = (site == span.site) & (length > 0)
    return uses


def _meets(table: OptionTable, span: Span) -> Mask:
    overlaps: Mask = (table.release < span.end) & (table.due > span.start)
    return _uses(table, span) & overlaps[table.job]


def _work(table: OptionTable, option: Ints, handover: Ints, span: Span) -> Floats:
    """The ticks, times cores, that these users of the span's resource must spend within it."""
    if span.kind == "processor":
        demand = handover, table.due[table.job[option]], table.compute[option]
    else:
        demand = table.release[table.job[option]], handover, table.transfer[option]
    work: Floats = forced_work(*demand, span.start, span.end, table.preemptive).astype(np.float64)
    return work * table.cores[option] if span.kind == "processor" else work


def _room(table: OptionTable, span: Span) -> int:
    return (span.end - span.start) * (
        table.capacity.item(span.site) if span.kind == "processor" else 1
    )


def _cheapest_handover(table: OptionTable, prices: Mapping[Span, float]) -> tuple[Ints, Floats]:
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


def _independent(table: OptionTable, prices: Mapping[Span, float]) -> Iterator[dict[Span, float]]:
    """The prices in groups that no option links. Each group makes a sharper row than all do."""
    groups: list[tuple[set[int], dict[Span, float]]] = []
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
        self._spans: list[Span] = []
        self._option = self._moment = np.empty(0, np.int64)
        nothing = (np.empty(0, np.int64), np.empty(0))
        self._program.add_rows([nothing] * len(table), share, share)
        self._program.add_columns([nothing] * len(self._resources), np.ones(len(self._resources)))
        first, last = widest_ranges(table)
        bias = table.transfer / np.maximum(table.transfer + table.compute, 1)
        self._add_columns(np.arange(len(table)), first + ((last - first) * bias).astype(np.int64))

    def solve(self, seconds: float) -> dict[Span, float]:
        """Prices that show the overload; none if there is no overload, or no time."""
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
            entering = np.flatnonzero(paid < paying - _TOLERANCE)
            if len(entering):
                self._add_columns(entering, moments[entering])
                continue
            proof = prices if overloads.sum() > _TOLERANCE else {}
            if not self._add_spans(self._crowded(shares)):
                break
        return proof

    def _crowded(self, shares: Floats) -> list[Span]:
        used = np.flatnonzero(shares > _TOLERANCE)
        used = used[np.argsort(self._option[used], kind="stable")]
        known, spans = set(self._spans), []
        for resource in resources_of(self._table.select(self._option[used])):
            share, handover = shares[used][resource.option], self._moment[used][resource.option]
            for interval in crowded_intervals(
                _cut_at(resource, handover), share, self._table.preemptive
            ):
                spans.append(Span(resource.kind, resource.site, *interval))
        return [span for span in spans if span not in known]

    def _add_spans(self, spans: Sequence[Span]) -> bool:
        rows = []
        for span in spans:
            columns, fills = self._fills(span, self._option, self._moment)
            overload = self._resources[span.kind, span.site]
            rows.append((np.append(columns + len(self._resources), overload), np.append(fills, -1)))
        self._program.add_rows(rows, np.full(len(rows), -math.inf), np.ones(len(rows)))
        self._spans += spans
        return bool(spans)

    def _add_columns(self, option: Ints, moment: Ints) -> None:
        entries: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for row, span in enumerate(self._spans, len(self._table)):
            for column, fill in zip(*self._fills(span, option, moment), strict=True):
                entries[column].append((row, fill))
        columns: list[Vector] = []
        for column, own_row in enumerate(option.tolist()):
            rows, values = zip((own_row, 1.0), *entries[column], strict=True)
            columns.append((np.array(rows), np.array(values)))
        self._program.add_columns(columns, np.zeros(len(columns)))
        self._option, self._moment = (
            np.append(self._option, option),
            np.append(self._moment, moment),
        )

    def _fills(self, span: Span, option: Ints, moment: Ints) -> Vector:
        """Which of these columns take part of the span, and what part."""
        users = np.flatnonzero(_uses(self._table, span)[option])
        work = _work(self._table, option[users], moment[users], span)
        return users[work > 0], work[work > 0] / _room(self._table, span)


def _cut_at(resource: Resource, handover: Ints) -> Resource:
    if resource.kind == "processor":
        return replace(resource, release=handover)
    return replace(resource, due=handover)
