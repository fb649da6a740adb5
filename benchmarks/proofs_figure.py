"""Instances proved against whole-process time, for each solver."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from runs import PEERS, SOLVERS, Run


def draw(panels: Mapping[str, Mapping[str, Sequence[Run]]], path: Path) -> None:
    """`panels` holds the runs by title, then by solver."""
    columns = min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(1.8 + 4.4 * columns, 3.3 * rows), layout="constrained")
    lines = {}
    for panel, (title, by_solver) in enumerate(panels.items(), start=1):
        start = min(run.seconds for runs in by_solver.values() for run in runs) / 1.5
        ax = figure.add_subplot(rows, columns, panel, xscale="log", title=title)
        for solver, own in by_solver.items():
            proofs = sorted(run.seconds for run in own if run.proved)
            end = max(*proofs, *(run.time_limit for run in own), start)
            (lines[solver],) = ax.step(
                [start, *proofs, end],
                [*range(len(proofs) + 1), len(proofs)],
                where="post",
                color=f"C{SOLVERS.index(solver)}",
                linestyle="--" if solver in PEERS else "-",
            )
        count = max(map(len, by_solver.values()))
        ax.set(xlabel="seconds, whole process", ylabel=f"instances proved, of {count}")
        ax.set_ylim(-0.04 * count, 1.04 * count)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.tick_params(which="minor", labelbottom=False)
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        ax.grid(alpha=0.3)
    figure.legend(lines.values(), lines, loc="outside right upper", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)
