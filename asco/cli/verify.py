"""`asco verify`."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from asco.cli.certify import asking, certified_fields, print_certified
from asco.cli.common import (
    EXIT_NO,
    EXIT_YES,
    FILE,
    json_flag,
    load_assignment,
    print_json,
    question_flags,
)
from asco.cli.instance_flags import InstanceReader, instance_flags

if TYPE_CHECKING:
    from asco.problem.instance import Instance
    from asco.problem.result import Result
    from asco.problem.verifier import Violation
    from asco.problem.verifier.rules import Audit

MOST_VIOLATIONS_OF_A_RULE = 20
_FLEET_FIGURES = (
    *("minimise", "carbon_price", "energy_cost", "network_cost"),
    *("carbon", "baseline_money", "baseline_carbon"),
)


@click.command("verify")
@click.argument("path", metavar="INSTANCE", type=FILE)
@click.argument("result_path", metavar="RESULT", type=FILE)
@click.option("--certificate", type=FILE, help="Also check what this certificate proves.")
@question_flags
@json_flag
@instance_flags
def command(
    path: Path,
    result_path: Path,
    reader: InstanceReader,
    certificate: Path | None,
    objective: str,
    admit_at_least: int | None,
    assignment: str | None,
    as_json: bool,
) -> None:
    """Check any schedule, by anyone, and list each broken rule.

    The rules are the instance's, as the flags change them. Rules that the result records count
    only where they are tighter. The question's flags add checks of the number of jobs and of
    their sites. Optimality and bounds are checked only as far as --certificate proves them. The
    cost is in the terms that the result records, unless --carbon-price or --minimise gives others.

    Exit codes: 0 valid; 1 invalid; 2 bad input, or a certificate that is refused.
    """
    from asco.io.results import read_result
    from asco.problem.terms import as_priced
    from asco.problem.verifier import with_figures
    from asco.problem.verifier.rules import audit
    from asco.solving import given_sites, weight_asked

    instance = reader.read(path)
    result = read_result(result_path, instance=instance)
    at_least = weight_asked(instance, objective, admit_at_least)
    sites = given_sites(instance, load_assignment(assignment, instance))
    found = audit(instance, result)
    has_schedule = bool(result.schedule) or result.status in ("optimal", "feasible")
    violations = list(found.violations)
    if has_schedule or certificate is None:
        violations += _unanswered(instance, result, at_least, sites)
    notes = list(_notes(instance, result, found, has_schedule, certificate is not None))
    scored = question = bounds = None
    own = instance if violations else as_priced(instance, result)
    priced = instance if reader.sets_terms else own
    if has_schedule and not violations:
        scored = with_figures(replace(priced, slot=found.slot), result)
        notes += _other_terms(instance, own, result, reader.sets_terms)
    if certificate is not None and not violations:
        from asco.certificates.certifying import checked, question_of

        question = question_of(priced, asking(result, objective, admit_at_least), found, sites)
        bounds = checked(question, certificate)
    elif certificate is not None:
        notes.append("The certificate is not checked, since the schedule is invalid.")
    if as_json:
        print_json(
            {
                "valid": not violations,
                "slot": found.slot,
                "preemptive": found.preemptive,
                **_figures(instance, scored),
                **(certified_fields(bounds) if certificate else {}),
                "violations": [asdict(violation) for violation in violations],
                "notes": [*notes, *(bounds.notes if bounds else ())],
            }
        )
    else:
        _print(instance, found._replace(violations=violations), scored, notes)
        if question is not None and bounds is not None:
            print_certified(question, result, bounds)
    raise SystemExit(EXIT_NO if violations else EXIT_YES)


def _figures(instance: "Instance", scored: "Result | None") -> dict[str, object]:
    figures = {name: getattr(scored, name, None) for name in ("admitted", "cost")}
    if instance.fleet_fields:
        figures["jobs"] = scored and len(scored.schedule)
        figures |= {name: getattr(scored, name, None) for name in _FLEET_FIGURES}
    return figures


def _unanswered(
    instance: "Instance", result: "Result", at_least: int | None, sites: Mapping[str, str] | None
) -> Iterator["Violation"]:
    """Where the schedule does not answer the question that the flags ask."""
    from asco.problem.instance import is_weighted
    from asco.problem.verifier import Violation
    from asco.report.wording import admission

    admitted = instance.weight_of(placement.job for placement in result.schedule)
    if at_least is not None and admitted < at_least:
        has = (
            f"the schedule has {admitted}" if is_weighted(instance) else f"{admitted} are scheduled"
        )
        message = f"the flags ask for {admission(instance, at_least)}, but {has}"
        yield Violation("question", (), message)
    if sites is not None:
        for job, site in result.assignment.items():
            if (given := sites.get(job)) != site:
                where = "no site" if given is None else repr(given)
                message = f"job {job!r}: it runs at {site!r}, but the assignment gives it {where}"
                yield Violation("assignment", (job,), message)


def _notes(
    instance: "Instance",
    result: "Result",
    found: "Audit",
    has_schedule: bool,
    has_certificate: bool,
) -> Iterator[str]:
    from asco.problem.phrases import rules
    from asco.problem.verifier import is_coarser, tightens_slot
    from asco.problem.verifier.rules import is_looser

    if not has_schedule:
        unchecked = "" if has_certificate else f" Its status, {result.status}, is not checked."
        yield f"The result holds no schedule.{unchecked}"
        return
    recorded = rules(result.slot, result.preemptive)
    if (found.slot, found.preemptive) != (instance.slot, instance.preemptive):
        own = rules(instance.slot, instance.preemptive)
        yield f"These are the result's rules, which are tighter than the instance's ({own})."
    if is_looser(instance, result):
        why = "allow what the instance's forbid"
        if is_coarser(result.slot, instance.slot) and not tightens_slot(instance, result.slot):
            why = "make it another problem under a series"
        yield (
            f"The result records rules ({recorded}) that {why}, so "
            f"they were not applied. To apply them, add {_flags_for(instance, result)}."
        )
    elif (found.slot, found.preemptive) != (result.slot, result.preemptive):
        yield f"The schedule does not keep the rules that its result records ({recorded})."
    has_claims = result.status == "optimal" or result.cost_bound is not None
    if has_claims and not (found.violations or has_certificate):
        yield f"Its status and bounds are claims about its rules ({recorded}), and are not checked."


def _other_terms(
    instance: "Instance", own: "Instance", result: "Result", has_flags: bool
) -> Iterator[str]:
    """The cost in the terms that are not shown, where the result's are not the instance's."""
    from asco.problem.rounding import amount
    from asco.problem.terms import terms
    from asco.problem.units import cost_unit
    from asco.problem.verifier import schedule_costs

    solved, stated = (terms(each, instance.units) for each in (own, instance))
    if solved != stated:
        other = own if has_flags else instance
        unit = cost_unit(instance.units, other.minimise)
        cost = amount(schedule_costs(other, result.schedule).cost, unit)
        if has_flags:
            yield f"The result was solved in other terms ({solved}), in which it costs {cost}."
        else:
            yield (
                f"These are the result's terms ({solved}). "
                f"In the instance's ({stated}) it costs {cost}."
            )


def _flags_for(instance: "Instance", result: "Result") -> str:
    flags = []
    if result.slot != instance.slot:
        slot = repr(result.slot).removesuffix(".0")
        flags.append("--continuous" if result.slot is None else f"--slot {slot}")
    if result.preemptive != instance.preemptive:
        flags.append("--preemptive" if result.preemptive else "--no-preemptive")
    return " ".join(flags)


def _print(instance: "Instance", found: "Audit", scored: "Result | None", notes: list[str]) -> None:
    from rich.text import Text

    from asco.cli.terminal import console, print_facts
    from asco.problem.instance import counts_energy
    from asco.problem.phrases import count, rules
    from asco.problem.rounding import amount
    from asco.problem.units import cost_unit
    from asco.report.wording import plain, share_of_jobs, totals

    out = console()
    if found.violations:
        verdict = ("invalid", "bold red"), f": {count(len(found.violations), 'violation')}"
    elif scored is None:
        verdict = ("nothing to check", "bold"), ""
    else:
        jobs = share_of_jobs(instance, scored.assignment, " admitted")
        unit = cost_unit(instance.units, scored.minimise)
        cost = f"{scored.minimise} {amount(scored.cost or 0.0, unit)}"
        verdict = ("valid", "bold green"), f": {jobs}, {cost}"
    out.print(Text.assemble(*verdict))
    if scored is not None and (scored.baseline_money is not None or counts_energy(instance)):
        print_facts(out, totals(instance, scored))
    by_rule: dict[str, list[str]] = {}
    for violation in found.violations:
        by_rule.setdefault(violation.rule, []).append(violation.message)
    for rule, messages in by_rule.items():
        for message in messages[:MOST_VIOLATIONS_OF_A_RULE]:
            out.print(Text.assemble((f"  {rule}", "bold"), f": {plain(message)}"), soft_wrap=True)
        if (more := len(messages) - MOST_VIOLATIONS_OF_A_RULE) > 0:
            out.print(f"  {rule}: ... and {more} more; --json lists them all", style="dim")
    out.print(f"Rules checked: {rules(found.slot, found.preemptive)}")
    if found.violations and instance.calendar is not None:
        out.print(f"Times are {instance.calendar.unit} after {instance.calendar.show(0)}.")
    for note in notes:
        out.print(note)
