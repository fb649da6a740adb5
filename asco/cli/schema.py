"""`asco schema`."""

from pathlib import Path

import click

from asco.cli.common import FILE


@click.command("schema")
@click.argument("kind", type=click.Choice(["instance", "result"]), default="instance")
@click.option("-o", "--output", type=FILE, help="Write it to this file.")
@click.option("--json", is_flag=True, expose_value=False, hidden=True)
def command(kind: str, output: Path | None) -> None:
    """Print the JSON Schema of instance or result files."""
    from asco.io.schemas import schema_text
    from asco.io.text.files import write_text

    if output is None:
        click.echo(schema_text(kind), nl=False)
    else:
        write_text(output, schema_text(kind))
