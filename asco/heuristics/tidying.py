"""Starts each phase as early as it can, in few pieces. Sites stay, and the cost never rises."""

import math
import time
from collections import defaultdict

from asco.core.costs import ROUNDING
from asco.core.options import OptionTable
from asco.core.plan import Plan, Run, cost_of
from asco.core.profiles import UnaryProfile, book_earliest
from asco.heuristics.solution import WorkingSolution


def tidied(table: OptionTable, plan: Plan, deadline: float = math.inf) -> Plan:
    """A valid plan with the same sites. At the deadline, some jobs may be left as they are."""
    plan = _left_shifted(table, plan, is_compute=False)
    if table.is_divided or table.tariff is not None:
        return _one_by_one(table, plan, deadline)
    return _left_shifted(table, plan, is_compute=True)


def _left_shifted(table: OptionTable, plan: Plan, is_compute: bool) -> Plan:
    """One phase of each job at its earliest, in the order in which they end, if none is late."""
    release, due, home = table.release.tolist(), table.due.tolist(), table.home.tolist()
    busy, shifted = defaultdict[int, UnaryProfile](UnaryProfile), dict(plan)
    phases = {job: run.compute if is_compute else run.transfer for job, run in plan.items()}
    for job in sorted((job for job in plan if phases[job]), key=lambda job: phases[job][-1][1]):
        (site, transfer, compute), length = plan[job], sum(b - a for a, b in phases[job])
        start = transfer[-1][1] if transfer and is_compute else release[job]
        limit = compute[0][0] if compute and not is_compute else due[job]
        needs = [busy[site]] if is_compute else [busy[home[job]], busy[~site]]
        if not (pieces := book_earliest(needs, start, limit, length, 1, table.preemptive)):
            return plan
        shifted[job] = Run(site, transfer, pieces) if is_compute else Run(site, pieces, compute)
    return shifted


def _one_by_one(table: OptionTable, plan: Plan, deadline: float) -> Plan:
    """Moves each job to the earliest of its cheapest free times, unless that is worse."""
    solution = WorkingSolution(table, plan=plan)
    for job in sorted((job for job in plan if plan[job].compute), key=lambda j: plan[j].compute[0]):
        if time.monotonic() > deadline:
            break
        solution.commit()
        option, cost, pieces = solution.option[job], solution.paid[job], len(plan[job].compute)
        solution.remove(job)
        fit, noise = solution.find(option, early=True), ROUNDING * abs(cost)
        is_tidy = fit is not None and len(fit.compute) <= 2 * pieces
        if fit and fit.cost <= cost + noise and (is_tidy or fit.cost < cost - noise):
            solution.take(fit)
        else:
            solution.undo(0)
    return min(solution.plan(), plan, key=lambda own: float(f"{cost_of(table, own):.13g}"))
