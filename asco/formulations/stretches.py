"""Preemptive timing of jobs whose sites are chosen, in a model whose size ignores the horizon.

Time is cut at every end of a window, and each such period into stretches of variable length.
Within a stretch, any amounts that fit each resource can be laid out (see `matching`).

    a[j, k], b[j, k]   the time that job j transfers and computes in stretch k
    z[j, k]            1 when its data has arrived by the end of stretch k

    sum a = transfer,  sum b = compute,  each resource's amounts <= the stretch's length
    a[j, k] <= 1 - z[j, k - 1],    b[j, k] <= z[j, k - 1]

In that *strict* form a job hands over between stretches, so its solutions are schedules. The
*relaxed* form has b[j, k] <= z[j, k] instead, so a job may do both in one stretch, and it holds
for every schedule. With a stretch more than hand-overs in each period, the strict form does too.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from asco.clock import Floats
from asco.formulations.linear import LinearModel
from asco.formulations.matching import lay_out
from asco.heuristics.timeline import Edges, earliest, pieces_of, toggle
from asco.options import OptionTable
from asco.plan import Piece, Plan, Run, merged

_MOST_WHOLE_TICKS = 100_000
_SHORTFALL = 2e-11  # Of a window in continuous time: far less than the verifier forgives.

Busy = Mapping[int, Edges]
"""The time that other jobs hold on each resource: processors, then uplinks, then downlinks."""


class Periods:
    """The periods of a table with one option a job, and the number of stretches in each."""

    def __init__(self, table: OptionTable, busy: Busy) -> None:
        self.table, self.busy = table, busy
        release, due = table.release[table.job], table.due[table.job]
        self.ready, self.latest = release + table.transfer, due - table.compute
        taken = [edge for edges in busy.values() for edge in edges]
        self.points = np.unique(
            np.concatenate([release, due, self.ready, self.latest, taken]).astype(np.int64)
        )
        self.lengths = np.diff(self.points)
        self.parts = np.ones(len(self.lengths), dtype=np.int64)
        both = (table.transfer > 0) & (table.compute > 0)
        opens, closes = (np.sort(times[both]) for times in (self.ready, self.latest))
        starts = self.points[:-1]
        handovers = np.searchsorted(opens, starts, "right") - np.searchsorted(
            closes, starts, "right"
        )
        self.enough = np.minimum(handovers + 1, self.lengths)
        self.is_whole = (
            not table.clock.continuous and self.lengths.max(initial=0) <= _MOST_WHOLE_TICKS
        )

    @property
    def size(self) -> int:
        """About how many columns the model has."""
        table, first = self.table, np.concatenate([[0], np.cumsum(self.parts)])
        start, end = (
            first[np.searchsorted(self.points, t[table.job])] for t in (table.release, table.due)
        )
        return int(((end - start) * np.where(table.transfer > 0, 3, 1)).sum())

    def refine(self, mixed: Sequence[int]) -> bool:
        """Add a stretch to the period of each job that did both phases in one, if that helps."""
        before = self.parts
        more = np.bincount(np.array(mixed, dtype=np.int64), minlength=len(before))
        self.parts = np.minimum(before + more, self.enough)
        return bool((self.parts > before).any())


class Stretches:
    """The model. Amounts are scaled to at most 1, unless they are whole slots."""

    def __init__(self, periods: Periods, strict: bool) -> None:
        self.periods, self._strict = periods, strict
        self._upper: list[float] = []
        self._integer: list[bool] = []
        self._rows: list[tuple[float, float, dict[int, float]]] = []
        self._period: list[int] = np.repeat(np.arange(len(periods.parts)), periods.parts).tolist()
        self._first = np.concatenate([[0], np.cumsum(periods.parts)])
        self._room: list[int] = periods.lengths[self._period].tolist()
        self._share = self._add_stretch_lengths()
        # By option and stretch: the amount's column, and the ticks in one unit of it.
        self._transfers: list[dict[int, tuple[int, int]]] = []
        self._computes: list[dict[int, tuple[int, int]]] = []
        self._users: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for option in range(len(periods.table)):
            self._add_job(option)
        for (_, stretch), amounts in self._users.items():
            if len(amounts) > 1 or stretch in self._share:
                self._add_capacity(stretch, amounts)

    @property
    def model(self) -> LinearModel:
        rows = self._rows
        return LinearModel(
            upper=np.array(self._upper, dtype=np.float64),
            integer=np.array(self._integer, dtype=bool),
            row_lower=np.array([row[0] for row in rows], dtype=np.float64),
            row_upper=np.array([row[1] for row in rows], dtype=np.float64),
            row_start=np.cumsum([0, *(len(row[2]) for row in rows)]),
            column=np.array([column for row in rows for column in row[2]], dtype=np.int64),
            value=np.array([value for row in rows for value in row[2].values()], dtype=np.float64),
        )

    def mixed_periods(self, values: Floats) -> list[int]:
        """The period of each job that does both phases in one stretch."""
        return [
            self._period[stretch]
            for transfers, computes in zip(self._transfers, self._computes, strict=True)
            for stretch in transfers.keys() & computes.keys()
            if min(values[transfers[stretch][0]], values[computes[stretch][0]]) > 1e-9
        ]

    def plan(self, values: Floats) -> Plan | None:
        """The schedule that a solution stands for, unless rounding to ticks breaks it."""
        table = self.periods.table
        busy = defaultdict(list, {r: list(edges) for r, edges in self.periods.busy.items()})
        transfers = self._transfer_pieces(values)
        for option, pieces in enumerate(transfers):
            for resource in self._resources(option)[1:]:
                toggle(busy[resource], [edge for piece in pieces for edge in piece])
        plan = {}
        # Earliest deadline first is exact on a processor once the data's arrivals are known.
        for option in np.argsort(table.due[table.job], kind="stable").tolist():
            job, (processor, *ports) = int(table.job[option]), self._resources(option)
            release, due, pieces = int(table.release[job]), int(table.due[job]), transfers[option]
            spare = self._spare(option)
            missing = int(table.transfer[option]) - sum(end - start for start, end in pieces)
            rest = (
                [] if missing <= spare else _book([busy[p] for p in ports], release, due, missing)
            )
            if rest is None:
                return None
            pieces = merged([*pieces, *rest])
            ready, length = pieces[-1][1] if pieces else release, int(table.compute[option])
            compute = _book([busy[processor]], ready, due, length)
            if compute is None:
                compute = _book([busy[processor]], ready, due, length - spare)
            if compute is None:
                return None
            plan[job] = Run(int(table.site[option]), pieces, compute)
        return plan

    def _transfer_pieces(self, values: Floats) -> list[list[Piece]]:
        table, periods = self.periods.table, self.periods
        flows: dict[int, dict[int, int]] = defaultdict(dict)
        for option, amounts in enumerate(self._transfers):
            # A crumb of rounding that lay late would hold up the job's compute.
            left, crumb = int(table.transfer[option]), self._spare(option) // 10
            for stretch, (column, unit) in amounts.items():
                if (ticks := min(left, round(values[column] * unit))) > crumb:
                    flows[stretch][option], left = ticks, left - ticks
        pieces: list[list[Piece]] = [[] for _ in self._transfers]
        end = int(periods.points[0]) if len(periods.points) else 0
        for stretch, period in enumerate(self._period):
            start, end = end, int(periods.points[period + 1])
            if stretch + 1 < self._first[period + 1]:
                column, unit = self._share[stretch]
                end = min(end, start + max(0, round(values[column] * unit)))
            ends = {option: self._resources(option)[1:] for option in flows[stretch]}
            for option, piece in lay_out(flows[stretch], ends, start, end):
                pieces[option].append(piece)
        return [merged(own) for own in pieces]

    def _spare(self, option: int) -> int:
        """By how many ticks a phase may fall short."""
        table = self.periods.table
        window = int(table.due[table.job[option]] - table.release[table.job[option]])
        return int(_SHORTFALL * window) + 20 if table.clock.continuous else 0

    def _resources(self, option: int) -> tuple[int, int, int]:
        table = self.periods.table
        site, home = int(table.site[option]), int(table.home[table.job[option]])
        return site, table.site_count + home, 2 * table.site_count + site

    def _column(self, upper: float, integer: bool) -> int:
        self._upper.append(upper)
        self._integer.append(integer)
        return len(self._upper) - 1

    def _amount(self, most: int, whole: bool) -> tuple[int, int]:
        if self.periods.is_whole:
            return self._column(most, whole), 1
        return self._column(1, False), most

    def _add_stretch_lengths(self) -> dict[int, tuple[int, int]]:
        shares: dict[int, tuple[int, int]] = {}
        for period in np.flatnonzero(self.periods.parts > 1).tolist():
            length = int(self.periods.lengths[period])
            own = {k: self._amount(length, True) for k in range(*self._first[period : period + 2])}
            self._add_total(own, length)
            shares |= own
        return shares

    def _add_total(self, amounts: Mapping[int, tuple[int, int]], total: int) -> None:
        scale = 1 if self.periods.is_whole else total
        entries = {column: unit / scale for column, unit in amounts.values()}
        self._rows.append((total / scale, total / scale, entries))

    def _add_capacity(self, stretch: int, amounts: Sequence[tuple[int, int]]) -> None:
        room = self._room[stretch]
        scale = 1 if self.periods.is_whole else room
        entries = {column: unit / scale for column, unit in amounts}
        if stretch in self._share:
            entries[self._share[stretch][0]] = -1
        self._rows.append((-math.inf, 0 if stretch in self._share else room / scale, entries))

    def _add_job(self, option: int) -> None:
        table, periods = self.periods.table, self.periods
        job, (processor, *ports) = table.job[option], self._resources(option)
        times = table.release[job], periods.ready[option], periods.latest[option], table.due[job]
        release, ready, latest, due = self._first[np.searchsorted(periods.points, times)].tolist()
        transfers = self._add_phase(int(table.transfer[option]), range(release, latest), ports)
        computes = self._add_phase(int(table.compute[option]), range(ready, due), [processor])
        self._transfers.append(transfers)
        self._computes.append(computes)
        if not transfers or not computes:
            return
        before = None
        for stretch in range(ready, latest):
            # `before` and `after` say that the transfer is over by the stretch's start and end.
            before = self._column(1, True) if before is None else before
            after = self._column(1, True)
            self._rows.append((-math.inf, 0, {before: 1, after: -1}))
            period = self._period[stretch]
            is_strict = self._strict or periods.parts[period] == periods.enough[period]
            if stretch in transfers:
                most = self._upper[column := transfers[stretch][0]]
                self._rows.append((-math.inf, most, {column: 1, before: most}))
            if stretch in computes:
                most = self._upper[column := computes[stretch][0]]
                self._rows.append(
                    (-math.inf, 0, {column: 1, before if is_strict else after: -most})
                )
            if not is_strict and stretch in transfers and stretch in computes:
                self._add_capacity(stretch, [transfers[stretch], computes[stretch]])
            before = after

    def _add_phase(
        self, length: int, stretches: range, resources: Sequence[int]
    ) -> dict[int, tuple[int, int]]:
        amounts: dict[int, tuple[int, int]] = {}
        if length:
            starts = self.periods.points[self._period[stretches.start : stretches.stop]]
            taken = sum(
                np.searchsorted(self.periods.busy.get(r, ()), starts, "right") & 1
                for r in resources
            )
            for stretch in (stretches.start + np.flatnonzero(taken == 0)).tolist():
                amounts[stretch] = self._amount(
                    min(length, self._room[stretch]), len(resources) > 1
                )
                for resource in resources:
                    self._users[resource, stretch].append(amounts[stretch])
            self._add_total(amounts, length)
        return amounts


def _book(
    timelines: Sequence[list[int]], start: int, limit: int, length: int
) -> list[Piece] | None:
    if length <= 0:
        return []
    edges = earliest(timelines[0], timelines[-1], start, limit, length, in_pieces=True)
    if edges is None:
        return None
    for timeline in timelines:
        toggle(timeline, edges)
    return pieces_of(edges)
