"""The plain CP-SAT model: optional intervals, with no overlap on ports and cumulative cores.

It knows one-piece phases at prices that do not vary.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from asco.core.plan import Run
from asco.core.search import Search
from asco.problem.result import OPTIMALITY_TOLERANCE
from asco.solvers.cpsat import _configured, for_bounds, hint
from peers import Outcome


class Option(NamedTuple):
    """Whether it is chosen, and when each phase starts."""

    chosen: cp_model.IntVar
    transfer: cp_model.LinearExprT
    compute: cp_model.LinearExprT


class Model:
    def __init__(self, search: Search) -> None:
        self.search, self.table = search, search.table
        self.model, self.options = self.build()
        self.weights = self.table.weight[self.table.job]

    def build(self) -> tuple[cp_model.CpModel, list[Option]]:
        table, model, options = self.table, cp_model.CpModel(), []
        ports, processors = defaultdict(list), defaultdict(list)
        for job in table.placeable.tolist():
            release, due = int(table.release[job]), int(table.due[job])
            for option in table.options_of(job):
                moving, computing = int(table.transfer[option]), int(table.compute[option])
                site, chosen, sent = int(table.site[option]), model.new_bool_var(""), release
                start = model.new_int_var(release + moving, due - computing, "")
                if moving:
                    sent = model.new_int_var(release, due - computing - moving, "")
                    model.add(sent + moving <= start).only_enforce_if(chosen)
                    transfer = model.new_optional_fixed_size_interval_var(sent, moving, chosen, "")
                    ports["uplink", int(table.home[job])].append(transfer)
                    ports["downlink", site].append(transfer)
                if computing:
                    run = model.new_optional_fixed_size_interval_var(start, computing, chosen, "")
                    processors[site].append((run, int(table.cores[option])))
                options.append(Option(chosen, sent, start))
            model.add_at_most_one(options[option].chosen for option in table.options_of(job))
        for transfers in ports.values():
            model.add_no_overlap(transfers)
        for site, users in processors.items():
            runs, cores = zip(*users, strict=True)
            if table.capacity[site] == 1:
                model.add_no_overlap(runs)
            else:
                model.add_cumulative(runs, cores, int(table.capacity[site]))
        return model, options

    def most_jobs(self, seconds: float) -> Outcome:
        return self._minimise(-self.weights, seconds)

    def least_cost(self, weight: int, seconds: float) -> Outcome:
        table = self.table
        if weight == table.placeable_weight:
            for job in table.placeable.tolist():
                self.model.add_exactly_one(
                    self.options[own].chosen for own in table.options_of(job)
                )
        else:
            self.model.add(self._sum(self.weights) >= weight)
        scale = self._scale()
        units = np.floor(table.cost * scale + 1e-6).astype(np.int64)
        plan, bound = self._minimise(units, seconds, relative_gap_limit=OPTIMALITY_TOLERANCE / 2)
        return Outcome(plan, bound / scale)

    def _scale(self) -> int:
        """The least power of ten that makes the costs whole, or whole enough for a proof."""
        costs, jobs, scale = self.table.cost, len(self.table.placeable), 1
        turnover = self.table.least_per_job(np.abs(costs))[self.table.placeable].sum()
        allowed_loss = OPTIMALITY_TOLERANCE / 10 * (turnover or 1)
        while (
            jobs / scale > allowed_loss
            and np.abs(costs * scale - np.rint(costs * scale)).max() > 1e-6
        ):
            scale *= 10
        return scale

    def _sum(self, factors: np.ndarray) -> cp_model.LinearExpr:
        chosen = [option.chosen for option in self.options]
        return cp_model.LinearExpr.weighted_sum(chosen, factors.tolist())

    def _minimise(self, costs: np.ndarray, seconds: float, **parameters: float) -> Outcome:
        table = self.table
        self.model.minimize(self._sum(costs))
        solver = _configured(self.search, seconds, None, self.parameters() | parameters)
        status = solver.solve(self.model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Outcome(None, math.inf if status == cp_model.INFEASIBLE else -math.inf)
        hint(self.model, np.array(list(solver.response_proto.solution)))
        plan = {}
        for row, (chosen, *starts) in enumerate(self.options):
            if solver.value(chosen):
                lengths = int(table.transfer[row]), int(table.compute[row])
                phases = zip(map(solver.value, starts), lengths, strict=True)
                pieces = ([(start, start + length)] for start, length in phases)
                plan[int(table.job[row])] = Run(int(table.site[row]), *pieces)
        return Outcome(plan, solver.best_objective_bound)

    def parameters(self) -> dict[str, object]:
        return for_bounds(self.search.threads, is_large=False)


class Untuned(Model):
    def parameters(self) -> dict[str, object]:
        return {}
