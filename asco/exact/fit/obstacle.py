"""The reason why some jobs cannot all be on time."""

from dataclasses import dataclass, replace
from typing import Literal

from asco.core.resources import Kind

Evidence = Literal["fits nowhere", "overload", "packing", "search"]
Unit = Literal["time units", "units of core-time", "units of work", "units of data"]


@dataclass(frozen=True, kw_only=True)
class Shortage:
    """From tick `start` to `end`, jobs `need` more of these sites' resource than its `supply`."""

    kind: Kind
    sites: tuple[int, ...]
    start: int
    end: int
    need: float
    supply: float
    unit: Unit = "time units"


@dataclass(frozen=True)
class Obstacle:
    """Jobs that are proved not to fit together, and how that was proved."""

    jobs: tuple[int, ...]
    evidence: Evidence
    shortage: Shortage | None = None

    def renumbered(self, numbers: list[int]) -> "Obstacle":
        return replace(self, jobs=tuple(sorted(numbers[job] for job in self.jobs)))
