"""Holds the claims of results that are shown together against each other's schedules."""

from collections.abc import Mapping
from dataclasses import replace

from asco.core.proofs import report_contradiction
from asco.problem.instance import Instance
from asco.problem.result import OPTIMALITY_TOLERANCE, Result, Status
from asco.problem.terms import in_terms_of, terms
from asco.problem.verifier import broken_rules, schedule_costs


def uncontradicted(instance: Instance, name: str, results: Mapping[str, Result]) -> Result:
    """The named result, without its status and bounds if one of the schedules disproves them."""
    result = results[name]
    ruled = replace(in_terms_of(result, instance), slot=result.slot, preemptive=result.preemptive)
    for other_name, other in results.items():
        # A claim about given sites cannot be checked, since a result does not record them all.
        is_comparable = other is result or not result.fixed_sites
        if is_comparable and _beats(ruled, other, result) and not broken_rules(ruled, other):
            report_contradiction(f"that of {other_name!r} beats what {name!r} states")
            return without_claims(result)
    return result


def without_claims(result: Result) -> Result:
    status: Status = "unknown" if result.admitted is None and not result.schedule else "feasible"
    return replace(
        result, status=status, admitted_bound=None, cost_bound=None, placement_bound=None
    )


def _beats(instance: Instance, other: Result, claimed: Result) -> bool:
    """`instance` is in the terms of the claim."""
    if other.cost is None:
        return False
    is_alike = terms(other) == terms(claimed)
    cost = other.cost if is_alike else schedule_costs(instance, other.schedule).cost
    count, asked = instance.weight_of(other.assignment), claimed.admit_at_least
    if asked is None:
        every_job = claimed.objective == "cost"
        asked = instance.total_weight if every_job else instance.weight_of(claimed.assignment)
    if claimed.admitted_bound is not None and count > claimed.admitted_bound:
        return True
    bounds = [claimed.cost_bound] if count >= asked else []
    if other.assignment.keys() == claimed.assignment.keys():
        bounds.append(claimed.placement_bound)
    ceiling = cost + OPTIMALITY_TOLERANCE * abs(cost)
    is_cheaper = any(bound is not None and ceiling < bound for bound in bounds)
    return is_cheaper or (claimed.status == "infeasible" and count >= asked)
