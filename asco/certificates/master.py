"""The restricted master of a Dantzig-Wolfe decomposition by job.

    minimise    the cost of the runs, x[k] of each
    such that   each job's runs and, unless it is required, its rejection add up to 1
                the weight of the runs is at least what the goal asks
                for a resource and an interval, the runs' work in it is at most what it holds

A column is a run that the checker has priced, and a row is added once it is broken. The duals are
only ever used as prices, so nothing here can make a bound false.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from asco.certificates.checker import (
    Condition,
    ExactRun,
    Piece,
    allows_site,
)
from asco.certificates.problem import CertifiedProblem, Charge, TreeGoal
from asco.core.arrays import Ints, overlaps
from asco.core.budget import Budget
from asco.core.plan import merged
from asco.formulations.energetic import overloaded_intervals
from asco.solvers.highs import NO_ENTRIES, LinearProgram

Path = Mapping[str, Sequence[Condition]]
"""The conditions on each job that has some."""
Interval = tuple[int, int, int]
"""A resource, a start and an end, in the table's ticks."""

_TOTAL, _FIRST_PENALTY, _LAST_PENALTY = 1e4, 1e5, 1e11
_TOLERANCE = 1e-6
_LAST_TICK = 2**61


class RunColumn(NamedTuple):
    """A job's run, or with no `site` its rejection. `row` is the option's in the table, or -1."""

    job: str
    site: str | None
    row: int = -1
    transfer: tuple[Piece, ...] = ()
    compute: tuple[Piece, ...] = ()


class MasterSolution(NamedTuple):
    """`shares` has the columns in use. A run of a job is worth adding below its `limit`."""

    value: float
    shares: dict[int, float]
    is_penalised: bool
    charges: list[Charge]
    limits: dict[str, float]


