"""The five stages in order. A rejected job's reason begins with the stage that rejected it."""

from collections import defaultdict

from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run
from asco.core.search import Search
from asco.heuristics.paper.flows import Flow, normalised_flows
from asco.heuristics.paper.mcf_edf import mcf_edf
from asco.heuristics.paper.pruning import prune
from asco.heuristics.paper.reverse_srtf import Computation, reverse_srtf
from asco.heuristics.paper.selection import at_sites, select_sites
from asco.heuristics.required import with_required
from asco.problem.rounding import interval


def run(search: Search) -> None:
    _Pipeline(search, seed=None).run()


def run_random(search: Search) -> None:
    _Pipeline(search, search.settings.seed).run()


class _Pipeline:
    def __init__(self, search: Search, seed: int | None) -> None:
        self.search = search
        self.seed = seed
        self.names = [site.name for site in search.instance.sites]
        self.plan: Plan = {}
        self.reasons: dict[int, str] = {}

    def run(self) -> None:
        chosen = self._select()
        compute = self._compute(chosen)
        flows = normalised_flows(self.search.instance, chosen, compute)
        moving = {flow.job for flow in flows}
        for job, site in zip(chosen.job.tolist(), chosen.site.tolist(), strict=True):
            if job in compute and job not in moving:
                self.plan[job] = Run(site, (), compute[job])
        try:
            self._transfer(self._prune(flows), compute)
        finally:  # After Ctrl-C too, the jobs placed so far are a schedule.
            for job in moving - self.plan.keys():
                self.reasons.setdefault(job, "stopped: the run ended before its transfer's turn")
            self.search.offer(with_required(self.search.instance, chosen, self.plan), self.reasons)

    def _select(self) -> OptionTable:
        instance, table = self.search.instance, self.search.table
        if table.fixed_sites:
            return table
        chosen = table.select(at_sites(table, select_sites(instance, table, self.seed)))
        for job in set(table.placeable.tolist()) - set(chosen.job.tolist()):
            self.reasons[job] = (
                f"site selection: no site that is fast enough is cheaper than its home "
                f"{instance.jobs[job].home}, which is too slow"
            )
        return chosen

    def _compute(self, chosen: OptionTable) -> dict[int, list[Piece]]:
        queues: dict[int, list[Computation]] = defaultdict(list)
        earliest, due = chosen.release[chosen.job] + chosen.transfer, chosen.due[chosen.job]
        columns = (c.tolist() for c in (chosen.site, chosen.job, earliest, due, chosen.compute))
        for site, *fields in zip(*columns, strict=True):
            queues[site].append(Computation(*fields))
        compute: dict[int, list[Piece]] = {}
        for site, queue in queues.items():
            compute |= reverse_srtf(queue, chosen.preemptive)
            reason = (
                f"reverse SRTF: other jobs took its time on the processor of {self.names[site]}"
            )
            self.reasons |= {waiting.job: reason for waiting in queue if waiting.job not in compute}
        return compute

    def _prune(self, flows: list[Flow]) -> list[Flow]:
        moment = self.search.table.clock.moment
        for flow, critical in prune(flows):
            start, end = interval(
                self.search.instance, moment(critical.start), moment(critical.end)
            )
            self.reasons[flow.job] = (
                f"pruning: the {critical.port.kind} of {self.names[critical.port.site]} had "
                f"intensity {float(critical.intensity):.4g} "
                f"from {start} to {end}"
            )
            if self.search.remaining() <= 0:
                return []
        return [flow for flow in flows if flow.job not in self.reasons]

    def _transfer(self, flows: list[Flow], compute: dict[int, list[Piece]]) -> None:
        for flow, pieces in mcf_edf(flows, self.search.table.preemptive):
            if pieces is None:
                self.reasons[flow.job] = (
                    f"MCF-EDF: the uplink of {self.names[flow.source]} and the downlink of "
                    f"{self.names[flow.target]} were not both free for long enough"
                )
            else:
                self.plan[flow.job] = Run(flow.target, pieces, compute[flow.job])
            if self.search.remaining() <= 0:
                return
