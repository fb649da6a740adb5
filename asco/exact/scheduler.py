"""Turns a choice of options into a schedule, or into rows that rule the choice out."""

import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from asco.clock import Ints
from asco.exact.handover import add_handover_cuts
from asco.exact.timing import Timing, find_timing
from asco.formulations.load import LoadModel
from asco.heuristics.board import NOT_ADMITTED, Board
from asco.heuristics.local_search import LocalSearch
from asco.search import Search

Verdict = Literal["scheduled", "cut off", "unknown"]

_TRIES, _PATIENT_TRIES = 30, 400
_SHRINKING_SHARE = 3
_MOST_PRICED = 400
_REPAIR_STEPS = 5_000


class Attempt(NamedTuple):
    """What came of a choice: the options that found no time, and those that were in their way."""

    verdict: Verdict
    stuck: list[int]
    suspects: list[int]


class Scheduler:
    """Its board holds the best schedule, and every choice is tried as a change to that."""

    def __init__(self, search: Search, model: LoadModel, board: Board) -> None:
        self.search, self.model, self.board = search, model, board
        self.handover_cuts = self.conflicts = 0
        self.follow_search()

    def best_options(self) -> Ints:
        options = np.array(self.board.option, dtype=np.int64)
        return options[options != NOT_ADMITTED]

    def follow_search(self) -> None:
        """Bring the board to the best schedule that the search has."""
        board, search = self.board, self.search
        best = search.fullest if search.plan is None else search.plan
        for job, option in enumerate(board.option):
            if option != NOT_ADMITTED and job not in best:
                board.remove(job)
        board.adopt(
            {
                job: run
                for job, run in best.items()
                if board.option[job] == NOT_ADMITTED or board.run(job) != run
            }
        )
        board.commit()

    def try_choice(self, choice: Ints, seconds: float) -> Attempt:
        """Offer the choice's schedule, or else a repaired one. `seconds` are for exact search."""
        board, table, best = self.board, self.board.table, self.best_options()
        new = np.setdiff1d(choice, best)
        fits_load = self.model.admits(choice, new)
        for job in table.job[np.setdiff1d(best, choice)].tolist():
            board.remove(job)
        hardest_first = new[np.lexsort((-table.compute[new], -table.transfer[new]))].tolist()
        stuck = [o for o in hardest_first if self.search.done or not self._insert(o, _TRIES)]
        attempt = Attempt("cut off" if stuck else "scheduled", stuck, [])
        if stuck and fits_load and not self.search.done:
            attempt = self._settle(stuck, seconds)
        self._keep_if_better(table.job[stuck].tolist())
        return attempt

    def _insert(self, option: int, tries: int) -> bool:
        board = self.board
        return board.insert(option) or (not board.overload(option) and board.insert(option, tries))

    def _keep_if_better(self, left_out: Iterable[int]) -> None:
        board, search = self.board, self.search
        last_step = board.work + _REPAIR_STEPS
        moves = LocalSearch(board, stop=lambda: board.work > last_step or search.remaining() <= 0)
        moves.admit_cheaply(job for job in left_out if board.option[job] == NOT_ADMITTED)
        best = search.fullest if search.plan is None else search.plan
        if board.admitted > len(best) or (board.admitted >= search.target and board.cost < search.cost):
            search.offer(board.plan())
            self.follow_search()
        else:
            board.undo(0)

    def _settle(self, stuck: list[int], seconds: float) -> Attempt:
        board, share = self.board, np.zeros(len(self.board.table))
        for option in stuck:
            circles = list(self._circles(option))
            share[([c for c in circles if len(c) <= _MOST_PRICED] or circles[:1])[-1]] = 1.0
        if cuts := add_handover_cuts(self.search, self.model, share, self.search.remaining()):
            self.handover_cuts += cuts
            return Attempt("cut off", stuck, [])
        deadline = time.monotonic() + seconds
        tries = _PATIENT_TRIES if board.table.preemptive else _TRIES
        for at, option in enumerate(stuck):
            if not board.insert(option, tries if seconds > 0 else tries // 4):
                verdict = self._make_room(option, deadline)
                if verdict != "scheduled":
                    return Attempt(verdict, stuck[at:], next(self._circles(option)))
        return Attempt("scheduled", [], [])

    def _make_room(self, option: int, deadline: float) -> Verdict:
        """Time ever more jobs around the option anew: among the rest, then on their own."""
        board = self.board
        for options in self._circles(option):
            if self.search.done or time.monotonic() >= deadline:
                break
            busy = board.busy_around(set(board.table.job[options].tolist()), options)
            began = time.monotonic()
            is_alone = not any(busy.values())
            timing = self._timing(options, busy, (deadline - began) / (1 if is_alone else 3))
            if isinstance(timing, dict):
                board.adopt(timing)
                return "scheduled"
            if not is_alone:
                timing = self._timing(options, {}, (deadline - time.monotonic()) / 2)
            if timing == "impossible":
                effort = _SHRINKING_SHARE * (time.monotonic() - began) + 0.1
                conflict = self._shrunk(options, option, min(deadline, time.monotonic() + effort))
                self.model.forbid(conflict, len(conflict) - 1)
                self.conflicts += 1
                return "cut off"
        return "unknown"

    def _circles(self, option: int) -> Iterator[list[int]]:
        """Growing sets of options that compete with this one, up to all that are linked to it."""
        board, circle = self.board, {option}
        resources = {resource for resource, _ in board.needs(option)}
        yield sorted(circle := self._rivals(circle, resources))
        while True:
            wider = circle
            while len(wider) < len(wider := self._rivals(wider, resources)):
                pass
            if len(wider) > len(circle):
                yield sorted(circle := wider)
            reached = {resource for member in circle for resource, _ in board.needs(member)}
            if reached == resources:
                return
            resources = reached

    def _rivals(self, options: set[int], resources: set[int]) -> set[int]:
        """These options and those in place whose windows meet theirs on these resources."""
        reach = self.board.reach(options)
        return options | {
            self.board.option[job]
            for resource, (start, end) in reach.items()
            if resource in resources
            for release, due, _, job in self.board.demands[resource]
            if release < end and due > start
        }

    def _timing(self, options: Sequence[int], busy: dict[int, list[int]], seconds: float) -> Timing:
        table = self.board.table.select(np.array(sorted(options), dtype=np.int64))
        return find_timing(self.search, table, busy, seconds)

    def _shrunk(self, conflict: list[int], stuck: int, deadline: float) -> list[int]:
        """Drop options, many at a time and then fewer, while the rest stay impossible."""
        table = self.board.table
        others = sorted(set(conflict) - {stuck}, key=lambda o: table.transfer[o] + table.compute[o])
        step = len(others)
        while (step := step // 2) > 0:
            at = 0
            while at < len(others) and (left := deadline - time.monotonic()) > 0:
                rest = others[:at] + others[at + step :]
                if self._timing([stuck, *rest], {}, left) == "impossible":
                    others = rest
                else:
                    at += step
        return [stuck, *others]
