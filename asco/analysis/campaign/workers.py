"""Where a campaign's work runs: in this process, or in others on this machine.

`ProcessPoolExecutor` will not do: one crash fails all its tasks, it cannot stop a running task,
and its workers outlive a killed parent. This module imports no NumPy, so that a worker can limit
its threads first.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, Protocol, TypeVar

from asco.errors import InputError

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
        self._threads = threads
        self._feeders = ThreadPoolExecutor(count)
        self._own = threading.local()
        self._lock = threading.Lock()
        self._processes: list[BaseProcess] = []
        self._is_closed = False

    def submit(self, function: Callable[[A], R], argument: A) -> Future[R]:
        return self._feeders.submit(self._call, function, argument)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._processes:
                process.kill()
        self._feeders.shutdown(cancel_futures=True)
        for process in self._processes:
            process.join()

    def _call(self, function: Callable[[A], R], argument: A) -> R:
        process, pipe = getattr(self._own, "worker", None) or self._start()
        try:
            pipe.send((function, argument))
            answer: R | InputError = pipe.recv()
        except (EOFError, OSError):
            self._own.worker = None
            pipe.close()
            process.join()
            raise WorkerLostError(f"its process died with exit code {process.exitcode}") from None
        if isinstance(answer, InputError):
            raise answer
        return answer

    def _start(self) -> tuple[BaseProcess, Connection]:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._threads))
        with self._lock, theirs:
            if self._is_closed:
                raise WorkerLostError("the campaign has ended")
            process.start()
            self._processes.append(process)
        self._own.worker = process, ours
        return process, ours


def _serve(pipe: Connection, threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    os.dup2(2, 1)  # What a solver prints must not end up among the rows.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = str(threads)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, argument = pipe.recv()
            try:
                answer: Any = function(argument)
            except InputError as error:
                answer = error
            sys.stdout.flush()
            pipe.send(answer)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
