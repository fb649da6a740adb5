"""`asco frontier`."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asco.cli.common import FILE, assignment_flag, json_flag, load_assignment
from asco.cli.delivery import delivering
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.measuring import (
    check_table_outputs,
    figure_flag,
    methods_flag,
    new_table,
    progress_bar,
    proving_flags,
    write_table,
)
from asco.errors import InputError

if TYPE_CHECKING:
    from asco.analysis.frontier import FrontierPoint, Standing
    from asco.problem.instance import Instance
    from asco.problem.result import Result

FRONTIER_FORMAT = "asco-frontier/1"
MOST_POINTS = 30


@click.command()
@click.argument("path", metavar="INSTANCE", type=FILE)
@methods_flag("Methods to place against the frontier, or none. Default: the four heuristics.")
@click.option(
    "--result", "results", type=FILE, multiple=True, help="Place this schedule too. Repeatable."
)
@assignment_flag
@proving_flags("Seconds for all the points together")
@click.option("-o", "--output", type=FILE, help="Write the points as .csv, or all as .json.")
@figure_flag
@json_flag
@instance_flags
def command(
    path: Path,
    reader: InstanceReader,
    methods: list[str] | None,
    results: tuple[Path, ...],
    assignment: str | None,
    output: Path | None,
    figure: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Find the least cost for each number of admitted jobs.

    At the time limit, or on Ctrl-C, points that are not proved keep true bounds.
    """
    from asco.analysis.campaign.rows_file import document, is_csv
    from asco.analysis.cost_curve import Prover
    from asco.analysis.entries import run_method
    from asco.analysis.frontier import FrontierPoint, frontier, standing
    from asco.analysis.gap import choose_methods, with_sites
    from asco.io.text.files import write_text

    inputs = [path, *results, reader.sites, Path(assignment) if assignment else None]
    check_table_outputs(output, figure, inputs=inputs)
    methods = choose_methods(() if methods == ["none"] else methods, [])
    prover = Prover(*(settings[name] for name in ("reference", "time_limit", "threads", "seed")))
    instance = reader.read(path)
    instance = with_sites(instance, load_assignment(assignment, instance))
    given = [_valid_result(result, instance) for result in results]
    with progress_bar("points proved") as progress:
        placed = [*(run_method(instance, method, prover) for method in methods), *given]
        points = frontier(instance, starts=placed, progress=progress, **settings)
    standings = [standing(result, points) for result in placed]
    whole = {
        "format": FRONTIER_FORMAT,
        "slot": instance.slot,
        "preemptive": instance.preemptive,
        "proved": all(point.proved for point in points),
        "points": list(map(document, points)),
        "heuristics": list(map(document, standings)),
    }
    with delivering(as_json) as delivery:
        if output is not None and is_csv(output):
            delivery.write(output, lambda file: write_table(file, FrontierPoint, points))
        elif output is not None:
            delivery.write(
                output, lambda file: write_text(file, json.dumps(whole, indent=1) + "\n")
            )
        try:
            if figure is not None:
                from asco.report.figures import plot_frontier

                delivery.draw(figure, lambda: plot_frontier(points, placed))
        finally:
            delivery.show(lambda: whole, lambda: _print(points, standings))


def _valid_result(path: Path, instance: "Instance") -> "Result":
    from asco.io.results import read_result
    from asco.problem.verifier import schedule_costs
    from asco.problem.verifier.rules import audit

    result = read_result(path, instance=instance)
    if result.admitted is None:
        raise InputError(f"{path}: holds no schedule: its status is {result.status}")
    if violations := audit(instance, result).violations:
        raise InputError(
            f"{path}: not a valid schedule under these rules: {violations[0].message}; "
            "`asco verify` lists every broken rule"
        )
    return replace(result, cost=schedule_costs(instance, result.schedule).cost)


def _print(points: Sequence["FrontierPoint"], standings: Sequence["Standing"]) -> None:
    from asco.cli.gap_output import share
    from asco.cli.terminal import console
    from asco.problem.phrases import count
    from asco.problem.rounding import number, rounded_down
    from asco.report.wording import plain

    out = console()
    proved = sum(point.proved for point in points)
    tally = f"{proved} of {count(len(points), 'point')} proved"
    out.print(f"Least cost of admitting at least so many jobs: {tally}", style="bold")
    table = new_table([], ["Jobs", "Cost", "Last job adds", "Lower bound"])
    for point in _sample(points):
        before = points[point.admitted - 1]
        step = ""
        if point.admitted and point.proved and before.proved:
            step = number((point.cost or 0.0) - (before.cost or 0.0))
        cost = "none found" if point.cost is None else number(point.cost)
        bound = "proved" if point.proved else rounded_down(point.cost_bound)
        table.add_row(str(point.admitted), cost, step, bound)
    out.print()
    out.print(table)
    if len(points) > MOST_POINTS:
        out.print("Some points are left out; -o FILE or --json lists them all", style="dim")
    if standings:
        table = new_table(["Method"], ["Admitted", "Cost", "Cost gap", "Jobs for that cost"])
        for place in standings:
            figures = (
                str(place.admitted),
                number(place.cost),
                share(place.cost_gap, place.proved),
            )
            table.add_row(plain(place.method), *figures, str(place.admitted_for_cost))
        out.print()
        out.print(table)


def _sample(points: Sequence["FrontierPoint"]) -> list["FrontierPoint"]:
    """The top end in full, since it is the steepest, and the rest evenly."""
    if len(points) <= MOST_POINTS:
        return list(points)
    half = MOST_POINTS // 2
    return [*points[: -half : math.ceil((len(points) - half) / half)], *points[-half:]]
