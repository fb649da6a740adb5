"""Solves a task through PuLP 3 or 4, and reports only what the solver really proved.

PuLP's status is not enough for that: it says "Optimal" after a time limit, and CBC says
"infeasible" when time runs out in its preprocessing.
"""

import inspect
import math
import os
import re
import shutil
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pulp

from asco.core.arrays import Floats
from asco.errors import InputError, suggest
from asco.solvers.pulp.task import Report, Solver, Task
from asco.solvers.trust import less_allowance, with_margin

# Solvers work best with coefficients up to a million, yet a unit must stay well above their
# tolerance of 1e-6.
_LARGEST_COEFFICIENT = 1e6
_SMALLEST_UNIT = 1e-4
_UNIT_SLACK = 0.1
_RELATIVE_SLACK = 1e-9

# What "optimal" is worth from a solver that gives no bound: with its gap set to 0, and without.
_CLOSED_GAP = 1e-7
_DEFAULT_GAP = 1e-4
_NO_GAP_BY_DEFAULT = ("GLPK_CMD", "PYGLPK", "CPSAT", "CHOCO_CMD")
# Some, such as GLPK, overlook costs that are this small beside the largest one.
_COST_RESOLUTION = 1e-9
# A run that took more than this share of its time limit may have been cut short.
_TRUSTED_SHARE = 0.95
# CBC counts its preprocessing twice, so its limit can strike from half time on.
_CBC_TRUSTED_SHARE = 0.5

# On time-indexed models these take longer than the search that they are meant to shorten.
_PROBING, _ENUMERATION = 1 << 15, 1 << 16
_HIGHS_OPTIONS = {
    "presolve_rule_off": _PROBING | _ENUMERATION,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
}

# PuLP's statuses, whose names differ between releases. The last is new in PuLP 4.
_OPTIMAL, _INFEASIBLE, _WITHIN_GAP = 1, -1, -7

_ROWS_PER_CHECK = 1024
_LOG_POLL_SECONDS = 0.2
_NUMBER = r"(-?[\d.]+(?:e[+-]?\d+)?)"
_CBC_BOUNDS = (
    (re.compile(rf"^Continuous objective value is {_NUMBER} "), 1e-5),
    (re.compile(rf"^Cbc0010I .* best possible {_NUMBER} "), 1e-7),
)


