"""Where a campaign's work runs: in this process, or in others on this machine.

`ProcessPoolExecutor` will not do: one crash fails all its tasks, it cannot stop a running task,
and its workers outlive a killed parent.
"""

import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, TypeVar

from asco.errors import InputError
from asco.solvers.processes import Child, ChildDiedError, Parent

A = TypeVar("A")
R = TypeVar("R")


class WorkerLostError(Exception):
    """The process that ran a task ended before the task did."""


class Workers(Protocol):
    slots: int
    """How many tasks to keep submitted."""

    def submit(self, function: Callable[[A], R], argument: A) -> Future[R]:
        """The future raises the task's InputError, or WorkerLostError."""

    def close(self) -> None:
        """Stop, without waiting for running tasks."""


def share_cores(
    cores: int, tasks: int, workers: int | None, threads: int | None
) -> tuple[int, int]:
    """Workers and threads a worker. Whichever is not given is chosen to fill the cores."""
    workers = max(1, min(workers or cores // (threads or 1), tasks))
    return workers, threads or max(1, min(cores // workers, 8))


class ThisProcess:
    slots = 1

    def submit(self, function: Callable[[A], R], argument: A) -> Future[R]:
        future: Future[R] = Future()
        future.set_result(function(argument))
        return future

    def close(self) -> None:
        pass


class Processes:
    """Each worker is a process, fed by a thread of its own and replaced if it dies."""

    def __init__(self, count: int, threads: int) -> None:
        self.slots = count
        self._env = {f"{name}_NUM_THREADS": str(threads) for name in ("OMP", "OPENBLAS", "MKL")}
        self._feeders = ThreadPoolExecutor(count)
        self._own = threading.local()
        self._lock = threading.Lock()
        self._processes: list[Child] = []
        self._is_closed = False

    def submit(self, function: Callable[[A], R], argument: A) -> Future[R]:
        return self._feeders.submit(self._call, function, argument)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._processes:
                process.end()
        self._feeders.shutdown(cancel_futures=True)

    def _call(self, function: Callable[[A], R], argument: A) -> R:
        process = self._own.worker = getattr(self._own, "worker", None) or self._start()
        process.send((function, argument))
        try:
            answer: R = process.receive()
        except ChildDiedError as error:
            self._own.worker = None
            raise WorkerLostError(str(error)) from None
        return answer

    def _start(self) -> Child:
        with self._lock:
            if self._is_closed:
                raise WorkerLostError("the campaign has ended")
            # In the terminal's session, Ctrl-Z suspends the workers too.
            self._processes.append(Child(_serve, own_session=False, env=self._env))
            return self._processes[-1]


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    parent = Parent()
    while True:
        function, argument = parent.receive()
        try:
            parent.send(function(argument))
        except InputError as error:
            parent.send(error)
