"""Output files of commands: checked before the work, and written after it."""

import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from asco.cli.common import FILE
from asco.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RESULT_FORMATS = ".json, .csv, .tsv or .xlsx"
INSTANCE_FORMATS = ".json or .xlsx"

figure_flag = click.option(
    "--figure", type=FILE, metavar="FILE", help="Draw the Gantt chart as .png, .svg or .pdf."
)

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".gif", ".eps", ".tif", ".tiff", ".webp")
_PAGES = (".html", ".htm")
_MODELS = (".mps", ".lp")
_OTHER_FORMATS = (
    *(".xls", ".xlsm", ".xlsb", ".ods", ".doc", ".docx", ".odt", ".ppt", ".pptx", ".md", ".tex"),
    *(".xml", ".yaml", ".yml", ".toml", ".parquet", ".pkl", ".gz", ".bz2", ".xz", ".zip"),
)


def _check_format(output: Path, formats: str) -> None:
    """Refuse a name that promises a format which is none of the command's `formats`."""
    suffix = output.suffix.lower()
    if suffix in _PICTURES:
        flags = {flag.name for flag in click.get_current_context().command.params}
        command = "" if "figure" in flags else "asco report INSTANCE RESULT "
        picture = output if suffix in _PICTURES[:3] else output.with_suffix(".png")
        fix = f"for a picture, use `{command}--figure {picture}`"
    elif suffix in _PAGES:
        fix = f"for a page, use `asco report INSTANCE RESULT -o {output}` on a saved result"
    elif suffix in _MODELS:
        fix = f"for a model, use `asco export INSTANCE -o {output}`"
    elif suffix in _OTHER_FORMATS:
        fix = "choose such a name"
    else:
        return
    raise InputError(f"{output}: this output is written as {formats}; {fix}")


def check_outputs(
    output: Path | None,
    figure: Path | None = None,
    *,
    inputs: Iterable[Path | None] = (),
    formats: str | None = RESULT_FORMATS,
) -> None:
    """Refuse a file that cannot be written, is named for another format, or is an input."""
    from asco.io.text.files import check_writable
    from asco.io.text.reading import series_tables
    from asco.report.figure_files import check_figure_path

    context = click.get_current_context(silent=True)
    series = series_tables(context.params.get("series") if context else None)
    inputs = [*inputs, *(table for _, table in series)]
    taken = {os.path.realpath(path): "an input" for path in inputs if path is not None}
    for path, check in ((output, check_writable), (figure, check_figure_path)):
        if path is None:
            continue
        check(path)
        if use := taken.get(os.path.realpath(path)):
            raise InputError(f"{path}: this is also {use} of the command; choose another name")
        taken[os.path.realpath(path)] = "another output"
    if output is not None and formats is not None:
        _check_format(output, formats)


def check_certificate_output(path: Path, others: Iterable[Path | None]) -> None:
    """`others` are the command's other files."""
    check_outputs(path, inputs=others, formats=None)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: a certificate is JSON; end the name with .json or .json.gz")
    if path.suffix != ".gz":
        _check_format(path, ".json or .json.gz")


def write_figure(draw: Callable[[], "Axes"], path: Path) -> None:
    """Draw without a window, and say once, not for each character, that the font lacks some."""
    from matplotlib import pyplot

    from asco.report.figure_files import save_figure

    pyplot.switch_backend("agg")
    try:
        with warnings.catch_warnings(record=True) as caught:
            save_figure(draw(), path)
    finally:
        pyplot.close()
    lacks_glyphs = any("missing from" in str(warning.message) for warning in caught)
    if lacks_glyphs and path.suffix.lower() != ".svg":
        click.echo(f"{path}: the font lacks characters of some names; SVG keeps them", err=True)
