"""Terminal output. Text is never read as markup, and control characters are spelt out."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Any, TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from asco.problem import rounding
from asco.problem.instance import Instance
from asco.problem.phrases import count
from asco.problem.result import Result
from asco.report import wording
from asco.report.usage import SiteUsage, site_usage, time_span
from asco.report.wording import plain

MOST_SITES = 20
MOST_REJECTIONS = 10
_NAME_WIDTH = 40
_PIPE_WIDTH = 200
_STATUS_STYLES = {
    "optimal": "bold green",
    "feasible": "bold yellow",
    "infeasible": "bold red",
    "unknown": "bold magenta",
}


class _PlainConsole(Console):
    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str("\n".join(map(plain, text.split("\n"))), **options)

    def on_broken_pipe(self) -> None:
        """`| head` has seen enough. Rich would exit with 1, which here means a proved no."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())
        self.quiet = True


def console() -> Console:
    """Standard output. For style, pass `style=` or a `Text` made of `plain` names."""
    return _console(sys.stdout)


def error_console() -> Console:
    """Standard error, for progress and notes."""
    return _console(sys.stderr)


def _console(stream: TextIO) -> Console:
    if isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
        # A name that the terminal's encoding lacks must not cost the user the answer.
        stream.reconfigure(errors="backslashreplace")
    width = None if stream.isatty() else _PIPE_WIDTH
    return _PlainConsole(file=stream, width=width, markup=False, emoji=False, highlight=False)


def print_result(instance: Instance, result: Result) -> None:
    """The verdict, the bounds, a table by site and the rejected jobs."""
    out = console()
    status = (result.status, _STATUS_STYLES[result.status])
    out.print(Text.assemble(status, f": {wording.verdict(result)}"))
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="dim", no_wrap=True)
    facts.add_column(overflow="fold")
    for label, text in wording.facts(instance, result).items():
        if text:
            facts.add_row(label, text)
    if result.schedule:
        span = time_span(instance, [result])
        facts.add_row("Period", " to ".join(rounding.interval(instance, *span)))
    out.print()
    _print_grid(out, facts)
    if result.schedule:
        out.print()
        out.print(_site_table(instance, result))
    if result.rejected:
        out.print()
        _print_rejections(out, result)


def _site_table(instance: Instance, result: Result) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Site", overflow="fold")
    for header in ("Jobs", "Moved in", "Moved out", "Busy", "Energy", "Network"):
        table.add_column(header, justify="right", overflow="fold")
    start, end = time_span(instance, [result])
    sites = site_usage(instance, result)
    rest: list[SiteUsage] = []
    if len(sites) > MOST_SITES:
        sites.sort(key=lambda site: (-abs(site.cost), -site.jobs))
        sites, rest = sites[: MOST_SITES - 1], sites[MOST_SITES - 1 :]
    decimals = rounding.decimals(c for s in sites for c in (s.energy_cost, s.network_cost))

    def add(label: str, group: Sequence[SiteUsage]) -> None:
        table.add_row(
            label,
            str(sum(site.jobs for site in group)),
            str(sum(site.moved_in for site in group)),
            str(sum(site.moved_out for site in group)),
            f"{sum(site.busy['processor'] for site in group) / len(group) / (end - start):.0%}",
            f"{sum(site.energy_cost for site in group):{decimals}}",
            f"{sum(site.network_cost for site in group):{decimals}}",
        )

    for site in sites:
        add(plain(site.name, _NAME_WIDTH), [site])
    if rest:
        add(f"({len(rest)} others)", rest)
    return table


def _print_rejections(out: Console, result: Result) -> None:
    heading = "Rejected" if result.admitted is not None else "Cannot run"
    out.print(f"{heading}: {count(len(result.rejected), 'job')}", style="bold")
    table = Table.grid(padding=(0, 0, 0, 2), pad_edge=True)
    table.add_column(overflow="fold")
    table.add_column(overflow="fold")
    for rejection in result.rejected[:MOST_REJECTIONS]:
        table.add_row(plain(rejection.job, _NAME_WIDTH), plain(rejection.reason))
    _print_grid(out, table)
    if (more := len(result.rejected) - MOST_REJECTIONS) > 0:
        out.print(f"  ... and {more} more; -o FILE or --json lists them all", style="dim")


def _print_grid(out: Console, grid: Table) -> None:
    """Without the spaces that Rich pads lines with, which spoil pasting and wrap on resizing."""
    for segments in out.render_lines(grid):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        out.print(line)
