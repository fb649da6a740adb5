"""What all kinds of cut share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.exact.auto.params import BENDERS
from asco.formulations.load import LoadModel
from asco.heuristics.solution import WorkingSolution

TOLERANCE = 1e-6


class Failure(NamedTuple):
    """A choice whose `stuck` options found no time. The `suspects` are those and their rivals.

    `likeliest` may rank some options by blame, for a cut that cannot take all the suspects.
    """

    solution: WorkingSolution
    stuck: list[int]
    suspects: list[int]
    likeliest: Sequence[int] = ()


class Cut(ABC):
    """One kind of cut. Both methods say whether they added a row, which every schedule obeys."""

    def __init__(self, budget: Budget, model: LoadModel) -> None:
        self.budget, self.model = budget, model

    @abstractmethod
    def explain(self, failure: Failure, seconds: float) -> bool:
        """Cut off the choice that failed."""

    @abstractmethod
    def tighten(self, share: Floats, seconds: float) -> bool:
        """Cut off a solution of the relaxation. This is asked only once `explain` has helped."""


def grid(table: OptionTable, *moments: Ints) -> Ints:
    """Every slot from the first moment to the last if those are few, or else some moments."""
    points, most = np.unique(np.concatenate(moments)), BENDERS.most_points
    if not table.clock.continuous and points[-1] - points[0] < most:
        return np.arange(points[0], points[-1] + 1)
    return points[np.unique(np.linspace(0, len(points) - 1, most).astype(np.int64))]
