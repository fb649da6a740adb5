"""Makes room by lifting tasks and laying them again, the most urgent first.

A job whose two phases overlap gets more urgent, and lifts the tasks in its way. The others relax
towards the time that their partners leave them. A round or two settle most cases.
"""

from collections.abc import Callable

from asco.core.lanes import Lane
from asco.core.timeline import Edges
from asco.heuristics.board.tasks import Tasks

_MOST_LIFTED = 150
_NEVER = 10**30
_PUSH, _RELAX = 3.0, 0.25


class Negotiation:
    def __init__(self, tasks: Tasks, draw: Callable[[], float]) -> None:
        self._tasks, self._draw = tasks, draw
        self._urgency: dict[int, float] = {}
        self._unlifted: dict[int, Lane] = {}
        self.moved: dict[int, Edges] = {}
        """The new edges of each lifted task."""
        self.work = 0

    def run(self, job: int, rounds: int) -> bool:
        """Whether the job, which has no time yet, found some within so many rounds."""
        late = [job]
        for _ in range(rounds):
            for task in (task for other in late for task in self._tasks.of(other)):
                if task >> 1 == job or len(self._urgency) < _MOST_LIFTED:
                    for lifted in (task, *self._in_the_way_of(task)):
                        self._lift(lifted)
            self._lay()
            if not (late := self._bargain()):
                return True
        return False

    def unrest(self) -> dict[int, int]:
        return dict.fromkeys(self.moved, 1)

    def _limit(self, task: int) -> int:
        return self._tasks.limit(task, self.moved.get(task ^ 1) or self._tasks.edges[task ^ 1])

    def _in_the_way_of(self, task: int) -> list[int]:
        tasks, opens = self._tasks, self._tasks.opens[task]
        limit = max(self._limit(task), opens + tasks.length[task])
        others = [other for resource in tasks.uses[task] for other in tasks.on(resource)]
        self.work += len(others) // 15
        return [o for o in others if (e := tasks.edges[o]) and e[0] < limit and e[-1] > opens]

    def _lift(self, task: int) -> None:
        if task in self._urgency:
            return
        tasks, edges = self._tasks, self._tasks.edges[task]
        limit = tasks.limit(task, tasks.edges[task ^ 1])
        end = edges[-1] if edges else tasks.opens[task] + tasks.length[task]
        self._urgency[task] = (end + limit) / 2 if tasks.length[task ^ 1] else limit
        for resource in tasks.uses[task]:
            if resource not in self._unlifted:
                self._unlifted[resource] = tasks.busy[resource].copy()
            self._unlifted[resource].add(edges, -tasks.cores[task])

    def _lay(self) -> None:
        """Each lifted task at its earliest, however late that is."""
        tasks = self._tasks
        busy = {resource: lane.copy() for resource, lane in self._unlifted.items()}
        self.work += len(self._urgency)
        for task in sorted(self._urgency, key=self._urgency.__getitem__):
            self.moved[task] = edges = tasks.earliest(task, busy, _NEVER) or ()
            for resource in tasks.uses[task]:
                busy[resource].add(edges, tasks.cores[task])

    def _bargain(self) -> list[int]:
        """Change each urgency, and give the jobs whose phases overlap."""
        urgency, draw, length, late = self._urgency, self._draw, self._tasks.length, []
        for task, edges in self.moved.items():
            limit = self._limit(task)
            if (excess := edges[-1] - limit) > 0:
                late.append(task >> 1)
                urgency[task] -= (
                    _PUSH * draw() * draw() * (excess + length[task] + length[task ^ 1])
                )
            else:
                urgency[task] += _RELAX * draw() * (limit - urgency[task])
        return late
