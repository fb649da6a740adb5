"""`asco check`."""

import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asco.cli.common import (
    EXIT_NO,
    EXIT_UNKNOWN,
    EXIT_YES,
    FILE,
    assignment_flag,
    json_flag,
    load_assignment,
    search_flags,
)
from asco.cli.delivery import delivering
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.outputs import check_outputs

if TYPE_CHECKING:
    from rich.table import Table

    from asco.analysis.feasibility import Feasibility
    from asco.problem.instance import Instance
    from asco.problem.result import Result

_MOST_JOBS_SHOWN = 20
_NAME_WIDTH = 40
_VERDICTS = {
    True: ("yes", "bold green", EXIT_YES),
    False: ("no", "bold red", EXIT_NO),
    None: ("unknown", "bold magenta", EXIT_UNKNOWN),
}
_WHY_OPEN = {
    "time limit": "time ran out; raise --time-limit",
    "interrupted": "interrupted",
    "fault": "stopped by a fault in asco",
}


@click.command("check")
@click.argument("path", metavar="INSTANCE", type=FILE)
@assignment_flag
@click.option("--drop", is_flag=True, help="Also find the fewest jobs to drop.")
@click.option("--extend", is_flag=True, help="Also find the least extension of all deadlines.")
@search_flags
@click.option(
    "-o", "--output", type=FILE, metavar="RESULT", help="If yes, write the schedule as a result."
)
@json_flag
@instance_flags
def command(
    path: Path,
    reader: InstanceReader,
    assignment: str | None,
    output: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Say whether every job can be on time, and if not, why.

    A yes comes with a schedule, and a no with a minimal set of conflicting jobs.
    Exit codes: 0 yes; 1 no; 2 bad input; 3 unknown.
    """
    from asco.analysis.feasibility import check
    from asco.cli.terminal import error_console

    check_outputs(output, inputs=[path, reader.sites, Path(assignment) if assignment else None])
    instance = reader.read(path)
    sites = load_assignment(assignment, instance)
    notes = error_console()
    with notes.status("Checking") if notes.is_terminal else nullcontext():
        answer = check(instance, assignment=sites, **settings)
    with delivering(as_json) as delivery:
        if output is not None and answer.feasible:
            delivery.write_result(output, instance, _as_result(instance, answer, sites is not None))
        elif output is not None:
            notes.print(f"{output}: not written, because there is no schedule")
        delivery.show(
            lambda: _document(instance, answer),
            lambda: _print(instance, answer, is_saved=output is not None),
        )
    raise SystemExit(_VERDICTS[answer.feasible][2])


def _as_result(instance: "Instance", answer: "Feasibility", fixed_sites: bool) -> "Result":
    from asco import __version__
    from asco.problem.result import Result
    from asco.problem.verifier import with_figures

    result = Result(
        method="check",
        objective="cost",
        fixed_sites=fixed_sites,
        slot=instance.slot,
        preemptive=instance.preemptive,
        status="feasible",
        seconds=answer.seconds,
        versions={"asco": __version__},
        schedule=answer.schedule or (),
    )
    return with_figures(instance, result)


def _document(instance: "Instance", answer: "Feasibility") -> dict[str, Any]:
    from asco.io.results import schedule_document

    return vars(answer) | {
        "schedule": None if answer.schedule is None else schedule_document(answer.schedule),
        "extension_bound": None if answer.extension_bound == math.inf else answer.extension_bound,
        "slot": instance.slot,
        "preemptive": instance.preemptive,
    }


def _print(instance: "Instance", answer: "Feasibility", is_saved: bool) -> None:
    from rich.table import Table
    from rich.text import Text

    from asco.cli.terminal import console
    from asco.problem.phrases import rules
    from asco.report.wording import plain

    out = console()
    out.print(Text.assemble(_VERDICTS[answer.feasible][:2], f": {plain(answer.explanation)}"))
    if answer.conflict:
        out.print()
        out.print(_conflict_table(instance, answer.conflict))
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="dim", no_wrap=True)
    facts.add_column(overflow="fold")
    for fact in _facts(instance, answer, is_saved):
        facts.add_row(*fact)
    facts.add_row("Rules", rules(instance.slot, instance.preemptive))
    facts.add_row("Time", f"{answer.seconds:.2f} s")
    out.print()
    out.print(facts)


def _conflict_table(instance: "Instance", names: Sequence[str]) -> "Table":
    from rich import box
    from rich.table import Table

    from asco.problem.rounding import interval, number
    from asco.problem.units import core_name
    from asco.report.wording import plain

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in ("Job", "Home"):
        table.add_column(header, overflow="fold")
    has_cores = "cores" in instance.fleet_fields
    parts = core_name(instance.units)
    cores = [parts[0].upper() + parts[1:]] * has_cores
    for header in ("Arrival", "Deadline", "Workload", "Data", *cores):
        table.add_column(header, justify="right", overflow="fold")
    for name in names[:_MOST_JOBS_SHOWN]:
        job = instance.jobs[instance.job_index[name]]
        table.add_row(
            *(plain(text, _NAME_WIDTH) for text in (job.name, job.home)),
            *interval(instance, job.arrival, job.deadline),
            *map(number, (job.workload, job.data)),
            *[str(job.cores or "all")] * has_cores,
        )
    if (more := len(names) - _MOST_JOBS_SHOWN) > 0:
        table.caption = f"... and {more} more; --json lists them all"
        table.caption_justify = "left"
    return table


def _facts(
    instance: "Instance", answer: "Feasibility", is_saved: bool
) -> Iterator[tuple[str, str]]:
    why_open = _WHY_OPEN.get(answer.stop_reason, "the search could prove no more")
    if answer.feasible is None:
        yield "Stopped", why_open
    elif answer.feasible:
        saving = "" if is_saved else "; -o FILE saves it"
        yield "Schedule", f"verified, and found without regard to cost{saving}"
    else:
        if not answer.minimal:
            yield "Conflict", f"not minimal: a smaller one may lie within it ({why_open})"
        elif len(answer.conflict or ()) > 1:
            yield "Conflict", "minimal: without any one of these jobs, the others in it fit"
        yield from _remedies(instance, answer, why_open)


def _remedies(
    instance: "Instance", answer: "Feasibility", why_open: str
) -> Iterator[tuple[str, str]]:
    from asco.problem.instance import is_weighted
    from asco.problem.phrases import count
    from asco.problem.rounding import rounded_down, rounded_up
    from asco.problem.units import with_unit
    from asco.report.wording import plain

    if answer.drop is not None:
        names = [plain(name, _NAME_WIDTH) for name in answer.drop[:_MOST_JOBS_SHOWN]]
        more = ", ..." if len(answer.drop) > len(names) else ""
        proof = "the fewest possible"
        if len(answer.drop) != answer.drop_bound:
            proof = f"at least {answer.drop_bound} must go; {why_open}"
        jobs = count(len(answer.drop), "job")
        if is_weighted(instance):
            jobs += f" of weight {instance.weight_of(answer.drop)}"
            proof += ", whatever their weight"
        yield "Drop", f"{jobs} ({proof}): {', '.join(names)}{more}"
    if answer.extension_bound == math.inf:
        yield "Extend", "no extension helps, because a job has no site that it may use"
    elif answer.extension_bound is not None:
        proof = f"at least {rounded_down(answer.extension_bound)} is needed; {why_open}"
        if answer.extension is None:
            yield "Extend", f"none found ({proof})"
        else:
            if answer.extension_proved:
                is_exact = rounded_up(answer.extension) == rounded_down(answer.extension)
                proof = "the least possible" + ("" if is_exact else ", rounded up")
            unit = instance.calendar.unit if instance.calendar else None
            yield (
                "Extend",
                f"every deadline by {with_unit(rounded_up(answer.extension), unit)} ({proof})",
            )
    if set(instance.required_jobs).issuperset(answer.conflict or ()):
        yield "Drop", "no job that may be dropped helps, since the conflict is among required ones"
    elif (
        answer.drop is None and answer.extension_bound is None and answer.stop_reason == "finished"
    ):
        yield "Next", "--drop finds the fewest jobs to drop, --extend the least extension"
