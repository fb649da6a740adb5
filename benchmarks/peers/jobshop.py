"""PyJobShop's CP-SAT model, with our objective added to it. It knows one-piece phases only.

A job is two optional tasks, transfer and compute, with one mode for each site. PyJobShop has no
objective on modes, so that is set on the CP-SAT model that it builds.
"""

import math
import time

import numpy as np
from ortools.sat.python.cp_model import LinearExpr
from pyjobshop import Model, SolveStatus
from pyjobshop.solvers.ortools.CPModel import CPModel

from asco.core.options import OptionTable
from asco.core.plan import Run
from peers import Answer, admission_weight, cost_tolerance


def solve(table: OptionTable, deadline: float, threads: int) -> Answer:
    model, modes = _shop(table)
    cp = CPModel(model.data())
    chosen = [cp.variables.mode_vars[compute] for _, compute in modes]
    for (transfer, _), is_chosen in zip(modes, chosen, strict=True):
        cp.model.add(cp.variables.mode_vars[transfer] == is_chosen)
    # Rounding each job's cost to this unit stays within the tolerance.
    tolerance = cost_tolerance(table) or 1.0
    unit = 10.0 ** math.floor(math.log10(tolerance / len(table.placeable)))
    weights = np.rint((table.cost - admission_weight(table)) / unit).astype(np.int64)
    cp.model.minimize(LinearExpr.weighted_sum(chosen, weights.tolist()))
    result = cp.solve(
        time_limit=max(deadline - time.monotonic(), 0.01),
        num_workers=threads,
        absolute_gap_limit=tolerance / unit / 2,
        catch_sigint_signal=False,  # It would not give Python its handler back.
    )
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return Answer()
    tasks = {task.mode: task for task in result.best.tasks if task.present}
    plan = {
        int(table.job[option]): Run(
            int(table.site[option]), *([(tasks[mode].start, tasks[mode].end)] for mode in pair)
        )
        for option, pair in enumerate(modes)
        if pair[1] in tasks
    }
    bound = result.lower_bound * unit - tolerance / 2
    return Answer(plan, bound, result.status == SolveStatus.OPTIMAL)


def _shop(table: OptionTable) -> tuple[Model, list[tuple[int, int]]]:
    """The shop, and the numbers of each option's two modes."""
    model, modes = Model(), []
    processors, uplinks, downlinks = (
        [model.add_machine() for _ in range(table.site_count)] for _ in range(3)
    )
    for job in table.placeable.tolist():
        window = {"earliest_start": int(table.release[job]), "latest_end": int(table.due[job])}
        transfer, compute = (model.add_task(optional=True, **window) for _ in range(2))
        model.add_end_before_start(transfer, compute)
        for option in table.options_of(job):
            site = table.site[option]
            for task, machines, length in (
                (transfer, [uplinks[table.home[job]], downlinks[site]], table.transfer[option]),
                (compute, [processors[site]], table.compute[option]),
            ):
                model.add_mode(task, machines if length else [], int(length))
            modes.append((2 * option, 2 * option + 1))
    return model, modes
