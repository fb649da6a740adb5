"""The optima against which one instance's schedules are measured, each solved only once."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from asco.analysis.cost_curve import CostCurve, Prover
from asco.analysis.entries import Entry
from asco.analysis.gap_row import GapRow
from asco.analysis.optimum import Optimum
from asco.core.arrays import Mask
from asco.core.option_building import build_options
from asco.heuristics.paper.selection import at_sites, select_sites
from asco.problem.instance import Instance, is_weighted
from asco.problem.result import Placement, relative_gap

Question = tuple[CostCurve, int | None]
"""A curve's least cost of at least this many jobs, or with None its most admissible."""


@dataclass(frozen=True)
class Subject:
    """One valid schedule, and the curves that its gaps refer to besides the instance's own."""

    schedule: tuple[Placement, ...]
    admitted: int
    jobs: int
    cost: float
    same_jobs: CostCurve
    same_sites: CostCurve | None


class References:
    """Enter every schedule, then solve, then score each."""

    def __init__(self, instance: Instance, prover: Prover) -> None:
        self.instance = instance
        self.prover = prover
        self.table = build_options(instance)
        self.curve = CostCurve(instance, self.table)
        self._parts: dict[bytes, CostCurve] = {}
        self._questions: list[Question] = []

    def checked(self, entry: Entry) -> Entry:
        """The entry, as invalid if a job fits its site only by the verifier's tolerance."""
        jobs, sites = self.instance.job_index, self.instance.site_index
        violations = tuple(
            f"deadline: job {p.job!r}: its phases at {p.site!r} are a hair longer than its window"
            for p in entry.schedule
            if self.table.find(jobs[p.job], sites[p.site]) is None
        )
        if not violations:
            return entry
        return replace(entry, schedule=(), error="the schedule is not valid", violations=violations)

    def enter(self, entry: Entry, *, is_built_in: bool) -> Subject:
        jobs = [self.instance.job_index[placement.job] for placement in entry.schedule]
        same_jobs = self._part(np.isin(self.table.job, jobs))
        subject = Subject(
            schedule=entry.schedule,
            admitted=self.table.stated_weight(self.table.weight_of(jobs)),
            jobs=len(jobs),
            cost=same_jobs.take(entry.schedule),
            same_jobs=same_jobs,
            same_sites=self._paper_sites(entry.method) if is_built_in else None,
        )
        if subject.same_sites:
            subject.same_sites.take(entry.schedule)
            self._questions.append((subject.same_sites, None))
        curves = subject.same_sites, same_jobs, self.curve
        self._questions += [(curve, subject.admitted) for curve in curves if curve]
        return subject

    def solve(self) -> None:
        """Share out the time limit. What easy questions leave over goes to the hard ones."""
        if not self._questions:
            return
        deadline = time.monotonic() + self.prover.time_limit
        most: Question = (self.curve, None)
        # Counts go from large to small, since a schedule also serves every smaller count.
        rest = sorted(self._questions, key=lambda q: (q[0] is self.curve, -(q[1] or math.inf)))
        had = dict.fromkeys([most, *rest], 0.0)
        while waiting := [question for question in had if _is_open(question)]:
            had_before = dict(had)
            for position, question in enumerate(waiting):
                sharers = sum(map(_is_open, waiting[position:]))
                if question == most:  # Every row needs this one.
                    sharers = min(sharers, 2)
                seconds = (deadline - time.monotonic()) / max(sharers, 1)
                if _is_open(question) and seconds > 1.5 * had[question]:
                    ran_out = question[0].solve(question[1], self.prover, seconds)
                    had[question] = seconds if ran_out else math.inf
            if had == had_before:
                return

    def score(self, row: GapRow, subject: Subject) -> GapRow:
        curve, count, cost = self.curve, subject.admitted, subject.cost
        most = curve.admitted_bound
        is_most = curve.is_proved(None) and curve.most_found == most
        least, placed = _optimum(curve, subject), _optimum(subject.same_jobs, subject)
        row = replace(
            row,
            admitted=count,
            admitted_jobs=subject.jobs if is_weighted(self.instance) else None,
            cost=cost,
            admission_gap=relative_gap(most - count, most),
            cost_gap=least.share(cost - least.value),
            placement_gap=placed.share(cost - placed.value),
            proved=is_most and least.proved and placed.proved,
            admission_proved=is_most,
            cost_proved=least.proved,
            placement_proved=placed.proved,
            admitted_bound=most,
            cost_bound=least.bound,
            placement_bound=placed.bound,
        )
        if (given := subject.same_sites) is None:
            return row
        scheduled = _optimum(given, subject)
        between = min(max(scheduled.bound, least.value), cost)
        return replace(
            row,
            selection_admission_gap=relative_gap(most - given.admitted_bound, most),
            scheduling_admission_gap=relative_gap(given.admitted_bound - count, most),
            selection_cost_gap=least.share(between - least.value),
            scheduling_cost_gap=least.share(cost - between),
            split_proved=all((is_most, given.is_proved(None), least.proved, scheduled.proved)),
        )

    def _paper_sites(self, method: str) -> CostCurve | None:
        if method not in ("paper", "paper-random"):
            return None
        seed = self.prover.settings.seed if method == "paper-random" else None
        return self._part(at_sites(self.table, select_sites(self.instance, self.table, seed)))

    def _part(self, rows: Mask) -> CostCurve:
        key = np.packbits(rows).tobytes()
        if key not in self._parts:
            self._parts[key] = self.curve.within(rows)
        return self._parts[key]


def _is_open(question: Question) -> bool:
    curve, count = question
    return (count or 0) <= curve.admitted_bound and not curve.is_proved(count)


def _optimum(curve: CostCurve, subject: Subject) -> Optimum:
    count = subject.admitted
    known = curve.bound(count), curve.cost(count), curve.is_proved(count)
    return Optimum.of(subject.cost, *known)
