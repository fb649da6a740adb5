"""Logic-based Benders decomposition: a master chooses sites, and a subproblem finds the times.

The master is the load model, a relaxation. If its best choice can be scheduled, that is optimal.
If not, the reason becomes a cut, and the master is solved again.
"""

from functools import cached_property

from asco.bounds.linear import LinearRelaxation
from asco.core.search import Search
from asco.exact.auto.benders.cuts import Separation
from asco.exact.auto.benders.subproblem import Subproblem
from asco.formulations.load import LoadModel


class Benders:
    """The parts that serve every goal, since cuts hold for all. Each is made when first used."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.setbacks = 0
        """How many masters ran out of time or were not cut off well since the last full model."""
        self.is_slow = False
        """Whether the linear relaxation was still unsolved at the end of its latest turn."""

    @cached_property
    def model(self) -> LoadModel:
        return LoadModel(self._search.table, stop=lambda: self._search.remaining() <= 0)

    @cached_property
    def relaxation(self) -> LinearRelaxation:
        return LinearRelaxation(self._search, self.model)

    @cached_property
    def separation(self) -> Separation:
        return Separation(self._search, self.model)

    @cached_property
    def subproblem(self) -> Subproblem:
        return Subproblem(self._search, self.model, self.separation)
