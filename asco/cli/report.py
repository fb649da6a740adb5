"""`asco report`."""

from collections.abc import Sequence
from pathlib import Path

import click

from asco.cli.common import FILE, json_flag, print_json
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.outputs import check_outputs, figure_flag, write_figure


@click.command("report")
@click.argument("path", metavar="INSTANCE", type=FILE)
@click.argument("result_paths", metavar="RESULT...", type=FILE, nargs=-1, required=True)
@click.option("-o", "--output", type=FILE, metavar="PAGE.html", help="The page to write.")
@click.option("--title", metavar="TEXT", help="The page's heading. Default: the instance's name.")
@click.option(
    "--certificate",
    "certificates",
    type=FILE,
    multiple=True,
    help="Say what this proves. Repeatable: the first is for the first result, and so on.",
)
@figure_flag
@click.option(
    "--figure-site",
    "figure_sites",
    multiple=True,
    metavar="NAME",
    help="Draw only this site in the figure; may be repeated.",
)
@json_flag
@instance_flags
def command(
    path: Path,
    result_paths: Sequence[Path],
    reader: InstanceReader,
    output: Path | None,
    title: str | None,
    certificates: Sequence[Path],
    figure: Path | None,
    figure_sites: Sequence[str],
    as_json: bool,
) -> None:
    """Write charts and tables as one HTML page that works offline.

    Several results appear side by side. Each schedule is verified first.
    """
    from asco.io.results import read_result
    from asco.problem.verifier.rules import require_valid

    if output is None and figure is None:
        raise click.UsageError("say what to write: -o PAGE.html, --figure FILE, or both")
    if figure is not None and len(result_paths) > 1:
        raise click.UsageError("--figure draws one schedule; give one result")
    if figure is None and figure_sites:
        raise click.UsageError("--figure-site needs --figure FILE")
    if output is not None and output.suffix.lower() in (".png", ".svg", ".pdf"):
        raise click.UsageError(f"-o writes HTML; for a picture, give --figure {output}")
    if len(certificates) > len(set(result_paths)) or (certificates and output is None):
        raise click.UsageError("give --certificate at most once for each result, and -o PAGE.html")
    inputs = [path, reader.sites, *result_paths, *certificates]
    check_outputs(output, figure, inputs=inputs, formats=None)
    if output is not None and output.suffix.lower() in (".json", ".csv", ".tsv", ".xlsx"):
        raise click.UsageError(f"-o writes HTML; for the result, use `asco solve -o {output}`")
    instance = reader.read(path)
    # Whole paths head the columns only where the files' names do not tell them apart.
    are_distinct = len({file.name for file in result_paths}) == len(set(result_paths))
    results = {
        file.name if are_distinct else str(file): read_result(file, instance=instance)
        for file in result_paths
    }
    if figure is not None:
        from asco.report.figures import plot_gantt

        [(name, result)] = results.items()
        require_valid(instance, result, name)
        write_figure(lambda: plot_gantt(instance, result, sites=figure_sites or None), figure)
    if output is not None:
        from asco.report.page import write_report

        given = dict(zip(results, certificates, strict=False))
        write_report(instance, results, output, title=title or path.name, certificates=given)
    if as_json:
        print_json({"page": output and str(output), "figure": figure and str(figure)})
    else:
        for file in filter(None, (output, figure)):
            click.echo(f"Wrote {click.format_filename(file)}")
