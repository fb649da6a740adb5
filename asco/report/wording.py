"""Names and verdicts in words, the same on the terminal and on the page."""

import re
from collections.abc import Collection

from asco.problem.instance import Instance, counts_energy, is_weighted
from asco.problem.lacking import warning_on_savings
from asco.problem.phrases import count, rules
from asco.problem.result import OPTIMALITY_TOLERANCE, Result, relative_gap
from asco.problem.rounding import amount, duration, number, percent, rounded_down
from asco.problem.terms import terms
from asco.problem.units import carbon_price, cost_unit, with_unit
from asco.problem.usage import waits
from asco.problem.verifier import schedule_costs

AT_HOME_AT_ONCE = "each job where it was submitted, from its arrival, with no queue"
WARNING = "Warning"
"""The label of the fact that casts doubt on the others."""

# Control characters, overrides of the writing direction, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_STOPS = {
    "time limit": "stopped at the time limit",
    "gap limit": "stopped at the gap limit",
    "interrupted": "interrupted",
    "fault": "stopped by a fault in asco",
}
VERBS = {"cost": "cost", "carbon": "emit"}


def plain(text: str, width: int | None = None) -> str:
    """The text on one line, with control characters spelt out, and cut to `width` if given."""
    text = _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)
    if width is None or len(text) <= width:
        return text
    # Names in one family often differ only at the end.
    head = (width - 1) // 2
    return f"{text[:head]}…{text[head + 1 - width :]}"


def share_of_jobs(instance: Instance, names: Collection[str], verb: str = "") -> str:
    """So many of the instance's jobs, and so much of its weight if it has weights."""
    jobs = f"{len(names)} of {count(len(instance.jobs), 'job')}{verb}"
    if not is_weighted(instance):
        return jobs
    return f"{jobs}, weight {instance.weight_of(names)} of {instance.total_weight}"


def admission(instance: Instance, total: int) -> str:
    """An amount that is asked for or bounded, which is a weight if there are weights."""
    return f"a weight of {total}" if is_weighted(instance) else count(total, "job")


def _question(instance: Instance, result: Result) -> str:
    least = f"least {result.minimise}"
    if result.admit_at_least is not None:
        asked = f"{least} with at least {admission(instance, result.admit_at_least)}"
    elif result.objective == "cost":
        asked = f"every job, at {least}"
    else:
        asked = f"most {'weight' if is_weighted(instance) else 'jobs'}, then {least}"
    if instance.required_jobs:
        asked += f", with {count(len(instance.required_jobs), 'required job')}"
    if result.minimise == "cost" and result.carbon_price:
        asked += f" ({terms(result, instance.units)})"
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
        lacks_required = instance.required_jobs and result.admitted_bound is None
        return f"{proved} {'all the required jobs' if lacks_required else f'the {what} asked for'}"
    if result.status == "unknown":
        return f"{stop or 'ended'} with neither a schedule nor a proof"
    return f"a valid schedule, not proved best{f'; {stop}' if stop else ''}"


def facts(instance: Instance, result: Result) -> dict[str, str]:
    """The figures under the verdict, by label. A text is empty where the result has no value.

    All results have the same labels. What was minimised comes first, with its bound.
    """
    solver = f" ({result.solver})" if result.solver else ""
    seconds = f", {result.seconds:.2f} s" if result.seconds else ""
    unit = cost_unit(instance.units, result.minimise)
    first = {
        "Admitted": _admitted(instance, result),
        result.minimise.capitalize(): _cost(result, unit),
        "Placement": _placement(result, unit),
    }
    rest = {
        **totals(instance, result),
        "Question": _question(instance, result),
        "Rules": rules(result.slot, result.preemptive),
        "Method": plain(result.method + solver + seconds),
    }
    return first | {label: rest.get(label, "") for label in ("Cost", *rest) if label not in first}


