"""The working solution: a valid schedule in which jobs are inserted, removed and put back."""

import math
import random
from bisect import bisect_left, insort
from collections.abc import Iterable, Mapping, Set
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.curves import Curves
from asco.core.options import OptionTable
from asco.core.overload import Demand, Overload, worst_overload
from asco.core.plan import Plan, Run, costs_in, options_in
from asco.core.profiles import Edges, earliest, edges_of, mirrored, pieces_of
from asco.heuristics.params import INSERTION
from asco.heuristics.solution.ejection_chain import EjectionChain
from asco.heuristics.solution.pricing import Pricing
from asco.heuristics.solution.squeaky_wheel import SqueakyWheel
from asco.heuristics.solution.tasks import Tasks

NOT_ADMITTED = -1


class Fit(NamedTuple):
    """Free time for an option, its `cost` there, and its `price` with multipliers added."""

    option: int
    transfer: Edges
    compute: Edges
    cost: float
    price: float


class WorkingSolution:
    """A schedule with an undo journal: each job's `option`, and what it has `paid`.

    Each resource's `demands` are sorted by release, and on a processor each is an option's `load`.
    Under a tariff a job takes its cheapest free time, with the multipliers in `prices` added, and
    no other job shifts for it. Where only admission matters, use the `untimed` table.
    """

    def __init__(
        self,
        table: OptionTable,
        seed: int = 0,
        plan: Plan | None = None,
        prices: Curves | None = None,
    ) -> None:
        self.table = table
        self.option = [NOT_ADMITTED] * table.job_count
        self.paid = [0.0] * table.job_count
        self.weight: list[int] = table.weight.tolist()
        self.admitted = 0
        self.cost = 0.0
        self.work = 0
        """Steps taken so far: a clock that gives the same result on every machine."""
        self._tasks = Tasks(table)
        self.demands = self._tasks.demands
        self._pricing = table.tariff and Pricing(table, table.tariff, prices)
        self._draw = random.Random(seed).random
        self._home = table.home.tolist()
        self._journal: list[tuple[int, int | Edges, float, float]] = []
        self.adopt(plan or {})

    def find(self, option: int, early: bool = False) -> Fit | None:
        """The option's cheapest free time. Data moves as early as it can.

        At a flat price, compute is as late as it can be, which leaves the most room for other
        transfers, unless it is wanted `early`.
        """
        table, busy, sites = self.table, self._tasks.busy, self.table.site_count
        job, site, cost = table.job.item(option), table.site.item(option), table.cost.item(option)
        transfer, length = table.transfer.item(option), table.compute.item(option)
        ready, due = self._tasks.opens[2 * job], -self._tasks.opens[2 * job + 1]
        cores, in_pieces, last = table.cores.item(option), table.preemptive, due - length
        sent: Edges = ()
        computed: Edges | None = ()
        self.work += 4
        if length and not (early or self._pricing):
            if not (late := busy[site].earliest(-due, -ready - transfer, length, cores, in_pieces)):
                return None
            computed, last = mirrored(late), -late[-1]
        if transfer:
            up, down = busy[sites + self._home[job]].full, busy[2 * sites + site].full
            if not (sent := earliest(up, down, ready, last, transfer, in_pieces) or ()):
                return None
            ready = sent[-1]
        if length and not computed:
            if not (free := mirrored(busy[site].free(-due, -ready, cores))):
                return None
            if self._pricing:
                found = self._pricing.cheapest(option, free)
                return found and Fit(option, sent, *found)
            computed = earliest([ready - 1, *free, due + 1], (), ready, due, length, in_pieces)
        return None if computed is None else Fit(option, sent, computed, cost, cost)

    def take(self, fit: Fit) -> None:
        """Admit a job in this time, which must still be free."""
        job = self.table.job.item(fit.option)
        self._choose(job, fit.option, fit.cost)
        self._book(2 * job, tuple(fit.transfer))
        self._book(2 * job + 1, tuple(mirrored(fit.compute)))

    def insert(self, option: int, tries: int = 1) -> bool:
        """Admit this option's job. With more than one try, other jobs may shift in time."""
        if (fit := self.find(option)) is not None:
            self.take(fit)
            return True
        return tries > 1 and not self._pricing and self._insert_by_shifting(option, tries)

    def insert_cheapest(self, job: int, least: Floats, ceiling: float = math.inf) -> bool:
        """Admit the job by its cheapest option that has free time at a price below the ceiling.

        `least` is a bound on each option's price.
        """
        best, (first, end) = None, self.table.first[job : job + 2]
        for option in (first + np.argsort(least[first:end], kind="stable")).tolist():
            if least.item(option) >= ceiling:
                break
            if (fit := self.find(option)) is not None and fit.price < ceiling:
                best, ceiling = fit, fit.price
        if best is not None:
            self.take(best)
        return best is not None

    def remove(self, job: int) -> None:
        for task in (2 * job, 2 * job + 1):
            self._book(task, ())
        self._choose(job, NOT_ADMITTED, 0.0)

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

    def jobs_meeting(self, resource: int, start: int, end: int) -> list[int]:
        """The admitted jobs whose windows on the resource meet this interval."""
        return [job for opens, due, _, job in self.demands[resource] if opens < end and due > start]

    def rivals(self, options: Iterable[int], resources: Set[int] | None = None) -> list[int]:
        """The admitted jobs whose windows meet these options', on any or on the given resources."""
        spans = (
            own for own in self.reach(options).items() if resources is None or own[0] in resources
        )
        return [job for resource, span in spans for job in self.jobs_meeting(resource, *span)]

    def overload(self, option: int) -> tuple[int, Overload] | None:
        """The first resource on which the option and the demands near it cannot all fit."""
        for resource, demand in self.needs(option):
            at = bisect_left(self.demands[resource], demand)
            demands = self.demands[resource][max(0, at - INSERTION.nearby) : at + INSERTION.nearby]
            insort(demands, demand)
            self.work += 1 + len(demands) // 4
            if overload := worst_overload(demands):
                return resource, overload
        return None

    def mark(self) -> int:
        return len(self._journal)

    def undo(self, mark: int) -> None:
        """Go back to the state at `mark`."""
        for key, before, paid, cost in reversed(self._journal[mark:]):
            if isinstance(before, int):
                self._choose(key, before, paid)
            else:
                self._book(key, before)
            # Taking a huge cost off again would not bring back the digits that it drowned.
            self.cost = cost
        del self._journal[mark:]

    def commit(self) -> None:
        """Clear the journal, so that nothing so far can be undone."""
        self._journal.clear()

    def run(self, job: int) -> Run:
        transfer, compute = self._tasks.edges[2 * job : 2 * job + 2]
        site = self.table.site.item(self.option[job])
        return Run(site, pieces_of(transfer), pieces_of(mirrored(compute)))

    def options(self) -> Ints:
        """The admitted jobs' options, ascending."""
        return np.array([own for own in self.option if own != NOT_ADMITTED], dtype=np.int64)

    def plan(self) -> Plan:
        return {job: self.run(job) for job, option in enumerate(self.option) if option >= 0}

    def reach(self, options: Iterable[int]) -> dict[int, tuple[int, int]]:
        """The interval that these options' windows span on each resource that they need."""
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
        options, costs = options_in(self.table, plan), costs_in(self.table, plan).tolist()
        for option, run, cost in zip(options, plan.values(), costs, strict=True):
            self.take(Fit(option, edges_of(run.transfer), edges_of(run.compute), cost, cost))

    def _choose(self, job: int, option: int, cost: float) -> None:
        before, table, tasks = self.option[job], self.table, self._tasks
        self._journal.append((job, before, self.paid[job], self.cost))
        self.cost, self.paid[job] = self.cost - self.paid[job] + cost, cost
        self.option[job] = option
        self.work += 1
        if before != NOT_ADMITTED:
            self.admitted -= self.weight[job]
            for resource, demand in self.needs(before):
                del self.demands[resource][bisect_left(self.demands[resource], demand)]
        if option != NOT_ADMITTED:
            self.admitted += self.weight[job]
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
            self._journal.append((task, before, 0.0, self.cost))
            tasks.edges[task] = edges
            self.work += (len(before) + len(edges)) // 8
            for resource in tasks.uses[task]:
                if before:
                    tasks.busy[resource].add(before, -tasks.cores[task])
                if edges:
                    tasks.busy[resource].add(edges, tasks.cores[task])

    def _insert_by_shifting(self, option: int, tries: int) -> bool:
        job, mark = self.table.job.item(option), self.mark()
        self._choose(job, option, self.table.cost.item(option))
        if (moved := self._with_others_moved(job, tries)) is None:
            self.undo(mark)
            return False
        for task, edges in moved.items():
            self._book(task, tuple(edges))
        return True

    def _with_others_moved(self, job: int, tries: int) -> Mapping[int, Edges] | None:
        """New edges for the tasks that must move. The quicker way, with fewer pieces, is first."""
        is_unary = not self.table.is_divided  # An ejection chain knows one holder at a time.
        for left in range(tries, 0, -INSERTION.tries_per_start):
            share = min(left, INSERTION.tries_per_start)
            rounds = INSERTION.rounds + (0 if self.table.preemptive and is_unary else share // 4)
            ejections = share * INSERTION.ejections_per_try * is_unary
            for way, steps in ((SqueakyWheel, rounds), (EjectionChain, ejections)):
                attempt = way(self._tasks, self._draw)
                found = attempt.run(job, steps)
                self.work += attempt.work
                if found:
                    return attempt.moved
        return None
