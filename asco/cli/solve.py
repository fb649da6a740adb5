"""`asco solve`."""

import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from asco.cli.certify import write_certificate_for
from asco.cli.common import (
    EXIT_BY_STATUS,
    FILE,
    json_flag,
    load_assignment,
    progress_flag,
    question_flags,
    result_flag,
    search_flags,
)
from asco.cli.delivery import Delivery, delivering
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.outputs import check_certificate_output, check_outputs, figure_flag
from asco.core.methods import EXACT_METHODS, METHODS

if TYPE_CHECKING:
    from asco.problem.instance import Instance
    from asco.problem.result import Result
    from asco.solving import Assignment


class _Certifying(NamedTuple):
    """`deadline` is a moment on `time.monotonic`."""

    path: Path
    assignment: "Assignment | None"
    deadline: float


@click.command("solve")
@click.argument("path", metavar="INSTANCE", type=FILE)
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default="auto",
    show_default=True,
    help="auto, milp and cpsat prove; the others are heuristics.",
)
@click.option("--solver", metavar="NAME", help="Implies milp: highs, cbc, or any in PuLP.")
@question_flags
@search_flags
@click.option(
    "--gap-limit",
    type=click.FloatRange(0),
    default=0.0,
    metavar="FRACTION",
    help="Stop once both gaps are within this; 0.01 is 1%.",
)
@click.option("--start", type=FILE, metavar="RESULT", help="Start from this schedule.")
@click.option(
    "--max-model-size",
    type=click.IntRange(1),
    metavar="N",
    help="The most non-zeros that a time-indexed model may have.",
)
@result_flag
@click.option(
    "--certificate",
    type=FILE,
    help="Then write evidence for the bounds. The search for a schedule gets half the time limit.",
)
@figure_flag
@progress_flag
@json_flag
@instance_flags
def command(
    path: Path,
    reader: InstanceReader,
    assignment: str | None,
    start: Path | None,
    output: Path | None,
    certificate: Path | None,
    figure: Path | None,
    progress: bool | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Find the best schedule, with a proof or with true bounds.

    At the time limit, or on Ctrl-C, the answer is the best schedule so far.
    Exit codes: 0 a schedule; 1 proved infeasible; 2 bad input; 3 unknown.
    """
    from asco.cli.progress import live_progress
    from asco.io.results import read_result
    from asco.solving import solve

    check_outputs(output, figure, inputs=[path, reader.sites])
    if certificate is not None:
        given = Path(assignment) if assignment else None
        check_certificate_output(certificate, [path, reader.sites, given, start, output, figure])
    instance = reader.read(path)
    deadline = time.monotonic() + settings["time_limit"]
    settings["time_limit"] /= 1 if certificate is None else 2
    settings["assignment"] = load_assignment(assignment, instance)
    settings["start"] = None if start is None else read_result(start, instance=instance)
    with live_progress(progress, instance) as callback:
        result = solve(instance, progress=callback, **settings)
    certifying = _Certifying(certificate, settings["assignment"], deadline) if certificate else None
    deliver(instance, result, output=output, figure=figure, as_json=as_json, certifying=certifying)
    if result.stop_reason == "time limit":
        _finish_compiling()
    raise SystemExit(EXIT_BY_STATUS[result.status])


def _finish_compiling() -> None:
    """A user whose answer lacked compiled code will run again, and that run must have it."""
    from asco.solvers.compiled_code import compilers

    if running := compilers():
        message = "Note: waiting for the compiler, so that the next run has its code"
        click.echo(f"{message}. Ctrl-C leaves it to finish in the background.", err=True)
        with suppress(KeyboardInterrupt):
            for compiler in running:
                compiler.wait()


def deliver(
    instance: "Instance",
    result: "Result",
    *,
    output: Path | None = None,
    figure: Path | None = None,
    as_json: bool = False,
    certifying: _Certifying | None = None,
    facts: dict[str, str] | None = None,
) -> None:
    """Write the files, and show the result with any more `facts`."""
    from asco.io.results import result_document

    certified: dict[str, str] = {}
    with delivering(as_json) as delivery:
        if output is not None:
            delivery.write_result(output, instance, result)
        try:
            if certifying is not None:
                certified = _certify(delivery, instance, result, certifying)
            if figure is not None:
                _draw_gantt(delivery, instance, result, figure)
        finally:
            in_words = partial(_print_with_advice, instance, result, (facts or {}) | certified)
            delivery.show(lambda: result_document(result), in_words)
    if as_json:
        for label, text in certified.items():
            if text:
                click.echo(f"{label}: {text}", err=True)


def _certify(
    delivery: Delivery, instance: "Instance", result: "Result", how: _Certifying
) -> dict[str, str]:
    from asco.certificates.certifying import own_question
    from asco.report.certified import certified_facts

    question = own_question(instance, result, how.assignment)
    seconds = 0.0 if result.stop_reason == "interrupted" else how.deadline - time.monotonic()
    bounds = write_certificate_for(question, delivery, how.path, max(seconds, 0.0))
    return certified_facts(question, result, bounds) | {"Note": " ".join(bounds.notes)}


def _draw_gantt(delivery: Delivery, instance: "Instance", result: "Result", path: Path) -> None:
    if result.admitted is None:
        click.echo(f"{path}: not written, because there is no schedule to draw", err=True)
        return
    from asco.report.figures import plot_gantt

    delivery.draw(path, lambda: plot_gantt(instance, result))


def _print_with_advice(instance: "Instance", result: "Result", certified: dict[str, str]) -> None:
    from asco.cli.terminal import console, print_result

    print_result(instance, result, certified)
    if advice := _advice(result):
        console().print(f"\n{advice}")


def _advice(result: "Result") -> str | None:
    """What to try next, unless the question is settled in the user's favour."""
    if result.method.startswith("online "):
        return "`asco gap --online` measures a replay against the optimum in hindsight."
    if result.status == "infeasible":
        if result.admitted_bound is None:
            return "`asco check --extend` finds how much later the deadlines would have to be."
        if result.admit_at_least is not None:
            return "Leave out --admit-at-least to see how many jobs fit."
        return "Leave out --objective cost to admit as many jobs as fit; `asco check` says why."
    if result.status == "optimal" or result.stop_reason == "gap limit":
        return None
    if result.stop_reason == "fault":
        return "More time would not help. Try another --method, and please report the fault."
    if result.method not in EXACT_METHODS:
        return "A heuristic proves nothing. `asco gap` measures it; --method auto finds the best."
    if result.stop_reason == "finished":
        other = "a --slot" if result.slot is None else "another --method"
        return f"More time would not help: the method has proved all it can. Try {other}."
    if result.status == "unknown":
        return "Allow more time with --time-limit."
    return "To go further, raise --time-limit; --start RESULT goes on from a saved schedule."
