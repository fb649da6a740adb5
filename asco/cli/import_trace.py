"""`asco import`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from asco.cli.common import FILE, json_flag, print_json
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.outputs import INSTANCE_FORMATS, check_outputs
from asco.cli.times import instance_time
from asco.io.trace_defaults import DEFAULT_DATA, DEFAULT_SLACK, PARTS, TRACE_FORMATS

if TYPE_CHECKING:
    from asco.io.traces.importing import ImportOptions


def _spread(_: click.Context, flag: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    low, is_range, high = text.partition(":")
    ends = (low, high if is_range else low)
    if flag.name == "workload" and ":" not in high:
        return tuple(map(instance_time, ends))
    try:
        return tuple(map(float, ends))
    except ValueError:
        hint = "; it is a factor, and --grace takes a time" if flag.name == "slack" else ""
        raise click.BadParameter(
            f"write a number or a range such as 1.5:3, not {text!r}{hint}"
        ) from None


@click.command("import")
@click.argument("trace", type=FILE)
@click.option(
    "-o", "--output", type=FILE, required=True, help="The instance to write: .json or .xlsx."
)
@click.option("--format", type=click.Choice(TRACE_FORMATS), help="Default: told from the content.")
@click.option(
    "--now",
    metavar="TIME",
    help="TRACE is Slurm's queue at this moment: a date, a Unix time, or `now`.",
)
@click.option(
    "--actual-starts",
    is_flag=True,
    help="Keep a log's start times, so that `asco savings` compares with what happened.",
)
@click.option(
    "--from", "start", metavar="TIME", help="Keep arrivals from then: 3600, 1h, or a date."
)
@click.option("--until", "end", metavar="TIME", help="Keep arrivals before then.")
@click.option(
    "--unix-times/--no-unix-times",
    default=True,
    help="Whether times such as 1781539500 are dates. Default: they are.",
)
@click.option("--max-jobs", type=click.IntRange(1), metavar="N", help="Keep the first N jobs.")
@click.option(
    "--move-to",
    metavar="DATE",
    help="Put the first job on this day, to meet the dates of --series.",
)
@click.option(
    "--slack",
    default="{:g}:{:g}".format(*DEFAULT_SLACK),
    callback=_spread,
    show_default=True,
    metavar="X|LOW:HIGH",
    help="A missing deadline is arrival + grace + slack x compute time at home.",
)
@click.option(
    "--grace",
    type=instance_time,
    metavar="TIME",
    help="See --slack: a number, or such as 8h. Default: 1min.",
)
@click.option(
    "--data",
    callback=_spread,
    metavar="X|LOW:HIGH",
    help=f"Data size where the trace has none. Default: {DEFAULT_DATA:g}, or 0 without a network.",
)
@click.option(
    "--workload",
    callback=_spread,
    metavar="X|LOW:HIGH",
    help="Workload where the trace has none: numbers, or times on one processor, as in 1h:4h.",
)
@click.option(
    "--homes",
    default="trace",
    show_default=True,
    metavar="trace|random|SITE",
    help="trace: jobs of one partition share a site; jobs of none get a random one.",
)
@click.option(
    "--count",
    type=click.Choice(PARTS),
    help="What the sites' cores are. Default: as their header says, or else cpus.",
)
@click.option("--workload-scale", default=1.0, metavar="X", help="Multiply the trace's workloads.")
@click.option("--data-scale", default=1.0, metavar="X", help="Multiply the trace's data sizes.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Random seed.")
@instance_flags
@json_flag
def command(
    trace: Path, output: Path, reader: InstanceReader, as_json: bool, **choices: Any
) -> None:
    """Turn a workload trace into an instance.

    TRACE is in the Standard Workload Format, SWIM's format or that of `sacct --parsable2`, plain
    or gzipped; or it is any table. With --now it is the output of squeue, or of sacct with
    unfinished jobs. --sites is needed.

    --column FIELD=HEADER names a column by its header, or by its position from 1. The fields are
    job, arrival, deadline, workload, runtime, start, end, processors, data, home and weight.

    Where the sites have cores, each job keeps its processors and its run time.
    """
    from asco.io.instances import check_instance_name, write
    from asco.io.traces.importing import convert_trace

    if reader.sites is None:
        raise click.UsageError("give the sites with --sites TABLE, or --sites INSTANCE")
    check_instance_name(output)
    check_outputs(output, inputs=[trace, reader.sites], formats=INSTANCE_FORMATS)
    options = cast("ImportOptions", {**reader.options, **choices, "slot": reader.slot})
    instance, account = convert_trace(trace, reader.sites, options)
    write(replace(reader, slot=None).with_rules(instance), output)
    if as_json:
        print_json({"output": str(output), **asdict(account)})
    else:
        click.echo("\n".join([*account.lines(), f"Wrote {output}"]))
