"""Starts each phase as early as it can, in few pieces. Sites stay, and the cost never rises."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence

from asco.core.costs import ROUNDING
from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run, cost_of
from asco.core.timeline import earliest, pieces_of, toggle
from asco.heuristics.board import Board


def tidied(table: OptionTable, plan: Plan, deadline: float = math.inf) -> Plan:
    """A valid plan with the same sites. At the deadline, some jobs may be left as they are."""
    release, due, home = table.release.tolist(), table.due.tolist(), table.home.tolist()
    transfers = _laid_again(
        {job: run.transfer for job, run in plan.items()},
        {job: (home[job], ~run.site) for job, run in plan.items()},
        {
            job: (release[job], run.compute[0][0] if run.compute else due[job])
            for job, run in plan.items()
        },
        table.preemptive,
    )
    if table.is_divided or table.tariff is not None:
        return _one_by_one(
            table, {job: plan[job]._replace(transfer=transfers[job]) for job in plan}, deadline
        )
    computes = _laid_again(
        {job: run.compute for job, run in plan.items()},
        {job: (run.site,) for job, run in plan.items()},
        {
            job: (transfers[job][-1][1] if transfers[job] else release[job], due[job])
            for job in plan
        },
        table.preemptive,
    )
    return {job: Run(run.site, transfers[job], computes[job]) for job, run in plan.items()}


def _one_by_one(table: OptionTable, plan: Plan, deadline: float) -> Plan:
    """Each job at the earliest of its cheapest times that the others leave, if that is no worse."""
    board = Board(table)
    board.adopt(plan)
    for job in sorted((job for job in plan if plan[job].compute), key=lambda j: plan[j].compute[0]):
        if time.monotonic() > deadline:
            break
        board.commit()
        option, cost, pieces = board.option[job], board.paid[job], len(plan[job].compute)
        board.remove(job)
        fit, noise = board.find(option, early=True), ROUNDING * abs(cost)
        if (
            fit
            and fit.cost <= cost + noise
            and (fit.cost < cost - noise or len(fit.compute) <= 2 * pieces)
        ):
            board.take(fit)
        else:
            board.undo(0)
    return min(board.plan(), plan, key=lambda own: float(f"{cost_of(table, own):.13g}"))


def _laid_again(
    phases: dict[int, Sequence[Piece]],
    resources: dict[int, tuple[int, ...]],
    windows: dict[int, Piece],
    in_pieces: bool,
) -> dict[int, Sequence[Piece]]:
    """The phases at their earliest, in the order in which they end; unchanged if one is late.

    On a single resource, and in one piece, none can be.
    """
    busy: dict[int, list[int]] = defaultdict(list)
    laid = dict(phases)
    for job in sorted((job for job in phases if phases[job]), key=lambda job: phases[job][-1][1]):
        timelines = [busy[resource] for resource in resources[job]]
        length = sum(end - start for start, end in phases[job])
        edges = earliest(timelines[0], timelines[-1], *windows[job], length, in_pieces)
        if edges is None:
            return phases
        for timeline in timelines:
            toggle(timeline, edges)
        laid[job] = pieces_of(edges)
    return laid
