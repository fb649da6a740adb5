"""Timing in one piece, by CP-SAT's intervals."""

import time
from collections import defaultdict
from dataclasses import replace

from asco.core.budget import Budget
from asco.core.lanes import Lane, empty_lane
from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run
from asco.core.timeline import earliest, pieces_of
from asco.exact.auto.timing.ranges import Busy, Timing
from asco.formulations.intervals import Intervals, fits
from asco.solvers import cpsat

_WORTH_THREADS = 2.0


def time_in_one_piece(budget: Budget, table: OptionTable, busy: Busy, deadline: float) -> Timing:
    """Where ticks are too many for CP-SAT, it finds the order of the phases in coarser ones."""
    unit = 1
    while not fits(coarse := _relaxed(table, unit)):
        unit *= 10
    held = {resource: _coarse_lane(lane, unit) for resource, lane in busy.items()}
    intervals = Intervals(coarse, table.placeable.tolist(), busy=held)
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
    return plan if unit == 1 else _in_order(table, busy, plan, unit)


def _relaxed(table: OptionTable, unit: int) -> OptionTable:
    """In ticks of this many. Any schedule stays one when its starts are rounded down."""
    return replace(
        table,
        release=table.release // unit,
        due=table.due // unit,
        transfer=table.transfer // unit,
        compute=table.compute // unit,
    )


def _coarse_lane(lane: Lane, unit: int) -> Lane:
    coarse = empty_lane(lane.capacity)
    for start, end, cores in lane.held():
        coarse.add((start // unit, end // unit), cores)
    return coarse


def _in_order(table: OptionTable, busy: Busy, coarse: Plan, unit: int) -> Timing:
    """Each phase at its earliest, in the order of the coarse plan."""
    capacities = [*table.capacity.tolist(), *[1] * 2 * table.site_count]
    taken = [
        busy[at].copy() if at in busy else empty_lane(own) for at, own in enumerate(capacities)
    ]
    phases, ready = [], {}
    for row, job in enumerate(table.job.tolist()):
        run, ready[job] = coarse[job], table.release.item(job)
        sent = run.transfer[0][0] if run.transfer else ready[job] // unit
        phases += [(sent, 0, row), (run.compute[0][0] if run.compute else table.due[job], 1, row)]
    laid: dict[tuple[int, int], list[Piece]] = defaultdict(list)
    for _, phase, row in sorted(phases):
        job, site, sites = table.job.item(row), table.site.item(row), table.site_count
        needs = [site] if phase else [sites + table.home.item(job), 2 * sites + site]
        if length := (table.compute if phase else table.transfer).item(row):
            window = ready[job], table.due.item(job)
            if phase:
                edges = taken[site].earliest(*window, length, table.cores.item(row), False)
            else:
                edges = earliest(taken[needs[0]].full, taken[needs[1]].full, *window, length, False)
            if edges is None:
                return "unknown"
            for resource in needs:
                taken[resource].add(edges, table.cores.item(row))
            laid[job, phase], ready[job] = pieces_of(edges), edges[-1]
    return {job: Run(run.site, laid[job, 0], laid[job, 1]) for job, run in coarse.items()}
