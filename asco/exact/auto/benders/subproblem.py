"""The subproblem: schedules a choice of options, or adds a cut that rules it out.

A choice is tried as a change to the incumbent. Insertion finds most schedules sooner than exact
search does, so that is used only around the jobs that stay *stuck*: without room.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from asco.core.arrays import Ints
from asco.core.deletion import Finding, shrinking
from asco.core.plan import Plan
from asco.core.search import Search
from asco.exact.auto.benders.conflicts import neighbourhoods, widest_neighbourhood
from asco.exact.auto.benders.cuts import Separation
from asco.exact.auto.benders.timing import Timing, find_timing
from asco.exact.params import BENDERS, TIME
from asco.formulations.load import LoadModel
from asco.heuristics.descent import Descent
from asco.heuristics.solution import NOT_ADMITTED, WorkingSolution

Verdict = Literal["scheduled", "cut off", "no-good", "unknown"]
"""A no-good cuts the choice off too, but little else."""
_Found = Literal["scheduled"] | list[int] | None
"""Time for an option, or options that are proved to conflict, or neither."""


class Subproblem:
    """Tries choices on a working solution that follows the incumbent."""

    def __init__(self, search: Search, model: LoadModel, separation: Separation) -> None:
        self._search, self._table, self._model = search, search.table.untimed, model
        self._solution, self._cuts = WorkingSolution(table := self._table, search.seed), separation
        self._followed: Plan | None = None
        has_few_ticks = (table.due - table.release).max(initial=0) <= BENDERS.most_for_ejection
        self._ejects_well = not table.is_divided and (has_few_ticks or not table.preemptive)
        self.timing_matters = False
        """Whether a choice has fitted the load rows and yet found no schedule."""

    def incumbent(self) -> Ints:
        """Bring the working solution to the search's best schedule, and return its options."""
        solution, search = self._solution, self._search
        if (best := search.fullest if search.plan is None else search.plan) is not self._followed:
            self._followed = best
            for job, option in enumerate(solution.option):
                if option != NOT_ADMITTED and solution.run(job) != best.get(job):
                    solution.remove(job)
            solution.adopt({job: best[job] for job in best if solution.option[job] == NOT_ADMITTED})
            solution.commit()
        return solution.options()

    def try_choice(
        self,
        choice: Ints,
        seconds: float,
        on_draft: Callable[[Callable[[], Plan]], None] | None = None,
    ) -> Verdict:
        """Offer the choice's schedule or one near it, and give the verdict.

        The `seconds` are for exact search. `on_draft` is given a function that returns the
        schedule so far, whole or not.
        """
        search, solution, table = self._search, self._solution, self._table
        before = self.incumbent()
        new = np.setdiff1d(choice, before)
        fits_load = self._model.admits(choice, new)
        for job in table.job[np.setdiff1d(before, choice)].tolist():
            solution.remove(job)
        hardest_first = new[np.lexsort((-table.load[new], -table.transfer[new]))].tolist()
        stuck = [o for o in hardest_first if search.done or not self._insert(o, BENDERS.tries[0])]
        verdict: Verdict = "cut off" if stuck else "scheduled"
        if stuck and fits_load and not search.done:
            deadline = time.monotonic() + seconds
            while stuck and (verdict := self._settle(stuck, seconds, deadline)) == "scheduled":
                stuck.pop(0)
            self.timing_matters |= bool(stuck)
        if len(stuck) <= BENDERS.most_moved_away:
            self._admit_anywhere(stuck)
        if on_draft is not None:
            on_draft(solution.plan)
        cost = math.fsum(table.cost[solution.options()].tolist())
        is_cheaper = solution.admitted >= search.target and cost < search.cost
        if is_cheaper or solution.admitted > search.most_found:
            search.offer(solution.plan())
            self._followed = None
        else:
            solution.undo(0)
        return verdict

    def no_good(self, conflict: Sequence[int], seconds: float) -> list[int]:
        """A small part of a conflict that still is one. The last members are likeliest to stay."""

        def test(members: list[int], until: float) -> Finding:
            timing = self._timing(members, until - time.monotonic())
            if isinstance(timing, dict):
                return "fits"
            return members if timing == "impossible" else timing

        deadline = time.monotonic() + min(seconds, self._search.remaining())
        return min((members for members, _ in shrinking(conflict, test, deadline)), key=len)

    def _insert(self, option: int, tries: int) -> bool:
        own, tries = self._solution, min(tries, 2 + self._solution.admitted)
        return own.insert(option) or (not own.overload(option) and own.insert(option, tries))

    def _admit_anywhere(self, options: list[int]) -> None:
        """Admits these options' jobs wherever they fit, until one does not."""
        for job in self._table.job[options].tolist():
            if not Descent(self._solution, self._search, BENDERS.moving_steps).admit_cheaply(job):
                return

    def _settle(self, stuck: list[int], seconds: float, deadline: float) -> Verdict:
        """Finds time for the first stuck option, or a cut. The cheapest means come first."""
        solution, option, (_, tries, more_tries) = self._solution, stuck[0], BENDERS.tries
        soon = time.monotonic() + TIME.quick_timing * self._table.preemptive
        found = self._time_exactly(option, soon, BENDERS.quick_transfers[not self._ejects_well])
        if found == "scheduled" or (found is None and self._insert(option, tries)):
            return "scheduled"
        if found is None and self._ejects_well and self._insert(option, more_tries):
            return "scheduled"
        if self._search.done:
            return "unknown"
        near = (widest_neighbourhood(solution, other) for other in stuck[: BENDERS.most_stuck])
        if self._cuts.cut_off(solution, stuck, sorted(set().union(*near))):
            return "cut off"
        found = found or self._time_exactly(option, deadline)
        if not isinstance(found, list):
            return found or "unknown"
        few = self.no_good(found, max(seconds / 4, TIME.shrinking))
        # Cuts that gave up on a wide neighbourhood often succeed on the few that are to blame.
        if len(few) < len(found) and self._cuts.cut_off(solution, [option], few):
            return "cut off"
        self._model.forbid(few, len(few) - 1)
        return "no-good"

    def _time_exactly(self, option: int, deadline: float, transfers: float = math.inf) -> _Found:
        """Times ever more jobs around the option, as if there were no others.

        A conflict among them is one in any schedule, and has the nearest jobs last. Their timing
        can be used only if they have no other rivals.
        """
        solution, table, nearest = self._solution, self._table, dict[int, None]()
        for options in neighbourhoods(solution, option):
            left = deadline - time.monotonic()
            sent = np.count_nonzero(table.transfer[options])
            if self._search.done or left <= 0 or sent > transfers:
                break
            nearest |= dict.fromkeys(options)
            is_closed = set(solution.rivals(options)) <= set(table.job[options].tolist())
            timing = self._timing(options, left if is_closed else left / 4)
            if isinstance(timing, dict) and is_closed:
                solution.adopt(timing)
                return "scheduled"
            if timing == "impossible":
                return list(reversed(nearest))
        return None

    def _timing(self, options: Sequence[int], seconds: float) -> Timing:
        return find_timing(self._search, self._table.select(np.sort(options)), seconds)
