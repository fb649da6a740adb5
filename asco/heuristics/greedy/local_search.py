"""Moves jobs between sites and times, to admit more of them and then to save cost."""

import math
import random
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from itertools import takewhile

import numpy as np

from asco.core.arrays import Floats
from asco.heuristics.board import NOT_ADMITTED, Board, Fit

_TRIES = 3
_SHIFTED_OPTIONS = 3
_EJECTING_OPTIONS = 2
_VICTIMS, _MOST_PUSHED = 4, 12
_QUICK_OPTIONS = 8
_MOST_DISPLACED = 4


class LocalSearch:
    """Every move keeps the board valid, and never makes it worse."""

    def __init__(self, board: Board, stop: Callable[[], bool], may_shift: bool = True) -> None:
        self.board = board
        self.table = board.table
        self.stop = stop
        self._tries = _TRIES if may_shift else 1
        self._ranked = lru_cache(maxsize=10_000)(self._rank)

    @cached_property
    def _least_cost(self) -> Floats:
        return self.table.least_per_job(self.table.cost)

    @cached_property
    def _empty(self) -> Board:
        return Board(self.table)

    @cached_property
    def _noise(self) -> float:
        return 1e-12 * float(np.abs(self._least_cost[self.table.placeable]).sum())

    def admit(self, jobs: Iterable[int], depth: int) -> bool:
        """Try to admit each job, moving up to `depth` others. Says whether any got in."""
        before = self.board.admitted
        for job in jobs:
            if self.stop():
                break
            self._place(job, self._ranked(job)[1], math.inf, depth, frozenset())
            self.board.commit()
        return self.board.admitted > before

    def admit_in_free_time(self, jobs: Iterable[int]) -> None:
        """Try each job's quickest options, moving nothing."""
        for job in takewhile(lambda _: not self.stop(), jobs):
            any(self.board.insert(option) for option in self._ranked(job)[1][:_QUICK_OPTIONS])
            self.board.commit()

    def admit_cheaply(self, job: int) -> bool:
        """Try to admit the job at its cheapest site with room, and else by moving another."""
        return self._place(job, self._ranked(job)[0], math.inf, 1, frozenset())

    def cheapen(self, depth: int) -> bool:
        """Try to make each job cheaper, moving up to `depth` others. Says whether any won."""
        board, before = self.board, self.board.cost
        if self.stop():
            return False
        for job in self._overpaying():
            if self.stop():
                break
            if self._excess_cost(job) > self._noise:
                mark, ceiling = board.mark(), board.cost - self._noise
                board.remove(job)
                if not self._place(job, self._ranked(job)[0], ceiling, depth, frozenset()):
                    board.undo(mark)
                board.commit()
        return board.cost < before - self._noise

    def displace(self, draw: random.Random) -> bool:
        """Let each job go before a few that hold the time it wants. Says whether any wants some."""
        board, cost = self.board, self.table.cost
        for job in (jobs := self._overpaying()):
            if self.stop():
                break
            wishes = [o for o in self._ranked(job)[0] if cost[o] < board.paid[job] - self._noise]
            board.work += 1
            if wishes and (wish := self._empty.find(draw.choice(wishes))):
                rivals = self._in_the_way(wish)
                count = min(len(rivals), draw.randint(1, _MOST_DISPLACED))
                self._place_again([job, *draw.sample(rivals, count)])
        return bool(jobs)

    def _in_the_way(self, wish: Fit) -> list[int]:
        if not wish.compute:
            return []
        board, start, end = self.board, wish.compute[0], wish.compute[-1]
        demands = board.demands[self.table.site.item(wish.option)]
        near = (job for release, due, _, job in demands if release < end and due > start)
        runs = ((job, board.run(job).compute) for job in near if job != self.table.job[wish.option])
        return [job for job, pieces in runs if pieces[0][0] < end and pieces[-1][1] > start]

    def _place_again(self, jobs: list[int]) -> None:
        """In this order, if they then cost less together."""
        board, mark = self.board, self.board.mark()
        spare = sum(map(self._excess_cost, jobs)) - self._noise
        for job in jobs:
            board.remove(job)
        for job in jobs:
            if not board.insert_cheapest(job, self.table.cost, self._least_cost[job] + spare):
                board.undo(mark)
                break
            spare -= self._excess_cost(job)
        board.commit()

    def exchange(self, measure: Callable[[int], float]) -> None:
        """Let each rejected job replace one of its weight whose option measures more."""
        board = self.board
        for job in self.rejected():
            if self.stop():
                break
            for option in self._ranked(job)[1][:_EJECTING_OPTIONS]:
                peers = (j for j in self._victims(option) if board.weight[j] == board.weight[job])
                victims = sorted(peers, key=lambda j: -measure(board.option[j]))
                if victims and measure(board.option[victims[0]]) > measure(option):
                    mark = board.mark()
                    board.remove(victims[0])
                    if board.overload(option) is None and board.insert(option, self._tries):
                        break
                    board.undo(mark)
            board.commit()

    def outweigh(self) -> None:
        """Let each rejected job push out some that count less, even if they then find no room."""
        board, lightest = self.board, min(self.board.weight, default=1)
        for job in sorted(self.rejected(), key=lambda job: -board.weight[job]):
            if self.stop() or board.weight[job] == lightest:
                break
            options = self._ranked(job)[1][:_SHIFTED_OPTIONS]
            any(self._push_out(option) for option in options)
            board.commit()

    def _push_out(self, option: int) -> bool:
        board, job = self.board, self.table.job.item(option)
        mark, before, pushed = board.mark(), board.admitted, list[int]()
        while len(pushed) < _MOST_PUSHED and not self.stop():
            blocked = board.overload(option)
            if blocked is None and board.insert(option, self._tries):
                for other in sorted(pushed, key=lambda other: -board.weight[other]):
                    self._insert_first(self._ranked(other)[1])
                if board.admitted > before:
                    return True
                break
            freed = {j: self.size(board.option[j]) for j in self._rivals(option)}
            if blocked is not None:
                freed = {j: min(size, blocked[1].excess) for _, _, size, j in blocked[1].demands}
            if not (lighter := [j for j in freed if board.weight[j] < board.weight[job]]):
                break
            pushed.append(max(lighter, key=lambda j: freed[j] / board.weight[j]))
            board.remove(pushed[-1])
        board.undo(mark)
        return False

    def rejected(self) -> list[int]:
        """The jobs left out that fit alone, the smallest for their weight first."""
        return [job for job in self._smallest_first if self.board.option[job] == NOT_ADMITTED]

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
        return float(self.board.paid[job] - self._least_cost[job])

    def _overpaying(self) -> list[int]:
        """The admitted jobs that would be cheaper alone, those by the most first."""
        admitted = (job for job, option in enumerate(self.board.option) if option != NOT_ADMITTED)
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
        board, cost = self.board, self.table.cost
        if self.table.tariff is not None:  # Shifting others would move them to dearer times.
            return board.insert_cheapest(job, cost, ceiling - board.cost)
        if ceiling < math.inf:
            options = [option for option in options if board.cost + cost.item(option) < ceiling]
        if self._insert_first(options):
            return True
        if depth == 0:
            return False
        moved |= {job}
        for option in options[:_EJECTING_OPTIONS]:
            if self.stop():
                break
            victims = [victim for victim in self._victims(option) if victim not in moved]
            room = ceiling - board.cost - cost.item(option)
            victims = sorted((v for v in victims if self._loss(v) < room), key=self._loss)
            for victim in victims[:_VICTIMS]:
                mark, was = board.mark(), board.option[victim]
                board.remove(victim)
                if board.overload(option) is None and board.insert(option, self._tries):
                    ranked = self._ranked(victim)[ceiling == math.inf]
                    others = [other for other in ranked if other != was]
                    if self._place(victim, others, ceiling, depth - 1, moved):
                        return True
                board.undo(mark)
        return False

    def _insert_first(self, options: list[int]) -> bool:
        board, shifted = self.board, 0
        too_much: list[tuple[int, int]] = []
        transfer, compute = self.table.transfer, self.table.compute
        for option in options:
            # The job's options share one uplink: what overloads it rules out all that is longer.
            times = transfer.item(option), compute.item(option)
            if any(times[0] >= flow and times[1] >= work for flow, work in too_much):
                continue
            if board.insert(option):
                return True
            if blocked := board.overload(option):
                first_resource, demand = board.needs(option)[0]
                if times[0] and blocked[0] == first_resource:
                    last_due = max(other[1] for other in blocked[1].demands)
                    too_much.append((times[0], max(0, demand[1] + times[1] - last_due)))
            else:
                if shifted < _SHIFTED_OPTIONS and board.insert(option, self._tries):
                    return True
                shifted += 1
        return False

    def _victims(self, option: int) -> list[int]:
        """The jobs whose removal may make room for the option."""
        job = self.table.job.item(option)
        if blocked := self.board.overload(option):
            overload = blocked[1]
            return [j for _, _, size, j in overload.demands if size >= overload.excess and j != job]
        return self._rivals(option)

    def _rivals(self, option: int) -> list[int]:
        rivals = (
            rival
            for resource, (release, due, _, _) in self.board.needs(option)
            for start, end, _, rival in self.board.demands[resource]
            if start < due and end > release
        )
        return list(dict.fromkeys(rivals))

    def _loss(self, job: int) -> float:
        """The least that moving the job to another site adds to the cost."""
        current, cost = self.board.option[job], self.table.cost
        for option in self._ranked(job)[0][:2]:
            if option != current:
                return float(cost.item(option) - cost.item(current))
        return math.inf
