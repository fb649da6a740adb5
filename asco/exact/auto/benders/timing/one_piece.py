"""Timing in one piece, by CP-SAT's intervals."""

import time
from collections import defaultdict
from dataclasses import replace

from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run
from asco.core.profiles import Profile, book_earliest, empty_profile
from asco.exact.auto.benders.timing.handovers import Busy, Timing
from asco.formulations.intervals import Intervals, fits
from asco.solvers import cpsat

_WORTH_THREADS = 2.0


def time_in_one_piece(budget: Budget, table: OptionTable, busy: Busy, deadline: float) -> Timing:
    """Time every option. Where ticks are too many, CP-SAT finds only an order, in coarser ones."""
    unit = 1
    while not fits(coarse := _relaxed(table, unit)):
        unit *= 10
    held = {resource: _coarse_profile(profile, unit) for resource, profile in busy.items()}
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
    """The table in ticks of this many: a relaxation, as starts can be rounded down."""
    times = {
        name: getattr(table, name) // unit for name in ("release", "due", "transfer", "compute")
    }
    return replace(table, **times)


def _coarse_profile(profile: Profile, unit: int) -> Profile:
    coarse = empty_profile(profile.capacity)
    for start, end, cores in profile.held():
        coarse.add((start // unit, end // unit), cores)
    return coarse


def _in_order(table: OptionTable, busy: Busy, coarse: Plan, unit: int) -> Timing:
    """Each phase at its earliest, in the order of the coarse plan."""
    taken = dict(enumerate(map(empty_profile, table.resource_capacity.tolist())))
    taken |= {resource: profile.copy() for resource, profile in busy.items()}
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
            demand = ready[job], table.due.item(job), length, table.cores.item(row)
            laid[job, phase] = book_earliest([taken[own] for own in needs], *demand, False)
            if not laid[job, phase]:
                return "unknown"
            ready[job] = laid[job, phase][-1][1]
    return {job: Run(run.site, laid[job, 0], laid[job, 1]) for job, run in coarse.items()}
