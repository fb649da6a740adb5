"""The interval model for CP-SAT: each phase of each option is one optional interval.

Variable i, for each row i of the table, is 1 when that option is chosen. Each phase has a delay,
from 0 to the option's slack, after its earliest start. Compute's delay is at least the transfer's,
the intervals on a port do not overlap, and those on a processor hold at most its cores at once.

Phases come out in one piece. Its schedules are valid under both rules, but its bounds and proofs
hold only where preemption is off.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from asco.core.arrays import Ints
from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run

_LARGEST_SUM = 2.0**62
_OPTIONS_PER_CHECK = 256

_Held = tuple[cp_model.IntervalVar, int]


def fits(table: OptionTable) -> bool:
    """Whether the ticks are few enough for CP-SAT, which adds up all ranges in 64 bits."""
    windows = float((table.due - table.release)[table.job].sum(dtype=np.float64))
    reach = float(table.due[table.job].max(initial=0)) * table.is_divided
    return 2 * max(windows, reach) * int(table.capacity.max(initial=1)) < _LARGEST_SUM


class Intervals:
    """The interval model of a table that `fits`, with no objective and no row on the weight.

    With `all_required`, no job may be left out. If `stop` comes true while the model is built,
    `is_complete` is false and the model must not be solved.
    """

    def __init__(
        self,
        table: OptionTable,
        all_required: bool = False,
        stop: Callable[[], bool] = lambda: False,
    ) -> None:
        self.table = table
        self.model = cp_model.CpModel()
        self.chosen = [self.model.new_bool_var("") for _ in range(len(table))]
        release = table.release[table.job]
        self._lengths = np.stack([table.transfer, table.compute], axis=1)
        self._earliest = np.stack([release, release + table.transfer], axis=1)
        self._slack = table.due[table.job] - release - table.transfer - table.compute
        # The position of each phase's delay among the variables; 0 for a phase of no length.
        self._delay = np.zeros_like(self._lengths)
        self.is_complete = self._add_phases(stop)
        for job in table.placeable.tolist():
            add = self.model.add_exactly_one if all_required else self.model.add_at_most_one
            add(self.chosen[table.first[job] : table.first[job + 1]])

    def values(self, plan: Plan) -> Ints:
        """A plan as the values of all variables, less the jobs whose option is not in the table.

        A phase that is cut into pieces is put at its first one, so the hint is then only near.
        """
        values = np.zeros(len(self.table) + np.count_nonzero(self._delay), dtype=np.int64)
        for job, run in plan.items():
            if (option := self.table.find(job, run.site)) is not None:
                values[option] = 1
                for phase, pieces in enumerate((run.transfer, run.compute)):
                    if self._lengths[option, phase] and pieces:
                        delay = min(pieces)[0] - self._earliest[option, phase]
                        values[self._delay[option, phase]] = min(max(delay, 0), self._slack[option])
        return values

    def plan(self, values: Ints) -> Plan:
        """The plan that a solution stands for."""
        table = self.table

        def pieces(option: int, phase: int) -> list[Piece]:
            start = int(self._earliest[option, phase] + values[self._delay[option, phase]])
            length = int(self._lengths[option, phase])
            return [(start, start + length)] if length else []

        return {
            int(table.job[option]): Run(
                int(table.site[option]), pieces(option, 0), pieces(option, 1)
            )
            for option in np.flatnonzero(values[: len(table)]).tolist()
        }

    def _add_phases(self, stop: Callable[[], bool]) -> bool:
        table, model = self.table, self.model
        users: dict[int, list[_Held]] = defaultdict(list)
        ports, sites = np.column_stack(table.ports).tolist(), table.site.tolist()
        for option, slack in enumerate(self._slack.tolist()):
            if option % _OPTIONS_PER_CHECK == 0 and stop():
                return False
            delays = []
            for phase, resources in enumerate((ports[option], [sites[option]])):
                if length := int(self._lengths[option, phase]):
                    delays.append(delay := model.new_int_var(0, slack, ""))
                    self._delay[option, phase] = delay.index
                    interval = model.new_optional_fixed_size_interval_var(
                        delay + int(self._earliest[option, phase]), length, self.chosen[option], ""
                    )
                    for resource in resources:
                        users[resource].append((interval, table.cores.item(option) if phase else 1))
            if len(delays) == 2:
                model.add(delays[0] <= delays[1]).only_enforce_if(self.chosen[option])
        for resource, held in users.items():
            _limit(model, held, table.capacity.item(resource) if resource < table.site_count else 1)
        return True


def _limit(model: cp_model.CpModel, held: list[_Held], capacity: int) -> None:
    """Adds a cumulative constraint, and no overlap among those that hold over half the cores."""
    wide = [interval for interval, cores in held if 2 * cores > capacity]
    model.add_no_overlap(wide)
    if len(wide) < len(held):
        model.add_cumulative([own[0] for own in held], [own[1] for own in held], capacity)
