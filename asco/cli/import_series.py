"""`asco import-series`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from asco.cli.common import FILE, json_flag, print_json
from asco.cli.instance_flags import notes_on_standard_error, to_pairs
from asco.cli.outputs import check_outputs

if TYPE_CHECKING:
    from asco.io.series_exports.importing import SeriesOptions


@click.command("import-series")
@click.argument("download", metavar="FILE", type=FILE)
@click.option(
    "--site",
    "sites",
    multiple=True,
    required=True,
    metavar="NAME",
    help="The site that gets the values. Repeatable.",
)
@click.option(
    "--field",
    required=True,
    type=click.Choice(["energy_price", "carbon_intensity", "energy_use"]),
    help="What the values are.",
)
@click.option(
    "-o",
    "--output",
    type=FILE,
    required=True,
    metavar="TABLE",
    help="The series table to write, or to add to.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    callback=to_pairs,
    metavar="FIELD=HEADER",
    help="Take value, time (a start), end, day or part (of an hour) from this column. Repeatable.",
)
@click.option(
    "--where",
    multiple=True,
    callback=to_pairs,
    metavar="HEADER=VALUE",
    help="Keep only such rows. Repeatable.",
)
@click.option(
    "--scale",
    default=1.0,
    metavar="X",
    help="Multiply the values. Stated units are converted without it.",
)
@click.option("--unit", metavar="UNIT", help="The file's unit, if it states none: EUR/MWh.")
@click.option("--time-zone", metavar="ZONE", help="Zone of dates without one: Europe/Oslo.")
@click.option("--force-zone", is_flag=True, help="Use --time-zone, whatever zone the file names.")
@click.option(
    "--numbering",
    type=click.Choice(["clock", "elapsed"]),
    help="How hours are numbered when clocks change, if the rows do not show it.",
)
@click.option("--from", "start", metavar="DATE", help="Keep the values from then on.")
@click.option("--until", "end", metavar="DATE", help="Keep the values before then.")
@click.option(
    "--fill",
    multiple=True,
    callback=to_pairs,
    metavar="value=X|previous",
    help="The value in gaps. Default: a gap is an error. day=DATE dates rows that have none.",
)
@click.option("--replace", is_flag=True, help="Drop what TABLE has for this site and field.")
@click.option(
    "--sheet",
    "sheets",
    multiple=True,
    metavar="NAME",
    help="Use this worksheet, or this list of JSON.",
)
@click.option("--encoding", metavar="NAME", help="Code page of files that are not Unicode.")
@click.option(
    "--decimal", type=click.Choice(["point", "comma"]), help="Decimal mark, to settle 1,234."
)
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="Settles 03/04/2026.")
@json_flag
def command(
    download: Path,
    sites: tuple[str, ...],
    field: str,
    output: Path,
    replace: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Turn a download of prices or carbon into rows for --series.

    FILE is a market's or grid's export, as CSV, TSV, xlsx or JSON. If TABLE exists, the rows are
    added to it, so that one table gathers several sites, fields and months.
    """
    from asco.io.series_exports.gathering import add_to_table
    from asco.io.series_exports.importing import convert_download

    check_outputs(output, inputs=[download], formats=".csv, .tsv or .xlsx")
    with notes_on_standard_error():
        imported, accounts = convert_download(
            download, sites, field, cast("SeriesOptions", options)
        )
        written = add_to_table(output, imported, replace=replace)
    if as_json:
        print_json({"output": str(output), "series": [*map(asdict, accounts)], "table": written})
    else:
        click.echo("\n".join([*(line for a in accounts for line in a.lines()), *written]))
