"""The two phases of each job, as tasks that follow the same rules.

Job j has two tasks: 2j is its transfer and 2j + 1 its compute, and each is the other's partner.
Compute tasks live in mirrored time (t becomes -t). So both kinds want the earliest free time,
both then leave the most room for the other, and a task must end by minus the end of its partner.
Resources are numbered: processors, then uplinks, then downlinks.
"""

from asco.core.options import OptionTable
from asco.core.overload import Demand
from asco.core.profiles import Edges, empty_profile


class Tasks:
    """The state of each task and each resource. Only the working solution changes it."""

    def __init__(self, table: OptionTable) -> None:
        self.in_pieces = table.preemptive
        windows = zip(table.release.tolist(), table.due.tolist(), strict=True)
        self.opens: list[int] = [edge for release, due in windows for edge in (release, -due)]
        self.length = [0] * len(self.opens)
        self.cores = [1] * len(self.opens)
        self.edges: list[Edges] = [()] * len(self.opens)
        self.uses: list[tuple[int, ...]] = [()] * len(self.opens)
        self.demands: list[list[Demand]] = [[] for _ in range(3 * table.site_count)]
        self.busy = [empty_profile(capacity) for capacity in table.resource_capacity.tolist()]
        self._sites = table.site_count

    def of(self, job: int) -> list[int]:
        """The job's tasks that take time, compute first."""
        return [task for task in (2 * job + 1, 2 * job) if self.length[task]]

    def on(self, resource: int) -> list[int]:
        is_compute = resource < self._sites
        return [2 * demand[3] + is_compute for demand in self.demands[resource]]

    def closes(self, task: int) -> int:
        """The latest end that leaves the partner its length."""
        return -self.opens[task ^ 1] - self.length[task ^ 1]

    def limit(self, task: int, partner: Edges) -> int:
        """When the task must end, if its partner has these edges."""
        return -partner[-1] if partner else self.closes(task)