def totals(instance: Instance, result: Result) -> dict[str, str]:
    """The parts of the cost, money, energy and carbon, and what is saved, by label."""
    units, money, carbon = instance.units, money_of(result), result.carbon
    currency, mass = units.get("money"), units.get("carbon")

    def given(value: float | None, unit: str | None, remark: str = "") -> str:
        return "" if value is None else amount(value, unit) + remark

    priced, energy = "", None
    if result.minimise == "cost" and result.carbon_price and carbon is not None:
        price = carbon_price(f"{result.carbon_price:.15g}", units)
        priced = given(
            result.carbon_price * carbon, currency, f" ({amount(carbon, mass)} at {price})"
        )
    if money is not None and counts_energy(instance):
        energy = schedule_costs(instance, result.schedule).energy_used
    money_is_cost = result.minimise == "cost" and not priced
    return {
        "Energy cost": given(result.energy_cost, currency),
        "Network cost": given(result.network_cost, currency),
        "Carbon cost": priced,
        "Money": "" if money_is_cost else given(money, currency, " (energy and network)"),
        "Energy used": given(energy, units.get("energy")),
        "Carbon": given(carbon, mass),
        "Money saved": _saving(money, result.baseline_money, currency),
        "Carbon saved": _saving(carbon, result.baseline_carbon, mass),
        "Baseline": f"at home at once: {AT_HOME_AT_ONCE}" * (result.baseline_money is not None),
        "Wait": _wait(instance, result) if result.baseline_money is not None else "",
        WARNING: "" if money is None else plain(warning_on_savings(instance.sites)),
    }


def _wait(instance: Instance, result: Result) -> str:
    if not (waited := waits(instance, result.schedule)):
        return ""
    mean, longest = (duration(instance, own) for own in (sum(waited) / len(waited), max(waited)))
    return f"{mean} on average, and {longest} at most"


def setting_label(instance: Instance, setting: str | None, value: float | str | None) -> str:
    """A row of `what_if` in words."""
    if setting is None or value is None:
        return "as it is"
    if setting.startswith("deadline") and "." not in setting and not isinstance(value, str):
        return f"deadlines {duration(instance, value)} later"
    return plain(f"{setting} = {value if isinstance(value, str) else number(value)}", 45)


def money_of(result: Result) -> float | None:
    if result.energy_cost is None or result.network_cost is None:
        return None
    return result.energy_cost + result.network_cost


def _saving(total: float | None, baseline: float | None, unit: str | None) -> str:
    if total is None or baseline is None or total == baseline == 0:
        return ""
    saved, at_home = baseline - total, f"{amount(baseline, unit)} at home at once"
    if abs(saved) <= OPTIMALITY_TOLERANCE * abs(baseline):
        return "none: the same as at home at once"
    # Negative prices can bring a total to 0 or below, and a share of that means nothing.
    has_share = baseline > 0 and total >= 0
    share = f" ({number(100 * abs(saved) / baseline, 3)}%)" if has_share else ""
    if saved < 0:
        return f"none: {amount(-saved, unit)}{share} more than {at_home}"
    return f"{amount(saved, unit)}{share} against {at_home}"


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


def _placement(result: Result, unit: str | None) -> str:
    """Shown only where it says more than the cost's own bound, as while the count is open."""
    bound, gap = result.placement_bound, result.placement_gap
    if bound is None or gap is None or percent(gap) == percent(result.cost_gap or 0):
        return ""
    verb, least = VERBS[result.minimise], with_unit(rounded_down(bound), unit)
    return f"these very jobs {verb} at least {least} (gap {percent(gap)})"


def _cost(result: Result, unit: str | None) -> str:
    if result.cost is not None:
        return bounded_cost(result.cost, result.cost_bound, unit=unit)
    bound, verb = result.cost_bound, VERBS[result.minimise]
    if bound is None:
        return ""
    return f"no schedule {verb}s less than {with_unit(rounded_down(bound), unit)}"


def bounded_cost(
    cost: float, bound: float | None, noun: str = "lower bound", *, unit: str | None = None
) -> str:
    """A cost with its bound and gap. Only a bound that is met has a gap of 0."""
    if bound is None:
        return amount(cost, unit)
    gap, proof = relative_gap(cost - bound, bound), f"{noun} {rounded_down(bound)}"
    if not gap and rounded_down(bound) != number(cost):
        proof = f"equal to its {noun}"
    return f"{amount(cost, unit)} ({proof}, gap {percent(gap)})"
