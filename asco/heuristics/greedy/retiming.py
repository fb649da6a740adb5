"""Under a tariff: moves jobs to cheaper times and sites, by themselves or by displacing others."""

import random
from collections.abc import Callable

from asco.core.plan import Run
from asco.heuristics.agenda import Agenda

_MOST_DISPLACED = 4
_NOISE = 1e-10


class Retiming:
    """Every move keeps the agenda valid, and never makes it worse."""

    def __init__(self, agenda: Agenda, seed: int, stop: Callable[[], bool]) -> None:
        self._agenda, self._table, self._stop = agenda, agenda.table, stop
        self._draw = random.Random(seed)
        self._least = self._table.least_per_job(self._table.cost)

    def cheapen(self) -> None:
        """Give each job the cheapest time that the others leave, those who overpay most first."""
        agenda, cost = self._agenda, self._table.cost
        for job in self._overpaying():
            if self._stop():
                return
            before = agenda.lift(job)
            if not agenda.insert(job, cost, _below(before[2])):
                agenda.book(*before)

    def displace(self) -> bool:
        """Let each job go before a few that hold the time it wants. Says whether any wants some."""
        agenda, cost, draw = self._agenda, self._table.cost, self._draw
        for job in (jobs := self._overpaying()):
            if self._stop():
                break
            wishes = [o for o in agenda.ranked(job, cost) if cost[o] < _below(agenda.cost[job])]
            if wishes and (wish := agenda.cheapest(draw.choice(wishes), alone=True)):
                rivals = self._in_the_way(job, wish[0])
                count = min(len(rivals), draw.randint(1, _MOST_DISPLACED))
                self._place_again([job, *draw.sample(rivals, count)])
        return bool(jobs)

    def _place_again(self, jobs: list[int]) -> None:
        agenda, cost = self._agenda, self._table.cost
        before = [agenda.lift(job) for job in jobs]
        spare = _below(sum(entry[2] for entry in before)) - self._least[jobs].sum()
        for at, job in enumerate(jobs):
            if not agenda.insert(job, cost, self._least[job] + spare):
                for placed in jobs[:at]:
                    agenda.lift(placed)
                for entry in before:
                    agenda.book(*entry)
                return
            spare -= agenda.cost[job] - self._least[job]

    def _in_the_way(self, job: int, wish: Run) -> list[int]:
        if not wish.compute:
            return []
        start, end = wish.compute[0][0], wish.compute[-1][1]
        self._agenda.work += len(self._agenda.plan) // 500
        return [
            other
            for other, (site, _, pieces) in self._agenda.plan.items()
            if site == wish.site and pieces and pieces[0][0] < end and pieces[-1][1] > start
            if other != job
        ]

    def _overpaying(self) -> list[int]:
        costs = self._agenda.cost
        excess = {job: _below(cost) - self._least.item(job) for job, cost in costs.items()}
        return sorted((job for job in excess if excess[job] > 0), key=lambda job: -excess[job])


def _below(cost: float) -> float:
    return cost - _NOISE * abs(cost)
