"""`asco generate`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from asco.cli.common import FILE, json_flag, print_json
from asco.cli.outputs import INSTANCE_FORMATS, check_outputs
from asco.cli.times import generated_time


@click.command("generate")
@click.option("--sites", type=click.IntRange(1), required=True, metavar="M", help="How many sites.")
@click.option("--jobs", type=click.IntRange(0), required=True, metavar="N", help="How many jobs.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="S", help="Random seed.")
@click.option(
    "--horizon",
    type=generated_time(click.IntRange(2, 10**12)),
    default=100,
    show_default=True,
    metavar="T",
    help="Arrivals and deadlines lie from 1 to T.",
)
@click.option(
    "--network-price-factor",
    type=float,
    default=1.0,
    metavar="X",
    help="Multiply network prices. Below 1, more jobs move and ports contend.",
)
@click.option(
    "--spread",
    type=click.Choice(["deviation", "variance"]),
    default="deviation",
    show_default=True,
    help="Read the 3 in the paper's N(10, 3) as a standard deviation, or as a variance.",
)
@click.option("--fleet", is_flag=True, help="Draw cores, weights, and daily prices and carbon.")
@click.option(
    "--load",
    type=float,
    metavar="X",
    help="For a fleet: work arrives X times as fast as it can be done. Default: 0.6.",
)
@click.option(
    "--slot",
    type=generated_time(click.FLOAT),
    metavar="X",
    help="The length of a time slot. Default: 1.",
)
@click.option("--continuous", is_flag=True, help="Use continuous time.")
@click.option(
    "--preemptive/--no-preemptive",
    default=True,
    help="Whether a phase may be cut into pieces. Default: it may.",
)
@click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="INSTANCE",
    help="Write .json or .xlsx. Default: print JSON.",
)
@json_flag
def command(
    sites: int,
    jobs: int,
    seed: int,
    slot: float | None,
    continuous: bool,
    preemptive: bool,
    output: Path | None,
    as_json: bool,
    **distributions: Any,
) -> None:
    """Make a random instance from the paper's distributions, or a fleet.

    The same flags always give the same instance.
    """
    from asco.io.instance_document import instance_document
    from asco.io.instances import write
    from asco.problem.generator import generate
    from asco.problem.instance import check_size
    from asco.problem.phrases import count, rules

    if slot is not None and continuous:
        raise click.UsageError("give --slot or --continuous, not both")
    check_size(sites, jobs)
    check_outputs(output, formats=INSTANCE_FORMATS)
    drawn = generate(sites, jobs, seed, **distributions)
    if slot is None and not continuous:
        slot = drawn.slot
    instance = replace(drawn, slot=slot, preemptive=preemptive)
    if output is not None:
        write(instance, output)
    if as_json or output is None:
        print_json(instance_document(instance))
    else:
        sizes = f"{count(sites, 'site')}, {count(jobs, 'job')}"
        click.echo(f"Wrote {click.format_filename(output)}: {sizes}, {rules(slot, preemptive)}")
