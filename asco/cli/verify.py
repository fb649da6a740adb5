"""`asco verify`."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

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


@click.command()
@click.argument("path", metavar="INSTANCE", type=FILE)
@click.argument("result_path", metavar="RESULT", type=FILE)
@question_flags
@json_flag
@instance_flags
def command(
    path: Path,
    result_path: Path,
    reader: InstanceReader,
    objective: str,
    admit_at_least: int | None,
    assignment: str | None,
    as_json: bool,
) -> None:
    """Check any schedule, by anyone, and list each broken rule.

    The rules are the instance's, as the flags change them. Rules that the result records count
    only where they are tighter. The question's flags add checks of the number of jobs and of
    their sites. Optimality and bounds are not checked.

    Exit codes: 0 valid; 1 invalid; 2 bad input.
    """
    from asco.io.results import read_result
    from asco.problem.verifier import schedule_costs
    from asco.problem.verifier.rules import audit
    from asco.solving import given_sites, required_jobs

    instance = reader.read(path)
    result = read_result(result_path, instance=instance)
    required = required_jobs(instance, objective, admit_at_least)
    sites = given_sites(instance, load_assignment(assignment, instance))
    found = audit(instance, result)
    violations = [*found.violations, *_unanswered(result, required, sites)]
    has_schedule = bool(result.schedule) or result.status in ("optimal", "feasible")
    is_scored = has_schedule and not violations
    cost = schedule_costs(instance, result.schedule).cost if is_scored else None
    notes = list(_notes(instance, result, found, has_schedule))
    if as_json:
        print_json(
            {
                "valid": not violations,
                "slot": found.slot,
                "preemptive": found.preemptive,
                "admitted": len(result.schedule) if is_scored else None,
                "cost": cost,
                "violations": [asdict(violation) for violation in violations],
                "notes": notes,
            }
        )
    else:
        _print(instance, result, found._replace(violations=violations), cost, notes)
    raise SystemExit(EXIT_NO if violations else EXIT_YES)


def _unanswered(
    result: "Result", required: int | None, sites: Mapping[str, str] | None
) -> Iterator["Violation"]:
    """Where the schedule does not answer the question that the flags ask."""
    from asco.problem.verifier import Violation

    if required is not None and len(result.schedule) < required:
        message = f"the flags ask for {required} jobs, but {len(result.schedule)} are scheduled"
        yield Violation("question", (), message)
    if sites is not None:
        for job, site in result.assignment.items():
            if (given := sites.get(job)) != site:
                where = "no site" if given is None else repr(given)
                message = f"job {job!r}: it runs at {site!r}, but the assignment gives it {where}"
                yield Violation("assignment", (job,), message)


def _notes(
    instance: "Instance", result: "Result", found: "Audit", has_schedule: bool
) -> Iterator[str]:
    from asco.problem.phrases import rules
    from asco.problem.verifier.rules import is_looser

    if not has_schedule:
        yield f"The result holds no schedule. Its status, {result.status}, is not checked."
        return
    recorded = rules(result.slot, result.preemptive)
    if (found.slot, found.preemptive) != (instance.slot, instance.preemptive):
        own = rules(instance.slot, instance.preemptive)
        yield f"These are the result's rules, which are tighter than the instance's ({own})."
    if is_looser(instance, result):
        yield (
            f"The result records rules ({recorded}) that allow what the instance's forbid, so "
            f"they were not applied. To apply them, add {_flags_for(instance, result)}."
        )
    elif (found.slot, found.preemptive) != (result.slot, result.preemptive):
        yield f"The schedule does not keep the rules that its result records ({recorded})."
    if not found.violations and (result.status == "optimal" or result.cost_bound is not None):
        yield f"Its status and bounds are claims about its rules ({recorded}), and are not checked."


def _flags_for(instance: "Instance", result: "Result") -> str:
    flags = []
    if result.slot != instance.slot:
        slot = repr(result.slot).removesuffix(".0")
        flags.append("--continuous" if result.slot is None else f"--slot {slot}")
    if result.preemptive != instance.preemptive:
        flags.append("--preemptive" if result.preemptive else "--no-preemptive")
    return " ".join(flags)


def _print(
    instance: "Instance", result: "Result", found: "Audit", cost: float | None, notes: list[str]
) -> None:
    from rich.text import Text

    from asco.cli.terminal import console
    from asco.problem.phrases import count, rules
    from asco.problem.rounding import number
    from asco.report.wording import plain

    out = console()
    if found.violations:
        verdict = ("invalid", "bold red"), f": {count(len(found.violations), 'violation')}"
    elif cost is None:
        verdict = ("nothing to check", "bold"), ""
    else:
        jobs = f"{len(result.schedule)} of {count(len(instance.jobs), 'job')}"
        verdict = ("valid", "bold green"), f": {jobs} admitted, cost {number(cost)}"
    out.print(Text.assemble(*verdict))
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
