"""HiGHS, called directly: a linear program that grows, and programs that are solved once."""

import math
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import highspy
import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.budget import Budget
from asco.solvers.linear import LinearModel
from asco.solvers.supervision import prompt_callbacks, run_supervised
from asco.solvers.trust import less_allowance, with_margin

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
# These cost more than they gain on small models that are solved many times.
_LEAN = {"mip_heuristic_run_feasibility_jump": False, "mip_find_analytic_centre": False}

Solution = TypeVar("Solution")
Vector = tuple[Ints, Floats]
"""A row or a column: its positions and its values."""
NO_ENTRIES: Vector = np.empty(0, np.int64), np.empty(0)


class MipOutcome(NamedTuple, Generic[Solution]):
    """The best solution found, if any, and a lower bound: infinite when there is no solution."""

    values: Solution | None
    bound: float
    finished: bool


_NOTHING: MipOutcome[Floats] = MipOutcome(None, -math.inf, False)


class LinearProgram:
    """A minimisation that keeps its basis while rows, columns and costs change."""

    def __init__(self, budget: Budget, **options: float) -> None:
        self._budget = budget
        self._highs, self._stop = _new_highs(budget, **options), _Stop()
        self._highs.cbSimplexInterrupt.subscribe(self._stop.check)

    def add_rows(self, rows: Sequence[Vector], lower: Floats, upper: Floats) -> None:
        self._highs.addRows(len(rows), lower, upper, *_packed(rows))

    def add_columns(
        self, columns: Sequence[Vector], cost: Floats, most: Floats | float = math.inf
    ) -> None:
        lower, upper = np.zeros(len(columns)), np.full(len(columns), most)
        self._highs.addCols(len(columns), cost, lower, upper, *_packed(columns))

    def set_costs(self, cost: Floats) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def set_upper_bounds(self, columns: Ints, upper: Floats) -> None:
        lower = np.zeros(len(columns))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def solve(self, seconds: float) -> tuple[Floats, Floats] | None:
        """The columns' values and the rows' duals at the optimum, if it was reached."""
        highs = self._highs
        # The limit counts the time of earlier runs too.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        if run_supervised(self._budget, highs.run, self._stop.set) is None:
            return None
        if highs.getModelStatus() != _Status.kOptimal:
            return None
        solution = highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)


def solve_linear(
    budget: Budget, model: LinearModel, cost: Floats, seconds: float, **options: float
) -> tuple[Floats, Floats] | None:
    """Solve the model's linear relaxation once. The answer is that of `LinearProgram.solve`."""
    program = LinearProgram(budget, **options)
    _load(program._highs, replace(model, integer=np.zeros_like(model.integer)), cost)
    return program.solve(seconds)


@dataclass(frozen=True, kw_only=True)
class Watcher(Generic[Solution]):
    """What the calling thread does while the solver works."""

    solution: Callable[[Solution], object] = lambda values: None
    """Is given the newest solution, though not always the last."""
    bound: Callable[[float], object] = lambda bound: None
    stop: Callable[[], bool] = lambda: False
    meanwhile: Callable[[], Solution | None] = lambda: None
    """Runs again and again, and may return a solution for the solver."""
    ended: threading.Event = field(default_factory=threading.Event)
    """Is set when the solver ends, so that `meanwhile` need not keep it waiting."""


def solve_integer(
    budget: Budget,
    model: LinearModel,
    cost: Floats,
    seconds: float,
    *,
    gap: float = 0.0,
    start: Floats | None = None,
    watcher: Watcher[Floats] | None = None,
    options: Mapping[str, float | bool] | None = None,
) -> MipOutcome[Floats]:
    """Minimise to within the absolute `gap`. `options` are HiGHS's own.

    Bounds are true, but a solution may break a large row by a little: see `trust`.
    """
    if seconds <= 0:
        return _NOTHING
    limits = {"time_limit": seconds, "mip_rel_gap": 0.0, "mip_abs_gap": gap}
    highs = _new_highs(budget, **_LEAN, **limits, **(options or {}))
    _load(highs, with_margin(model), cost)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    sure = partial(less_allowance, largest_cost=float(np.abs(cost).max(initial=0)))
    if (inner := watcher) is not None:
        watcher = replace(inner, bound=lambda bound: inner.bound(sure(bound)))
    run = _IntegerRun(budget, highs, watcher)
    with prompt_callbacks():
        if run_supervised(budget, run.work, run.stop.set, run.poll) is None:
            return _NOTHING
    outcome = _outcome(highs)
    return outcome._replace(bound=sure(outcome.bound))


