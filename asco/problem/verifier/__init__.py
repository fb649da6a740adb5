"""Checks a schedule against the instance alone. It shares no code with the methods."""

from asco.problem.verifier.costs import Costs, placement_costs, schedule_costs
from asco.problem.verifier.schedules import (
    Violation,
    broken_rules,
    is_coarser,
    partial_violations,
    tightens_slot,
    verify,
    with_figures,
)

__all__ = [
    "Costs",
    "Violation",
    "broken_rules",
    "is_coarser",
    "partial_violations",
    "placement_costs",
    "schedule_costs",
    "tightens_slot",
    "verify",
    "with_figures",
]
