"""A valid schedule that can be edited: insert a job, making room for it; remove one; undo."""

import random
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterable, Mapping, Set

from asco.core.lanes import Lane, empty_lane
from asco.core.options import OptionTable
from asco.core.overload import Demand, Overload, worst_overload
from asco.core.plan import Plan, Run
from asco.core.timeline import Edges, edges_of, pieces_of
from asco.heuristics.board.ejection import Ejection
from asco.heuristics.board.negotiation import Negotiation
from asco.heuristics.board.tasks import Tasks

NOT_ADMITTED = -1
_NEARBY = 400
_ROUNDS = 2
_EJECTIONS_PER_TRY = 20
_TRIES_PER_START = 100


class Board:
    """`option` holds each job's option, and `demands` each resource's, sorted by release.

    A demand on a divided processor is its `load`. The board knows nothing of a tariff.
    """

    def __init__(self, table: OptionTable, seed: int = 0) -> None:
        self.table = table
        self.option = [NOT_ADMITTED] * table.job_count
        self.weight: list[int] = table.weight.tolist()
        self.admitted = 0
        self.cost = 0.0
        self.work = 0
        """Steps taken so far: a clock that gives the same result on every machine."""
        self.unrest = Counter[int]()
        """By job, how often it moved in vain. The most restless are the likeliest to conflict."""
        self._tasks = Tasks(table)
        self.demands = self._tasks.demands
        self._draw = random.Random(seed).random
        self._home = table.home.tolist()
        self._journal: list[tuple[int, int | Edges, float]] = []

    def insert(self, option: int, tries: int = 1) -> bool:
        """Admit this option's job. With more than one try, other jobs may shift in time."""
        job, mark = self.table.job.item(option), self.mark()
        self._choose(job, option)
        moved = self._in_free_time(job)
        if moved is None and tries > 1:
            moved = self._with_others_moved(job, tries)
        if moved is None:
            self.undo(mark)
            return False
        for task, edges in moved.items():
            self._book(task, tuple(edges))
        return True

    def remove(self, job: int) -> None:
        for task in (2 * job, 2 * job + 1):
            self._book(task, ())
        self._choose(job, NOT_ADMITTED)

    def needs(self, option: int) -> list[tuple[int, Demand]]:
        """What the option asks of each resource, the uplink first."""
        table, sites, opens = self.table, self.table.site_count, self._tasks.opens
        job, site = table.job.item(option), table.site.item(option)
        transfer, compute = table.transfer.item(option), table.compute.item(option)
        release, due = opens[2 * job], -opens[2 * job + 1]
        needs = []
        if transfer:
            flow = (release, due - compute, transfer, job)
            needs += [(sites + self._home[job], flow), (2 * sites + site, flow)]
        if compute:
            needs.append((site, (release + transfer, due, table.load.item(option), job)))
        return needs

    def overload(self, option: int) -> tuple[int, Overload] | None:
        """The first resource on which the option and the demands near it cannot all fit."""
        for resource, demand in self.needs(option):
            at = bisect_left(self.demands[resource], demand)
            demands = self.demands[resource][max(0, at - _NEARBY) : at + _NEARBY]
            insort(demands, demand)
            self.work += 1 + len(demands) // 4
            if overload := worst_overload(demands):
                return resource, overload
        return None

    def mark(self) -> int:
        return len(self._journal)

    def undo(self, mark: int) -> None:
        """Go back to the state at `mark`."""
        for key, before, cost in reversed(self._journal[mark:]):
            if isinstance(before, int):
                self._choose(key, before)
            else:
                self._book(key, before)
            # Taking a huge cost off again would not bring back the digits that it drowned.
            self.cost = cost
        del self._journal[mark:]

    def commit(self) -> None:
        """Forget the way back, and with it every mark."""
        self._journal.clear()

    def run(self, job: int) -> Run:
        transfer, mirrored = self._tasks.edges[2 * job : 2 * job + 2]
        compute = [-edge for edge in reversed(mirrored)]
        return Run(self.table.site.item(self.option[job]), pieces_of(transfer), pieces_of(compute))

    def plan(self) -> Plan:
        return {job: self.run(job) for job, option in enumerate(self.option) if option >= 0}

    def busy_around(self, jobs: Set[int], options: Iterable[int]) -> dict[int, Lane]:
        """The time that all but these jobs hold, where and when these options could want it."""
        busy: dict[int, Lane] = {}
        for resource, (start, end) in self.reach(options).items():
            lane = busy[resource] = empty_lane(self._tasks.busy[resource].capacity)
            is_processor = resource < self.table.site_count
            for release, due, _, job in self.demands[resource]:
                if release < end and due > start and job not in jobs:
                    run, cores = self.run(job), self._tasks.cores[2 * job + is_processor]
                    for piece in run.compute if is_processor else run.transfer:
                        if piece[0] < end and piece[1] > start:
                            lane.add(piece, cores)
        return busy

    def reach(self, options: Iterable[int]) -> dict[int, tuple[int, int]]:
        """For each resource that these options need, from when until when."""
        spans: dict[int, tuple[int, int]] = {}
        for option in options:
            for resource, (release, due, _, _) in self.needs(option):
                start, end = spans.get(resource, (release, due))
                spans[resource] = min(start, release), max(end, due)
        return spans

    def adopt(self, plan: Plan) -> None:
        """Put these runs in place of their jobs' present ones. They must fit beside the rest."""
        for job in plan:
            if self.option[job] != NOT_ADMITTED:
                self.remove(job)
        options = self.table.rows_of(list(plan), [run.site for run in plan.values()])
        for option, (job, run) in zip(options.tolist(), plan.items(), strict=True):
            self._choose(job, option)
            self._book(2 * job, edges_of(run.transfer))
            self._book(2 * job + 1, [-edge for piece in run.compute for edge in piece][::-1])

    def _choose(self, job: int, option: int) -> None:
        before, table, tasks = self.option[job], self.table, self._tasks
        self._journal.append((job, before, self.cost))
        self.option[job] = option
        self.work += 1
        if before != NOT_ADMITTED:
            self.admitted -= self.weight[job]
            self.cost -= table.cost.item(before)
            for resource, demand in self.needs(before):
                del self.demands[resource][bisect_left(self.demands[resource], demand)]
        if option != NOT_ADMITTED:
            self.admitted += self.weight[job]
            self.cost += table.cost.item(option)
            for resource, demand in self.needs(option):
                insort(self.demands[resource], demand)
            site, sites = table.site.item(option), table.site_count
            tasks.length[2 * job] = table.transfer.item(option)
            tasks.length[2 * job + 1] = table.compute.item(option)
            tasks.cores[2 * job + 1] = table.cores.item(option)
            tasks.uses[2 * job] = (sites + self._home[job], 2 * sites + site)
            tasks.uses[2 * job + 1] = (site,)

    def _book(self, task: int, edges: Edges) -> None:
        tasks, before = self._tasks, self._tasks.edges[task]
        if edges != before:
            self._journal.append((task, before, self.cost))
            tasks.edges[task] = edges
            self.work += (len(before) + len(edges)) // 8
            for resource in tasks.uses[task]:
                if before:
                    tasks.busy[resource].add(before, -tasks.cores[task])
                if edges:
                    tasks.busy[resource].add(edges, tasks.cores[task])

    def _in_free_time(self, job: int) -> Mapping[int, Edges] | None:
        tasks, laid = self._tasks, dict[int, Edges]()
        self.work += 2
        for task in tasks.of(job):
            edges = tasks.earliest(task, tasks.busy, tasks.limit(task, laid.get(task ^ 1, ())))
            if edges is None:
                return None
            laid[task] = edges
        return laid

    def _with_others_moved(self, job: int, tries: int) -> Mapping[int, Edges] | None:
        """Negotiation is quick and leaves few pieces; ejection finds room where it cannot."""
        is_whole = not self.table.is_divided  # Ejection knows one holder at a time.
        for left in range(tries, 0, -_TRIES_PER_START):
            share = min(left, _TRIES_PER_START)
            rounds = _ROUNDS if self.table.preemptive and is_whole else _ROUNDS + share // 4
            ways = (Negotiation, rounds), (Ejection, share * _EJECTIONS_PER_TRY * is_whole)
            for way, steps in ways:
                attempt = way(self._tasks, self._draw)
                found = attempt.run(job, steps)
                self.work += attempt.work
                if found:
                    return attempt.moved
                for task, moves in attempt.unrest().items():
                    self.unrest[task >> 1] += moves
        return None
