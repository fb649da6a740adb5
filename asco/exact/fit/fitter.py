"""Decides whether a set of jobs fits: by cheap arguments, then a heuristic, then exact search."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from asco.bounds.bin_packing import BinPacking, is_bin_packing
from asco.bounds.configurations import Conflict
from asco.core.budget import Budget, share_of
from asco.core.figures import cores_held, site_cores
from asco.core.option_building import build_options, required_in
from asco.core.options import OptionTable
from asco.core.plan import Plan, verified_schedule
from asco.core.search import Search, Settings
from asco.exact.fit.diving import dive
from asco.exact.fit.flow import overloaded_sites
from asco.exact.fit.obstacle import Obstacle
from asco.exact.fit.overloads import overloaded_interval
from asco.heuristics import greedy
from asco.heuristics.descent import Descent
from asco.heuristics.solution import WorkingSolution
from asco.problem.instance import Instance

_SHORT_CUT_PARTS = 4
_NEIGHBOURS = (12, 48, 192)
_MOST_CENTRES = 6
_SECONDS_NEARBY = 2.0
_REMEMBERED = 16

Verdict = Plan | Obstacle | None
"""They fit, they do not, or it is not known."""


class ContradictionError(Exception):
    """A verified schedule holds jobs that were proved not to fit together."""


class Fitter:
    """Jobs are positions in the instance, and deadlines are moments on `time.monotonic`.

    Each job counts once and costs nothing. Ctrl-C is raised as KeyboardInterrupt, also where a
    solver had caught it.
    """

    def __init__(
        self, instance: Instance, assignment: Mapping[str, str] | None, settings: Settings
    ) -> None:
        self.instance = instance = _without_series(instance)
        self.assignment = assignment
        self.settings = settings
        table = build_options(instance, assignment)
        table = table.with_weights(np.ones_like(table.weight))
        self.table = table.priced_at(np.zeros(len(table)))
        self.jobs = list(range(table.job_count))
        self.required = np.flatnonzero(required_in(instance)).tolist()
        self._witness: Plan = {}
        self._fitting = deque[frozenset[int]](maxlen=_REMEMBERED)
        self._conflicts = deque[frozenset[int]](maxlen=_REMEMBERED)
        self._packer: tuple[BinPacking, Search] | None = None

    def fit(self, jobs: Sequence[int], deadline: float) -> Verdict:
        jobs = sorted(jobs)
        verdict = self._amend_witness(jobs, deadline) or self.refute(jobs, deadline)
        if verdict is None:
            verdict = self._search(jobs, deadline)
        if isinstance(verdict, dict):
            self._witness = self.verified(verdict)
        return self._believed(verdict) if isinstance(verdict, Obstacle) else verdict

    def refute(self, jobs: Sequence[int], deadline: float) -> Obstacle | None:
        """The cheap arguments alone."""
        jobs = sorted(jobs)
        for job in jobs:
            if not self.table.options_of(job):
                return Obstacle((job,), "fits nowhere")
        table = stated = _only(self.table, jobs)
        if "cores" in self.instance.fleet_fields:
            held = cores_held(self.instance, [self.instance.jobs[job] for job in jobs])
            cores, capacity = held[table.job, table.site], site_cores(self.instance)
            stated = replace(table, cores=cores, capacity=capacity)
        obstacle = overloaded_interval(table, stated, deadline)
        if obstacle is None and jobs and time.monotonic() < deadline:
            obstacle = overloaded_sites(self.instance, table, stated)
        return obstacle and obstacle.renumbered(jobs)

    def _new_search(self, jobs: list[int], deadline: float) -> Search:
        """A search for a plan of all these jobs, in which job i is `jobs[i]`."""
        instance = replace(self.instance, jobs=[self.instance.jobs[job] for job in jobs])
        settings = replace(self.settings, deadline=deadline)
        search = Search(instance, _only(self.table, jobs), len(jobs), settings)
        search.proves = True
        return search

    def verified(self, plan: Plan) -> Plan:
        """Answers rest on plans that the user never sees, so these are verified too."""
        verified_schedule(self.instance, self.table, plan, "check", is_partial=True)
        self._fitting.append(frozenset(plan))
        if any(conflict <= plan.keys() for conflict in self._conflicts):
            raise ContradictionError
        return plan

    def _believed(self, obstacle: Obstacle) -> Obstacle:
        self._conflicts.append(conflict := frozenset(obstacle.jobs))
        if any(conflict <= jobs for jobs in self._fitting):
            raise ContradictionError
        return obstacle

    def _amend_witness(self, jobs: list[int], deadline: float) -> Plan | None:
        """While a conflict shrinks, each set differs little from the last one that fitted."""
        kept = {job: self._witness[job] for job in jobs if job in self._witness}
        if len(jobs) == len(self.jobs) or not all(map(self.table.options_of, jobs)):
            return None
        solution = WorkingSolution(self.table.untimed, self.settings.seed, kept)
        moves = Descent(solution, Budget(deadline))
        for job in jobs:
            if job not in kept and not moves.admit([job], depth=1):
                return None
        return solution.plan()

    def _search(self, jobs: list[int], deadline: float) -> Verdict:
        plan = self._run(_heuristic, jobs, deadline)[0]
        stuck = [group for group in self._periods(jobs) if not plan.keys() >= set(group)]
        for group in sorted(stuck, key=len):
            left_out = [job for job in group if job not in plan]
            verdict = (
                self._pack(group, deadline)
                or self._refute_nearby(group, left_out, share_of(deadline, _SHORT_CUT_PARTS))
                or self._search_exactly(group, deadline)
            )
            if not isinstance(verdict, dict):
                return verdict
            plan |= verdict
        return plan

    def _refute_nearby(
        self, group: list[int], left_out: list[int], deadline: float
    ) -> Obstacle | None:
        """A conflict mostly lies around a job that the heuristic left out, and is small."""
        centres = left_out[:: -(-len(left_out) // _MOST_CENTRES)]
        for size, centre in product(_NEIGHBOURS, centres):
            if 3 * size > len(group) or time.monotonic() >= deadline:
                break
            jobs = sorted(_nearest_first(self.table, centre, group)[:size])
            until = min(deadline, time.monotonic() + _SECONDS_NEARBY)
            verdict = self.refute(jobs, until) or self._search_exactly(jobs, until)
            if isinstance(verdict, Obstacle):
                return verdict
        return None

    def _search_exactly(self, jobs: list[int], deadline: float) -> Verdict:
        from asco.exact import auto

        plan, is_impossible = self._run(auto.run, jobs, deadline)
        if is_impossible:
            return Obstacle(tuple(jobs), "search")
        return plan if len(plan) == len(jobs) else None

    def _run(
        self, method: Callable[[Search], None], jobs: list[int], deadline: float
    ) -> tuple[Plan, bool]:
        """The fullest plan that the method finds, and whether it proves that not all fit."""
        search = self._new_search(jobs, deadline)
        if not search.done:
            method(search)
        if search.interrupted:
            raise KeyboardInterrupt
        plan = {jobs[job]: run for job, run in search.fullest.items()}
        return plan, search.status == "infeasible"

    def _pack(self, jobs: list[int], deadline: float) -> Verdict:
        if not is_bin_packing(self.table, jobs):
            return None
        if self._packer is None or not self._packer[0].demands.keys() >= set(jobs):
            search = Search(self.instance, self.table, None, self.settings)
            self._packer = BinPacking(search, jobs), search
        packer, search = self._packer
        sites = dive(packer, jobs, share_of(deadline, _SHORT_CUT_PARTS))
        if search.interrupted:
            raise KeyboardInterrupt
        if isinstance(sites, Conflict):
            return Obstacle(tuple(sites.items), "packing")
        if sites is None:
            return None
        solution = WorkingSolution(self.table.untimed, self.settings.seed)
        options = self.table.rows_of(list(sites), list(sites.values())).tolist()
        return solution.plan() if all(solution.insert(own, tries=5) for own in options) else None

    def _periods(self, jobs: list[int]) -> Iterator[list[int]]:
        """The jobs in groups whose windows never meet those of another group."""
        release, due = self.table.release, self.table.due
        group: list[int] = []
        end = 0
        for job in sorted(jobs, key=release.item):
            if group and release[job] >= end:
                yield sorted(group)
                group = []
            group.append(job)
            end = max(end, due.item(job))
        if group:
            yield sorted(group)


def _without_series(instance: Instance) -> Instance:
    """Prices do not matter here, and a deadline that is extended may pass the end of a series."""
    if "series" not in instance.fleet_fields:
        return instance
    sites = [
        replace(site, energy_price=0, energy_use=1, carbon_intensity=0) for site in instance.sites
    ]
    return replace(instance, sites=sites)


def _heuristic(search: Search) -> None:
    """If `greedy` fails with no costs to guide it, it tries again with the ports' time as cost."""
    greedy.run(search)
    if not search.done:
        table = search.table.priced_at(search.table.transfer.astype(np.float64))
        guided = Search(search.instance, table, None, search.settings)
        greedy.run(guided)
        search.offer(guided.fullest)


def _nearest_first(table: OptionTable, centre: int, group: list[int]) -> list[int]:
    """Jobs are near if their windows stick out little, and they have few ways to stay clear."""
    jobs = np.array(group)
    start, end = table.release[centre], table.due[centre]
    release, due = table.release[jobs], table.due[jobs]
    outside = (np.maximum(start - release, 0) + np.maximum(due - end, 0)) / max(1, end - start)
    shares_site = np.isin(table.site, table.site[table.options_of(centre)])
    elsewhere = np.bincount(table.job[~shares_site], minlength=table.job_count)[jobs]
    elsewhere[table.home[jobs] == table.home[centre]] = 0
    distance = (1 + outside) * (1 + elsewhere)
    return list(jobs[np.lexsort((jobs != centre, distance))].tolist())


def _only(table: OptionTable, jobs: list[int]) -> OptionTable:
    """The table of these jobs, given ascending, numbered anew from 0."""
    part = table.select(np.isin(table.job, jobs))
    return replace(
        part,
        release=table.release[jobs],
        due=table.due[jobs],
        home=table.home[jobs],
        weight=table.weight[jobs],
        job=np.searchsorted(jobs, part.job),
    )
