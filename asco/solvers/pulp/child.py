"""The program of the solver's process: tasks come in on standard input, reports go out.

SIGINT asks the solver to stop and report. The process ends when its input closes.
"""

import os
import pickle
import shutil
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from asco.solvers.pulp.task import Report, Task


def main(folder: Path) -> None:
    stopping, sending = threading.Event(), threading.Lock()

    def catch_interrupts() -> None:
        signal.signal(signal.SIGINT, lambda *_: stopping.set())

    catch_interrupts()
    # Solvers print, so reports get a channel of their own.
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    tasks = SimpleQueue[Task]()
    threading.Thread(target=_listen, args=(tasks, stopping, folder), daemon=True).start()

    from asco.solvers.pulp.attempt import Attempt

    def report(news: Report) -> None:
        with sending, suppress(BrokenPipeError):
            pickle.dump(news, channel)
            channel.flush()

    while True:
        task, failure = tasks.get(), None
        try:
            Attempt(task, report, stopping, folder).run()
        except Exception as error:
            failure = str(error) or type(error).__name__
        catch_interrupts()  # Some solvers leave the default handler behind.
        report(Report(is_last=True, failure=failure))


def _listen(tasks: SimpleQueue[Task], stopping: threading.Event, folder: Path) -> None:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            task = pickle.load(sys.stdin.buffer)
            stopping.clear()
            tasks.put(task)
    # The parent is gone, and a solver must not outlive it.
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