def find_solver(name: str) -> Solver:
    """The installed solver of this name: PuLP's own in any case, with or without `_CMD`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        installed = {found.lower(): found for found in pulp.listSolvers(onlyAvailable=True)}
    wanted = name.lower()
    if wanted in ("cbc", "coin", "coin_cmd", "pulp_cbc_cmd"):
        return Solver("cbc", "COIN_CMD", _cbc_path())
    for candidate in (wanted, f"{wanted}_cmd", f"{wanted}_py"):
        if candidate in installed:
            return Solver(wanted, installed[candidate])
    choices = ["highs", "cbc", *(re.sub("_(cmd|py)$", "", found) for found in installed)]
    choices = [choice for choice in dict.fromkeys(choices) if choice not in ("coin", "pulp_cbc")]
    raise InputError(f"solver: PuLP finds no {name!r} on this machine; {suggest(wanted, choices)}")


def _cbc_path() -> str:
    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", "cbc")
    if path := shutil.which(pulp.COIN_CMD().path) or shutil.which(bundled):
        return os.path.abspath(path)
    raise InputError("solver: CBC is not installed; run `pip install 'pulp[cbc]'`, or use highs")


class Attempt:
    """One task on its solver. `stopping` is set when the solver has been told to stop."""

    def __init__(
        self, task: Task, report: Callable[[Report], None], stopping: threading.Event, folder: Path
    ) -> None:
        self._task, self._report, self._stopping, self._folder = task, report, stopping, folder
        self._largest_cost = float(np.abs(task.objective).max(initial=0))
        excess = max(1.0, self._largest_cost / _LARGEST_COEFFICIENT)
        self._unit = max(10.0 ** -math.ceil(math.log10(excess)), _SMALLEST_UNIT)
        self._bound = -math.inf
        self._problem: Any = pulp.LpProblem("asco", pulp.LpMinimize)
        self._columns: list[Any] = []

    def run(self) -> None:
        if self._build():
            special = {"HiGHS": self._run_highs, "COIN_CMD": self._run_cbc}
            special.get(self._task.solver.pulp_name, self._run_other)()

    def _build(self) -> bool:
        task, model, problem = self._task, with_margin(self._task.with_count()), self._problem
        expression: Any = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
        # PuLP 3 orders columns by name, and may add one of its own whose name sorts after these.
        self._columns = columns = [
            problem.add_variable(f"X{index:09}", 0, 1, pulp.LpInteger)
            for index in range(len(model.upper))
        ]
        if task.start is not None:
            for column, value in zip(columns, task.start.tolist(), strict=True):
                column.setInitialValue(int(value))
        costs = (task.objective * self._unit).tolist()
        problem.setObjective(expression(list(zip(columns, costs, strict=False))))

        def add_row(terms: list[tuple[Any, float]], lower: float, upper: float) -> None:
            if lower == upper:
                problem.addConstraint(expression(terms) == upper)
                return
            if lower > -math.inf:
                problem.addConstraint(expression(terms) >= lower)
            if upper < math.inf:
                problem.addConstraint(expression(terms) <= upper)

        starts = model.row_start.tolist()
        limits = zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
        for row, (lower, upper) in enumerate(limits):
            if row % _ROWS_PER_CHECK == 0 and self._stopping.is_set():
                return False
            entries = slice(starts[row], starts[row + 1])
            members = map(columns.__getitem__, model.column[entries].tolist())
            add_row(list(zip(members, model.value[entries].tolist(), strict=True)), lower, upper)
        return True

    def _run_highs(self) -> None:
        task = self._task
        solver = pulp.HiGHS(msg=False, gapRel=0, threads=task.threads, random_seed=task.seed)
        solver.callSolver = lambda problem, **_: self._watch_highs(problem.solverModel)
        # The number of threads is fixed by the first run of a process, unless this is called.
        highspy.Highs.resetGlobalScheduler(True)
        with suppress(_Answered):
            self._problem.solve(solver)

    def _watch_highs(self, highs: highspy.Highs) -> None:
        """Run the model that PuLP has loaded, with a start and callbacks in any PuLP release."""

        def on_interrupt(event: Any) -> None:
            self._prove(event.data_out.mip_dual_bound)
            event.interrupt(self._stopping.is_set())

        def on_solution(event: Any) -> None:
            self._offer(np.array(event.data_out.mip_solution))

        for name, value in _HIGHS_OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.setOptionValue("time_limit", self._seconds() or math.inf)
        if self._task.start is not None:
            start, values = highspy.HighsSolution(), self._task.start.tolist()
            start.col_value = values + [0] * (highs.getNumCol() - len(values))
            highs.setSolution(start)
        highs.cbMipInterrupt.subscribe(on_interrupt)
        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.run()
        self._read_highs(highs)
        raise _Answered

    def _read_highs(self, highs: highspy.Highs) -> None:
        status, known = highs.getModelStatus(), highspy.HighsModelStatus
        if status == known.kInfeasible:
            self._report(Report(bound=math.inf))
        elif status in (known.kOptimal, known.kTimeLimit, known.kInterrupt):
            if highs.getSolution().value_valid:
                self._offer(np.array(highs.getSolution().col_value))
            self._prove(highs.getInfo().mip_dual_bound)
        else:
            raise RuntimeError(highs.modelStatusToString(status))

    def _run_cbc(self) -> None:
        task, log, ended = self._task, self._folder / "cbc.log", threading.Event()
        log.touch()
        solver = pulp.COIN_CMD(
            msg=False,
            path=task.solver.path,
            timeLimit=self._seconds(),
            gapRel=0,
            # For CBC, 1 thread is a worker beside the main one, and a seed of 0 is the clock.
            threads=task.threads if task.threads > 1 else None,
            options=[f"randomCbcSeed {task.seed % (2**31 - 1) + 1}"],
            warmStart=task.start is not None,
            logPath=str(log),
        )

        def trusted_share() -> float:
            completed = "Cbc0001I Search completed" in log.read_text(errors="replace")
            return _TRUSTED_SHARE if completed else _CBC_TRUSTED_SHARE

        reader = threading.Thread(target=self._follow_cbc, args=(log, ended))
        reader.start()
        try:
            # PuLP splits CBC's command line at spaces, so it must not hold the folder's name.
            solver.tmpDir = os.curdir
            with chdir(self._folder):
                self._solve_to_the_end(solver, _CLOSED_GAP, trusted_share)
        finally:
            ended.set()
            reader.join()

    def _follow_cbc(self, log: Path, ended: threading.Event) -> None:
        """Pass on the bounds in CBC's log, less what printing may have rounded up."""
        with log.open(errors="replace") as file:
            unread, is_last = "", False
            while not is_last:
                is_last = ended.wait(_LOG_POLL_SECONDS)
                *lines, unread = (unread + file.read()).split("\n")
                for line in lines:
                    for pattern, precision in _CBC_BOUNDS:
                        if found := pattern.match(line):
                            self._prove(float(found[1]) - precision * abs(float(found[1])))

    def _run_other(self) -> None:
        task, seconds = self._task, self._seconds()
        name = task.solver.pulp_name
        accepted = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
        wishes = {
            "timeLimit": seconds and math.ceil(seconds),
            "gapRel": 0.0,
            "threads": task.threads,
            "warmStart": task.start is not None,
        }
        granted = {key: value for key, value in wishes.items() if key in accepted}
        gap = _CLOSED_GAP if "gapRel" in granted or name in _NO_GAP_BY_DEFAULT else _DEFAULT_GAP
        solver = pulp.getSolver(name, msg=False, **granted)
        solver.tmpDir = str(self._folder)
        self._solve_to_the_end(solver, gap, lambda: _TRUSTED_SHARE)

    def _solve_to_the_end(
        self, solver: Any, gap: float, trusted_share: Callable[[], float]
    ) -> None:
        """Run a solver that reports only at its end. Its verdict counts if nothing cut it short."""
        started, limit = time.monotonic(), self._seconds() or math.inf

        def was_cut_short() -> bool:
            return self._stopping.is_set() or time.monotonic() - started > trusted_share() * limit

        try:
            answer = self._problem.solve(solver)
        except pulp.PulpSolverError:
            if was_cut_short():  # CBC can crash when time runs out in its preprocessing.
                return
            raise
        is_trusted = not was_cut_short()
        values = np.array([column.varValue or 0.0 for column in self._columns])
        value = self._offer(values)
        # PuLP 3 returns a status, and tells a stop from an optimum only in `sol_status`.
        status = int(getattr(answer, "status", answer))
        ended_at_gap = status in (_OPTIMAL, _WITHIN_GAP)
        is_optimal = ended_at_gap and getattr(self._problem, "sol_status", _OPTIMAL) == _OPTIMAL
        if not is_trusted:
            return
        if is_optimal and value is not None:
            doubt = gap * abs(value) + _COST_RESOLUTION * self._largest_cost
            self._prove((value - doubt) * self._unit)
        elif status == _INFEASIBLE and value is None and self._task.start is None:
            self._report(Report(bound=math.inf))
        else:
            raise RuntimeError("it ended early, without a sound proof")

    def _seconds(self) -> float | None:
        seconds = self._task.deadline - time.monotonic()
        return max(seconds, 0.01) if seconds < 1e9 else None

    def _offer(self, values: Floats) -> int | None:
        """Report the values if they are a solution, and return its objective."""
        if (solution := self._task.solution(values[: len(self._columns)])) is None:
            return None
        self._report(Report(solution=solution))
        return self._task.value_of(solution)

    def _prove(self, scaled_bound: float) -> None:
        scaled_bound = less_allowance(scaled_bound, self._largest_cost * self._unit)
        if math.isfinite(units := scaled_bound / self._unit):
            bound = math.ceil(units - _UNIT_SLACK - _RELATIVE_SLACK * abs(units))
            if bound > self._bound:
                self._bound = bound
                self._report(Report(bound=bound))


class _Answered(Exception):
    """Leaves PuLP before it copies the solution back, which is slow and fails on some statuses."""
