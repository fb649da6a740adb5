"""What every kind of cut offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from asco.core.arrays import Floats
from asco.core.budget import Budget
from asco.formulations.load import LoadModel
from asco.heuristics.board import Board

QUICK_SECONDS = 0.3
MOST_AT_ONCE = 150


class Failure(NamedTuple):
    """The `stuck` options found no time on the board. The `suspects` are they and their rivals.

    `likeliest` may rank some options by blame, for a cut that cannot take all the suspects.
    """

    board: Board
    stuck: list[int]
    suspects: list[int]
    likeliest: Sequence[int] = ()


class Cut(ABC):
    """Both methods say whether they added a row to the model. It must hold for every schedule."""

    def __init__(self, budget: Budget, model: LoadModel) -> None:
        self.budget, self.model = budget, model

    @abstractmethod
    def explain(self, failure: Failure, seconds: float) -> bool:
        """Cut off the choice that failed."""

    @abstractmethod
    def tighten(self, share: Floats, seconds: float) -> bool:
        """Cut off a solution of the relaxation. This is asked only once `explain` has helped."""
