"""Checks a schedule against the instance alone. It shares no code with the methods."""

from asco.problem.verifier.schedules import (
    Violation,
    broken_rules,
    is_coarser,
    placement_costs,
    schedule_costs,
    verify,
)

__all__ = ["Violation", "broken_rules", "is_coarser", "placement_costs", "schedule_costs", "verify"]
