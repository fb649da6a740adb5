"""A valid schedule that can be edited: insert a job, making room for it; remove one; undo.

Job j has two tasks: 2j is its transfer and 2j + 1 its compute. Compute tasks live in mirrored
time (t becomes -t). So both kinds want the earliest free time, both then leave the most room for
the other, and a task must end by minus the end of its partner.
"""

import random
from bisect import insort
from collections.abc import Iterable, Sequence

from asco.heuristics.overload import Demand, Overload, worst_overload
from asco.heuristics.timeline import Edges, earliest, toggle
from asco.options import OptionTable
from asco.plan import Piece, Plan, Run

NOT_ADMITTED = -1
_MOST_LIFTED = 250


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
        """Lift tasks and lay them again by urgency. Each failure lifts more or reorders them."""
        lifted = {task for task in (2 * job, 2 * job + 1) if self._length[task]}
        urgency: dict[int, float] = {}
        for tries_left in reversed(range(tries)):
            stuck = self._lay(lifted, urgency)
            if stuck is None:
                return True
            if not tries_left:
                break
            task, limit = stuck
            partner, opens = task ^ 1, self._opens[task]
            slack = -self._opens[partner] - self._length[partner] - limit
            if blockers := self._holders(task, limit, lifted):
                lifted.update(blockers)
            elif slack > 0 and self.random.random() < 0.5:
                lifted.add(partner)
                lifted.update(self._holders(partner, -limit, lifted))
                urgency[partner] = -limit - self.random.random() * slack
            else:
                before = min(urgency.get(task, limit), limit)
                urgency[task] = before - self.random.random() * max(before - opens, limit - before)
            if len(lifted) > _MOST_LIFTED:
                break
        return False

    def _holders(self, task: int, limit: int, lifted: set[int]) -> list[int]:
        """The tasks in place that hold this task's resources within its window."""
        opens, phase, holders = self._opens[task], task & 1, []
        for resource in self._uses[task]:
            self.work += len(self.demands[resource]) // 15
            for demand in self.demands[resource]:
                other = 2 * demand[3] + phase
                edges = self._edges[other]
                if edges and edges[0] < limit and edges[-1] > opens and other not in lifted:
                    holders.append(other)
        return holders

    def _lay(self, lifted: set[int], urgency: dict[int, float]) -> tuple[int, int] | None:
        """Book the lifted tasks anew, or change nothing and give the stuck one and its limit."""
        opens, length, uses, in_pieces = (
            self._opens,
            self._length,
            self._uses,
            self.table.preemptive,
        )
        busy = self._busy_without(lifted)
        laid: dict[int, Edges] = {}
        self.work += len(lifted)

        def limit_of(task: int) -> int:
            partner = task ^ 1
            edges = laid.get(partner) if partner in lifted else self._edges[partner]
            return -edges[-1] if edges else -opens[partner] - length[partner]

        for phase in (1, 0):
            limits = [(limit_of(task), task) for task in lifted if task & 1 == phase]
            limits.sort(key=lambda pair: (urgency.get(pair[1], pair[0]), opens[pair[1]]))
            for limit, task in limits:
                first = busy[uses[task][0]]
                second = [] if phase else busy[uses[task][1]]
                edges = earliest(first, second, opens[task], limit, length[task], in_pieces)
                if edges is None:
                    return task, limit
                laid[task] = edges
                toggle(first, edges)
                if not phase:
                    toggle(second, edges)
        for task, edges in laid.items():
            if edges != self._edges[task]:
                self._journal.append((task, self._edges[task]))
                self._edges[task] = edges
        for resource, timeline in busy.items():
            self._busy[resource] = timeline
        return None

    def _busy_without(self, tasks: Iterable[int]) -> dict[int, list[int]]:
        busy: dict[int, list[int]] = {}
        for task in tasks:
            for resource in self._uses[task]:
                if resource not in busy:
                    busy[resource] = self._busy[resource].copy()
                toggle(busy[resource], self._edges[task])
        return busy


def _pieces(edges: Sequence[int]) -> list[Piece]:
    return list(zip(edges[::2], edges[1::2], strict=True))
