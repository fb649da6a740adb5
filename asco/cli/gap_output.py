"""Gaps on the terminal."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.table import Table

from asco.analysis.campaign.summary import CONFIDENCE, of_each_size, summarise
from asco.analysis.gap_row import GapRow
from asco.cli.measuring import admitted_cells, admitted_headers, new_table, progress_bar
from asco.cli.terminal import console, error_console
from asco.problem.phrases import count, rules
from asco.problem.result import OPTIMALITY_TOLERANCE
from asco.problem.rounding import number
from asco.problem.units import Units, carbon_price, cost_unit, titled
from asco.report.wording import plain

MOST_FAULTS = 10
MOST_VIOLATIONS = 10
_GAP_LABELS = {
    "admission_gap": "admission",
    "selection_admission_gap": "  site selection",
    "scheduling_admission_gap": "  scheduling",
    "cost_gap": "cost",
    "selection_cost_gap": "  site selection",
    "scheduling_cost_gap": "  scheduling",
    "placement_gap": "placement",
}


class CampaignProgress:
    """The rows so far. The first batch is those that the output file already held."""

    def __init__(self, total: int, output: Path | None, show: Callable[[int, int], None]) -> None:
        self.rows: list[GapRow] = []
        self._total, self._output, self._show = total, output, show
        self._has_begun = False

    def add(self, rows: Sequence[GapRow]) -> None:
        if rows and not self._has_begun:
            error_console().print(f"{self._output}: keeping {len(rows)} of {self._total} rows")
        self._has_begun = True
        self.rows += rows
        self._show(len(self.rows), self._total)


@contextmanager
def campaign_progress(total: int, output: Path | None) -> Iterator[CampaignProgress]:
    with progress_bar("rows") as show:
        yield CampaignProgress(total, output, show)


def share(gap: float | None, is_proved: bool | None = True) -> str:
    """A gap in per cent. An upper limit is rounded up, and one above 0 never reads as 0."""
    if gap is None:
        return "-"
    if math.isinf(gap):
        return "infinite" if is_proved else "unbounded"
    if not is_proved and gap > 0:
        return f"≤ {max(1, math.ceil(round(gap * 10_000, 6))) / 10_000:.2%}"
    return "<0.01%" if 0 < gap < 5e-5 else f"{gap:.2%}"


def cost_meaning(price: float | None, minimise: str | None, units: Units) -> str:
    """Empty where the cost is plain money."""
    if minimise == "carbon":
        return "The cost is the carbon alone."
    return f"The cost includes carbon at {carbon_price(number(price), units)}." if price else ""


def print_rows(rows: Sequence[GapRow], units: Mapping[str, Units], by_size: bool) -> None:
    """One instance's rows in full, or else the summary by method. `units` are by instance."""
    out = console()
    instances = len({row.instance for row in rows})
    if instances == 1:
        first = rows[0]
        sizes = f"{count(first.sites or 0, 'site')}, {count(first.jobs or 0, 'job')}"
        if first.total_weight is not None:
            sizes += f" of weight {first.total_weight}"
        asked = rules(first.slot, bool(first.preemptive))
        out.print(f"{plain(first.instance)}: {sizes}, {asked}", style="bold")
        _print_instance(rows, units.get(first.instance, {}))
    elif by_size:
        for number_of_size, ((sites, jobs), own) in enumerate(of_each_size(rows).items()):
            size = f"{count(sites, 'site')}, {count(jobs, 'job')}"
            drawn = count(len({row.instance for row in own}), "instance")
            out.print("\n" * bool(number_of_size) + f"{size}: {drawn}\n", style="bold")
            out.print(_summary_table(own))
    elif instances:
        out.print(count(instances, "instance"), style="bold")
        out.print()
        out.print(_summary_table(rows))
    if online := dict.fromkeys(row.online for row in rows if row.online):
        out.print(f"\nReplayed ({'; '.join(online)}), and measured against hindsight.")
    for method, timing in {row.method: row.timed_by for row in rows if row.timed_by}.items():
        out.print(f"\n{plain(method)} gave only sites, and {timing} timed its jobs there.")
    if any(row.outcome == "scored" and not row.proved for row in rows):
        out.print(
            "\n≤ marks an upper limit: an optimum is not proved. A longer --time-limit helps."
        )
    if certified := [row for row in rows if row.certified_admitted_bound is not None]:
        met = sum(map(_is_certified, certified))
        rest = " The other rows' bounds are in part only claimed: see their certified_ fields."
        out.print(
            f"\nCertificates prove all three bounds of {met} of {count(len(certified), 'row')}."
            + rest * (met < len(certified))
        )


