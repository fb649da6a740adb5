"""`asco dispatch`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from asco.cli.common import FILE, json_flag, print_json
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.outputs import check_outputs

if TYPE_CHECKING:
    from asco.io.dispatching.actions import Action
    from asco.problem.instance import Instance, SiteKind

_MOST_ROWS, _NAME_WIDTH = 40, 30


@click.command("dispatch")
@click.argument("path", metavar="INSTANCE", type=FILE)
@click.argument("result_path", metavar="RESULT", type=FILE)
@click.option("-o", "--output", type=FILE, help="Write .csv or .xlsx, or a script for Slurm: .sh.")
@click.option(
    "--sites-are",
    type=click.Choice(["partitions", "clusters"]),
    help="For a script. Default: as the queue showed, or else partitions.",
)
@json_flag
@instance_flags
def command(
    path: Path,
    result_path: Path,
    reader: InstanceReader,
    output: Path | None,
    sites_are: "SiteKind | None",
    as_json: bool,
) -> None:
    """List what to do, in order of time, or write a script that tells Slurm.

    Dates are in --time-zone, or else in the instance's zone. asco never calls Slurm: read the
    script, and then run it with `sh`.
    """
    from asco.io.dispatching.actions import dispatch
    from asco.io.results import read_result

    check_outputs(output, inputs=[path, result_path, reader.sites], formats=None)
    instance = reader.read(path)
    instance = replace(instance, sites_are=sites_are or instance.sites_are)
    result = read_result(result_path, instance=instance)
    actions = dispatch(instance, result, output, time_zone=reader.options.get("time_zone"))
    if as_json:
        print_json([{name: _plain(value) for name, value in vars(own).items()} for own in actions])
    else:
        _print(instance, actions, output)


def _plain(value: object) -> object:
    return value.isoformat() if hasattr(value, "isoformat") else value


def _print(instance: "Instance", actions: Sequence["Action"], output: Path | None) -> None:
    from asco.cli.measuring import new_table
    from asco.cli.terminal import console
    from asco.io.dispatching.slurm_script import tasks_by_hand
    from asco.problem.phrases import count
    from asco.problem.rounding import number
    from asco.problem.units import core_name
    from asco.report.wording import plain

    out = console()
    table = new_table(
        ["Start", "End", "Action", "Job", "Site", "From"], [core_name(instance.units)]
    )
    to_do = [own for own in actions if own.action != "running"]
    for own in to_do[:_MOST_ROWS]:
        times = (
            number(t) if isinstance(t, float | int) else str(t or "") for t in (own.start, own.end)
        )
        names = own.job, own.site or "", own.home if own.home != own.site else ""
        table.add_row(
            *times, own.action, *(plain(n, _NAME_WIDTH) for n in names), str(own.cores or "")
        )
    out.print(table)
    if (more := len(to_do) - _MOST_ROWS) > 0:
        out.print(f"... and {more} more; -o FILE or --json lists them all", style="dim")
    if running := len(actions) - len(to_do):
        out.print(f"\nLeft alone: {count(running, 'running job')}.")
    if output is not None:
        out.print(f"\nWrote {output}")
    if output is not None and output.suffix.lower() == ".sh":
        out.print(f"Read it, and then run: sh {output}")
        if tasks := len(list(tasks_by_hand(instance, actions))):
            out.print(f"It ends with {count(tasks, 'task')} that Slurm cannot do for you.")
