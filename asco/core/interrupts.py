"""Defers Ctrl-C until a step has ended, so that no work is lost."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from asco.core.budget import Budget


@contextmanager
def holding_ctrl_c(budget: Budget | None = None) -> Iterator[None]:
    """Within the block, the first Ctrl-C only ends the budget. Without one, all are ignored."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return

    def hold(*_: object) -> None:
        if budget is not None:
            budget.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