def _is_certified(row: GapRow) -> bool:
    pairs = (
        (row.cost_bound, row.certified_cost_bound),
        (row.placement_bound, row.certified_placement_bound),
    )
    return (row.certified_admitted_bound or 0) <= (row.admitted_bound or 0) and all(
        used is None or (proved is not None and used - proved <= OPTIMALITY_TOLERANCE * abs(used))
        for used, proved in pairs
    )


def print_faults(rows: Sequence[GapRow], *, to_error: bool) -> None:
    out = error_console() if to_error else console()
    faulty = [row for row in rows if row.outcome != "scored"]
    for row in faulty[:MOST_FAULTS]:
        out.print(plain(f"{row.outcome}: {row.method} on {row.instance}: {row.error}"), style="red")
        for violation in row.violations[:MOST_VIOLATIONS]:
            out.print(f"  {plain(violation)}", soft_wrap=True)
        if (more := len(row.violations) - MOST_VIOLATIONS) > 0:
            out.print(f"  ... and {more} more; -o FILE or --json lists them all", style="dim")
    if (more := len(faulty) - MOST_FAULTS) > 0:
        out.print(f"... and {count(more, 'more row')}; -o FILE or --json lists them all")


def _print_instance(rows: Sequence[GapRow], units: Units) -> None:
    out, is_weighted = console(), rows[0].total_weight is not None
    if scored := [row for row in rows if row.outcome == "scored"]:
        most = min(row.admitted_bound or 0 for row in scored)
        amount = f"a weight of {most}" if is_weighted else count(most, "job")
        out.print(f"No schedule admits more than {amount}.")
    if meaning := cost_meaning(rows[0].carbon_price, rows[0].minimise, units):
        out.print(meaning)
    admitted = admitted_headers("Admitted", is_weighted)
    gaps = ("Admission gap", "Cost gap", "Placement gap")
    cost = titled("Cost", cost_unit(units, rows[0].minimise))
    table = new_table(["Method"], [*admitted, cost, *gaps, "Proved"])
    for row in rows:
        if row.cost is None:
            table.add_row(plain(row.method), row.outcome)
            continue
        shares = (
            share(row.admission_gap, row.admission_proved),
            share(row.cost_gap, row.cost_proved),
            share(row.placement_gap, row.placement_proved),
        )
        counts = admitted_cells(row.admitted, row.admitted_jobs, is_weighted)
        figures = *counts, number(row.cost), *shares, "yes" if row.proved else "no"
        table.add_row(plain(row.method), *figures)
        if row.split_proved is not None:
            about = "" if row.split_proved else "~ "
            for stage, parts in (
                ("site selection", (row.selection_admission_gap, row.selection_cost_gap)),
                ("scheduling", (row.scheduling_admission_gap, row.scheduling_cost_gap)),
            ):
                cells = *[""] * len(admitted), "", *(about + share(part) for part in parts)
                table.add_row(f"  {stage}", *cells, style="dim")
    out.print()
    out.print(table)


def _summary_table(rows: Sequence[GapRow]) -> Table:
    figures = ["Mean", f"{CONFIDENCE:.0%} interval", "Worst", "Scored", "Proved"]
    table = new_table(["Method", "Gap"], figures)
    summaries = summarise(rows)
    for method in dict.fromkeys(summary.method for summary in summaries):
        by_gap = {summary.gap: summary for summary in summaries if summary.method == method}
        for gap, label in _GAP_LABELS.items():
            if (line := by_gap.get(gap)) is None:
                continue
            is_part, is_proved = label.startswith(" "), line.share_proved == 1
            about = "~ " if is_part and not is_proved else ""
            table.add_row(
                plain(method) if gap == "admission_gap" else "",
                label,
                about + share(line.mean, is_proved or is_part),
                "-" if line.low is None else f"{share(line.low)} to {share(line.high)}",
                about + share(line.worst, is_proved or is_part),
                f"{line.scored}/{line.rows}",
                "-"
                if line.share_proved is None
                else f"{math.floor(100 * line.share_proved + 1e-9)}%",
                style="dim" if is_part else None,
            )
    return table
