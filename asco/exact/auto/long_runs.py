"""The two steps that run in compiled code: annealing, and raising tolls."""

import threading
import time
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from asco.core.options import build_options
from asco.core.plan import Plan
from asco.exact.auto.goal import Goal, Guide
from asco.problem.generator import generate
from asco.solvers.stragglers import left_behind

if TYPE_CHECKING:
    from asco.exact.auto.bounds.tolls import Tolls
    from asco.exact.auto.search.annealing import Annealer

_SECONDS_TO_LOAD = 1.5  # Code that is compiled already.


class LongRuns:
    def __init__(
        self, goal: Goal, deadline: float, wants_annealing: Callable[[], bool] = lambda: False
    ) -> None:
        self._search, self._goal, self._deadline = goal.search, goal, deadline
        self._wants_annealing = wants_annealing
        self._annealer: Annealer | None = None
        self._tolls: Tolls | None = None
        self._patience = _SECONDS_TO_LOAD

    def __enter__(self) -> "LongRuns":
        return self

    def __exit__(self, *_: object) -> None:
        if self._annealer is not None:
            self._annealer.stop()

    def collect(self) -> bool:
        """Offer what annealing has found, and say whether it is still at work."""
        if self._annealer is None:
            return False
        self._annealer.collect()
        return self._annealer.is_running

    def finish(self, draft: Callable[[], Plan]) -> None:
        """If annealing is in use, have it go on from this schedule."""
        if self._annealer is not None and self._wants_annealing():
            self._annealer.finish(draft())
            if self._search.threads > 1:
                self._annealer.start()

    def anneal(self, seconds: float) -> None:
        """With a thread to spare, this returns at once and annealing goes on beside other steps."""
        # Beside a busy thread, loading would wait for the interpreter's lock at every file.
        self.wait_for_code(self._patience)
        self._patience = 0.0
        if loading().is_alive():
            return
        from asco.exact.auto.search.annealing import Annealer

        self._annealer = self._annealer or Annealer(self._goal, self._deadline)
        if self._search.threads > 1:
            self._annealer.start()
        else:
            self._annealer.cycle()
        self.collect()

    def raise_tolls(self, seconds: float) -> None:
        if loading().is_alive():
            return
        # Annealing waits for the first tolls, which tell it what options to prefer.
        until = time.monotonic() + seconds * (self._tolls is not None)
        self._raise_tolls_once()
        while time.monotonic() < until and not self._should_stop():
            self._raise_tolls_once()

    def _raise_tolls_once(self) -> None:
        from asco.exact.auto.bounds.tolls import Tolls

        goal = self._goal
        self._tolls = self._tolls or Tolls(self._search.table, goal.value, goal.least, goal.scale)
        goal.learn(self._tolls.improve(goal.cutoff(), goal.fixed_jobs(), self._should_stop))

    def _should_stop(self) -> bool:
        self.collect()
        return time.monotonic() > self._deadline or not self._goal.is_open()

    def wait_for_code(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while loading().is_alive() and time.monotonic() < until and not self._should_stop():
            loading().join(0.02)


@cache
def loading() -> threading.Thread:
    """A thread that loads the code, since the first time that means seconds of compiling."""
    left_behind.append(thread := threading.Thread(target=_load, daemon=True))
    thread.start()
    return thread


def _load() -> None:
    from asco.exact.auto.bounds.tolls import Tolls
    from asco.exact.auto.compiled.floor import floor_of
    from asco.exact.auto.compiled.frozen import Frozen
    from asco.exact.auto.compiled.moves import anneal

    table = build_options(generate(2, 20))
    Tolls(table, table.cost, 0).improve(0.0, None, lambda: True)
    floor = floor_of(
        table,
        table.placeable,
        {},
        Frozen(table, {}),
        Guide(table.cost, table.cost, table.size, 0, 0, 0),
    )
    anneal(floor, np.empty(0, np.int64), 0.0, 0)
