"""The steps of one Benders iteration: the linear relaxation, the master, and the subproblem."""

import logging
import math
import time
from collections.abc import Callable

from asco.core.arrays import Ints
from asco.exact.auto.benders import Benders
from asco.exact.auto.benders.master import Master, Restriction, restricted_by_reduced_cost
from asco.exact.auto.benders.subproblem import Verdict
from asco.exact.auto.local_search import LocalSearch
from asco.exact.auto.neighbourhood_search import NeighbourhoodSearch
from asco.exact.goals import Goal
from asco.exact.params import BENDERS, TIME
from asco.exact.time_sharing import Turn
from asco.solvers.highs import Watcher

_log = logging.getLogger(__name__)


class BendersIteration:
    """The steps for one goal. Each says whether it has learned something for the next turn."""

    def __init__(self, goal: Goal, benders: Benders, local_search: LocalSearch) -> None:
        self.goal, self.benders, self.local_search = goal, benders, local_search
        self._kept_size = BENDERS.least_kept + len(goal.table.placeable) // 2
        self._neighbourhoods = NeighbourhoodSearch(goal, benders)
        self._choice: Ints | None = None
        self._expected = math.inf
        # How many rows there were when the relaxation was solved, and when the choice was made.
        self._rows_relaxed = self._rows_chosen = -1

    def relax(self, turn: Turn) -> None:
        """Solve the linear relaxation, with cuts for as long as they raise its bound."""
        goal, benders, before = self.goal, self.benders, -math.inf
        while goal.is_open() and self._rows_relaxed < len(benders.model.rows):
            relaxation = benders.relaxation
            goal.learn(relaxation.solve(goal.value, goal.least, self._incumbent(), turn.until))
            # Where HiGHS has failed, the master can do without duals, and waiting would not help.
            benders.is_slow = not relaxation.is_solved and time.monotonic() >= turn.until
            if not relaxation.is_solved:
                return
            bound = relaxation.duals.bound(goal.least)
            is_rising = bound - before > BENDERS.worth_tightening * (goal.cutoff() - bound)
            if not (is_rising and benders.separation.tighten(relaxation.share, turn.until)):
                benders.model.separate(relaxation.share, BENDERS.nearly_full)
                self._rows_relaxed = len(benders.model.rows)
            before = bound

    def choose(self, turn: Turn) -> bool:
        """Solve the master. With a second thread, schedules are sought beside it."""
        goal, search, rows = self.goal, self.goal.search, self.benders.model.rows
        if self.benders.is_slow or self._rows_chosen == len(rows):
            return False
        kept, known_rows = self.restriction(self._expected), len(rows)
        ceiling = min(goal.ceiling(), kept.outside)

        def has_spare_thread() -> bool:
            return search.threads > 1 and turn.elapsed > TIME.slow_master

        def new_incumbent() -> Ints | None:
            before = search.plan
            self.local_search.start_if_wanted()
            if has_spare_thread():
                self.improve(turn, watcher.ended.is_set)
            self.local_search.collect()
            return None if search.plan is before else self._incumbent()

        watcher: Watcher[Ints] = Watcher(
            solution=lambda choice: has_spare_thread() and self._try(choice, 0.0),
            bound=lambda bound: goal.prove(min(bound, ceiling)),
            stop=lambda: turn.is_over(may_overrun=len(rows) == known_rows),
            meanwhile=new_incumbent,
        )
        master = Master(search.table, rows, kept, goal.weight_to_improve())
        is_near, start = goal.least > 0 and goal.gap() < BENDERS.good_start, self._incumbent()
        self._choice, bound, is_finished = master.solve(
            search, goal.value, goal.tolerance, turn.longest, start, watcher, is_near
        )
        watcher.bound(bound)
        _log.debug("master of %d options and %d rows", len(kept.options), known_rows)
        value = math.inf if self._choice is None else float(goal.value[self._choice].sum())
        self._expected = value + 4 * goal.tolerance if goal.least else math.inf
        self.benders.setbacks += not is_finished
        self._rows_chosen = -1
        if is_finished and bound + goal.tolerance >= kept.outside and self.widen(kept):
            return True
        if is_promising := is_finished and value < goal.cutoff():
            self._rows_chosen = known_rows
        return is_promising

    def schedule(self, turn: Turn) -> bool:
        """Schedule the master's choice or cut it off. The master waits while it is undecided."""
        choice, rows = self._choice, len(self.benders.model.rows)
        verdict = None if choice is None else self._try(choice, turn.seconds)
        self.benders.setbacks += verdict in ("unknown", "no-good")
        self._choice, self._rows_chosen = (choice, rows) if verdict == "unknown" else (None, -1)
        return verdict not in (None, "unknown")

    def improve(self, turn: Turn, stop: Callable[[], bool] = lambda: False) -> bool:
        """Search a neighbourhood of the incumbent, unless local search is at work."""
        is_idle = not (self.benders.is_slow or self.local_search.is_running)
        return is_idle and self._neighbourhoods.improve(lambda: stop() or turn.is_over(True))

    def restriction(self, expected: float = math.inf) -> Restriction:
        """The options to keep. None would lead far above the `expected` optimum."""
        goal, start = self.goal, self._incumbent()
        duals = goal.duals or self.benders.relaxation.duals
        limits = goal.least, goal.ceiling(), self._kept_size
        return restricted_by_reduced_cost(goal.search.table, duals, *limits, start, expected)

    def widen(self, exhausted: Restriction) -> bool:
        """Keep more options from now on, if others could beat the incumbent. Says whether so."""
        if could_help := exhausted.outside < self.goal.cutoff():
            self._kept_size *= BENDERS.kept_growth
        return could_help

    def _incumbent(self) -> Ints:
        self.local_search.collect()
        return self.benders.subproblem.incumbent()

    def _try(self, choice: Ints, seconds: float) -> Verdict | None:
        """Solves the subproblem for a choice, if that would beat the incumbent."""
        goal, model, value = self.goal, self.benders.model, self.goal.value[choice].sum()
        if not goal.is_open() or value >= goal.cutoff():
            return None
        on_draft = self.local_search.go_on_from if goal.least else None
        verdict = self.benders.subproblem.try_choice(choice, seconds, on_draft)
        _log.debug("choice of value %.9g: %s", value, verdict)
        if verdict != "scheduled" and goal.is_open():
            model.separate(model.whole(choice), BENDERS.nearly_full)
        return verdict
