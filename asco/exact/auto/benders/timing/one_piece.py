"""Timing in one piece, by CP-SAT's intervals."""

import time
from dataclasses import replace

from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.core.plan import Plan, Run, laid_in_order, merged
from asco.exact.auto.benders.timing.handovers import Timing
from asco.formulations.intervals import Intervals, fits
from asco.solvers import cpsat

_WORTH_THREADS = 2.0


def time_in_one_piece(budget: Budget, table: OptionTable, deadline: float) -> Timing:
    """Time every option. Where ticks are too many, CP-SAT finds only an order, in coarser ones."""
    unit = 1
    while not fits(coarse := _relaxed(table, unit)):
        unit *= 10
    intervals = Intervals(coarse, all_required=True)
    seconds = deadline - time.monotonic()
    outcome = cpsat.solve(
        budget,
        intervals.model,
        seconds=seconds,
        threads=1 if seconds < _WORTH_THREADS else None,
        linearization_level=0,
        cp_model_probing_level=0,
        symmetry_level=0,
    )
    if outcome.values is None:
        return "impossible" if outcome.infeasible else "unknown"
    plan = intervals.plan(outcome.values)
    return plan if unit == 1 else _in_order(table, plan, unit)


def _relaxed(table: OptionTable, unit: int) -> OptionTable:
    """The table in ticks of this many: a relaxation, as starts can be rounded down."""
    times = "release", "due", "transfer", "compute"
    return replace(table, **{name: getattr(table, name) // unit for name in times})


def _in_order(table: OptionTable, coarse: Plan, unit: int) -> Timing:
    """Each phase at its earliest, in the order of the coarse plan."""
    wanted = {}
    for row, job in enumerate(table.job.tolist()):
        site, transfer, compute = coarse[job]  # A short phase may have no coarse piece.
        sent = unit * (transfer[0][0] if transfer else table.release.item(job) // unit)
        begun = unit * compute[0][0] if compute else table.due.item(job)
        pieces = (sent, sent + table.transfer.item(row)), (begun, begun + table.compute.item(row))
        wanted[job] = Run(site, merged(pieces[:1]), merged(pieces[1:]))
    plan = laid_in_order(table, wanted, early=True)
    return plan if len(plan) == len(wanted) else "unknown"
