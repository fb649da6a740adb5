"""The textbook time-indexed MILP in PuLP: a binary for each job, site, slot and phase.

Preemptive: a binary says that the phase runs in the slot, and a job computes in a slot only if its
whole transfer lies before. One piece: a binary says that the phase starts in the slot, and the
start of compute is at least the start of transfer plus its length.
"""

import math
import re
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import pulp

from asco.core.options import OptionTable
from asco.core.plan import Run
from peers import Answer, admission_weight, cost_tolerance

Slots = dict[int, pulp.LpVariable]

_expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)


def solve(table: OptionTable, deadline: float, threads: int, solver: str) -> Answer:
    model = _Model(table)
    for option in range(len(table)):
        if time.monotonic() > deadline:
            return Answer()
        model.add_option(option)
    model.finish()
    settings = {
        "msg": False,
        "timeLimit": max(deadline - time.monotonic(), 0.01),
        "threads": threads,
        "gapRel": 0,
        "gapAbs": cost_tolerance(table),
    }
    found, bound, proved = (_highs if solver == "highs" else _cbc)(model.problem, settings)
    return Answer(model.plan() if found else None, bound, proved)


def _highs(problem: pulp.LpProblem, settings: dict) -> tuple[bool, float, bool]:
    problem.solve(pulp.HiGHS(**settings))
    highs = problem.solverModel
    proved = highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
    return highs.getSolution().value_valid, highs.getInfo().mip_dual_bound, proved


def _cbc(problem: pulp.LpProblem, settings: dict) -> tuple[bool, float, bool]:
    with tempfile.TemporaryDirectory() as folder:
        solver = pulp.COIN_CMD(logPath=f"{folder}/log", **settings)
        solver.tmpDir = folder
        problem.solve(solver)
        log = Path(folder, "log").read_text()
    proved = "Result - Optimal solution found" in log
    bound = re.search(rf"^{'Objective value' if proved else 'Lower bound'}: +(\S+)", log, re.M)
    return "\nObjective value:" in log, float(bound[1]) if bound else -math.inf, proved


class _Model:
    def __init__(self, table: OptionTable) -> None:
        self.table = table
        self.problem = pulp.LpProblem("textbook", pulp.LpMinimize)
        self.chosen: list[pulp.LpVariable] = []
        self.phases: list[tuple[Slots, Slots]] = []
        self.users: dict[tuple[str, int, int], list[pulp.LpVariable]] = defaultdict(list)

    def add_option(self, option: int) -> None:
        table, job, site = self.table, self.table.job[option], int(self.table.site[option])
        release, due = int(table.release[job]), int(table.due[job])
        moving, computing = int(table.transfer[option]), int(table.compute[option])
        self.chosen.append(chosen := self._binary(f"x{option}"))
        ports = [("uplink", int(table.home[job])), ("downlink", site)]
        transfer = self._phase(f"y{option}", release, due - computing, moving, ports)
        compute = self._phase(f"z{option}", release + moving, due, computing, [("processor", site)])
        self.phases.append((transfer, compute))
        if not (transfer and compute):
            return
        if table.preemptive:
            # From the end of the transfer's window on, the data is there in any case.
            for slot in range(release + moving, due - computing):
                before = [(transfer[earlier], 1) for earlier in range(release, slot)]
                self.problem += _expression([*before, (compute[slot], -moving)]) >= 0
        else:
            terms = [(starts, slot - release) for slot, starts in compute.items()]
            terms += [(starts, release - slot) for slot, starts in transfer.items()]
            self.problem += _expression([*terms, (chosen, -moving)]) >= 0

    def finish(self) -> None:
        table = self.table
        for job in table.placeable.tolist():
            self.problem += pulp.lpSum(self.chosen[option] for option in table.options_of(job)) <= 1
        for users in self.users.values():
            self.problem += _expression([(user, 1) for user in users]) <= 1
        weights = (table.cost - admission_weight(table)).tolist()
        self.problem.setObjective(_expression(list(zip(self.chosen, weights, strict=True))))

    def plan(self) -> dict[int, Run]:
        table = self.table

        def pieces(slots: Slots, length: int) -> list[tuple[int, int]]:
            held = 1 if table.preemptive else int(length)
            return [(slot, slot + held) for slot, binary in slots.items() if binary.varValue > 0.5]

        return {
            int(table.job[option]): Run(
                int(table.site[option]),
                pieces(transfer, table.transfer[option]),
                pieces(compute, table.compute[option]),
            )
            for option, (transfer, compute) in enumerate(self.phases)
            if self.chosen[option].varValue > 0.5
        }

    def _phase(
        self, name: str, start: int, end: int, length: int, resources: list[tuple[str, int]]
    ) -> Slots:
        """The binaries of one phase of the newest option, by slot."""
        if not length:
            return {}
        held, needed = (1, length) if self.table.preemptive else (length, 1)
        slots = {slot: self._binary(f"{name}_{slot}") for slot in range(start, end - held + 1)}
        terms = [(binary, 1) for binary in slots.values()]
        self.problem += _expression([*terms, (self.chosen[-1], -needed)]) == 0
        for slot, binary in slots.items():
            for kind, site in resources:
                for moment in range(slot, slot + held):
                    self.users[kind, site, moment].append(binary)
        return slots

    def _binary(self, name: str) -> pulp.LpVariable:
        return self.problem.add_variable(name, 0, 1, pulp.LpInteger)
