"""What changes are worth, and where a saving comes from, as Matplotlib figures."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes

from asco.analysis.savings import SavingRow
from asco.analysis.what_if.solving import WhatIfRow
from asco.problem.instance import Instance
from asco.problem.rounding import duration, number
from asco.problem.units import cost_unit, titled
from asco.report import style
from asco.report.axes import LITERAL, grid, new_axes
from asco.report.wording import setting_label

_BESIDE: dict[str, Any] = {"xytext": (5, 0), "textcoords": "offset points", "va": "center"}


def plot_what_if(rows: Iterable[WhatIfRow], instance: Instance, *, ax: Axes | None = None) -> Axes:
    """Each change's saving as a bar, with its bounds and the jobs that it gains."""
    changed = [row for row in rows if row.setting is not None]
    ax = _bars(ax, [setting_label(instance, row.setting, row.value) for row in changed])
    for position, row in enumerate(changed):
        words, end = ["no schedule" if row.admitted is None else "admits fewer"], 0.0
        if row.saving is not None and row.saving_bounds is not None:
            ax.barh(
                position, row.saving, 0.55, color=style.DARK if row.saving >= 0 else style.MIDDLE
            )
            low, high = (own if math.isfinite(own) else row.saving for own in row.saving_bounds)
            if not row.proved:
                ax.plot([low, high], [position] * 2, "|-", color=style.INK, linewidth=1)
            words, end = [number(row.saving, 4)], max(high, 0.0)
        words += [f"{row.jobs_gained:+} jobs"] if row.jobs_gained else []
        ax.annotate(", ".join(words), (end, position), size=8, **_BESIDE, **LITERAL)
    ax.axvline(0, color=style.INK, linewidth=0.8)
    bounds = "" if all(row.proved for row in changed) else "; line: where its true value lies"
    unit = cost_unit(instance.units, instance.minimise)
    ax.set_xlabel(f"{titled('Saving', unit)} on as many jobs as now{bounds}", **LITERAL)
    return ax


def plot_savings(rows: Iterable[SavingRow], instance: Instance, *, ax: Axes | None = None) -> Axes:
    """The cost of each way to run the jobs as a bar, with the mean wait that it takes."""
    given = list(rows)
    ax = _bars(ax, [f"{row.plan}\n({row.jobs:,} jobs)" for row in given])
    for position, row in enumerate(given):
        is_plan = row.plan not in ("as it ran", "at home at once")
        ax.barh(position, row.cost, 0.55, color=style.DARK if is_plan else style.LIGHT_BAR)
        words = f"{number(row.cost, 4)}; mean wait {duration(instance, row.mean_wait)}"
        ax.annotate(words, (max(row.cost, 0), position), size=8, **_BESIDE, **LITERAL)
    unit = cost_unit(instance.units, instance.minimise)
    ax.set_xlabel(titled(instance.minimise.capitalize(), unit), **LITERAL)
    return ax


def _bars(ax: Axes | None, labels: Sequence[str]) -> Axes:
    ax = ax or new_axes(6.5, 1.1 + 0.45 * max(1, len(labels)))
    ax.set_yticks(range(len(labels)), labels, **LITERAL)
    ax.set_ylim(max(1, len(labels)) - 0.5, -0.5)
    ax.margins(x=0.3)
    ax.tick_params(axis="y", length=0)
    grid(ax, "x")
    return ax
