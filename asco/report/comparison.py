"""How results of one instance differ. Leaving jobs out saves money, so costs alone mislead."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from asco.problem.instance import Instance, is_weighted
from asco.problem.phrases import count, rules
from asco.problem.result import OPTIMALITY_TOLERANCE, Placement, Result
from asco.problem.rounding import amount, number
from asco.problem.terms import in_terms_of, terms
from asco.problem.units import cost_unit
from asco.problem.verifier import Costs, schedule_costs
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
    # Results that differ in their terms are ranked in the instance's.
    is_mixed = len(set(map(terms, scheduled.values()))) > 1
    if not is_mixed:
        instance = in_terms_of(next(iter(scheduled.values())), instance)

    def rank(name: str) -> tuple[int, float]:
        result = scheduled[name]
        cost = schedule_costs(instance, result.schedule).cost if is_mixed else result.cost
        return -(result.admitted or 0) if counts_matter else 0, cost or 0.0

    measures = ("money", "carbon") if is_mixed else _measures(instance)
    best = min(scheduled, key=rank)
    reference = scheduled.pop(best)
    differences, caveats = {}, {}
    for name, result in scheduled.items():
        caveat = _unlike(instance, result, reference, counts_matter)
        differences[name] = {
            **_admission(instance, result, reference),
            **_totals(instance, result, reference, measures, caveat),
            **_job_by_job(instance, result, reference, measures),
        }
        if caveat := caveat or _other_price(result, reference):
            caveats[name] = f"{caveat} than {plain(best)}"
    why = "emits least" if instance.minimise == "carbon" else "costs least"
    if is_mixed:
        why += f" in the instance's terms ({terms(instance, instance.units)})"
    if counts_matter:
        most = "weight" if is_weighted(instance) else "jobs"
        why = f"admits most {most}, and of those that do, {why}"
    return Comparison(best, why, differences, caveats)


def _unlike(instance: Instance, result: Result, reference: Result, counts_matter: bool) -> str:
    """Why none of their totals can be compared; empty if they can."""
    if counts_matter and (fewer := (reference.admitted or 0) - (result.admitted or 0)):
        less = f"{fewer} less weight" if is_weighted(instance) else count(fewer, "fewer job")
        return f"it admits {less}"
    if (result.slot, result.preemptive) != (reference.slot, reference.preemptive):
        return f"it has other rules ({rules(result.slot, result.preemptive)})"
    return ""


def _other_price(result: Result, reference: Result) -> str:
    """Why their costs cannot be compared, though their money and carbon can; empty if they can."""
    differs = result.minimise == reference.minimise and terms(result) != terms(reference)
    return f"it has another carbon price ({result.carbon_price:.15g})" if differs else ""


def _admission(instance: Instance, result: Result, reference: Result) -> dict[str, str]:
    def change(more: int, less: str, same: str) -> str:
        return f"{abs(more)} {'more' if more > 0 else less}" if more else same

    jobs = len(result.schedule) - len(reference.schedule)
    rows = {"Jobs admitted": change(jobs, "fewer", "as many")}
    if is_weighted(instance):
        weight = (result.admitted or 0) - (reference.admitted or 0)
        rows["Weight admitted"] = change(weight, "less", "as much")
    return rows


def _totals(
    instance: Instance, result: Result, reference: Result, measures: Iterable[str], caveat: str
) -> dict[str, str]:
    ours, theirs = (
        schedule_costs(instance, own.schedule)._replace(cost=own.cost or 0.0)
        for own in (result, reference)
    )
    rows = {}
    for measure in measures:
        change = _cost_change(
            getattr(ours, measure), getattr(theirs, measure), _unit(instance, measure)
        )
        rows[f"Total {measure}"] = f"not comparable: {caveat}" if caveat else change
    return rows


def _job_by_job(
    instance: Instance, result: Result, reference: Result, measures: Iterable[str]
) -> dict[str, str]:
    ours, theirs = result.assignment, reference.assignment
    shared = ours.keys() & theirs.keys()

    def jobs(names: Collection[str]) -> str:
        has_weight = names and is_weighted(instance)
        return f"{len(names)}{f', weight {instance.weight_of(names)}' if has_weight else ''}"

    def costs(schedule: Iterable[Placement]) -> Costs:
        return schedule_costs(instance, (entry for entry in schedule if entry.job in shared))

    rows = {
        "Jobs that only it admits": jobs(ours.keys() - shared),
        "Jobs that only the reference admits": jobs(theirs.keys() - shared),
        "Jobs that both admit": jobs(shared),
        "Of those, at another site": jobs([job for job in shared if ours[job] != theirs[job]]),
    }
    both = costs(result.schedule), costs(reference.schedule)
    for measure in measures:
        here, there = (getattr(own, measure) for own in both)
        unit = _unit(instance, measure)
        change = f"{_cost_change(here, there, unit)}: {number(here)} against {amount(there, unit)}"
        rows[f"{measure.capitalize()} of those"] = change if shared else ""
    return rows


def _measures(instance: Instance) -> tuple[str, ...]:
    """The attributes of `Costs` that are worth a row each."""
    if not instance.has_carbon and instance.minimise == "cost":
        return ("cost",)
    is_priced = instance.carbon_price and instance.minimise == "cost"
    return ("cost", "money", "carbon") if is_priced else ("money", "carbon")


def _unit(instance: Instance, measure: str) -> str | None:
    return cost_unit(instance.units, instance.minimise if measure == "cost" else measure)


def _cost_change(cost: float, reference: float, unit: str | None) -> str:
    change = cost - reference
    if not change:
        return "the same"
    if abs(change) <= OPTIMALITY_TOLERANCE * abs(reference):
        return "the same to six digits"
    share = f" ({number(100 * abs(change / reference), 3)}%)" if reference else ""
    return f"{amount(abs(change), unit)}{share} {'more' if change > 0 else 'less'}"
