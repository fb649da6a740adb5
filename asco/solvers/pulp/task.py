"""What is asked of a solver through PuLP, and what it reports back."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.solvers.linear import LinearModel


class Solver(NamedTuple):
    """A solver by the name that results show, PuLP's name for it, and its program if it has one."""

    label: str
    pulp_name: str
    path: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Minimise `objective` over the first columns of a binary model.

    The first columns have a `weight` each, and those that are 1 weigh from `least` to `most`.
    """

    model: LinearModel
    objective: Ints
    weight: Ints
    least: int
    most: int
    start: Mask | None = None
    solver: Solver
    deadline: float = math.inf
    """A moment on `time.monotonic`, which all processes of a machine share."""
    threads: int = 1
    seed: int = 0

    def with_count(self) -> LinearModel:
        return self.model.with_row(np.arange(len(self.weight)), self.weight, self.least, self.most)

    def solution(self, values: Floats | Mask) -> Mask | None:
        """The values, rounded, if they are a solution. A solver that stops may leave others."""
        model, is_set = self.model, values > 0.5
        if not self.least <= is_set[: len(self.weight)] @ self.weight <= self.most:
            return None
        activity = np.add.reduceat(model.value * is_set[model.column], model.row_start[:-1])
        holds = (model.row_lower <= activity) & (activity <= model.row_upper)
        return is_set if holds.all() else None

    def value_of(self, solution: Mask) -> int:
        return int(self.objective[solution[: len(self.objective)]].sum())


class Report(NamedTuple):
    """A solution or a whole lower bound (infinite if there is no solution), or the task's end."""

    solution: Mask | None = None
    bound: float = -math.inf
    is_last: bool = False
    failure: str | None = None
