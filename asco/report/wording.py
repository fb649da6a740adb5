"""Names and verdicts in words, the same on the terminal and on the page."""

import re

from asco.problem.instance import Instance
from asco.problem.phrases import count, rules
from asco.problem.result import Result, relative_gap
from asco.problem.rounding import number, percent, rounded_down

# Control characters, overrides of the writing direction, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_STOPS = {
    "time limit": "stopped at the time limit",
    "gap limit": "stopped at the gap limit",
    "interrupted": "interrupted",
}


def plain(text: str, width: int | None = None) -> str:
    """The text on one line, with control characters spelt out, and cut to `width` if given."""
    text = _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)
    if width is None or len(text) <= width:
        return text
    # Names in one family often differ only at the end.
    head = (width - 1) // 2
    return f"{text[:head]}…{text[head + 1 - width :]}"


def _question(result: Result) -> str:
    if result.admit_at_least is not None:
        asked = f"least cost with at least {count(result.admit_at_least, 'job')}"
    elif result.objective == "cost":
        asked = "every job, at least cost"
    else:
        asked = "most jobs, then least cost"
    return f"{asked}, at given sites" if result.fixed_sites else asked


def verdict(result: Result) -> str:
    """What the status means for this question."""
    stop = _STOPS.get(result.stop_reason)
    proved = f"proved that no schedule {'at the given sites ' if result.fixed_sites else ''}admits"
    if result.status == "optimal":
        if result.objective == "admit" and result.admit_at_least is None:
            return f"{proved} more jobs, or as many for less"
        return f"{proved} the jobs asked for at less cost"
    if result.status == "infeasible":
        return f"{proved} the jobs asked for"
    if result.status == "unknown":
        return f"{stop or 'ended'} with neither a schedule nor a proof"
    return f"a valid schedule, not proved best{f'; {stop}' if stop else ''}"


def facts(instance: Instance, result: Result) -> dict[str, str]:
    """The figures under the verdict, by label. A text is empty where the result has no value."""
    solver = f" ({result.solver})" if result.solver else ""
    seconds = f", {result.seconds:.2f} s" if result.seconds else ""
    return {
        "Admitted": _admitted(result, count(len(instance.jobs), "job")),
        "Cost": _cost(result),
        "Placement": _placement(result),
        "Energy": "" if result.energy_cost is None else number(result.energy_cost),
        "Network": "" if result.network_cost is None else number(result.network_cost),
        "Question": _question(result),
        "Rules": rules(result.slot, result.preemptive),
        "Method": plain(result.method + solver + seconds),
    }


def _admitted(result: Result, jobs: str) -> str:
    bound, gap = result.admitted_bound, result.admission_gap
    if result.admitted is None:
        return "" if bound is None else f"no schedule admits more than {bound} of {jobs}"
    proof = "" if gap is None else f" (upper bound {bound}, gap {percent(gap)})"
    return f"{result.admitted} of {jobs}{proof}"


def _placement(result: Result) -> str:
    """Shown only where it says more than the cost's own bound, as while the count is open."""
    bound, gap = result.placement_bound, result.placement_gap
    if bound is None or gap is None or gap == result.cost_gap:
        return ""
    return f"these very jobs cost at least {rounded_down(bound)} (gap {percent(gap)})"


def _cost(result: Result) -> str:
    if result.cost is not None:
        return bounded_cost(result.cost, result.cost_bound)
    bound = result.cost_bound
    return "" if bound is None else f"no schedule costs less than {rounded_down(bound)}"


def bounded_cost(cost: float, bound: float | None, noun: str = "lower bound") -> str:
    """A cost with its bound and gap. Only a bound that is met has a gap of 0."""
    if bound is None:
        return number(cost)
    gap, proof = relative_gap(cost - bound, bound), f"{noun} {rounded_down(bound)}"
    if not gap and rounded_down(bound) != number(cost):
        proof = f"equal to its {noun}"
    return f"{number(cost)} ({proof}, gap {percent(gap)})"
