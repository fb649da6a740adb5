"""A choice of sites, made by a model without time, and whether it has a schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from asco.problem.result import Result


@dataclass(frozen=True)
class Choice:
    """Job names to site names, and their cost.

    `scheduled` has the most of these jobs that were found to be on time at these sites.
    """

    sites: Mapping[str, str] = field(repr=False)
    cost: float
    scheduled: Result = field(repr=False)

    @property
    def schedulable(self) -> bool | None:
        """Whether all the chosen jobs can be on time there; None if time ran out first."""
        if self.scheduled.admitted == len(self.sites):
            return True
        bound = self.scheduled.admitted_bound
        return False if bound is not None and bound < len(self.sites) else None
