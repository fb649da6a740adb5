"""PyJobShop's CP-SAT model. It knows one-piece phases at prices that do not vary.

A job is two optional tasks, transfer and compute, with one mode for each site. PyJobShop has no
objective on modes, so the stages are solved on the CP-SAT model that it builds.
"""

import pyjobshop
from ortools.sat.python.cp_model import CpModel
from pyjobshop.solvers.ortools.CPModel import CPModel

from peers import intervals


class Model(intervals.Model):
    def build(self) -> tuple[CpModel, list[intervals.Option]]:
        built, table, options = CPModel(self._shop().data()), self.table, []
        modes, tasks = built.variables.mode_vars, built.variables.task_vars
        for number, job in enumerate(table.placeable.tolist()):
            starts = tasks[2 * number].start, tasks[2 * number + 1].start
            for option in table.options_of(job):
                built.model.add(modes[2 * option] == modes[2 * option + 1])
                options.append(intervals.Option(modes[2 * option], *starts))
        return built.model, options

    def _shop(self) -> pyjobshop.Model:
        table, shop = self.table, pyjobshop.Model()
        uplinks, downlinks = ([shop.add_machine() for _ in table.capacity] for _ in range(2))
        processors = [
            shop.add_renewable(cores) if cores > 1 else shop.add_machine()
            for cores in table.capacity.tolist()
        ]
        for job in table.placeable.tolist():
            window = {"earliest_start": int(table.release[job]), "latest_end": int(table.due[job])}
            transfer, compute = (shop.add_task(optional=True, **window) for _ in range(2))
            shop.add_end_before_start(transfer, compute)
            for option in table.options_of(job):
                site = table.site[option]
                cores = int(table.cores[option]) if table.capacity[site] > 1 else 0
                ports = [uplinks[table.home[job]], downlinks[site]]
                for task, resources, demands, length in (
                    (transfer, ports, [0, 0], int(table.transfer[option])),
                    (compute, [processors[site]], [cores], int(table.compute[option])),
                ):
                    used = len(resources) if length else 0
                    shop.add_mode(task, resources[:used], length, demands[:used])
        return shop
