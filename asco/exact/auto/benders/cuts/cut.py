"""What all kinds of cut share."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from asco.core.arrays import Floats
from asco.core.budget import Budget
from asco.formulations.load import LoadModel
from asco.heuristics.solution import WorkingSolution

TOLERANCE = 1e-6


class Failure(NamedTuple):
    """A choice whose `stuck` options found no time. The `suspects` are those and their rivals."""

    solution: WorkingSolution
    stuck: list[int]
    suspects: list[int]


class Cut(ABC):
    """One kind of cut. Both methods say whether they added a row, which every schedule obeys."""

    def __init__(self, budget: Budget, model: LoadModel) -> None:
        self.budget, self.model = budget, model

    @abstractmethod
    def explain(self, failure: Failure) -> bool:
        """Cut off the choice that failed."""

    @abstractmethod
    def tighten(self, share: Floats, seconds: float) -> bool:
        """Cut off a solution of the relaxation. This is asked only once `explain` has helped."""
