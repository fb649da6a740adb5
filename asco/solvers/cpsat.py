"""CP-SAT: time limit, interrupt, status and bound.

Variables are addressed by their position in the model. Objectives are whole numbers to minimise;
the caller scales its costs.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from asco.core.arrays import Floats, Ints
from asco.core.budget import Budget
from asco.solvers.linear import LinearModel
from asco.solvers.supervision import run_supervised

LARGEST_SUM = 2.0**62
"""CP-SAT adds up the ranges of all variables in 64 bits."""
_STEPS_PER_CHECK = 4096
# On a time-indexed model the root LP needs more than the default 2,000 iterations, and a full
# presolve takes longer than the search that it is meant to shorten.
_FOR_LARGE_MODELS = {
    "root_lp_iterations": 1_000_000,
    "max_presolve_iterations": 1,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "find_big_linear_overlap": False,
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best solution's values, if any, and a true lower bound on the objective.

    `bound` is infinite when there is proved to be no solution. `finished` says whether the solver
    ended with a proof, of optimality or of infeasibility.
    """

    values: Ints | None
    bound: float
    finished: bool

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


def load(linear: LinearModel, stop: Callable[[], bool] = lambda: False) -> cp_model.CpModel | None:
    """A model of whole numbers as a CP-SAT model, or None if `stop` came true meanwhile."""
    model = cp_model.CpModel()
    variables = model.proto.variables
    for index, upper in enumerate(_whole(linear.upper)):
        if index % _STEPS_PER_CHECK == 0 and stop():
            return None
        variables.add().domain.extend((0, upper))
    return model if add_rows(model, linear, stop) else None


def add_rows(
    model: cp_model.CpModel, linear: LinearModel, stop: Callable[[], bool] = lambda: False
) -> bool:
    """Add rows over the model's first variables, and say whether all were added before `stop`."""
    constraints = model.proto.constraints
    starts, columns, values = linear.row_start.tolist(), linear.column, linear.value.astype(int)
    limits = zip(_whole(linear.row_lower), _whole(linear.row_upper), strict=True)
    for index, domain in enumerate(limits):
        if index % _STEPS_PER_CHECK == 0 and stop():
            return False
        row, entries = constraints.add().linear, slice(starts[index], starts[index + 1])
        row.vars.extend(columns[entries].tolist())
        row.coeffs.extend(values[entries].tolist())
        row.domain.extend(domain)
    return True


def limit_sum(model: cp_model.CpModel, weights: Ints, least: int, most: int) -> None:
    """The weights are those of the model's first variables."""
    row = model.proto.constraints.add().linear
    row.vars.extend(range(len(weights)))
    row.coeffs.extend(weights.tolist())
    row.domain.extend((least, most))


def minimise(model: cp_model.CpModel, coefficients: Ints) -> None:
    """Replace the objective. The coefficients are those of the model's first variables."""
    model.proto.clear_objective()
    used = np.flatnonzero(coefficients)
    if len(used):
        model.proto.objective.vars.extend(used.tolist())
        model.proto.objective.coeffs.extend(coefficients[used].tolist())


def cut_off(model: cp_model.CpModel, most: int) -> None:
    """Rule out solutions whose objective is above this."""
    if model.proto.has_objective():
        model.proto.objective.domain.extend((-int(LARGEST_SUM), most))


def hint(model: cp_model.CpModel, values: Ints | Floats) -> None:
    """Replace the hint. The values are those of the model's first variables."""
    model.proto.clear_solution_hint()
    model.proto.solution_hint.vars.extend(range(len(values)))
    model.proto.solution_hint.values.extend(values.astype(np.int64).tolist())


def for_bounds(threads: int, is_large: bool) -> dict[str, Any]:
    """Bounds come from the whole LP, which by default no worker loads when threads are few."""
    whole_lp = {"linearization_level": 2} if threads == 1 else {"extra_subsolvers": ["max_lp"]}
    return {**whole_lp, **(_FOR_LARGE_MODELS if is_large else {})}


def solve(
    budget: Budget,
    model: cp_model.CpModel,
    *,
    seconds: float = math.inf,
    threads: int | None = None,
    on_solution: Callable[[Ints], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    stop: Callable[[], bool] | None = None,
    **parameters: Any,
) -> Outcome:
    """Solve for at most `seconds`, and no longer than until the budget is done or `stop` is true.

    The callbacks run on the calling thread, and are given the final solution and bound too.
    `parameters` are CP-SAT's own; a list extends a repeated one.
    """
    seconds = min(seconds, budget.remaining())
    if seconds <= 0:
        return Outcome(None, -math.inf, finished=False)
    budget.uses("cp-sat", "ortools")
    solver = _configured(budget, seconds, threads, parameters)
    news = _News(on_solution, on_bound)
    solver.best_bound_callback = news.bounds.append

    def poll() -> None:
        news.pass_on()
        if stop is not None and stop():
            solver.stop_search()

    status = run_supervised(budget, lambda: solver.solve(model, news), solver.stop_search, poll)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(
            f"CP-SAT refused the model: {model.validate() or solver.solution_info()}"
        )
    # After any other status the response's bound is a default value, which proves nothing.
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        news.solutions.append(_values(solver.response_proto))
        news.bounds.append(solver.best_objective_bound)
    elif status == cp_model.INFEASIBLE:
        news.bounds.append(math.inf)
    news.pass_on()
    return Outcome(news.values, news.bound, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))


class _News(cp_model.CpSolverSolutionCallback):
    """Carries the latest solution and bound from the solver's threads to the calling one."""

    def __init__(
        self,
        on_solution: Callable[[Ints], object] | None,
        on_bound: Callable[[float], object] | None,
    ) -> None:
        super().__init__()
        self.solutions: deque[Ints] = deque(maxlen=1)
        self.bounds: deque[float] = deque(maxlen=1)
        self.values: Ints | None = None
        self.bound = -math.inf
        self._on_solution, self._on_bound = on_solution, on_bound

    def on_solution_callback(self) -> None:
        self.solutions.append(_values(self.response_proto))

    def pass_on(self) -> None:
        if self.solutions:
            self.values = self.solutions.pop()
            if self._on_solution is not None:
                self._on_solution(self.values)
        if self.bounds and (bound := self.bounds.pop()) > self.bound:
            self.bound = bound
            if self._on_bound is not None:
                self._on_bound(bound)


def _configured(
    budget: Budget, seconds: float, threads: int | None, parameters: dict[str, Any]
) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    defaults = {
        "max_time_in_seconds": seconds,
        "num_workers": threads or budget.threads,
        "random_seed": budget.seed,
        "catch_sigint_signal": False,
    }
    for name, value in (defaults | parameters).items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    return solver


def _values(response: Any) -> Ints:
    return np.array(list(response.solution), dtype=np.int64)


def _whole(limits: Floats) -> list[int]:
    return list(np.clip(limits, -LARGEST_SUM, LARGEST_SUM).astype(np.int64).tolist())
