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

figure_flag = click.option(
    "--figure", type=FILE, metavar="FILE", help="Draw the Gantt chart as .png, .svg or .pdf."
)


def check_outputs(
    output: Path | None, figure: Path | None = None, *, inputs: Iterable[Path | None] = ()
) -> None:
    """Refuse a file that cannot be written, or that would replace an input."""
    from asco.io.text.files import check_writable
    from asco.report.figure_files import check_figure_path

    taken = {os.path.realpath(path): "an input" for path in inputs if path is not None}
    for path, check in ((output, check_writable), (figure, check_figure_path)):
        if path is None:
            continue
        check(path)
        if use := taken.get(os.path.realpath(path)):
            raise InputError(f"{path}: this is also {use} of the command; choose another name")
        taken[os.path.realpath(path)] = "another output"


def write_figure(draw: Callable[[], "Axes"], path: Path) -> None:
    """Draw without a window, and say once, not for each character, that the font lacks some."""
    from matplotlib import pyplot

    from asco.report.figure_files import save_figure

    pyplot.switch_backend("agg")
    with warnings.catch_warnings(record=True) as caught:
        save_figure(draw(), path)
    pyplot.close()
    lacks_glyphs = any("missing from" in str(warning.message) for warning in caught)
    if lacks_glyphs and path.suffix.lower() != ".svg":
        click.echo(f"{path}: the font lacks characters of some names; SVG keeps them", err=True)
