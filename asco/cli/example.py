"""`asco example`."""

from pathlib import Path

import click

from asco.cli.common import EXIT_BY_STATUS, FILE, json_flag, print_json
from asco.cli.outputs import INSTANCE_FORMATS, check_outputs, figure_flag
from asco.cli.solve import deliver


@click.command("example")
@click.argument("name", type=click.Choice(["night-batch", "fleet"]), default="night-batch")
@click.option(
    "-o", "--output", type=FILE, metavar="INSTANCE", help="Write it as .json or .xlsx, unsolved."
)
@figure_flag
@json_flag
def command(name: str, output: Path | None, figure: Path | None, as_json: bool) -> None:
    """Solve a small bundled example, or write it as a file to start from.

    night-batch, the default, is one night's jobs at four data centres. fleet is two days in four
    regions, with cores, weights, hourly prices, cooling and carbon; its units are node-hours, GB,
    kWh, euros and kg. Times are hours, and all figures are made up.
    """
    from asco.examples import fleet, night_batch
    from asco.io.instance_document import instance_document
    from asco.io.instances import write
    from asco.solving import solve

    if output is not None and figure is not None:
        raise click.UsageError("-o writes the instance and solves nothing; leave out --figure")
    check_outputs(output, figure, formats=INSTANCE_FORMATS)
    instance = fleet() if name == "fleet" else night_batch()
    if output is not None:
        write(instance, output)
        if as_json:
            print_json(instance_document(instance))
        else:
            click.echo(f"Wrote {click.format_filename(output)}; `asco solve` takes it")
        return
    result = solve(instance)
    deliver(instance, result, figure=figure, as_json=as_json)
    if not as_json:
        words = "fleet -o fleet.xlsx" if name == "fleet" else "-o example.json"
        click.echo(f"\n`asco example {words}` writes this instance, to edit and solve.")
    raise SystemExit(EXIT_BY_STATUS[result.status])
