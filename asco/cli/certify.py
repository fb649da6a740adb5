"""`asco certify`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from asco.cli.common import (
    EXIT_NO,
    EXIT_YES,
    FILE,
    json_flag,
    load_assignment,
    question_flags,
    time_limit_flag,
)
from asco.cli.delivery import Delivery, delivering
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.outputs import check_certificate_output

if TYPE_CHECKING:
    from asco.certificates.question import CertifiedBounds, CertifiedQuestion
    from asco.problem.result import Result


@click.command("certify")
@click.argument("path", metavar="INSTANCE", type=FILE)
@click.argument("result_path", metavar="RESULT", type=FILE)
@click.option(
    "-o",
    "--output",
    type=FILE,
    required=True,
    metavar="CERTIFICATE",
    help="Write JSON, compressed if the name ends in .gz.",
)
@question_flags
@time_limit_flag("Stop then with the strongest certificate so far")
@json_flag
@instance_flags
def command(
    path: Path,
    result_path: Path,
    reader: InstanceReader,
    output: Path,
    objective: str,
    admit_at_least: int | None,
    assignment: str | None,
    time_limit: float,
    as_json: bool,
) -> None:
    """Write evidence for a result's bounds, which anyone can check without a solver.

    It is for the question and the rules that the result records, unless the question's flags ask
    another. `asco verify --certificate` checks it. It may prove less than the result claims.

    Exit codes: 0 written; 1 written, and it proves infeasibility; 2 bad input.
    """
    from asco.certificates.certifying import question_of
    from asco.io.results import read_result
    from asco.problem.terms import as_priced
    from asco.problem.verifier.rules import require_valid

    inputs = [path, result_path, reader.sites, Path(assignment) if assignment else None]
    check_certificate_output(output, inputs)
    instance = reader.read(path)
    result = read_result(result_path, instance=instance)
    found = require_valid(instance, result, str(result_path))
    question = question_of(
        instance if reader.sets_terms else as_priced(instance, result),
        asking(result, objective, admit_at_least),
        found,
        load_assignment(assignment, instance),
    )
    with delivering(as_json) as delivery:
        bounds = write_certificate_for(question, delivery, output, time_limit)
        document = {"certificate": str(output), **certified_fields(bounds), "notes": bounds.notes}
        delivery.show(lambda: document, lambda: print_certified(question, result, bounds))
    raise SystemExit(EXIT_NO if bounds.infeasible else EXIT_YES)


def asking(result: "Result", objective: str, admit_at_least: int | None) -> "Result":
    """The result as an answer to the question of these flags, if they ask one."""
    from dataclasses import replace

    if objective == "admit" and admit_at_least is None:
        return result
    return replace(result, objective="cost", admit_at_least=admit_at_least)


def write_certificate_for(
    question: "CertifiedQuestion", delivery: Delivery, path: Path, seconds: float
) -> "CertifiedBounds":
    from asco.certificates.certifying import write_certificate
    from asco.certificates.search import find_certificate

    content, bounds = find_certificate(question, seconds)
    delivery.write(path, partial(write_certificate, content))
    return bounds


def certified_fields(bounds: "CertifiedBounds | None") -> dict[str, object]:
    """For JSON. Without bounds, nothing is certified."""
    return {
        "certified_admitted_bound": bounds and bounds.admitted_bound,
        "certified_at_least": bounds and bounds.at_least,
        "certified_cost_bound": bounds and bounds.cost_bound,
        "certified_optimal": bounds is not None and bounds.optimal,
        "certified_infeasible": bounds is not None and bounds.infeasible,
    }


def print_certified(
    question: "CertifiedQuestion", result: "Result", bounds: "CertifiedBounds"
) -> None:
    from asco.cli.terminal import console, print_facts
    from asco.report.certified import certified_facts

    print_facts(out := console(), certified_facts(question, result, bounds))
    for note in bounds.notes:
        out.print(note)
