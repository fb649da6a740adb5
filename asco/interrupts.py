"""Makes Ctrl-C act like a time limit, so that no work is lost in the middle of a step."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from asco.search import Search


@contextmanager
def interruptible(search: Search) -> Iterator[None]:
    """The first Ctrl-C asks the search to stop; a second one raises as usual."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return

    def ask_to_stop(*_: object) -> None:
        search.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
