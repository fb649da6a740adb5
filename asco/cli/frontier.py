"""`asco frontier`."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import click

from asco.cli.common import EXIT_NO, EXIT_UNKNOWN, FILE, assignment_flag, json_flag, load_assignment
from asco.cli.delivery import delivering
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.measuring import (
    check_table_outputs,
    figure_flag,
    methods_flag,
    progress_bar,
    proving_flags,
    write_table,
)
from asco.errors import InputError

if TYPE_CHECKING:
    from asco.problem.instance import Instance
    from asco.problem.result import Result


class _Answer(NamedTuple):
    kind: type[Any]
    points: Sequence[Any]
    placed: Sequence["Result"]
    document: dict[str, Any]
    print: Callable[[], None]


@click.command("frontier")
@click.argument("path", metavar="INSTANCE", type=FILE)
@click.option(
    "--against",
    type=click.Choice(["admission", "carbon"]),
    default="admission",
    show_default=True,
    help="What to trade the cost against. carbon sweeps the price of carbon.",
)
@methods_flag("Methods to place against the frontier, or none. Default: the four heuristics.")
@click.option(
    "--result", "results", type=FILE, multiple=True, help="Place this schedule too. Repeatable."
)
@assignment_flag
@proving_flags("For all the points together")
@click.option("-o", "--output", type=FILE, help="Write the points as .csv, or all as .json.")
@figure_flag
@json_flag
@instance_flags
def command(
    path: Path,
    reader: InstanceReader,
    against: str,
    methods: list[str] | None,
    results: tuple[Path, ...],
    assignment: str | None,
    output: Path | None,
    figure: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Find the least cost for each number of admitted jobs, or trade money against carbon.

    At the time limit, or on Ctrl-C, points that are not proved keep true bounds.
    """
    from asco.analysis.campaign.rows_file import is_csv
    from asco.analysis.gap import with_sites
    from asco.io.text.files import write_text

    if against == "carbon":
        _refuse_beside_carbon(reader, methods, results)
    inputs = [path, *results, reader.sites, Path(assignment) if assignment else None]
    check_table_outputs(output, figure, inputs=inputs)
    instance = reader.read(path)
    instance = with_sites(instance, load_assignment(assignment, instance))
    with progress_bar("points proved") as progress:
        if against == "carbon":
            answer = _against_carbon(instance, progress, settings)
        else:
            answer = _against_admission(instance, methods, results, progress, settings)
    if instance.required_jobs and not answer.points:
        _without_points(instance, answer, as_json, settings)
    with delivering(as_json) as delivery:
        if output is not None and is_csv(output):
            delivery.write(output, lambda file: write_table(file, answer.kind, answer.points))
        elif output is not None:
            text = json.dumps(answer.document, indent=1) + "\n"
            delivery.write(output, lambda file: write_text(file, text))
        try:
            if figure is not None:
                from asco.report.figures import plot_frontier

                delivery.draw(
                    figure, lambda: plot_frontier(answer.points, answer.placed, instance=instance)
                )
        finally:
            delivery.show(lambda: answer.document, answer.print)


def _without_points(
    instance: "Instance", answer: _Answer, as_json: bool, settings: dict[str, Any]
) -> NoReturn:
    """Says why the required jobs leave no schedule, and exits."""
    from dataclasses import replace

    from asco.analysis.feasibility import check
    from asco.cli.terminal import console
    from asco.report.wording import plain

    required = replace(instance, jobs=[job for job in instance.jobs if job.required])
    found = check(required, **{name: settings[name] for name in ("time_limit", "threads", "seed")})
    text = "unknown: no schedule of the required jobs was found"
    if found.conflict:
        text = f"infeasible: {found.explanation}: {', '.join(found.conflict)}"
    with delivering(as_json) as delivery:
        document = answer.document | {"proved": bool(found.conflict), "conflict": found.conflict}
        delivery.show(lambda: document, lambda: console().print(plain(text)))
    raise SystemExit(EXIT_NO if found.conflict else EXIT_UNKNOWN)


def _against_admission(
    instance: "Instance",
    methods: list[str] | None,
    results: Sequence[Path],
    progress: Callable[[int, int], None],
    settings: dict[str, Any],
) -> _Answer:
    from asco.analysis.cost_curve import Prover
    from asco.analysis.entries import limits_for, run_method
    from asco.analysis.frontier import FrontierPoint, explored, points_of, standing
    from asco.analysis.gap import choose_methods
    from asco.cli.frontier_output import admission_document, print_admission

    methods = choose_methods(() if methods == ["none"] else methods, [])
    prover = Prover(*(settings[name] for name in ("reference", "time_limit", "threads", "seed")))
    given = [_valid_result(result, instance) for result in results]
    ran = (run_method(instance, method, **limits_for(method, prover)) for method in methods)
    placed = [*(result for result in ran if result.admitted is not None), *given]
    curve = explored(instance, prover, None, placed, progress)
    points = points_of(curve)
    found = instance, points, [standing(result, curve) for result in placed]
    return _Answer(
        FrontierPoint, points, placed, admission_document(*found), lambda: print_admission(*found)
    )


def _against_carbon(
    instance: "Instance", progress: Callable[[int, int], None], settings: dict[str, Any]
) -> _Answer:
    from asco.analysis.carbon_frontier import CarbonPoint, carbon_frontier
    from asco.cli.frontier_output import carbon_document, print_carbon

    points = carbon_frontier(instance, progress=progress, **settings)
    document = carbon_document(instance, points)
    return _Answer(CarbonPoint, points, [], document, lambda: print_carbon(instance, points))


def _refuse_beside_carbon(
    reader: InstanceReader, methods: list[str] | None, results: Sequence[Path]
) -> None:
    if results or methods not in (None, ["none"]):
        raise click.UsageError(
            "--against carbon compares only schedules that admit the most jobs; leave out "
            "--methods and --result, or measure them with `asco gap --carbon-price X`"
        )
    if reader.carbon_price is not None or reader.minimise is not None:
        raise click.UsageError(
            "--against carbon tries every price of carbon; leave out --carbon-price and --minimise"
        )


def _valid_result(path: Path, instance: "Instance") -> "Result":
    from asco.io.results import read_result
    from asco.problem.verifier import with_figures
    from asco.problem.verifier.rules import audit

    result = read_result(path, instance=instance)
    if result.admitted is None:
        raise InputError(f"{path}: holds no schedule: its status is {result.status}")
    if violations := audit(instance, result).violations:
        raise InputError(
            f"{path}: not a valid schedule under these rules: {violations[0].message}; "
            "`asco verify` lists every broken rule"
        )
    return with_figures(instance, result)
