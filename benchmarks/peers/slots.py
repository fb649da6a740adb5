"""The textbook slot-by-slot MILP, on HiGHS: a binary for each job, site, slot and phase.

Preemptive: a binary says that the phase runs in the slot, and a job computes in a slot only if its
whole transfer lies before. One piece: a binary says that the phase starts in the slot, and the
start of compute is at least the start of transfer plus its length. In each slot the jobs hold no
more cores than the site has, and pay that slot's price.
"""

import math
from collections import defaultdict

import highspy
import numpy as np

from asco.core.plan import Plan, Run
from asco.core.search import Search
from asco.problem.result import OPTIMALITY_TOLERANCE
from asco.solvers.pulp.attempt import _HIGHS_OPTIONS
from peers import Outcome

Slots = dict[int, int]
"""The column of each slot."""
Terms = list[tuple[int, float]]


class Model:
    """Column i says that option i is chosen."""

    def __init__(self, search: Search) -> None:
        self.table = table = search.table
        self.costs: list[float] = (table.tariff.base if table.tariff else table.cost).tolist()
        self.rows: list[tuple[Terms, float, float]] = []
        self.users: dict[tuple[str, int, int], Terms] = defaultdict(list)
        self.phases = [self._add_option(option) for option in range(len(table))]
        for job in table.placeable.tolist():
            self.rows.append(([(option, 1) for option in table.options_of(job)], -math.inf, 1))
        for (kind, site, _), users in self.users.items():
            self.rows.append((users, -math.inf, table.capacity[site] if kind == "cores" else 1))
        self.weights = table.weight[table.job].astype(float)
        self.highs, self.solution = self._loaded(search), None

    def most_jobs(self, seconds: float) -> Outcome:
        return self._minimise(-self.weights, 0.0, seconds)

    def least_cost(self, weight: int, seconds: float) -> Outcome:
        options = np.arange(len(self.weights))
        self.highs.addRow(weight, math.inf, len(options), options, self.weights)
        return self._minimise(np.array(self.costs), OPTIMALITY_TOLERANCE / 2, seconds)

    def _minimise(self, costs: np.ndarray, gap: float, seconds: float) -> Outcome:
        highs = self.highs
        highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
        if self.solution is not None:
            highs.setSolution(self.solution)
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("time_limit", seconds)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Outcome(None, math.inf)
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome()
        self.solution = highs.getSolution()
        return Outcome(self._plan(self.solution.col_value), highs.getInfo().mip_dual_bound)

    def _add_option(self, option: int) -> tuple[Slots, Slots]:
        table, job, site = self.table, self.table.job[option], int(self.table.site[option])
        release, due = int(table.release[job]), int(table.due[job])
        moving, computing = int(table.transfer[option]), int(table.compute[option])
        ports = {("uplink", int(table.home[job])): 1, ("downlink", site): 1}
        cores = {("cores", site): int(table.cores[option])}
        transfer = self._add_phase(option, release, due - computing, moving, ports)
        compute = self._add_phase(option, release + moving, due, computing, cores)
        if table.tariff and compute:
            starts = np.array(list(compute))
            ends = starts + self._held(computing)
            charges = table.tariff.of_pieces(np.full(len(starts), option), starts, ends)
            self.costs[-len(compute) :] = charges.tolist()
        if transfer and compute and table.preemptive:
            # From the end of the transfer's window on, the data is there in any case.
            for slot in range(release + moving, due - computing):
                before = [(transfer[earlier], 1) for earlier in range(release, slot)]
                self.rows.append(([*before, (compute[slot], -moving)], 0, math.inf))
        elif transfer and compute:
            terms = [(column, slot - release) for slot, column in compute.items()]
            terms += [(column, release - slot) for slot, column in transfer.items()]
            self.rows.append(([*terms, (option, -moving)], 0, math.inf))
        return transfer, compute

    def _add_phase(
        self, option: int, start: int, end: int, length: int, needs: dict[tuple[str, int], int]
    ) -> Slots:
        if not length:
            return {}
        held = self._held(length)
        slots = {slot: len(self.costs) + slot - start for slot in range(start, end - held + 1)}
        self.costs += [0.0] * len(slots)
        terms = [(column, 1) for column in slots.values()]
        self.rows.append(([*terms, (option, -length // held)], 0, 0))
        for slot, column in slots.items():
            for resource, amount in needs.items():
                for moment in range(slot, slot + held):
                    self.users[*resource, moment].append((column, amount))
        return slots

    def _held(self, length: int) -> int:
        """For how many slots one binary holds the resources."""
        return 1 if self.table.preemptive else int(length)

    def _loaded(self, search: Search) -> highspy.Highs:
        highs, count = highspy.Highs(), len(self.costs)
        own = {"output_flag": False, "threads": search.threads, "random_seed": search.seed}
        for name, value in (own | self.parameters()).items():
            highs.setOptionValue(name, value)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
        rows, lower, upper = zip(*self.rows, strict=True)
        starts = np.cumsum([0, *map(len, rows)])
        columns, values = np.array([term for terms in rows for term in terms]).T
        highs.addRows(len(rows), lower, upper, starts[-1], starts[:-1], columns, values)
        return highs

    def _plan(self, values: list[float]) -> Plan:
        def pieces(slots: Slots, length: int) -> list[tuple[int, int]]:
            return [(at, at + self._held(length)) for at, own in slots.items() if values[own] > 0.5]

        table = self.table
        return {
            int(table.job[option]): Run(
                int(table.site[option]),
                pieces(transfer, table.transfer[option]),
                pieces(compute, table.compute[option]),
            )
            for option, (transfer, compute) in enumerate(self.phases)
            if values[option] > 0.5
        }

    def parameters(self) -> dict[str, object]:
        return _HIGHS_OPTIONS


class Untuned(Model):
    def parameters(self) -> dict[str, object]:
        return {}