class RestrictedMaster:
    """Row 0 is the weight, and then each job has one. The first columns fill these at a penalty."""

    def __init__(self, problem: CertifiedProblem, goal: TreeGoal, budget: Budget) -> None:
        self._problem, self._goal, self._budget = problem, goal, budget
        self._scale, self._penalty = _TOTAL / goal.size, _FIRST_PENALTY
        jobs = {name: job for name, job in problem.exact.jobs.items() if job.options}
        self._job_row = {name: row for row, name in enumerate(jobs, 1)}
        weights = [job.weight for job in jobs.values()]
        self._weight_unit = math.sqrt(min(weights, default=1) * max(weights, default=1))
        self._program, self._first = LinearProgram(budget), 1 + len(jobs)
        lower, upper = np.ones(self._first), np.ones(self._first)
        lower[0], upper[0] = goal.at_least / self._weight_unit, math.inf
        self._program.add_rows([NO_ENTRIES] * self._first, lower, upper)
        self._costs = [self._penalty] * self._first
        slacks = [(np.array([row]), np.ones(1)) for row in range(self._first)]
        self._program.add_columns(slacks, np.array(self._costs))
        self.columns: dict[int, RunColumn] = {}
        self._of_job: dict[str, dict[RunColumn, int]] = {name: {} for name in jobs}
        self._path: Path = {}
        self._intervals: dict[Interval, int] = {}
        self._measures = defaultdict(list)
        """The resources that are one processor or port."""
        for number, resource in enumerate(problem.priced):
            self._measures[resource.kind, resource.site].append(number)
        self._rows: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self._uses: dict[int, list[tuple[int, int, int, float]]] = {}
        """For each column: resource, start, end, and the share of the resource that it holds."""
        self._pieces: dict[int, list[tuple[int, int, int, float]]] = defaultdict(list)
        self.add_runs((name, ExactRun(0)) for name, job in jobs.items() if not job.required)

    def restrict(self, path: Path) -> None:
        """Leave only the columns that meet these conditions."""
        changed = [j for j in {*path, *self._path} if path.get(j) != self._path.get(j)]
        columns = [own for job in changed for own in self._of_job[job].items()]
        upper = [math.inf if self._meets(own, path.get(own.job, ())) else 0 for own, _ in columns]
        numbers = np.array([number for _, number in columns], np.int64)
        self._program.set_upper_bounds(numbers, np.array(upper, np.float64))
        self._path = path

    def solve(self) -> MasterSolution | None:
        if (solved := self._program.solve(self._budget.remaining())) is None:
            return None
        values, duals = solved
        shares = {n: values.item(n) for n in np.flatnonzero(values > _TOLERANCE).tolist()}
        reward, jobs = duals.item(0) / self._weight_unit, self._problem.exact.jobs
        return MasterSolution(
            float(values @ self._costs) / self._scale,
            {number: share for number, share in shares.items() if number >= self._first},
            min(shares, default=self._first) < self._first,
            [
                Charge(resource, start, end, -duals.item(row) / (end - start) / self._scale)
                for (resource, start, end), row in self._intervals.items()
                if duals.item(row) < 0
            ],
            {
                job: (duals.item(row) + reward * jobs[job].weight - _TOLERANCE) / self._scale
                for job, row in self._job_row.items()
            },
        )

    def raise_penalty(self) -> bool:
        """Whether it could be raised. A node without a solution needs high prices to show that."""
        if can_rise := self._penalty < _LAST_PENALTY:
            self._penalty *= 100
            self._costs[: self._first] = [self._penalty] * self._first
            self._program.set_costs(np.array(self._costs))
        return can_rise

    def add_runs(self, runs: Iterable[tuple[str, ExactRun]]) -> int:
        """Returns how many are new. They must meet the present conditions."""
        problem, vectors = self._problem, []
        costs: list[float] = []
        for job, run in runs:
            if (column := self._column(job, run)) in self._of_job[job]:
                continue
            number, weight = len(self._costs) + len(costs), problem.exact.jobs[job].weight
            self.columns[number], self._of_job[job][column] = column, number
            entries = defaultdict(float, {self._job_row[job]: 1.0})
            if run.option is not None:
                entries[0] = weight / self._weight_unit
            self._uses[number] = list(self._uses_of(column, run))
            for resource, start, end, share in self._uses[number]:
                self._pieces[resource].append((number, start, end, share))
                for row, first, last in self._rows[resource]:
                    if first < end and start < last:
                        entries[row] += (
                            share * (min(end, last) - max(start, first)) / (last - first)
                        )
            vectors.append((np.array([*entries]), np.array([*entries.values()])))
            cost = 0 if run.option is None else problem.cost(run) if self._goal.is_cost else -weight
            costs.append(min(cost * self._scale, _LAST_PENALTY))
        self._program.add_columns(vectors, np.array(costs, np.float64))
        self._costs += costs
        return len(costs)

    def add_intervals(self, intervals: Iterable[Interval]) -> int:
        """Returns how many are new."""
        vectors = []
        for resource, first, last in intervals:
            if (resource, first, last) not in self._intervals:
                row = self._intervals[resource, first, last] = self._first + len(self._intervals)
                self._rows[resource].append((row, first, last))
                entries: dict[int, float] = defaultdict(float)
                for number, start, end, share in self._pieces[resource]:
                    if first < end and start < last:
                        entries[number] += share * (min(end, last) - max(start, first))
                work = np.array([*entries.values()])
                vectors.append((np.array([*entries], np.int64), work / (last - first)))
        self._program.add_rows(vectors, np.full(len(vectors), -math.inf), np.ones(len(vectors)))
        return len(vectors)

    def forced_overloads(self, shares: Mapping[int, float]) -> Iterator[Interval]:
        """The intervals that these shares of the options overload, however they are timed."""
        table = self._problem.table
        of_option = np.zeros(len(table) + 1)
        for number, share in shares.items():
            of_option[self.columns[number].row] += share
        for number, resource in enumerate(self._problem.resources):
            if np.count_nonzero(own := of_option[resource.option]) > 1:
                for start, end in overloaded_intervals(resource, own, table.preemptive):
                    yield number, start, end

    def overloads(self, shares: Mapping[int, float], points: Ints | None) -> Iterator[Interval]:
        """The periods between these points that the runs overload, each in its worst measure.

        Without points, the periods are those in which nothing starts or ends.
        """
        pieces = defaultdict(list)
        for number, share in shares.items():
            for resource, start, end, held in self._uses[number]:
                pieces[resource].append(
                    (min(start, _LAST_TICK), min(end, _LAST_TICK), share * held)
                )
        for measures in self._measures.values():
            if not (used := [resource for resource in measures if resource in pieces]):
                continue
            own = [own for resource in used for own in pieces[resource]]
            starts, ends, loads = map(np.array, zip(*own, strict=True))
            edges = np.union1d(starts, ends) if points is None else points
            owner, period, ticks = overlaps(edges, *np.clip([starts, ends], edges[0], edges[-1]))
            measure = np.repeat(np.arange(len(used)), [len(pieces[resource]) for resource in used])
            load = np.zeros((len(used), len(edges) - 1))
            np.add.at(load, (measure[owner], period), loads[owner] * ticks)
            for at in np.flatnonzero(load.max(axis=0) > (1 + _TOLERANCE) * np.diff(edges)).tolist():
                yield used[load[:, at].argmax()], edges.item(at), edges.item(at + 1)

    def _column(self, job: str, run: ExactRun) -> RunColumn:
        if run.option is None:
            return RunColumn(job, None)
        instance, site = self._problem.instance, run.option.site
        row = self._problem.table.find(instance.job_index[job], instance.site_index[site])
        pieces = tuple(merged(run.transfer)), tuple(merged(run.compute))
        return RunColumn(job, site, -1 if row is None else row, *pieces)

    def _uses_of(self, column: RunColumn, run: ExactRun) -> Iterator[tuple[int, int, int, float]]:
        if run.option is None:
            return
        problem, offset = self._problem, self._problem.offset
        for place, pieces, cores in (
            (("uplink", problem.exact.jobs[column.job].home), column.transfer, 1),
            (("downlink", run.option.site), column.transfer, 1),
            (("processor", run.option.site), column.compute, run.option.cores),
        ):
            for number in self._measures[place]:
                if size := (resource := problem.priced[number]).size(cores):
                    for start, end in pieces:
                        yield number, start - offset, end - offset, size / resource.capacity

    def _meets(self, column: RunColumn, conditions: Sequence[Condition]) -> bool:
        """Whether the checker's pricing could give this run."""
        exact = self._problem.exact
        for branch, holds in conditions:
            if "site" in branch or not (pieces := getattr(column, branch["phase"])):
                continue
            if "uses" in branch:
                is_met = holds == any(start <= branch["uses"] < end for start, end in pieces)
            elif not holds:
                is_met = pieces[0][0] >= branch["starts_by"] + exact.is_slotted
            elif not exact.preemptive:
                is_met = pieces[0][0] <= branch["starts_by"]
            else:
                is_met = not column.transfer or column.transfer[-1][1] <= branch["starts_by"]
            if not is_met:
                return False
        return allows_site(conditions, column.site)
