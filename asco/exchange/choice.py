"""A choice of sites, made by a model without time, and whether it has a schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from asco.problem.result import Result


@dataclass(frozen=True)
class Choice:
    """Job names to site names, and their cost.

    `scheduled` has the most of these jobs that were found to be on time at these sites.
    `weight` is that of all the chosen jobs, where jobs have weights.
    """

    sites: Mapping[str, str] = field(repr=False)
    cost: float
    scheduled: Result = field(repr=False)
    weight: int | None = None

    @property
    def admitted(self) -> int:
        """The chosen jobs, by weight."""
        return len(self.sites) if self.weight is None else self.weight

    @property
    def schedulable(self) -> bool | None:
        """Whether all the chosen jobs can be on time there; None if time ran out first."""
        if self.scheduled.admitted == self.admitted:
            return True
        bound = self.scheduled.admitted_bound
        return False if bound is not None and bound < self.admitted else None
