"""`asco replay`, and the flags that `asco gap --online` shares with it."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asco.cli.common import (
    EXIT_BAD_INPUT,
    EXIT_BY_STATUS,
    EXIT_NO,
    FILE,
    json_flag,
    progress_flag,
    result_flag,
    seed_and_threads_flags,
    time_limit_flag,
    together,
)
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.outputs import check_outputs, figure_flag
from asco.cli.times import instance_time
from asco.core.methods import METHODS

if TYPE_CHECKING:
    from asco.errors import PolicyError

ONLINE_SETTINGS = ("every", "commit", "forecast", "noise")
online_flags = together(
    click.option(
        "--every",
        type=instance_time,
        metavar="TIME",
        help="Call the method so often, as in 1h. Default: at each arrival.",
    ),
    click.option("--commit", is_flag=True, help="Never change a job's schedule once it has one."),
    click.option(
        "--forecast",
        multiple=True,
        metavar="[FIELD=]TABLE",
        callback=lambda _, __, tables: tables or None,
        help="The series that the method sees, in place of the true ones. Repeatable.",
    ),
    click.option(
        "--noise",
        type=click.FloatRange(0),
        metavar="SHARE",
        help="Or the truth plus Gaussian noise; 0.05 is 5% of a series' mean.",
    ),
)


@click.command("replay")
@click.argument("path", metavar="INSTANCE", type=FILE)
@click.option("--method", type=click.Choice(list(METHODS)), help="The policy. Default: auto.")
@click.option(
    "--plugin",
    metavar="MODULE:FUNCTION",
    help="Or a function from an instance to a schedule, or to {job: site}.",
)
@online_flags
@time_limit_flag("For each call")
@seed_and_threads_flags
@result_flag
@figure_flag
@progress_flag
@json_flag
@instance_flags
def command(
    path: Path,
    reader: InstanceReader,
    method: str | None,
    plugin: str | None,
    output: Path | None,
    figure: Path | None,
    progress: bool | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run a method online: it sees only the jobs that have arrived.

    Each answer is carried out until the next call. The result is priced on the true series.
    Exit codes: 0 a schedule; 1 an invalid answer; 2 bad input, or a plug-in that failed or was
    late; 3 a required job was missed.
    """
    from asco.analysis.campaign.plugin_process import checked_call, isolated_entry
    from asco.analysis.replay.running import Policy, online_for, replayed
    from asco.cli.measuring import progress_bar
    from asco.cli.solve import deliver
    from asco.errors import PolicyError

    if method and plugin:
        raise click.UsageError("give --method or --plugin, not both")
    check_outputs(output, figure, inputs=[path, reader.sites, *forecast_files(settings)])
    instance = reader.read(path)
    online = online_for(instance, table_options=reader.options, **settings)
    name = plugin or method or "auto"
    policy: Policy = name
    if plugin:
        call = checked_call(plugin, online.time_limit)._replace(flag="--time-limit")
        policy = partial(isolated_entry, call=call)
    try:
        with progress_bar("jobs arrived", progress) as show:
            result, timed_by = replayed(instance, name, policy, online, show)
    except PolicyError as error:
        _report(name, error)
        raise SystemExit(EXIT_NO if error.violations else EXIT_BAD_INPUT) from None
    facts = {"Online": str(online), "Timed by": f"{timed_by}, at its sites" if timed_by else ""}
    deliver(instance, result, output=output, figure=figure, as_json=as_json, facts=facts)
    raise SystemExit(EXIT_BY_STATUS[result.status])


def forecast_files(settings: dict[str, Any]) -> list[Path]:
    from asco.io.text.reading import series_tables

    return [Path(table) for _, table in series_tables(settings["forecast"])]


def _report(name: str, error: "PolicyError") -> None:
    from asco.cli.gap_output import MOST_VIOLATIONS

    click.echo(f"{'invalid' if error.violations else 'Error'}: {name} {error}", err=True)
    for violation in error.violations[:MOST_VIOLATIONS]:
        click.echo(f"  {violation}", err=True)