class _IntegerRun:
    """Carries solutions and bounds between the solver's thread and the calling one."""

    def __init__(
        self, budget: Budget, highs: highspy.Highs, watcher: Watcher[Floats] | None
    ) -> None:
        self._budget = budget
        self._highs, self._watcher = highs, watcher
        self._found, self._given = deque[Floats](maxlen=1), deque[Floats](maxlen=1)
        self._bound = -math.inf
        self.stop = _Stop()
        highs.cbMipInterrupt.subscribe(self.stop.check)
        if watcher is not None:
            highs.cbMipInterrupt.subscribe(self._note_bound)
            highs.cbMipImprovingSolution.subscribe(self._note_solution)
            highs.cbMipUserSolution.subscribe(self._give_solution)

    def work(self) -> highspy.HighsStatus:
        status = self._highs.run()
        if self._watcher is not None:
            self._watcher.ended.set()
        self._highs.clearCallbacks()
        return status

    def poll(self) -> None:
        if (watcher := self._watcher) is None or watcher.ended.is_set() or self._budget.done:
            return
        watcher.bound(self._bound)
        if watcher.stop():
            self.stop.set()
        elif self._found:
            watcher.solution(self._found.pop())
        elif (solution := watcher.meanwhile()) is not None:
            self._given.append(solution)

    def _note_bound(self, event: highspy.HighsCallbackEvent) -> None:
        if event.data_out.mip_dual_bound < math.inf:
            self._bound = event.data_out.mip_dual_bound

    def _note_solution(self, event: highspy.HighsCallbackEvent) -> None:
        self._found.append(np.array(event.data_out.mip_solution))

    def _give_solution(self, event: highspy.HighsCallbackEvent) -> None:
        if self._given and event.data_in is not None:
            event.data_in.setSolution(self._given.pop())


def _outcome(highs: highspy.Highs) -> MipOutcome[Floats]:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return MipOutcome(None, math.inf, True)
    if status != _Status.kOptimal and status not in _STOPPED:
        return _NOTHING
    solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if solved else None
    bound = info.mip_dual_bound if info.mip_dual_bound < math.inf else -math.inf
    return MipOutcome(values, bound, status == _Status.kOptimal)


class _Stop:
    def __init__(self) -> None:
        self._asked = False

    def set(self) -> None:
        self._asked = True

    def check(self, event: highspy.HighsCallbackEvent) -> None:
        event.interrupt(self._asked)


def _new_highs(budget: Budget, **options: float | bool) -> highspy.Highs:
    highs = highspy.Highs()
    defaults = {"output_flag": False, "threads": 1, "random_seed": budget.seed}
    for name, value in (defaults | options).items():
        highs.setOptionValue(name, value)
    return highs


def _load(highs: highspy.Highs, model: LinearModel, cost: Floats) -> None:
    count, none = len(cost), np.empty(0, np.int32)
    highs.addCols(count, cost, np.zeros(count), model.upper, 0, none, none, np.empty(0))
    starts, columns = model.row_start[:-1].astype(np.int32), model.column.astype(np.int32)
    bounds = model.row_lower, model.row_upper
    highs.addRows(len(starts), *bounds, len(columns), starts, columns, model.value)
    highs.changeColsIntegrality(
        count, np.arange(count, dtype=np.int32), model.integer.astype(np.uint8)
    )


def _packed(vectors: Sequence[Vector]) -> tuple[int, Ints, Ints, Floats]:
    starts = np.cumsum([0, *(len(positions) for positions, _ in vectors)])
    positions = np.concatenate([np.empty(0, np.int64), *(vector[0] for vector in vectors)])
    values = np.concatenate([np.empty(0), *(vector[1] for vector in vectors)])
    return int(starts[-1]), starts[:-1].astype(np.int32), positions.astype(np.int32), values
