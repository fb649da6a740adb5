"""The hand-over model for CP-SAT, where slots are few. Only the jobs that move have variables.

    y[j, t]   job j transfers in slot t
    g[j, a]   its hand-over is at a or later

    sum of y[j, t] = transfer,    y[j, t] implies g[j, t + 1] implies g[j, t]
    each port serves at most one job in each slot
    for each processor, moment a and deadline b:  sum of load[j] g[j, a], over jobs due by b,
    is at most b - a

A load is a compute time in ticks of the whole processor.
The last rows are all that an undivided processor asks, and few of them can bind. On a divided one,
z[j, t] says that job j computes in slot t. That rules out g[j, t + 1], and holds its cores.
"""

import time
from collections import defaultdict
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from asco.core.budget import Budget
from asco.core.plan import Piece, merged
from asco.core.timeline import pieces_of
from asco.exact.auto.timing.ranges import Handovers, Ranges, Timing, spare_time
from asco.solvers import cpsat

# Presolving and the linear relaxation take longer than the search that they are meant to shorten.
_PLAIN_SEARCH: dict[str, Any] = {
    "cp_model_presolve": False,
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}


def time_slot_by_slot(
    budget: Budget, handovers: Handovers, ranges: Ranges, deadline: float
) -> Timing:
    """`ranges` must be narrowed already."""
    model = CpModel()
    sends = _add_transfers(model, handovers, ranges)
    is_late = {job: _add_handover(model, ranges, job, own) for job, own in sends.items()}
    computes: dict[int, dict[int, IntVar]] = {}
    for site in handovers.on_processor:
        if time.monotonic() > deadline:
            return "unknown"
        _add_processor(model, handovers, ranges, site, is_late)
        if site in handovers.divided:
            computes |= _add_cores(model, handovers, ranges, site, is_late)
    seconds = deadline - time.monotonic()
    outcome = cpsat.solve(budget, model, seconds=seconds, threads=1, **_PLAIN_SEARCH)
    if (values := outcome.values) is None:
        return "impossible" if outcome.infeasible else "unknown"

    def pieces(phases: dict[int, dict[int, IntVar]]) -> dict[int, list[Piece]]:
        return {
            job: merged((slot, slot + 1) for slot, holds in own.items() if values[holds.index])
            for job, own in phases.items()
        }

    return handovers.plan(pieces(sends), pieces(computes))


def _add_transfers(
    model: CpModel, handovers: Handovers, ranges: Ranges
) -> dict[int, dict[int, IntVar]]:
    sends, users = {}, defaultdict(list)
    for job in handovers.movers.tolist():
        ports = handovers.ports[job].tolist()
        window = range(handovers.release[job], ranges.last[job])
        free = set(window)
        for start, end in (p for port in ports for p in pieces_of(handovers.lane(port).full)):
            free.difference_update(range(max(start, window.start), min(end, window.stop)))
        sends[job] = {slot: model.new_bool_var("") for slot in sorted(free)}
        length = handovers.table.transfer.item(job)
        model.add_linear_constraint(LinearExpr.sum(list(sends[job].values())), length, length)
        for slot, sent in sends[job].items():
            for port in ports:
                users[port, slot].append(sent)
    for rivals in users.values():
        if len(rivals) > 1:
            model.add_at_most_one(rivals)
    return sends


def _add_handover(
    model: CpModel, ranges: Ranges, job: int, sends: dict[int, IntVar]
) -> dict[int, IntVar]:
    moments = range(ranges.first[job] + 1, ranges.last[job] + 1)
    is_late = {moment: model.new_bool_var("") for moment in moments}
    for moment, late in is_late.items():
        for cause in (sends.get(moment - 1), is_late.get(moment + 1)):
            if cause is not None:
                model.add_implication(cause, late)
    return is_late


def _add_cores(
    model: CpModel,
    handovers: Handovers,
    ranges: Ranges,
    site: int,
    is_late: dict[int, dict[int, IntVar]],
) -> dict[int, dict[int, IntVar]]:
    table, lane, computes = handovers.table, handovers.lane(site), {}
    users: dict[int, list[LinearExpr]] = defaultdict(list)
    for job in handovers.on_processor[site]:
        cores, length = table.cores.item(job), table.compute.item(job)
        free = pieces_of(lane.free(ranges.first.item(job), handovers.due.item(job), cores))
        own = computes[job] = {t: model.new_bool_var("") for piece in free for t in range(*piece)}
        model.add_linear_constraint(LinearExpr.sum(list(own.values())), length, length)
        for slot, holds in own.items():
            users[slot].append(cores * holds)
            if (late := is_late.get(job, {}).get(slot + 1)) is not None:
                model.add_implication(holds, ~late)
    held = {slot: cores for start, end, cores in lane.held() for slot in range(start, end)}
    for slot, rivals in users.items():
        model.add(LinearExpr.sum(rivals) <= lane.capacity - held.get(slot, 0))
    return computes


def _add_processor(
    model: CpModel,
    handovers: Handovers,
    ranges: Ranges,
    site: int,
    is_late: dict[int, dict[int, IntVar]],
) -> None:
    guests = [job for job in handovers.on_processor[site] if is_late.get(job)]
    if not guests:
        return
    soonest, due, length, _ = np.array(handovers.computes(site, ranges.first)).T
    latest = np.array(handovers.computes(site, ranges.last))[:, 0]
    moments = sorted({moment for job in guests for moment in is_late[job]})
    starts, ends = np.union1d(soonest, moments), np.unique(due)
    at_best, at_worst = (spare_time(at, due, length, starts, ends) for at in (soonest, latest))
    for row, column in np.argwhere(at_worst < np.minimum(at_best, 0)).tolist():
        start, end = starts.item(row), ends.item(column)
        jobs = [job for job in guests if start in is_late[job] and handovers.due[job] <= end]
        work = LinearExpr.weighted_sum(
            [is_late[job][start] for job in jobs], handovers.table.load[jobs].tolist()
        )
        model.add(work <= at_best.item(row, column))
