"""The time-indexed MILP: which option each job takes, and which slots its phases hold.

Option o has release r, due d, transfer length T, compute length C and slack S = d - r - T - C.
Its transfer lies in [r, d - C) and its compute in [r + T, d). A phase of length 0 has no columns.
x[o] is 1 when the option is chosen. A job takes at most one option. In each slot, a port serves at
most one phase, and the phases on a processor hold at most its cores.

One piece: u[k] and v[k] are 1 when transfer and compute start k slots into their windows, and
w[k] is 1 while the job waits between the two. Each option's own rows form a network flow:

    sum u = sum v = x,      w[k] = w[k - 1] + u[k] - v[k] >= 0      (0 <= k < S)

Preemptive: y[t] and z[t] are 1 when the option transfers and computes in slot t, and h[t] is 1
when its data has arrived by the start of t (so 0 before r + T, and x from d - C):

    sum y = T x,    sum z = C x,    y[t] <= x - h[t],    z[t] <= h[t] <= h[t + 1]

Columns come in the order x, transfer (u or y), compute (v or z), hand-over (w or h); within each
group by option, then by time. Under a tariff the compute columns have costs, as well as x.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from asco.core.arrays import Floats, Ints, Mask, spread
from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run, merged, options_in
from asco.core.resources import resources_of
from asco.formulations.rows import Rows
from asco.solvers.linear import LinearModel


@dataclass(frozen=True, eq=False)
class Columns:
    """A group of columns. Option o has `count[o]` from `first[o]`, one a slot from `begin[o]`."""

    first: Ints
    count: Ints
    begin: Ints

    def at(self, option: Ints, slot: Ints) -> Ints:
        return self.first[option] + slot - self.begin[option]

    def each(self, options: Mask | bool = True) -> tuple[Ints, Ints, Ints]:
        """The option, slot and number of each column of these options."""
        option, step = spread(self.count * options)
        return option, self.begin[option] + step, self.first[option] + step

    def of(self, option: int) -> slice:
        return slice(self.first[option], self.first[option] + self.count[option])


class TimeIndexed:
    """The model of a slotted table. Nothing large is built until `model` is read."""

    def __init__(self, table: OptionTable) -> None:
        self.table = table = without_idle_end(table)
        self._has_both = (table.transfer > 0) & (table.compute > 0)
        release = table.release[table.job]
        ready = release + table.transfer
        self._slack = table.due[table.job] - table.compute - ready
        counts = [self._phase_columns(table.transfer), self._phase_columns(table.compute)]
        counts.append(self._slack * self._has_both)
        edges = len(table) + np.concatenate([[0], np.cumsum(np.concatenate(counts))])
        firsts = np.split(edges[:-1], 3)
        self.column_count = int(edges[-1])
        self.transfer = Columns(firsts[0], counts[0], release)
        self.compute = Columns(firsts[1], counts[1], ready)
        self.hand_over = Columns(firsts[2], counts[2], ready)

    @cached_property
    def size(self) -> int:
        """The most non-zeros that the model has, found without building it."""
        total = float(len(self.table))
        for columns, length in self._phases:
            count = columns.count.astype(np.float64)
            resources = 2.0 if columns is self.transfer else 1.0
            if self.table.preemptive:
                per_column = 1 + resources + 2 * (self._has_both | (length > 1))
            else:
                per_column = 1 + resources * length
            total += float((count * per_column).sum()) + np.count_nonzero(length)
        per_hand_over = 3 if self.table.preemptive else 4
        return int(total + per_hand_over * self.hand_over.count.sum(dtype=np.float64))

    @cached_property
    def model(self) -> LinearModel:
        table, rows = self.table, Rows()
        options = rows.columns(self.column_count, is_whole=True)[: len(table)]
        job_rows = rows.new(len(table.placeable), upper=1)
        rows.put(job_rows[np.searchsorted(table.placeable, table.job)], options, 1)
        for columns, length in self._phases:
            users = np.flatnonzero(length)
            totals = rows.new(len(users), lower=0, upper=0)
            rows.put(totals, users, -length[users] if table.preemptive else -1)
            rows.put(np.repeat(totals, columns.count[users]), columns.each()[2], 1)
        self._add_capacities(rows)
        if table.preemptive:
            self._add_hand_over(rows)
        else:
            self._add_waiting(rows)
        return rows.model()

    @cached_property
    def costs(self) -> Floats:
        """The cost of each column."""
        table, costs = self.table, np.zeros(self.column_count)
        costs[: len(table)] = table.cost if table.tariff is None else table.tariff.base
        if table.tariff is not None:
            option, slot, column = self.compute.each()
            held = 1 if table.preemptive else table.compute[option]
            costs[column] = table.tariff.of_pieces(option, slot, slot + held)
        return costs

    def plan(self, values: Floats | Ints | Mask) -> Plan:
        """The plan that a solution stands for."""
        table, is_set = self.table, values > 0.5

        def pieces(option: int, columns: Columns, length: Ints) -> list[Piece]:
            starts = columns.begin[option] + np.flatnonzero(is_set[columns.of(option)])
            held = 1 if table.preemptive else int(length[option])
            return merged((start, start + held) for start in starts.tolist())

        return {
            int(table.job[option]): Run(
                int(table.site[option]), *(pieces(option, *phase) for phase in self._phases)
            )
            for option in np.flatnonzero(is_set[: len(table)]).tolist()
        }

    def values(self, plan: Plan) -> Floats:
        """The solution that stands for a valid plan, less the jobs that the model cannot express.

        Those are jobs whose option is not in the table, or that run later than is ever needed.
        """
        table, values = self.table, np.zeros(self.column_count)
        plan = {job: run for job, run in plan.items() if table.find(job, run.site) is not None}
        for option, run in zip(options_in(table, plan), plan.values(), strict=True):
            transfer, compute = merged(run.transfer), merged(run.compute)
            due = int(table.due[table.job[option]])
            if any(end > due for _, end in transfer + compute):
                continue
            values[option] = 1
            for columns, pieces in ((self.transfer, transfer), (self.compute, compute)):
                held = pieces if table.preemptive else [(s, s + 1) for s, _ in pieces]
                _mark(values, columns, option, held)
            if transfer and compute:
                until = due - int(table.compute[option]) if table.preemptive else compute[0][0]
                _mark(values, self.hand_over, option, [(transfer[-1][1], until)])
        return values

    @property
    def _phases(self) -> tuple[tuple[Columns, Ints], ...]:
        return (self.transfer, self.table.transfer), (self.compute, self.table.compute)

    def _phase_columns(self, length: Ints) -> Ints:
        return np.where(length > 0, self._slack + (length if self.table.preemptive else 1), 0)

    def _add_capacities(self, rows: Rows) -> None:
        for resource in resources_of(self.table):
            columns = self.compute if resource.kind == "processor" else self.transfer
            option, length = resource.option, resource.length
            user, step = spread(self._slack[option] + length)
            slots = np.unique(resource.release[user] + step)  # Only those that a window covers.
            user, step = spread(columns.count[option])
            slot = slots.searchsorted(resource.release)[user] + step
            column = columns.first[option][user] + step
            if not self.table.preemptive:
                start, elapsed = spread(length[user])
                slot, column, user = slot[start] + elapsed, column[start], user[start]
            limits = rows.new(len(slots), upper=resource.capacity)
            rows.put(limits[slot], column, resource.cores[user])

    def _add_hand_over(self, rows: Rows) -> None:
        table, arrived = self.table, self.hand_over
        last = arrived.begin + arrived.count

        def arrived_by(option: Ints, slot: Ints) -> Ints:
            return np.where(slot < last[option], arrived.at(option, slot), option)

        # A lone phase of one slot is already held to x by its total.
        option, slot, column = self.transfer.each(self._has_both | (table.transfer > 1))
        row = rows.at_most(column, option)
        may_be_over = self._has_both[option] & (slot >= arrived.begin[option])
        rows.put(row[may_be_over], arrived.at(option, slot)[may_be_over], 1)

        option, slot, column = self.compute.each(self._has_both | (table.compute > 1))
        rows.at_most(column, arrived_by(option, slot))

        option, slot, column = arrived.each()
        rows.at_most(column, arrived_by(option, slot + 1))

    def _add_waiting(self, rows: Rows) -> None:
        option, slot, waits = self.hand_over.each()
        step = slot - self.hand_over.begin[option]
        row = rows.new(len(waits), lower=0, upper=0)
        rows.put(row, waits, 1)
        rows.put(row[step > 0], waits[step > 0] - 1, -1)
        rows.put(row, self.transfer.first[option] + step, -1)
        rows.put(row, self.compute.first[option] + step, 1)


def without_idle_end(table: OptionTable) -> OptionTable:
    """The table with deadlines pulled in as far as loses no choice of options.

    After the last arrival, a slot in which nothing runs can be closed up. So all can end by that
    arrival plus the total work, however far off the deadlines are. Under a tariff, waiting may pay.
    """
    if not len(table) or table.tariff is not None:
        return table
    longest = np.maximum.reduceat(table.transfer + table.compute, table.first[table.placeable])
    end = int(table.release[table.placeable].max()) + sum(longest.tolist())
    return replace(table, due=np.minimum(table.due, min(end, int(table.due.max()))))


def _mark(values: Floats, columns: Columns, option: int, pieces: Sequence[Piece]) -> None:
    shift = columns.first[option] - columns.begin[option]
    for start, end in pieces:
        values[shift + start : shift + end] = 1
