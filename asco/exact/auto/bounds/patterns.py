"""Jobs that share one window are a bin-packing problem, since each runs whole at one site.

Branching drowns there in the symmetry of like sites. The linear program over patterns (Gilmore
and Gomory) does not: a pattern is a set of jobs that one processor can hold. Its duals weigh the
jobs, and if they weigh more than the heaviest patterns of all sites together, they do not fit.
That sum is checked in whole numbers, so the proof does not rest on the solver.
"""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.knapsack import heaviest
from asco.core.options import OptionTable
from asco.core.search import Search
from asco.solvers.highs import LinearProgram

_MOST_JOBS = 400
_MOST_SECONDS = 5.0
_MOST_STEPS = 20_000
_MOST_CELLS = 30_000_000  # Steps times options: the work of one round of knapsacks.
_WEIGHT = 10**9
_TOLERANCE = 1e-6


class Overweight(NamedTuple):
    """These jobs are proved not to fit together."""

    jobs: tuple[int, ...]


class _Kind(NamedTuple):
    """Sites that are alike for every job, and each job's size there in steps of the window."""

    sites: list[int]
    sizes: dict[int, int]


def refute_by_patterns(search: Search) -> None:
    """Where all jobs share one window, see whether bin packing rules out admitting them all."""
    jobs = search.table.placeable.tolist()
    if not search.done and len(search.fullest) < len(jobs) and is_packing(search.table, jobs):
        deadline = time.monotonic() + min(_MOST_SECONDS, search.remaining() / 4)
        if Packer(search, jobs).refutes(deadline):
            search.prove_admitted(
                search.table.placeable_weight - int(search.table.weight[jobs].min())
            )


def is_packing(table: OptionTable, jobs: Sequence[int]) -> bool:
    windows = {(table.release[job], table.due[job]) for job in jobs}
    return len(windows) == 1 and len(jobs) <= _MOST_JOBS and table.load.any().item()


class Packer:
    """Decides subsets of some jobs. The patterns found for one subset serve the next."""

    def __init__(self, search: Search, jobs: Sequence[int]) -> None:
        table = search.table
        self._row = {job: row for row, job in enumerate(jobs)}
        window = int(table.due[jobs[0]] - table.release[jobs[0]])
        options = np.flatnonzero(np.isin(table.job, jobs))
        # Coarser steps round sizes down, which keeps every true pattern.
        step = math.gcd(window, *table.load[options].tolist()) or 1
        step = max(step, -(-window // min(_MOST_STEPS, _MOST_CELLS // len(options) + 1)))
        self._room = window // step
        self._kinds = _kinds_of_site(table, options, step)
        self._patterns: dict[tuple[int, tuple[int, ...]], None] = {}
        self._program = LinearProgram(search)
        rows = len(jobs) + len(self._kinds)
        no_entries = np.empty(0, np.int64), np.empty(0)
        self._program.add_rows([no_entries] * rows, np.full(rows, -np.inf), np.full(rows, np.inf))
        left_out = [(np.array([row]), np.ones(1)) for row in range(len(jobs))]
        self._program.add_columns(left_out, np.ones(len(jobs)))

    def covers(self, jobs: Sequence[int]) -> bool:
        return all(job in self._row for job in jobs)

    def refutes(self, deadline: float) -> bool:
        """Whether all the jobs together are proved not to fit."""
        counts = [len(kind.sites) for kind in self._kinds]
        return isinstance(self._relax(set(self._row), counts, deadline), Overweight)

    def pack(self, jobs: Sequence[int], deadline: float) -> Overweight | dict[int, int] | None:
        """A proof, or a site for each job (yet to be scheduled), or None if neither is found."""
        waiting, free = set(jobs), [list(kind.sites) for kind in self._kinds]
        sites: dict[int, int] = {}
        while waiting:
            shares = self._relax(waiting, [len(own) for own in free], deadline)
            if shares is None or isinstance(shares, Overweight):
                return None if sites else shares
            # Dive: keep the most used pattern, and any that are used in full.
            for rank, ((kind, pattern), share) in enumerate(shares.most_common()):
                if rank == 0 or share > 1 - _TOLERANCE:
                    sites |= dict.fromkeys(waiting.intersection(pattern), free[kind].pop())
                    waiting.difference_update(pattern)
        return sites

    def _relax(
        self, jobs: set[int], counts: list[int], deadline: float
    ) -> Overweight | Counter[tuple[int, tuple[int, ...]]] | None:
        """A proof, or shares of patterns that cover these jobs on so many sites of each kind."""
        for job, row in self._row.items():
            self._program.set_row(row, 1 if job in jobs else -math.inf, math.inf)
        for kind, count in enumerate(counts):
            self._program.set_row(len(self._row) + kind, -math.inf, count)
        while (seconds := deadline - time.monotonic()) > 0:
            if (solution := self._program.solve(seconds)) is None:
                break
            values, duals = solution
            if values[: len(self._row)].sum() < _TOLERANCE:
                return self._shares(jobs, values[len(self._row) :])
            weights = {job: int(_WEIGHT * duals[self._row[job]]) for job in sorted(jobs)}
            weights = {job: weight for job, weight in weights.items() if weight > 0}
            best = [heaviest(kind.sizes, weights, self._room) for kind in self._kinds]
            loads = (sum(weights[job] for job in pattern) for pattern in best)
            most = sum(count * load for count, load in zip(counts, loads, strict=True))
            if sum(weights.values()) > most:
                return Overweight(tuple(weights))
            if not sum(self._add(kind, pattern) for kind, pattern in enumerate(best)):
                break
        return None

    def _shares(self, jobs: set[int], values: Floats) -> Counter[tuple[int, tuple[int, ...]]]:
        shares = Counter[tuple[int, tuple[int, ...]]]()
        for (kind, pattern), value in zip(self._patterns, values.tolist(), strict=True):
            if value > _TOLERANCE and not jobs.isdisjoint(pattern):
                shares[kind, tuple(job for job in pattern if job in jobs)] += value
        return shares

    def _add(self, kind: int, pattern: tuple[int, ...]) -> bool:
        if (kind, pattern) in self._patterns:
            return False
        self._patterns[kind, pattern] = None
        rows = np.array([*(self._row[job] for job in pattern), len(self._row) + kind])
        self._program.add_columns([(rows, np.ones(len(rows)))], np.zeros(1))
        return True


def _kinds_of_site(table: OptionTable, options: Ints, step: int) -> list[_Kind]:
    sizes: dict[int, dict[int, int]] = defaultdict(dict)
    for job, site, load in np.column_stack((table.job, table.site, table.load))[options].tolist():
        sizes[site][job] = load // step
    kinds: dict[tuple[tuple[int, int], ...], _Kind] = {}
    for site, own in sizes.items():
        kinds.setdefault(tuple(own.items()), _Kind([], own)).sites.append(site)
    return list(kinds.values())
