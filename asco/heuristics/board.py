"""A valid schedule that can be edited: insert a job, making room for it; remove one; undo.

Job j has two tasks: 2j is its transfer and 2j + 1 its compute. Compute tasks live in mirrored
time (t becomes -t). So both kinds want the earliest free time, both then leave the most room for
the other, and a task must end by minus the end of its partner.
"""

import random
from bisect import insort
from collections.abc import Container, Iterable, Mapping, Sequence, Set

from asco.heuristics.overload import Demand, Overload, worst_overload
from asco.heuristics.timeline import Edges, earliest, toggle
from asco.options import OptionTable
from asco.plan import Piece, Plan, Run

NOT_ADMITTED = -1
_MOST_LIFTED = 150
_NEVER = 10**30
_PUSH, _RELAX = 3.0, 0.25


class Board:
    """Resources are numbered: processors, then uplinks, then downlinks."""

    def __init__(self, table: OptionTable, seed: int = 0) -> None:
        self.table = table
        self.random = random.Random(seed)
        self.option = [NOT_ADMITTED] * table.job_count
        self.demands: list[list[Demand]] = [[] for _ in range(3 * table.site_count)]
        self.admitted = 0
        self.cost = 0.0
        self.work = 0
        """Steps taken so far: a clock that gives the same result on every machine."""
        self._home = table.home.tolist()
        windows = zip(table.release.tolist(), table.due.tolist(), strict=True)
        self._opens = [edge for release, due in windows for edge in (release, -due)]
        self._length = [0] * len(self._opens)
        self._edges: list[Edges] = [()] * len(self._opens)
        self._uses: list[tuple[int, ...]] = [()] * len(self._opens)
        self._busy: list[list[int]] = [[] for _ in self.demands]
        self._journal: list[tuple[int, int | Edges]] = []

    def insert(self, option: int, tries: int = 1) -> bool:
        """Admit this option's job. With more than one try, other jobs may shift in time."""
        job, mark = self.table.job.item(option), self.mark()
        self._choose(job, option)
        if self._make_room(job, tries):
            return True
        self.undo(mark)
        return False

    def remove(self, job: int) -> None:
        for task in (2 * job, 2 * job + 1):
            self._book(task, ())
        self._choose(job, NOT_ADMITTED)

    def needs(self, option: int) -> list[tuple[int, Demand]]:
        """What the option asks of each resource, the uplink first."""
        table, sites = self.table, self.table.site_count
        job, site = table.job.item(option), table.site.item(option)
        transfer, compute = table.transfer.item(option), table.compute.item(option)
        release, due = self._opens[2 * job], -self._opens[2 * job + 1]
        needs = []
        if transfer:
            flow = (release, due - compute, transfer, job)
            needs += [(sites + self._home[job], flow), (2 * sites + site, flow)]
        if compute:
            needs.append((site, (release + transfer, due, compute, job)))
        return needs

    def overload(self, resource: int, demand: Demand) -> Overload | None:
        """Why no shifting in time could make room for this demand, if that is so."""
        demands = self.demands[resource].copy()
        insort(demands, demand)
        self.work += 1 + len(demands) // 6
        return worst_overload(demands)

    def mark(self) -> int:
        return len(self._journal)

    def undo(self, mark: int) -> None:
        """Go back to the state at `mark`."""
        for key, before in reversed(self._journal[mark:]):
            if isinstance(before, int):
                self._choose(key, before)
            else:
                self._book(key, before)
        del self._journal[mark:]

    def commit(self) -> None:
        """Forget the way back, and with it every mark."""
        self._journal.clear()

    def run(self, job: int) -> Run:
        transfer, compute = self._edges[2 * job], [-e for e in reversed(self._edges[2 * job + 1])]
        return Run(self.table.site.item(self.option[job]), _pieces(transfer), _pieces(compute))

    def plan(self) -> Plan:
        return {job: self.run(job) for job, option in enumerate(self.option) if option >= 0}

    def busy_around(self, jobs: Set[int], options: Iterable[int]) -> dict[int, list[int]]:
        """The time that all but these jobs hold, where and when these options could want it."""
        wanted: dict[int, tuple[int, int]] = {}
        for option in options:
            for resource, (release, due, _, _) in self.needs(option):
                start, end = wanted.get(resource, (release, due))
                wanted[resource] = min(start, release), max(end, due)
        busy: dict[int, list[int]] = {}
        for resource, (start, end) in wanted.items():
            busy[resource] = []
            for release, due, _, job in self.demands[resource]:
                if release < end and due > start and job not in jobs:
                    run = self.run(job)
                    for piece in run.compute if resource < self.table.site_count else run.transfer:
                        if piece[0] < end and piece[1] > start:
                            toggle(busy[resource], piece)
        return busy

    def adopt(self, plan: Plan) -> None:
        """Put these runs in place of their jobs' present ones. They must fit beside the rest."""
        for job in plan:
            if self.option[job] != NOT_ADMITTED:
                self.remove(job)
        options = self.table.rows_of(list(plan), [run.site for run in plan.values()])
        for option, (job, run) in zip(options.tolist(), plan.items(), strict=True):
            self._choose(job, option)
            self._book(2 * job, [edge for piece in run.transfer for edge in piece])
            self._book(2 * job + 1, [-edge for piece in run.compute for edge in piece][::-1])

    def _choose(self, job: int, option: int) -> None:
        before, table = self.option[job], self.table
        self._journal.append((job, before))
        self.option[job] = option
        self.work += 1
        if before != NOT_ADMITTED:
            self.admitted -= 1
            self.cost -= table.cost.item(before)
            for resource, demand in self.needs(before):
                self.demands[resource].remove(demand)
        if option != NOT_ADMITTED:
            self.admitted += 1
            self.cost += table.cost.item(option)
            for resource, demand in self.needs(option):
                insort(self.demands[resource], demand)
            site, sites = table.site.item(option), table.site_count
            self._length[2 * job] = table.transfer.item(option)
            self._length[2 * job + 1] = table.compute.item(option)
            self._uses[2 * job] = (sites + self._home[job], 2 * sites + site)
            self._uses[2 * job + 1] = (site,)

    def _book(self, task: int, edges: Edges) -> None:
        before = self._edges[task]
        if edges != before:
            self._journal.append((task, before))
            self._edges[task] = edges
            for resource in self._uses[task]:
                toggle(self._busy[resource], (*before, *edges))

    def _make_room(self, job: int, tries: int) -> bool:
        """Lift tasks and lay them again in order of urgency, until no job's two phases overlap.

        A job whose phases do overlap gets more urgent and lifts the tasks in its way. The others
        relax towards the time that their partner leaves them.
        """
        if self._book_in_free_time(job):
            return True
        urgency: dict[int, float] = {}
        free: dict[int, list[int]] = {}
        laid: dict[int, Edges] = {}
        late, draw, length = [job], self.random.random, self._length
        most = _MOST_LIFTED + 4 * tries
        for _ in range(tries - 1):
            for task in (task for job in late for task in (2 * job, 2 * job + 1) if length[task]):
                if len(urgency) < most:
                    limit = self._limit(task, laid)
                    for other in (task, *self._holders(task, limit, urgency)):
                        self._lift(other, urgency, free)
            laid, busy = self._lay(urgency, free)
            late = []
            for task, edges in laid.items():
                limit = self._limit(task, laid)
                if (excess := edges[-1] - limit) > 0:
                    late.append(task >> 1)
                    size = excess + length[task] + length[task ^ 1]
                    urgency[task] -= _PUSH * draw() * draw() * size
                else:
                    urgency[task] += _RELAX * draw() * (limit - urgency[task])
            if not late:
                self._keep(laid, busy)
                return True
        return False

    def _book_in_free_time(self, job: int) -> bool:
        laid: dict[int, Edges] = {}
        self.work += 2
        for task in (2 * job + 1, 2 * job):
            if length := self._length[task]:
                first, *second = (self._busy[resource] for resource in self._uses[task])
                window = self._opens[task], self._limit(task, laid)
                edges = earliest(
                    first, second[0] if second else (), *window, length, self.table.preemptive
                )
                if edges is None:
                    return False
                laid[task] = edges
        for task, edges in laid.items():
            self._book(task, edges)
        return True

    def _limit(self, task: int, laid: Mapping[int, Edges]) -> int:
        """When the task must end, given where its partner lies or else could lie at best."""
        partner = task ^ 1
        edges = laid.get(partner) or self._edges[partner]
        return -edges[-1] if edges else -self._opens[partner] - self._length[partner]

    def _holders(self, task: int, limit: int, lifted: Container[int]) -> list[int]:
        """The tasks in place that hold this task's resources within its window."""
        opens, phase, holders = self._opens[task], task & 1, []
        limit = max(limit, opens + self._length[task])
        for resource in self._uses[task]:
            self.work += len(self.demands[resource]) // 15
            for demand in self.demands[resource]:
                other = 2 * demand[3] + phase
                edges = self._edges[other]
                if edges and edges[0] < limit and edges[-1] > opens and other not in lifted:
                    holders.append(other)
        return holders

    def _lift(self, task: int, urgency: dict[int, float], free: dict[int, list[int]]) -> None:
        """Take the task off the copies of its timelines in `free`."""
        if task in urgency:
            return
        edges, limit = self._edges[task], self._limit(task, {})
        end = edges[-1] if edges else self._opens[task] + self._length[task]
        urgency[task] = (end + limit) / 2 if self._length[task ^ 1] else limit
        for resource in self._uses[task]:
            if resource not in free:
                free[resource] = self._busy[resource].copy()
            toggle(free[resource], edges)

    def _lay(
        self, urgency: Mapping[int, float], free: Mapping[int, list[int]]
    ) -> tuple[dict[int, Edges], dict[int, list[int]]]:
        """Each lifted task at its earliest, however late, and the timelines that result."""
        opens, length, uses, in_pieces = (
            self._opens,
            self._length,
            self._uses,
            self.table.preemptive,
        )
        busy = {resource: timeline.copy() for resource, timeline in free.items()}
        laid: dict[int, Edges] = {}
        self.work += len(urgency)
        for task in sorted(urgency, key=urgency.__getitem__):
            first = busy[uses[task][0]]
            second = [] if task & 1 else busy[uses[task][1]]
            edges = earliest(first, second, opens[task], _NEVER, length[task], in_pieces) or ()
            laid[task] = edges
            toggle(first, edges)
            if not task & 1:
                toggle(second, edges)
        return laid, busy

    def _keep(self, laid: Mapping[int, Edges], busy: Mapping[int, list[int]]) -> None:
        for task, edges in laid.items():
            if edges != self._edges[task]:
                self._journal.append((task, self._edges[task]))
                self._edges[task] = edges
        for resource, timeline in busy.items():
            self._busy[resource] = timeline


def _pieces(edges: Sequence[int]) -> list[Piece]:
    return list(zip(edges[::2], edges[1::2], strict=True))
