"""`asco savings`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asco.cli.common import FILE
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.measuring import (
    check_table_outputs,
    deliver_rows,
    new_table,
    rows_flags,
    saving_cells,
)

if TYPE_CHECKING:
    from asco.analysis.savings import SavingRow
    from asco.problem.instance import Instance

_MEANINGS = {
    "as it ran": "each job where it was submitted, from the start that the log gives",
    "waiting": "the best plan in which no job leaves its home",
    "waiting and moving": "the best plan of the same jobs",
    "most jobs": "the best plan of all jobs, since moving makes room for more",
}


@click.command("savings")
@click.argument("path", metavar="INSTANCE", type=FILE)
@rows_flags
@instance_flags
def command(
    path: Path,
    reader: InstanceReader,
    output: Path | None,
    figure: Path | None,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Split the saving into what waiting gives and what moving adds, and show how long jobs wait.

    After `asco import --actual-starts`, it also compares with what really happened.
    """
    from asco.analysis.savings import SavingRow, savings

    check_table_outputs(output, figure, inputs=[path, reader.sites])
    instance = reader.read(path)
    rows = savings(instance, **keywords)

    def draw() -> Any:
        from asco.report.planning_figures import plot_savings

        return plot_savings(rows, instance)

    deliver_rows(SavingRow, rows, output, (figure, draw), as_json, lambda: _print(instance, rows))


def _print(instance: "Instance", rows: Sequence["SavingRow"]) -> None:
    from asco.cli.terminal import console, print_facts
    from asco.problem.rounding import duration, number
    from asco.problem.units import cost_unit, titled
    from asco.report.wording import AT_HOME_AT_ONCE

    units, unit = instance.units, cost_unit(instance.units, instance.minimise)
    parts = {name: titled(name.capitalize(), units.get(name)) for name in ("money", "carbon")}
    parts = parts if instance.has_carbon else {}
    headers = ["Jobs", titled("Cost", unit), "Saving", "Its bounds", *parts.values()]
    table = new_table(["Plan"], [*headers, "Mean wait", "Longest"])
    for row in rows:
        saved = saving_cells(row.saving, row.saving_bounds, row.cost)
        figures = (number(getattr(row, name)) for name in parts)
        waits = (duration(instance, own) for own in (row.mean_wait, row.longest_wait))
        table.add_row(row.plan, str(row.jobs), number(row.cost), *saved, *figures, *waits)
    (out := console()).print(table)
    out.print("\nEach saving is against the row above.")
    if left_out := len(instance.jobs) - rows[0].jobs:
        out.print(f"Of all jobs, {left_out} found no room at home, and are not compared.")
    out.print()
    meanings = _MEANINGS | {"at home at once": AT_HOME_AT_ONCE}
    print_facts(out, {row.plan: meanings[row.plan] for row in rows})
