"""`asco p1`: the paper's program P1 beside the true optimum."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from asco.cli.common import (
    EXIT_BY_STATUS,
    FILE,
    json_flag,
    load_assignment,
    question_flags,
    search_flags,
)
from asco.cli.delivery import delivering
from asco.cli.instance_flags import InstanceReader, instance_flags

if TYPE_CHECKING:
    from asco.exchange.comparing import P1Comparison
    from asco.problem.instance import Instance
    from asco.problem.result import Objective


@click.command("p1")
@click.argument("instance_path", metavar="INSTANCE", type=FILE)
@question_flags
@search_flags
@instance_flags
@json_flag
@click.pass_context
def command(
    context: click.Context,
    instance_path: Path,
    objective: "Objective",
    admit_at_least: int | None,
    assignment: str | None,
    time_limit: float,
    seed: int,
    threads: int | None,
    reader: InstanceReader,
    as_json: bool,
) -> None:
    """Solve the paper's program P1, beside the true optimum.

    P1 chooses only sites, so that choice is then scheduled. As published it asks for every job:
    --objective cost. The exit code follows P1's own status.
    """
    from asco.cli.progress import live_progress
    from asco.exchange.comparing import compare_p1

    instance = reader.read(instance_path)
    with live_progress(instance=instance) as progress:
        comparison = compare_p1(
            instance,
            objective=objective,
            admit_at_least=admit_at_least,
            assignment=load_assignment(assignment, instance),
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            progress=progress,
        )
    with delivering(as_json) as delivery:
        delivery.show(lambda: _document(comparison), lambda: _print(instance, comparison))
    context.exit(EXIT_BY_STATUS[comparison.status])


def _document(comparison: "P1Comparison") -> dict[str, object]:
    from asco.cli.choice_output import choice_document
    from asco.io.results import result_document

    choice = comparison.choice
    return {
        "status": comparison.status,
        "admitted_bound": comparison.admitted_bound,
        "cost_bound": comparison.cost_bound,
        **choice_document(choice),
        "scheduled": None if choice is None else result_document(choice.scheduled),
        "optimum": result_document(comparison.optimum),
    }


def _print(instance: "Instance", comparison: "P1Comparison") -> None:
    from rich import box
    from rich.table import Table

    from asco.cli.choice_output import choice_verdict
    from asco.cli.terminal import console
    from asco.problem.rounding import number
    from asco.problem.units import cost_unit, titled

    unit = cost_unit(instance.units, instance.minimise)
    table = Table("", "Status", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in ("Jobs", titled("Cost", unit)):
        table.add_column(header, justify="right")

    def add(label: str, status: str, jobs: int | None, cost: float | None) -> None:
        table.add_row(label, status, *("-" if n is None else number(n) for n in (jobs, cost)))

    choice, optimum = comparison.choice, comparison.optimum
    if choice is None:
        add("P1", comparison.status, None, None)
    else:
        add("P1", comparison.status, len(choice.sites), choice.cost)
        scheduled = choice.scheduled
        add("On time at P1's sites", scheduled.status, scheduled.admitted, scheduled.cost)
    label = "True optimum" if optimum.status == "optimal" else "True problem"
    add(label, optimum.status, optimum.admitted, optimum.cost)
    out = console()
    out.print(table)
    if choice is not None:
        out.print(f"\n{choice_verdict('P1', choice, unit)}")
    elif comparison.status == "infeasible" and optimum.admitted is not None:
        out.print("\nP1 refuses this instance, although a schedule exists.")
