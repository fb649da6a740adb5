"""`asco what-if`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asco.cli.common import (
    EXIT_BY_STATUS,
    FILE,
    assignment_flag,
    load_assignment,
)
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.measuring import (
    check_table_outputs,
    deliver_rows,
    new_table,
    progress_bar,
    rows_flags,
    saving_cells,
)

if TYPE_CHECKING:
    from asco.analysis.what_if.solving import WhatIfRow
    from asco.problem.instance import Instance


def _settings(_: click.Context, __: click.Parameter, given: Sequence[str]) -> dict[str, list[str]]:
    settings: dict[str, list[str]] = {}
    for text in given:
        name, _equals, values = text.rpartition("=")
        if not name.strip() or not all(parts := [own.strip() for own in values.split(",")]):
            raise click.BadParameter(f"write NAME=VALUES, as in oslo.cores=64,96, not {text!r}")
        settings.setdefault(name.strip(), []).extend(parts)
    return settings


@click.command("what-if")
@click.argument("path", metavar="INSTANCE", type=FILE)
@click.option(
    "--set",
    "settings",
    multiple=True,
    required=True,
    callback=_settings,
    metavar="NAME=VALUES",
    help="A setting and the values to try. Repeatable; each is tried by itself.",
)
@assignment_flag
@rows_flags
@instance_flags
def command(
    path: Path,
    reader: InstanceReader,
    assignment: str | None,
    output: Path | None,
    figure: Path | None,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Find what a change is worth: the jobs gained, and the saving with true bounds.

    NAME is SITE.cores, SITE.bandwidth, SITE.energy_price or another figure of a site;
    carbon_price; or deadlines, for how much later they are, as in 2h. A value is a number, +32 to
    add, or x1.5 to multiply. Each core of a site keeps its speed.
    """
    from asco.analysis.what_if.solving import WhatIfRow, what_if

    inputs = [path, reader.sites, Path(assignment) if assignment else None]
    check_table_outputs(output, figure, inputs=inputs)
    instance = reader.read(path)
    sites = load_assignment(assignment, instance)
    with progress_bar("solves") as progress:
        rows = what_if(instance, assignment=sites, progress=progress, **keywords)

    def draw() -> Any:
        from asco.report.planning_figures import plot_what_if

        return plot_what_if(rows, instance)

    deliver_rows(WhatIfRow, rows, output, (figure, draw), as_json, lambda: _print(instance, rows))
    if all(row.admitted is None for row in rows):
        raise SystemExit(max(EXIT_BY_STATUS[row.status] for row in rows))


def _print(instance: "Instance", rows: Sequence["WhatIfRow"]) -> None:
    from asco.cli.terminal import console
    from asco.problem.instance import is_weighted
    from asco.problem.rounding import number
    from asco.problem.units import cost_unit, titled
    from asco.report.wording import setting_label

    units, unit = instance.units, cost_unit(instance.units, instance.minimise)
    headers = ["Weight" if is_weighted(instance) else "Jobs", "Jobs gained", titled("Cost", unit)]
    headers += [titled("Saving", unit), "Its bounds"]
    parts = {"money_saved": titled("Money saved", units.get("money"))}
    parts["carbon_saved"] = titled("Carbon saved", units.get("carbon"))
    parts = parts if instance.has_carbon else {}
    table = new_table(["Change"], [*headers, *parts.values()])
    for row in rows:
        label = setting_label(instance, row.setting, row.value)
        if row.cost is None:
            table.add_row(label, row.status)
            continue
        is_most = row.admitted == row.admitted_bound
        admitted = f"{row.admitted}" + f" (at most {row.admitted_bound})" * (not is_most)
        cells = [admitted, f"{row.jobs_gained:+}" if row.jobs_gained else "", number(row.cost)]
        if row.setting is not None:
            cells += saving_cells(row.saving, row.saving_bounds, row.cost)
            cells += ["-" if (own := getattr(row, name)) is None else number(own) for name in parts]
        table.add_row(label, *cells)
    (out := console()).print(table)
    out.print("\nA saving is the least cost as it is, less that of as many jobs with the change.")
    if any(row.cost is not None and row.saving is None for row in rows):
        out.print("There is none where no schedule of as many jobs was found.")
    if not all(row.proved for row in rows):
        out.print("A longer --time-limit narrows the bounds.")
