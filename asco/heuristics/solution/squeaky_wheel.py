"""Makes room by squeaky wheel optimisation: build by priority, then favour what came out late.

The tasks in a late job's way are lifted, and all those are laid again, the most urgent first.
The others' urgency relaxes towards the time that their partners leave them.
"""

from collections.abc import Callable

from asco.core.profiles import Edges, Profile, book_earliest, edges_of
from asco.heuristics.params import INSERTION
from asco.heuristics.solution.tasks import Tasks

_NEVER = 10**30


class SqueakyWheel:
    def __init__(self, tasks: Tasks, draw: Callable[[], float]) -> None:
        self._tasks, self._draw = tasks, draw
        self._urgency: dict[int, float] = {}
        self._unlifted: dict[int, Profile] = {}
        self.moved: dict[int, Edges] = {}
        """The new edges of each lifted task."""
        self.work = 0

    def run(self, job: int, rounds: int) -> bool:
        """Whether the job, which has no time yet, found some within so many rounds."""
        late = [job]
        for _ in range(rounds):
            for task in (task for other in late for task in self._tasks.of(other)):
                if task >> 1 == job or len(self._urgency) < INSERTION.most_lifted:
                    for lifted in (task, *self._in_the_way_of(task)):
                        self._lift(lifted)
            self._construct()
            if not (late := self._prioritise()):
                return True
        return False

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

    def _construct(self) -> None:
        """Lay each lifted task at its earliest, however late that is."""
        tasks = self._tasks
        busy = {resource: profile.copy() for resource, profile in self._unlifted.items()}
        self.work += len(self._urgency)
        for task in sorted(self._urgency, key=self._urgency.__getitem__):
            demand = tasks.opens[task], _NEVER, tasks.length[task], tasks.cores[task]
            needs = [busy[resource] for resource in tasks.uses[task]]
            self.moved[task] = edges_of(book_earliest(needs, *demand, tasks.in_pieces))

    def _prioritise(self) -> list[int]:
        """Change each urgency, and give the jobs whose phases overlap."""
        urgency, draw, length, late = self._urgency, self._draw, self._tasks.length, []
        for task, edges in self.moved.items():
            limit = self._limit(task)
            if (excess := edges[-1] - limit) > 0:
                late.append(task >> 1)
                reach = excess + length[task] + length[task ^ 1]
                urgency[task] -= INSERTION.push * draw() * draw() * reach
            else:
                urgency[task] += INSERTION.relax * draw() * (limit - urgency[task])
        return late
