"""Names and verdicts in words, the same on the terminal and on the page."""

import re
from collections.abc import Collection

from asco.problem.instance import Instance
from asco.problem.phrases import count, rules
from asco.problem.result import OPTIMALITY_TOLERANCE, Result, relative_gap
from asco.problem.rounding import number, percent, rounded_down
from asco.report.terms import terms

# Control characters, overrides of the writing direction, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_STOPS = {
    "time limit": "stopped at the time limit",
    "gap limit": "stopped at the gap limit",
    "interrupted": "interrupted",
    "fault": "stopped by a fault in asco",
}
_VERBS = {"cost": "cost", "carbon": "emit"}


def plain(text: str, width: int | None = None) -> str:
    """The text on one line, with control characters spelt out, and cut to `width` if given."""
    text = _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)
    if width is None or len(text) <= width:
        return text
    # Names in one family often differ only at the end.
    head = (width - 1) // 2
    return f"{text[:head]}…{text[head + 1 - width :]}"


def is_weighted(instance: Instance) -> bool:
    return "weight" in instance.fleet_fields


def share_of_jobs(instance: Instance, names: Collection[str], verb: str = "") -> str:
    """So many of the instance's jobs, and so much of its weight if it has weights."""
    jobs = f"{len(names)} of {count(len(instance.jobs), 'job')}{verb}"
    if not is_weighted(instance):
        return jobs
    return f"{jobs}, weight {instance.weight_of(names)} of {instance.total_weight}"


def admission(instance: Instance, amount: int) -> str:
    """An amount that is asked for or bounded, which is a weight if there are weights."""
    return f"a weight of {amount}" if is_weighted(instance) else count(amount, "job")


def _question(instance: Instance, result: Result) -> str:
    least = f"least {result.minimise}"
    if result.admit_at_least is not None:
        asked = f"{least} with at least {admission(instance, result.admit_at_least)}"
    elif result.objective == "cost":
        asked = f"every job, at {least}"
    else:
        asked = f"most {'weight' if is_weighted(instance) else 'jobs'}, then {least}"
    if result.minimise == "cost" and result.carbon_price:
        asked += f" ({terms(result)})"
    return f"{asked}, at given sites" if result.fixed_sites else asked


def verdict(instance: Instance, result: Result) -> str:
    """What the status means for this question."""
    stop = _STOPS.get(result.stop_reason)
    proved = f"proved that no schedule {'at the given sites ' if result.fixed_sites else ''}admits"
    what, as_much = ("weight", "as much") if is_weighted(instance) else ("jobs", "as many")
    if result.status == "optimal":
        if result.objective == "admit" and result.admit_at_least is None:
            less = "less carbon" if result.minimise == "carbon" else "less"
            return f"{proved} more {what}, or {as_much} for {less}"
        return f"{proved} the {what} asked for at less {result.minimise}"
    if result.status == "infeasible":
        return f"{proved} the {what} asked for"
    if result.status == "unknown":
        return f"{stop or 'ended'} with neither a schedule nor a proof"
    return f"a valid schedule, not proved best{f'; {stop}' if stop else ''}"


def facts(instance: Instance, result: Result) -> dict[str, str]:
    """The figures under the verdict, by label. A text is empty where the result has no value.

    All results have the same labels. What was minimised comes first, with its bound.
    """
    solver = f" ({result.solver})" if result.solver else ""
    seconds = f", {result.seconds:.2f} s" if result.seconds else ""
    first = {
        "Admitted": _admitted(instance, result),
        result.minimise.capitalize(): _cost(result),
        "Placement": _placement(result),
    }
    rest = {
        **totals(result),
        "Question": _question(instance, result),
        "Rules": rules(result.slot, result.preemptive),
        "Method": plain(result.method + solver + seconds),
    }
    return first | {label: rest.get(label, "") for label in ("Cost", *rest) if label not in first}


def totals(result: Result) -> dict[str, str]:
    """The parts of the cost, money and carbon, and what is saved of each, by label."""
    money, carbon = money_of(result), result.carbon
    priced = ""
    if result.minimise == "cost" and result.carbon_price and carbon is not None:
        price = result.carbon_price
        priced = f"{number(price * carbon)} ({number(carbon)} at {price:.15g} a unit)"
    money_is_cost = result.minimise == "cost" and not priced
    return {
        "Energy": "" if result.energy_cost is None else number(result.energy_cost),
        "Network": "" if result.network_cost is None else number(result.network_cost),
        "Carbon cost": priced,
        "Money": "" if money is None or money_is_cost else f"{number(money)} (energy and network)",
        "Carbon": "" if carbon is None else number(carbon),
        "Money saved": _saving(money, result.baseline_money),
        "Carbon saved": _saving(carbon, result.baseline_carbon),
    }


def money_of(result: Result) -> float | None:
    if result.energy_cost is None or result.network_cost is None:
        return None
    return result.energy_cost + result.network_cost


def _saving(amount: float | None, baseline: float | None) -> str:
    if amount is None or baseline is None or amount == baseline == 0:
        return ""
    saved, at_home = baseline - amount, f"{number(baseline)} at home at once"
    if abs(saved) <= OPTIMALITY_TOLERANCE * abs(baseline):
        return "none: the same as at home at once"
    # Negative prices can bring a total to 0 or below, and a share of that means nothing.
    has_share = baseline > 0 and amount >= 0
    share = f" ({number(100 * abs(saved) / baseline, 3)}%)" if has_share else ""
    if saved < 0:
        return f"none: {number(-saved)}{share} more than {at_home}"
    return f"{number(saved)}{share} against {at_home}"


def _admitted(instance: Instance, result: Result) -> str:
    bound, gap = result.admitted_bound, result.admission_gap
    if result.admitted is not None:
        proof = "" if gap is None else f" (upper bound {bound}, gap {percent(gap)})"
        return share_of_jobs(instance, result.assignment) + proof
    if bound is None:
        return ""
    if is_weighted(instance):
        return f"no schedule admits more weight than {bound} of {instance.total_weight}"
    return f"no schedule admits more than {bound} of {count(len(instance.jobs), 'job')}"


def _placement(result: Result) -> str:
    """Shown only where it says more than the cost's own bound, as while the count is open."""
    bound, gap = result.placement_bound, result.placement_gap
    if bound is None or gap is None or gap == result.cost_gap:
        return ""
    verb = _VERBS[result.minimise]
    return f"these very jobs {verb} at least {rounded_down(bound)} (gap {percent(gap)})"


def _cost(result: Result) -> str:
    if result.cost is not None:
        return bounded_cost(result.cost, result.cost_bound)
    bound, verb = result.cost_bound, _VERBS[result.minimise]
    return "" if bound is None else f"no schedule {verb}s less than {rounded_down(bound)}"


def bounded_cost(cost: float, bound: float | None, noun: str = "lower bound") -> str:
    """A cost with its bound and gap. Only a bound that is met has a gap of 0."""
    if bound is None:
        return number(cost)
    gap, proof = relative_gap(cost - bound, bound), f"{noun} {rounded_down(bound)}"
    if not gap and rounded_down(bound) != number(cost):
        proof = f"equal to its {noun}"
    return f"{number(cost)} ({proof}, gap {percent(gap)})"
