"""What is certified and what is only claimed, in words for the terminal and the page."""

from asco.certificates.question import CertifiedBounds, CertifiedQuestion
from asco.problem.instance import Instance
from asco.problem.phrases import rules
from asco.problem.result import OPTIMALITY_TOLERANCE, Result, relative_gap
from asco.problem.rounding import percent, rounded_down
from asco.problem.units import cost_unit, with_unit
from asco.report.wording import VERBS, admission

CERTIFIED, CLAIMED = "Certified", "Only claimed"


def certified_facts(
    question: CertifiedQuestion, result: Result, bounds: CertifiedBounds
) -> dict[str, str]:
    instance = question.instance
    claims = _claims(instance, result, bounds)
    if bounds.admitted_bound is None:
        return {CERTIFIED: "nothing", CLAIMED: claims}
    where = "" if question.sites is None else " at the given sites"
    text = f"no schedule{where} admits more than {admission(instance, bounds.admitted_bound)}"
    if bounds.admitted_bound < instance.weight_of(instance.required_jobs):
        text = f"no schedule{where} admits all the required jobs"
    if (least := bounds.cost_bound) is not None:
        text += f", and none that admits {admission(instance, bounds.at_least)} "
        text += f"{VERBS[instance.minimise]}s less than {_at_least(instance, least)}"
        if question.schedule is not None and not bounds.optimal:
            text += f" (gap {percent(relative_gap(question.cost - least, least))})"
    status = "optimal: " if bounds.optimal else "infeasible: " if bounds.infeasible else ""
    under = rules(instance.slot, instance.preemptive)
    return {CERTIFIED: f"{status}{text} ({under})", CLAIMED: claims}


def uncertified_facts(instance: Instance, result: Result) -> dict[str, str]:
    """For a result without a certificate."""
    claims = _claims(instance, result, CertifiedBounds(at_least=0))
    return {CERTIFIED: claims and "nothing, as no certificate is given", CLAIMED: claims}


def _claims(instance: Instance, result: Result, bounds: CertifiedBounds) -> str:
    """What the result states beyond the bounds."""

    def exceeds(claim: float, proved: float | None) -> bool:
        return proved is None or claim - proved > OPTIMALITY_TOLERANCE * abs(claim)

    claims = []
    if result.status in ("optimal", "infeasible") and not getattr(bounds, result.status):
        claims.append(f"the status {result.status}")
    most, least, placed = result.admitted_bound, result.cost_bound, result.placement_bound
    if most is not None and (bounds.admitted_bound is None or most < bounds.admitted_bound):
        claims.append(f"at most {admission(instance, most)}")
    if least is not None and not bounds.optimal and exceeds(least, bounds.cost_bound):
        claims.append(f"the lower bound {_at_least(instance, least)}")
    if placed is not None and exceeds(placed, least) and exceeds(placed, bounds.cost_bound):
        claims.append(f"the placement bound {_at_least(instance, placed)}")
    return "; ".join(claims)


def _at_least(instance: Instance, bound: float) -> str:
    return with_unit(rounded_down(bound), cost_unit(instance.units, instance.minimise))
