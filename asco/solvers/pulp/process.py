"""Runs PuLP in a process of its own, so that the deadline and Ctrl-C stay in our hands.

Neither PuLP's model building nor every phase of a solver can be interrupted, but a process can be
ended. One that is idle is kept for the next task, since starting takes longer than a small solve.
"""

import atexit
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue

from asco.core.budget import Budget
from asco.solvers.pulp.task import Report, Task

_POLL_SECONDS = 0.02
# Some solvers hand over a solution only if their own time limit is what stops them.
_OVERTIME_SECONDS = 0.3
_GRACE_SECONDS = 0.7
# A solver whose last report settled the matter is about to end by itself.
_LAST_WORD_SECONDS = 0.1
# After a model with more non-zeros, the process is ended to give its memory back.
_LARGEST_KEPT = 500_000


class SolverError(RuntimeError):
    """The solver broke down. What it had reported until then still holds."""


def solve(
    budget: Budget, task: Task, on_report: Callable[[Report], None], stop: Callable[[], bool]
) -> None:
    """Pass on the solver's reports until it ends, its deadline passes, or `stop` is true."""
    process, is_idle = _take_process(), False
    try:
        process.send(task)
        is_idle = _supervise(budget, process, task.deadline + _OVERTIME_SECONDS, on_report, stop)
    finally:
        if is_idle and len(task.model.value) <= _LARGEST_KEPT:
            _idle.append(process)
        else:
            process.end()


def _supervise(
    budget: Budget,
    process: "_Process",
    deadline: float,
    on_report: Callable[[Report], None],
    stop: Callable[[], bool],
) -> bool:
    """Whether the process finished its task."""
    give_up_at = None
    while give_up_at is None or time.monotonic() < give_up_at:
        try:
            if budget.interrupted or stop():
                deadline = min(deadline, time.monotonic() + _LAST_WORD_SECONDS)
            if give_up_at is None and time.monotonic() > deadline:
                give_up_at = time.monotonic() + _GRACE_SECONDS
                process.interrupt()
            report = process.reports.get(timeout=_POLL_SECONDS)
            on_report(report)
        except Empty:
            continue
        except KeyboardInterrupt:
            budget.interrupted = True
            continue
        if report.failure is not None and give_up_at is None:
            raise SolverError(report.failure)
        if report.is_last:
            return report.failure is None
    return False


class _Process:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.reports = SimpleQueue[Report]()
        self._folder = tempfile.mkdtemp(prefix="asco-")
        self._talker: threading.Thread | None = None
        # In its own session it is spared the terminal's Ctrl-C, and can be ended with its solver.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "asco.solvers.pulp.child", self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,
        )

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def send(self, task: Task) -> None:
        self._talker = threading.Thread(target=self._talk, args=(task,), daemon=True)
        self._talker.start()

    def interrupt(self) -> None:
        if sys.platform != "win32":
            self._signal(signal.SIGINT)

    def end(self) -> None:
        if sys.platform != "win32":
            self._signal(signal.SIGKILL)
        self._child.kill()
        if self._talker is not None:
            self._talker.join(_GRACE_SECONDS)
        with suppress(OSError), self._child:
            pass  # Leaving the block closes the pipes and collects the exit code.
        shutil.rmtree(self._folder, ignore_errors=True)

    def _signal(self, number: int) -> None:
        if self._child.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, number)

    def _talk(self, task: Task) -> None:
        tasks, reports = self._child.stdin, self._child.stdout
        assert tasks is not None
        assert reports is not None
        try:
            pickle.dump(task, tasks)
            tasks.flush()
            while not (report := pickle.load(reports)).is_last:
                self.reports.put(report)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            report = Report(is_last=True, failure="its process ended, perhaps for lack of memory")
        self.reports.put(report)


_idle: list[_Process] = []


def _take_process() -> _Process:
    with suppress(IndexError):
        while True:
            # After a fork the list holds the parent's processes, which are not ours to use.
            if (process := _idle.pop()).owner == os.getpid():
                if process.is_alive:
                    return process
                process.end()
    return _Process()


@atexit.register
def _end_idle_processes() -> None:
    while _idle:
        if (process := _idle.pop()).owner == os.getpid():
            process.end()
