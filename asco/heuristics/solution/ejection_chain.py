"""Makes room by an ejection chain: a task takes time from others, which then look for time in turn.

It takes the time whose holders have the least penalty, and a task's penalty rises with each move.
So the chain does not cycle, and spreads until it reaches free time.
"""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate

from asco.core.profiles import Edges, pieces_of, toggle
from asco.heuristics.params import INSERTION
from asco.heuristics.solution.tasks import Tasks

_Held = tuple[int, int, int]
"""Start, end and task."""

_NOBODY = -1


class EjectionChain:
    def __init__(self, tasks: Tasks, draw: Callable[[], float]) -> None:
        self._tasks, self._draw = tasks, draw
        self._held: dict[int, list[_Held]] = {}
        self._missing: dict[int, int] = {}
        self._penalty = defaultdict(lambda: INSERTION.first_penalty, {_NOBODY: 0.0})
        self.moved: dict[int, list[int]] = {}
        """The new edges of each task that has moved."""
        self.work = 0

    def run(self, job: int, steps: int) -> bool:
        """Whether the job, and all that it ejected, found time within so many steps."""
        tasks, missing = self._tasks, self._missing
        place = self._place_pieces if tasks.in_pieces else self._place_whole
        missing.update((task, tasks.length[task]) for task in tasks.of(job))
        for _ in range(steps):
            if not 0 < len(missing) <= INSERTION.most_waiting:
                break
            task = list(missing)[int(self._draw() * len(missing))]
            self._penalty[task] += 1
            place(task, missing.pop(task))
        return not missing

    def _place_pieces(self, task: int, amount: int) -> None:
        penalty, draw, partner = self._penalty, self._draw, self._edges(task ^ 1)
        limit = self._tasks.limit(task, partner)
        offers = []
        for start, end, first, second in self._segments(task, limit):
            if first != task:
                size = min(amount, end - start)
                cost = penalty[first] + (penalty[second] if second != first else 0)
                if start >= limit:
                    self.work += len(partner) // 30
                    cost += penalty[task ^ 1] * _time_after(partner, -start - size) / size
                if cost:
                    cost = cost * (1 + INSERTION.sliver_penalty * (1 - size / amount)) + draw()
                offers.append((cost, start, end))
        self.work += 6 + len(offers) // 3
        for _, start, end in sorted(offers):
            end = min(end, start + amount)
            self._take(task, start, end)
            if not (amount := amount - (end - start)):
                return

    def _place_whole(self, task: int, length: int) -> None:
        penalty, partner = self._penalty, self._edges(task ^ 1)
        first, last = self._tasks.opens[task], self._tasks.closes(task) - length
        limit = self._tasks.limit(task, partner) - length
        starts, by_resource = {first, last, limit}, []
        for resource in self._tasks.uses[task]:
            held = self._within(resource, first, last + length)
            begins, ends = [piece[0] for piece in held], [piece[1] for piece in held]
            starts.update(ends, [begin - length for begin in begins])
            by_resource.append((begins, ends, [0.0, *accumulate(penalty[own[2]] for own in held)]))
        best, least = first, math.inf
        for start in starts:
            if first <= start <= last:
                cost = penalty[task ^ 1] if start > limit else 0.0
                for begins, ends, sums in by_resource:
                    before = sums[bisect_left(ends, start + 1)]
                    cost += sums[bisect_left(begins, start + length)] - before
                if cost < least and (cost := cost + self._draw()) < least:
                    best, least = start, cost
        self.work += 6 + len(starts) // 4
        self._take(task, best, best + length, whole=True)

    def _segments(self, task: int, cut: int) -> Iterator[tuple[int, int, int, int]]:
        """The task's window in parts, each with the one holder of each of its resources."""
        now, closes = self._tasks.opens[task], self._tasks.closes(task)
        held = [self._within(resource, now, closes) for resource in self._tasks.uses[task]]
        beyond = (closes, closes + 1, _NOBODY)
        ones, others = iter(held[0]), iter(held[1] if len(held) > 1 else ())
        one, other = next(ones, beyond), next(others, beyond)
        while now < closes:
            one_holds, other_holds = one[0] <= now, other[0] <= now
            end = min(one[one_holds], other[other_holds], cut if now < cut else closes, closes)
            yield now, end, one[2] if one_holds else _NOBODY, other[2] if other_holds else _NOBODY
            now = end
            if one[1] == now:
                one = next(ones, beyond)
            if other[1] == now:
                other = next(others, beyond)

    def _take(self, task: int, start: int, end: int, whole: bool = False) -> None:
        partner = self._edges(task ^ 1)
        if partner and partner[-1] > -end:
            for piece in pieces_of(partner):
                if piece[1] > -end:
                    self._eject((*piece, task ^ 1), -end, piece[1], whole)
        for resource in self._tasks.uses[task]:
            for held in self._within(resource, start, end):
                self._eject(held, start, end, whole)
        self._flip(task, start, end)

    def _eject(self, held: _Held, start: int, end: int, whole: bool) -> None:
        task = held[2]
        start, end = held[:2] if whole else (max(start, held[0]), min(end, held[1]))
        self._flip(task, start, end)
        self._missing[task] = self._missing.get(task, 0) + end - start

    def _flip(self, task: int, start: int, end: int) -> None:
        """Give the task this time, or take it away."""
        by_resource = [self._holders(resource) for resource in self._tasks.uses[task]]
        before = _held_by(self._edges(task), task)
        toggle(self.moved.setdefault(task, list(self._tasks.edges[task])), (start, end))
        after = _held_by(self.moved[task], task)
        self.work += len(after) // 10
        for holders in by_resource:
            for piece in before - after:
                del holders[bisect_left(holders, piece)]
            for piece in after - before:
                insort(holders, piece)

    def _edges(self, task: int) -> Edges:
        return self.moved.get(task, self._tasks.edges[task])

    def _holders(self, resource: int) -> list[_Held]:
        if resource not in self._held:
            tasks = self._tasks.on(resource)
            self._held[resource] = sorted(
                piece for task in tasks for piece in _held_by(self._edges(task), task)
            )
            self.work += (len(tasks) + len(self._held[resource])) // 8
        return self._held[resource]

    def _within(self, resource: int, start: int, end: int) -> list[_Held]:
        holders = self._holders(resource)
        first = bisect_left(holders, (start,))
        if first and holders[first - 1][1] > start:
            first -= 1
        return holders[first : bisect_left(holders, (end,))]


def _held_by(edges: Edges, task: int) -> set[_Held]:
    return {(edges[at], edges[at + 1], task) for at in range(0, len(edges), 2)}


def _time_after(edges: Edges, moment: int) -> int:
    return sum(max(0, edges[at + 1] - max(edges[at], moment)) for at in range(0, len(edges), 2))
