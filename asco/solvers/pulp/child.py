"""The program of the solver's process: tasks come in, and reports go out.

SIGINT asks the solver to stop and report.
"""

import signal
import threading
from pathlib import Path

from asco.solvers.processes import Parent
from asco.solvers.pulp.task import Report


def main(folder: str) -> None:
    stopping = threading.Event()

    def catch_interrupts() -> None:
        signal.signal(signal.SIGINT, lambda *_: stopping.set())

    catch_interrupts()
    parent = Parent(folder, on_message=stopping.clear)

    from asco.solvers.pulp.attempt import Attempt

    while True:
        task, failure = parent.receive(), None
        try:
            Attempt(task, parent.send, stopping, Path(folder)).run()
        except Exception as error:
            failure = str(error) or type(error).__name__
        catch_interrupts()  # Some solvers leave the default handler behind.
        parent.send(Report(is_last=True, failure=failure))
