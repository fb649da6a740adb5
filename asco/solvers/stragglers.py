"""Solver threads that were cancelled and have not ended yet.

One that returns while Python shuts down aborts the process. So Python waits for them, and the
command, which has a time limit to keep, leaves without shutting down.
"""

import atexit
import threading

left_behind: list[threading.Thread] = []


def any_running() -> bool:
    return any(thread.is_alive() for thread in left_behind)


@atexit.register
def _wait_for_them() -> None:
    for thread in left_behind:
        thread.join()
