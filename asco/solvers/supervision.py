"""Runs a solver on a worker thread, so that Ctrl-C and the deadline stay in our hands."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from asco.core.budget import Budget
from asco.solvers.stragglers import left_behind

T = TypeVar("T")

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 1.0
_SWITCH_SECONDS = 2e-4


@contextmanager
def prompt_callbacks() -> Iterator[None]:
    """Beside a busy thread, each callback of a solver would wait 5 ms for the interpreter."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(min(before, _SWITCH_SECONDS))
    try:
        yield
    finally:
        if before > 2 * _SWITCH_SECONDS:  # Else an outer call, or another thread's, restores it.
            sys.setswitchinterval(before)


def run_supervised(
    budget: Budget,
    work: Callable[[], T],
    cancel: Callable[[], object],
    poll: Callable[[], object] | None = None,
) -> T | None:
    """What `work` returns, or None if it ignored `cancel` and was left behind.

    `poll` runs on the calling thread while the solver works: the place to pass on what the
    solver's callbacks have queued, since a search is not safe across threads. The solver is
    cancelled once the budget is done. Ctrl-C marks the budget as interrupted.
    """
    outcome: list[T] = []
    failure: list[BaseException] = []
    finished = threading.Event()

    def guarded() -> None:
        try:
            outcome.append(work())
        except BaseException as error:
            failure.append(error)
        finally:
            finished.set()

    worker = threading.Thread(target=guarded, daemon=True)
    worker.start()
    give_up_at = None
    try:
        while give_up_at is None or time.monotonic() < give_up_at:
            try:
                if finished.wait(_POLL_SECONDS):
                    break
                if poll is not None:
                    poll()
                if budget.done:
                    cancel()
                    give_up_at = give_up_at or time.monotonic() + _GRACE_SECONDS
            except KeyboardInterrupt:
                budget.interrupted = True
    finally:
        if not finished.is_set():
            cancel()
            left_behind.append(worker)
    if failure:
        raise failure[0]
    if poll is not None:
        poll()
    return outcome[0] if outcome else None
