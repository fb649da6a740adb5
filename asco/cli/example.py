"""`asco example`."""

from pathlib import Path

import click

from asco.cli.common import EXIT_BY_STATUS, FILE, json_flag, print_json
from asco.cli.outputs import INSTANCE_FORMATS, check_outputs, figure_flag
from asco.cli.solve import deliver


@click.command()
@click.option(
    "-o", "--output", type=FILE, metavar="INSTANCE", help="Write it as .json or .xlsx, unsolved."
)
@figure_flag
@json_flag
def command(output: Path | None, figure: Path | None, as_json: bool) -> None:
    """Solve a small bundled example, or write it as a file to start from.

    One night's batch jobs at four data centres. Times are hours; all figures are made up.
    """
    from asco.examples import night_batch
    from asco.io.instance_document import instance_document
    from asco.io.instances import write
    from asco.solving import solve

    if output is not None and figure is not None:
        raise click.UsageError("-o writes the instance and solves nothing; leave out --figure")
    check_outputs(output, figure, formats=INSTANCE_FORMATS)
    instance = night_batch()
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
        click.echo("\n`asco example -o example.json` writes this instance, to edit and solve.")
    raise SystemExit(EXIT_BY_STATUS[result.status])
