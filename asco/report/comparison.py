"""How results of one instance differ. Leaving jobs out saves money, so costs alone mislead."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from asco.problem.instance import Instance
from asco.problem.phrases import count, rules
from asco.problem.result import OPTIMALITY_TOLERANCE, Placement, Result
from asco.problem.rounding import number
from asco.problem.verifier import schedule_costs
from asco.report.wording import plain


@dataclass(frozen=True)
class Comparison:
    """Each other result's `differences` from the reference, by label."""

    reference: str
    why_reference: str
    differences: Mapping[str, Mapping[str, str]]
    caveats: Mapping[str, str]
    """For each result whose cost cannot be held against the reference's, why not."""


def compare(instance: Instance, results: Mapping[str, Result]) -> Comparison | None:
    """None unless two results have a schedule. They must have been verified and completed."""
    scheduled = {name: result for name, result in results.items() if result.admitted is not None}
    if len(scheduled) < 2:
        return None
    # Where all were asked for the same least number of jobs, more jobs earn nothing.
    asked = {result.admit_at_least for result in scheduled.values()}
    counts_matter = len(asked) > 1 or None in asked

    def rank(name: str) -> tuple[int, float]:
        result = scheduled[name]
        return -(result.admitted or 0) if counts_matter else 0, result.cost or 0.0

    best = min(scheduled, key=rank)
    reference = scheduled.pop(best)
    differences, caveats = {}, {}
    for name, result in scheduled.items():
        if caveat := _caveat(result, reference, counts_matter):
            caveats[name] = f"{caveat} than {plain(best)}"
        cost = _cost_change(result.cost or 0.0, reference.cost or 0.0)
        differences[name] = {
            "Jobs admitted": _count_change(result, reference),
            "Total cost": f"not comparable: {caveat}" if caveat else cost,
            **_job_by_job(instance, result, reference),
        }
    why = "admits most jobs, and of those that do, costs least" if counts_matter else "costs least"
    return Comparison(best, why, differences, caveats)


def _caveat(result: Result, reference: Result, counts_matter: bool) -> str | None:
    if counts_matter and (fewer := (reference.admitted or 0) - (result.admitted or 0)):
        return f"it admits {count(fewer, 'fewer job')}"
    if (result.slot, result.preemptive) != (reference.slot, reference.preemptive):
        return f"it has other rules ({rules(result.slot, result.preemptive)})"
    return None


def _count_change(result: Result, reference: Result) -> str:
    more = (result.admitted or 0) - (reference.admitted or 0)
    return f"{abs(more)} {'more' if more > 0 else 'fewer'}" if more else "as many"


def _job_by_job(instance: Instance, result: Result, reference: Result) -> dict[str, str]:
    ours, theirs = result.assignment, reference.assignment
    shared = ours.keys() & theirs.keys()

    def cost(schedule: Iterable[Placement]) -> float:
        return schedule_costs(instance, (entry for entry in schedule if entry.job in shared)).cost

    here, there = cost(result.schedule), cost(reference.schedule)
    change = f"{_cost_change(here, there)}: {number(here)} against {number(there)}"
    return {
        "Jobs that only it admits": str(len(ours) - len(shared)),
        "Jobs that only the reference admits": str(len(theirs) - len(shared)),
        "Jobs that both admit": str(len(shared)),
        "Of those, at another site": str(sum(ours[job] != theirs[job] for job in shared)),
        "Cost of those": change if shared else "",
    }


def _cost_change(cost: float, reference: float) -> str:
    change = cost - reference
    if not change:
        return "the same"
    if abs(change) <= OPTIMALITY_TOLERANCE * abs(reference):
        return "the same to six digits"
    share = f" ({number(100 * abs(change / reference), 3)}%)" if reference else ""
    return f"{number(abs(change))}{share} {'more' if change > 0 else 'less'}"
