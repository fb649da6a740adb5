"""Runs PuLP in a process of its own, so that the deadline and Ctrl-C stay in our hands.

Neither PuLP's model building nor every phase of a solver can be interrupted, but a process can be
ended. One that is idle is kept for the next task, since starting takes longer than a small solve.
"""

import time
from collections.abc import Callable

from asco.core.budget import Budget
from asco.solvers.processes import Child, ChildDiedError, Pool
from asco.solvers.pulp.child import main
from asco.solvers.pulp.task import Report, Task

_POLL_SECONDS = 0.02
# Some solvers hand over a solution only if their own time limit is what stops them.
_OVERTIME_SECONDS = 0.3
_GRACE_SECONDS = 0.7
# A solver whose last report settled the matter is about to end by itself.
_LAST_WORD_SECONDS = 0.1
# After a model with more non-zeros, the process is ended to give its memory back.
_LARGEST_KEPT = 500_000

_pool = Pool(lambda: Child(main, quiet=True, with_folder=True))


class SolverError(RuntimeError):
    """The solver broke down. What it had reported until then still holds."""


def solve(
    budget: Budget, task: Task, on_report: Callable[[Report], None], stop: Callable[[], bool]
) -> None:
    """Pass on the solver's reports until it ends, its deadline passes, or `stop` is true."""
    process, is_idle = _pool.take(), False
    try:
        process.send(task)
        is_idle = _supervise(budget, process, task.deadline + _OVERTIME_SECONDS, on_report, stop)
    finally:
        if is_idle and len(task.model.value) <= _LARGEST_KEPT:
            _pool.keep(process)
        else:
            process.end()


def _supervise(
    budget: Budget,
    process: Child,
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
            report = _next_report(process)
            if report is None:
                continue
            on_report(report)
        except KeyboardInterrupt:
            budget.interrupted = True
            continue
        if report.failure is not None and give_up_at is None:
            raise SolverError(report.failure)
        if report.is_last:
            return report.failure is None
    return False


def _next_report(process: Child) -> Report | None:
    try:
        report: Report = process.receive(_POLL_SECONDS)
    except TimeoutError:
        return None
    except ChildDiedError:
        return Report(is_last=True, failure="its process ended, perhaps for lack of memory")
    return report
