"""What the commands that take several solves share: flags, tables and the progress bar."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asco.cli.common import FILE, F, json_flag, seed_and_threads_flags, time_limit_flag, together
from asco.cli.delivery import delivering
from asco.cli.outputs import check_outputs
from asco.core.methods import EXACT_METHODS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from rich.table import Table

figure_flag = click.option("--figure", type=FILE, help="Draw the answer as .png, .svg or .pdf.")
rows_flags = together(
    time_limit_flag("For all solves together"),
    seed_and_threads_flags,
    click.option("-o", "--output", type=FILE, metavar="ROWS", help="Write .csv or .json."),
    figure_flag,
    json_flag,
)
"""For a command that makes rows from several solves, and ends in `deliver_rows`."""


def methods_flag(help: str) -> Callable[[F], F]:
    return click.option("--methods", metavar="A,B", callback=_names, help=help)


def _names(_: click.Context, __: click.Parameter, text: str | None) -> list[str] | None:
    if text is None:
        return None
    if not (names := [name.strip() for name in text.split(",") if name.strip()]):
        raise click.BadParameter("give names with commas between, as in greedy,paper")
    return names


def proving_flags(time_limit_help: str) -> Callable[[F], F]:
    return together(
        time_limit_flag(time_limit_help),
        click.option(
            "--reference",
            type=click.Choice(EXACT_METHODS),
            default="auto",
            show_default=True,
            help="The exact method that finds the optima.",
        ),
        click.option(
            "--seed", type=click.IntRange(0), default=0, metavar="N", help="The methods' seed."
        ),
        click.option("--threads", type=click.IntRange(1), metavar="N", help="Threads a solve."),
    )


def check_table_outputs(
    table: Path | None, figure: Path | None = None, *, inputs: Iterable[Path | None]
) -> None:
    from asco.analysis.campaign.rows_file import is_csv

    check_outputs(table, figure, inputs=inputs, formats=".csv or .json")
    if table is not None:
        is_csv(table)


def write_table(path: Path, kind: type[Any], records: Sequence[Any]) -> None:
    """Dataclasses of one kind, as CSV or as a JSON list."""
    from asco.analysis.campaign.rows_file import csv_text, is_csv
    from asco.analysis.records import columns, document
    from asco.io.text.files import write_text

    if is_csv(path):
        names = columns(kind, records)
        write_text(path, csv_text([names, *map(attrgetter(*names), records)]))
    else:
        write_text(path, json.dumps(list(map(document, records)), indent=1) + "\n")


def deliver_rows(
    kind: type[Any],
    rows: Sequence[Any],
    output: Path | None,
    figure: tuple[Path | None, Callable[[], "Axes"]],
    as_json: bool,
    in_words: Callable[[], None],
) -> None:
    """Write dataclasses of one kind as a table, draw them, and show them."""
    from asco.analysis.records import document

    with delivering(as_json) as delivery:
        if output is not None:
            delivery.write(output, lambda file: write_table(file, kind, rows))
        try:
            if figure[0] is not None:
                delivery.draw(figure[0], figure[1])
        finally:
            delivery.show(lambda: list(map(document, rows)), in_words)


def saving_cells(
    saving: float | None, bounds: tuple[float, float] | None, cost: float
) -> list[str]:
    """A saving, and its bounds rounded outwards. Those that meet within the tolerance are exact."""
    from asco.problem.result import OPTIMALITY_TOLERANCE
    from asco.problem.rounding import number, rounded_down, rounded_up

    if saving is None or bounds is None:
        return ["-", ""]
    (low, high), size = bounds, abs(cost) + abs(cost + saving)
    shown = number(saving if abs(saving) > 1e-12 * size else 0)
    if high - low <= OPTIMALITY_TOLERANCE * size:
        return [shown, "exact"]
    return [shown, f"{rounded_down(low)} to {rounded_up(high)}"]


def new_table(names: Sequence[str], figures: Sequence[str]) -> "Table":
    """Columns of names on the left, and of figures on the right."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in names:
        table.add_column(header, overflow="fold")
    for header in figures:
        table.add_column(header, justify="right", overflow="fold")
    return table


def admitted_headers(plain: str, is_weighted: bool) -> list[str]:
    """One column, or where jobs have weights, one for their number and one for their weight."""
    return ["Jobs", "Weight"] if is_weighted else [plain]


def admitted_cells(admitted: int | None, jobs: int | None, is_weighted: bool) -> list[str]:
    return ["-" if n is None else str(n) for n in ((jobs, admitted) if is_weighted else [admitted])]


@contextmanager
def progress_bar(unit: str, show: bool | None = None) -> Iterator[Callable[[int, int], None]]:
    """A callback that takes how many are done, and of how many.

    A terminal shows a bar, unless `show` is false. If it is true, anything else gets a log.
    """
    from rich import progress

    from asco.cli.terminal import error_console

    if show and not sys.stderr.isatty():
        yield _logger(unit)
        return
    with progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn(unit),
        progress.TimeElapsedColumn(),
        console=error_console(),
        transient=True,
        redirect_stdout=False,
        disable=show is False or not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task(unit, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _logger(unit: str) -> Callable[[int, int], None]:
    """Writes a line at most once a second."""
    started, due = time.monotonic(), 0.0

    def write(done: int, total: int) -> None:
        nonlocal due
        if (seconds := time.monotonic() - started) >= due:
            click.echo(f"{seconds:6.1f} s  {done}/{total} {unit}", err=True)
            due = seconds + 1

    return write
