"""Descent: moves jobs between sites and times, to admit more of them and then to save cost."""

import math
import random
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache

import numpy as np

from asco.core.arrays import Floats
from asco.core.budget import Budget
from asco.core.plan import Plan
from asco.core.search import Search
from asco.heuristics.params import INSERTION
from asco.heuristics.solution import NOT_ADMITTED, Fit, WorkingSolution


class Descent:
    """The moves on a working solution, for so many `steps` of its work. None makes it worse."""

    def __init__(
        self,
        solution: WorkingSolution,
        budget: Budget,
        steps: float = math.inf,
        may_shift: bool = True,
    ) -> None:
        self.solution, self.table, self._budget = solution, solution.table, budget
        self._last_step = solution.work + steps
        self._tries = INSERTION.tries if may_shift else 1
        self._ranked = lru_cache(maxsize=10_000)(self._rank)

    @cached_property
    def _least_cost(self) -> Floats:
        return self.table.least_per_job(self.table.cost)

    @cached_property
    def _empty(self) -> WorkingSolution:
        return WorkingSolution(self.table)

    @cached_property
    def _noise(self) -> float:
        return 1e-12 * float(np.abs(self._least_cost[self.table.placeable]).sum())

    def stop(self) -> bool:
        return self.solution.work > self._last_step or self._budget.remaining() <= 0

    def _in_turn(self, jobs: Iterable[int]) -> Iterator[int]:
        """Yields jobs until it is time to stop, and commits each one's move."""
        for job in jobs:
            if self.stop():
                return
            yield job
            self.solution.commit()

    def admit(self, jobs: Iterable[int], depth: int) -> bool:
        """Try to admit each job, moving up to `depth` others. Says whether any was admitted."""
        before = self.solution.admitted
        for job in self._in_turn(jobs):
            self._place(job, self._ranked(job)[1], math.inf, depth, frozenset())
        return self.solution.admitted > before

    def admit_cheaply(self, job: int) -> bool:
        """Try to admit the job at its cheapest site with room, and else by moving another."""
        return self._place(job, self._ranked(job)[0], math.inf, 1, frozenset())

    def cheapen(self, depth: int) -> bool:
        """Try to make each job cheaper, moving up to `depth` others. Says whether the cost fell."""
        solution, before = self.solution, self.solution.cost
        if self.stop():
            return False
        for job in self._in_turn(self._overpaying()):
            if self._excess_cost(job) > self._noise:
                mark, ceiling = solution.mark(), solution.cost - self._noise
                solution.remove(job)
                if not self._place(job, self._ranked(job)[0], ceiling, depth, frozenset()):
                    solution.undo(mark)
        return solution.cost < before - self._noise

    def displace(self, draw: random.Random) -> bool:
        """Place each overpaying job again, ahead of a few in its way. Says whether there is any."""
        solution, cost = self.solution, self.table.cost
        for job in self._in_turn(jobs := self._overpaying()):
            ceiling = solution.paid[job] - self._noise
            cheaper = [option for option in self._ranked(job)[0] if cost[option] < ceiling]
            solution.work += 1
            if cheaper and (wanted := self._empty.find(draw.choice(cheaper))):
                rivals = self._in_the_way(wanted)
                count = min(len(rivals), draw.randint(1, INSERTION.most_displaced))
                self._place_again([job, *draw.sample(rivals, count)])
        return bool(jobs)

    def _in_the_way(self, wanted: Fit) -> list[int]:
        if not wanted.compute:
            return []
        solution, start, end = self.solution, wanted.compute[0], wanted.compute[-1]
        own, site = self.table.job[wanted.option], self.table.site[wanted.option]
        near = solution.jobs_meeting(site, start, end)
        runs = ((job, solution.run(job).compute) for job in near if job != own)
        return [job for job, pieces in runs if pieces[0][0] < end and pieces[-1][1] > start]

    def _place_again(self, jobs: list[int]) -> None:
        """Remove these jobs and insert them in this order. It is undone unless that is cheaper."""
        solution, mark = self.solution, self.solution.mark()
        spare = sum(map(self._excess_cost, jobs)) - self._noise
        for job in jobs:
            solution.remove(job)
        for job in jobs:
            if not solution.insert_cheapest(job, self.table.cost, self._least_cost[job] + spare):
                solution.undo(mark)
                break
            spare -= self._excess_cost(job)

    def exchange(self, measure: Callable[[int], float]) -> None:
        """Swap each rejected job for one of equal weight whose option has a greater `measure`."""
        solution, weight = self.solution, self.solution.weight
        for job in self._in_turn(self.rejected()):
            for option in self._ranked(job)[1][: INSERTION.ejecting_options]:
                peers = (other for other in self._victims(option) if weight[other] == weight[job])
                victims = sorted(peers, key=lambda j: -measure(solution.option[j]))
                if victims and measure(solution.option[victims[0]]) > measure(option):
                    mark = solution.mark()
                    solution.remove(victims[0])
                    if solution.overload(option) is None and solution.insert(option, self._tries):
                        break
                    solution.undo(mark)

    def outweigh(self) -> None:
        """Let each rejected job push out lighter ones, if that raises the total weight."""
        weight, lightest = self.solution.weight, min(self.solution.weight, default=1)
        heavier = (job for job in self.rejected() if weight[job] > lightest)
        for job in self._in_turn(sorted(heavier, key=lambda job: -weight[job])):
            any(map(self._push_out, self._ranked(job)[1][: INSERTION.shifted_options]))

    def _push_out(self, option: int) -> bool:
        solution, job = self.solution, self.table.job.item(option)
        mark, before, pushed = solution.mark(), solution.admitted, list[int]()
        while len(pushed) < INSERTION.most_pushed and not self.stop():
            blocked = solution.overload(option)
            if blocked is None and solution.insert(option, self._tries):
                for other in sorted(pushed, key=lambda other: -solution.weight[other]):
                    self._insert_first(self._ranked(other)[1])
                if solution.admitted > before:
                    return True
                break
            freed = {j: self.size(solution.option[j]) for j in solution.rivals([option])}
            if blocked is not None:
                freed = {j: min(size, blocked[1].excess) for _, _, size, j in blocked[1].demands}
            if not (lighter := [j for j in freed if solution.weight[j] < solution.weight[job]]):
                break
            pushed.append(max(lighter, key=lambda j: freed[j] / solution.weight[j]))
            solution.remove(pushed[-1])
        solution.undo(mark)
        return False

    def rejected(self) -> list[int]:
        """The jobs left out that fit alone, the smallest for their weight first."""
        return [job for job in self._smallest_first if self.solution.option[job] == NOT_ADMITTED]

    @cached_property
    def _smallest_first(self) -> list[int]:
        table = self.table
        quickest = table.least_per_job(table.transfer.astype(np.float64))
        stays = table.least_per_job(np.where(table.transfer, np.inf, table.load))
        size = (np.where(quickest > 0, quickest, stays) / table.weight)[table.placeable]
        return list(table.placeable[np.argsort(size, kind="stable")].tolist())

    def size(self, option: int) -> int:
        """The time that the option takes from its scarcer resource."""
        return self.table.transfer.item(option) or self.table.load.item(option)

    def _excess_cost(self, job: int) -> float:
        return float(self.solution.paid[job] - self._least_cost[job])

    def _overpaying(self) -> list[int]:
        """The admitted jobs that would be cheaper alone, those by the most first."""
        admitted = self.table.job[self.solution.options()].tolist()
        jobs = [job for job in admitted if self._excess_cost(job) > self._noise]
        return sorted(jobs, key=self._excess_cost, reverse=True)

    def _rank(self, job: int) -> tuple[list[int], list[int]]:
        """The job's options by cost, and by time on the ports."""
        first, end = self.table.first[job : job + 2]
        cost, transfer = self.table.cost[first:end], self.table.transfer[first:end]
        by_cost, by_time = np.lexsort((transfer, cost)), np.lexsort((cost, transfer))
        return (first + by_cost).tolist(), (first + by_time).tolist()

    def _place(
        self, job: int, options: list[int], ceiling: float, depth: int, moved: frozenset[int]
    ) -> bool:
        """Admit the job by the first option that works and keeps the cost below `ceiling`."""
        solution, cost = self.solution, self.table.cost
        if self.table.tariff is not None:  # Shifting others would move them to dearer times.
            return solution.insert_cheapest(job, cost, ceiling - solution.cost)
        if ceiling < math.inf:
            options = [option for option in options if solution.cost + cost.item(option) < ceiling]
        if self._insert_first(options):
            return True
        if depth == 0:
            return False
        moved |= {job}
        for option in options[: INSERTION.ejecting_options]:
            if self.stop():
                break
            victims = [victim for victim in self._victims(option) if victim not in moved]
            room = ceiling - solution.cost - cost.item(option)
            victims = sorted((v for v in victims if self._loss(v) < room), key=self._loss)
            for victim in victims[: INSERTION.victims]:
                mark, was = solution.mark(), solution.option[victim]
                solution.remove(victim)
                if solution.overload(option) is None and solution.insert(option, self._tries):
                    ranked = self._ranked(victim)[ceiling == math.inf]
                    others = [other for other in ranked if other != was]
                    if self._place(victim, others, ceiling, depth - 1, moved):
                        return True
                solution.undo(mark)
        return False

    def _insert_first(self, options: list[int]) -> bool:
        """Admit the job by the first option with room. For the first few, others may shift."""
        solution, shifts_left = self.solution, INSERTION.shifted_options
        for option in options:
            if solution.insert(option):
                return True
            if shifts_left and not solution.overload(option):
                if solution.insert(option, self._tries):
                    return True
                shifts_left -= 1
        return False

    def _victims(self, option: int) -> list[int]:
        """The jobs whose removal may make room for the option."""
        job = self.table.job.item(option)
        if blocked := self.solution.overload(option):
            overload = blocked[1]
            return [j for _, _, size, j in overload.demands if size >= overload.excess and j != job]
        return list(dict.fromkeys(self.solution.rivals([option])))

    def _loss(self, job: int) -> float:
        """The least that moving the job to another site adds to the cost."""
        current, cost = self.solution.option[job], self.table.cost
        for option in self._ranked(job)[0][:2]:
            if option != current:
                return float(cost.item(option) - cost.item(current))
        return math.inf


def retime(search: Search, plan: Plan, steps: int = 0, first_steps: float = math.inf) -> Plan:
    """Under a tariff: move the plan's jobs to cheaper times, and offer and return the result.

    Each has a turn, within `first_steps`. Then they displace each other for about so many `steps`.
    """
    if search.remaining() > 0:
        solution, draw = WorkingSolution(search.table, plan=plan), random.Random(search.seed)
        Descent(solution, search, first_steps).cheapen(depth=0)
        moves = Descent(solution, search, min(steps, 50 * len(plan) ** 2))  # More would repeat.
        while steps and not moves.stop() and moves.displace(draw):
            pass
        plan = solution.plan()
    search.offer(plan)
    return plan
