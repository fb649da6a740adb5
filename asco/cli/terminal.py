"""Terminal output. Text is never read as markup, and control characters are spelt out."""

import io
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any, TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from asco.problem import rounding
from asco.problem.instance import Instance, counts_energy, is_weighted
from asco.problem.phrases import count
from asco.problem.result import Rejection, Result
from asco.problem.units import titled
from asco.problem.usage import SiteUsage, heaviest_first, site_usage, time_span
from asco.report import wording
from asco.report.wording import plain

MOST_SITES = 20
MOST_REJECTIONS = 10
_NAME_WIDTH = 40
_PIPE_WIDTH = 200
_UNIT_KINDS = {
    "Energy cost": "money",
    "Network cost": "money",
    "Energy used": "energy",
    "Carbon": "carbon",
}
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


def print_result(instance: Instance, result: Result, more: Mapping[str, str] | None = None) -> None:
    """The verdict, the bounds, `more` facts, a table by site and the rejected jobs."""
    out = console()
    status = (result.status, _STATUS_STYLES[result.status])
    out.print(Text.assemble(status, f": {wording.verdict(instance, result)}"))
    facts = wording.facts(instance, result)
    if result.schedule:
        span = time_span(instance, [result])
        facts["Period"] = " to ".join(rounding.interval(instance, *span))
    out.print()
    print_facts(out, {**facts, **(more or {})})
    if result.schedule:
        out.print()
        out.print(_site_table(instance, result))
    if result.rejected:
        out.print()
        _print_rejections(out, instance, result)


def print_facts(out: Console, facts: Mapping[str, str]) -> None:
    """Each text that is not empty, beside its label."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in facts.items():
        if text:
            grid.add_row(label, text, style="yellow" if label == wording.WARNING else None)
    _print_grid(out, grid)


def _site_table(instance: Instance, result: Result) -> Table:
    start, end = time_span(instance, [result])
    sites = site_usage(instance, result)
    rest: list[SiteUsage] = []
    if len(sites) > MOST_SITES:
        by_carbon = result.minimise == "carbon"
        sites.sort(key=lambda site: (-abs(site.carbon if by_carbon else site.money), -site.jobs))
        sites, rest = sites[: MOST_SITES - 1], sites[MOST_SITES - 1 :]
    decimals = rounding.decimals(c for s in sites for c in (s.energy_cost, s.network_cost))
    energy_decimals = rounding.decimals(site.energy_used for site in sites)
    carbon_decimals = rounding.decimals(site.carbon for site in sites)

    def cells(group: Sequence[SiteUsage]) -> dict[str, str]:
        busy = sum(site.busy["processor"] for site in group) / len(group) / (end - start)
        return {
            "Jobs": str(sum(site.jobs for site in group)),
            "Weight": str(sum(site.weight for site in group)),
            "Moved in": str(sum(site.moved_in for site in group)),
            "Moved out": str(sum(site.moved_out for site in group)),
            "Busy": f"{busy:.0%}",
            "Energy cost": f"{sum(site.energy_cost for site in group):{decimals}}",
            "Network cost": f"{sum(site.network_cost for site in group):{decimals}}",
            "Energy used": f"{sum(site.energy_used for site in group):{energy_decimals}}",
            "Carbon": f"{sum(site.carbon for site in group):{carbon_decimals}}",
        }

    rows = [(plain(site.name, _NAME_WIDTH), cells([site])) for site in sites]
    if rest:
        rows.append((f"({len(rest)} others)", cells(rest)))
    applies = {"Weight": is_weighted(instance), "Carbon": instance.has_carbon}
    applies["Energy used"] = counts_energy(instance)
    headers = [header for header in rows[0][1] if applies.get(header, True)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Site", overflow="fold")
    is_wide = instance.units or any(applies.values())
    for header in headers:
        unit = instance.units.get(_UNIT_KINDS.get(header, ""))
        # A word a line, so that all columns fit into 80 characters.
        title = titled(header, unit).replace(" ", "\n") if is_wide else header
        table.add_column(title, justify="right", overflow="fold")
    for label, row in rows:
        table.add_row(label, *(row[header] for header in headers))
    return table


def _print_rejections(out: Console, instance: Instance, result: Result) -> None:
    def weight(*entries: Rejection) -> list[str]:
        total = instance.weight_of(entry.job for entry in entries)
        return [f"weight {total}"] if is_weighted(instance) else []

    heading = "Rejected" if result.admitted is not None else "Cannot run"
    amount = ", ".join([count(len(result.rejected), "job"), *weight(*result.rejected)])
    out.print(f"{heading}: {amount}", style="bold")
    table = Table.grid(padding=(0, 0, 0, 2), pad_edge=True)
    for _ in range(2 + len(weight())):
        table.add_column(overflow="fold")
    for entry in heaviest_first(instance, result.rejected)[:MOST_REJECTIONS]:
        table.add_row(plain(entry.job, _NAME_WIDTH), *weight(entry), plain(entry.reason))
    _print_grid(out, table)
    if (more := len(result.rejected) - MOST_REJECTIONS) > 0:
        out.print(f"  ... and {more} more; -o FILE or --json lists them all", style="dim")


def _print_grid(out: Console, grid: Table) -> None:
    """Without the spaces that Rich pads lines with, which spoil pasting and wrap on resizing."""
    for segments in out.render_lines(grid):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        out.print(line)
