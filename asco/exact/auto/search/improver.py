"""Runs a compiled search for schedules in cycles, beside the other steps if a thread is spare."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections import deque

from asco.core.plan import Plan
from asco.exact.auto.goal import Goal

_log = logging.getLogger(__name__)

_LEAST_OVERHEAD = 0.05


class Improver(ABC):
    """Each cycle starts from the best schedule and lasts twice as long as the one before.

    Only `collect` touches the search, so all else may run on a thread of its own.
    """

    def __init__(self, goal: Goal, deadline: float) -> None:
        self._search, self._goal, self._deadline = goal.search, goal, deadline
        self._overhead = _LEAST_OVERHEAD
        self._found = deque[Plan]()
        self._drafts = deque[Plan](maxlen=1)
        self._thread: threading.Thread | None = None
        self._is_stopped = False
        self._failure: Exception | None = None

    @abstractmethod
    def _improved(self) -> Plan:
        """The schedule that one cycle ends with."""

    @property
    def is_running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def start(self) -> None:
        """Cycle in the background, until a cycle gains nothing."""
        if not self.is_running and self._has_time(2 * self._overhead):
            self._is_stopped = False
            self._thread = threading.Thread(target=self._keep_cycling, daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._is_stopped = True
        if self._thread is not None:
            self._thread.join()
        self.collect()

    def finish(self, draft: Plan) -> None:
        """Go on from this schedule, which lacks some jobs but places the rest well."""
        self._drafts.append(draft)

    def collect(self) -> None:
        if self._failure is not None:
            raise self._failure
        while self._found:
            self._search.offer(self._found.popleft())

    def cycle(self) -> bool:
        """Whether it improved on the best schedule."""
        plan, goal = self._improved(), self._goal
        merit, before = goal.merit(plan), goal.merit(self._best())
        self._found.append(plan)
        _log.debug("%s: a weight of %d at %.9g", type(self).__name__, merit[0], -merit[1])
        return merit > before

    def _best(self) -> Plan:
        known = self._search.plan or self._search.fullest
        return max([known, *self._found.copy()], key=self._goal.merit)

    def _time_for(self, seconds: float) -> float:
        """So many seconds, or all that are left if no longer cycle could follow."""
        left = self._deadline - time.monotonic() - self._overhead
        return left if left < 2 * seconds else seconds

    def _keep_cycling(self) -> None:
        try:
            while (self.cycle() or self._drafts) and self._has_time(2 * self._overhead):
                if self._is_stopped:
                    return
        except Exception as error:
            self._failure = error

    def _has_time(self, seconds: float) -> bool:
        return time.monotonic() + seconds < self._deadline and self._search.remaining() > 0
