"""Instances built around a schedule, so that every job fits, mostly with no time to spare.

The schedule is drawn in whole units, step by step, keeping the resources as busy as it can. Each
window is then wrapped around its job's pieces. Any proof that the jobs do not fit is false.
In a fleet, most sites are divided into cores and jobs have weights. Half of the fleets have
series, which may be prohibitive whenever the schedule leaves a site idle.
"""

import math
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import asco
from asco.core.option_building import build_options
from asco.core.plan import to_schedule
from asco.core.search import Search, Settings
from asco.exact.auto.benders.timing import find_timing
from asco.problem.verifier import schedule_costs
from tests.strategies import EPOCH


class Planted(NamedTuple):
    instance: asco.Instance
    schedule: tuple[asco.Placement, ...]


@dataclass
class _Job:
    home: int
    site: int
    phase: int
    """0 while it transfers, 1 while it computes, and 2 once it is done."""
    width: int = 1
    pieces: tuple[list, list] = field(default_factory=lambda: ([], []))

    def needs(self):
        if self.phase:
            return Counter({("cpu", self.site): self.width})
        return Counter([("up", self.home), ("down", self.site)])


def planted(seed, *, fleet=False):
    draw = random.Random(seed)
    preemptive, slotted = draw.random() < 0.7, draw.random() < 0.5
    sites, orders = draw.randint(2, 4), draw.choice((0, 1, 3, 6, 9, 9))
    cores = [draw.choice((None, 2, 3, 4, 8, 64)) if fleet else None for _ in range(sites)]
    jobs = _schedule(draw, cores, draw.randint(4, 24 if fleet else 16), orders, preemptive)
    rate, size = draw.choice((1, 3, 7)), Fraction(draw.choice(("1", "1", "0.1", "0.001", "60")))
    unit = size if slotted else size / rate
    origin = draw.choice((0, 0, EPOCH))
    origin = origin // unit * unit if slotted else origin
    speeds = [[rate * draw.choice((1, 1, 2)) for _ in range(3)] for _ in range(sites)]
    outwards = _six_decimals if draw.random() < 0.5 else _next_float
    looseness, freedom = draw.choice((0, 0, 0.3)), draw.choice((0, 0, 0.5, 1))
    made, schedule = [], []
    for number, job in enumerate(jobs):
        edges = [edge for phase in job.pieces for piece in phase for edge in piece]
        first, last = min(edges), max(edges)
        if draw.random() < looseness:
            last += draw.randint(0, last - first)
        transfer, compute = (sum(end - start for start, end in p) * unit for p in job.pieces)
        made.append(
            asco.Job(
                f"j{number}",
                arrival=outwards(origin + first * unit, -1),
                deadline=outwards(origin + last * unit, 1),
                workload=float(compute * speeds[job.site][0] * job.width),
                data=float(transfer * min(speeds[job.home][2], speeds[job.site][1])),
                home=f"s{job.home}",
                allowed_sites=tuple(
                    f"s{site}"
                    for site in range(sites)
                    if site == job.site or draw.random() < freedom
                ),
            )
        )
        if fleet:
            is_whole = job.width == (cores[job.site] or 1) and draw.random() < 0.5
            weight = draw.choice((1, 1, 2, 7, 1000))
            made[-1] = replace(made[-1], cores=None if is_whole else job.width, weight=weight)
        phases = (
            tuple((float(origin + start * unit), float(origin + end * unit)) for start, end in p)
            for p in job.pieces
        )
        schedule.append(asco.Placement(f"j{number}", f"s{job.site}", *phases))
    places = [
        asco.Site(
            f"s{n}", speed * (parts or 1), *ports, draw.randint(1, 9), 0, draw.randint(0, 2), parts
        )
        for n, ((speed, *ports), parts) in enumerate(zip(speeds, cores, strict=True))
    ]
    if fleet and draw.random() < 0.5:
        span = min(job.arrival for job in made), max(job.deadline for job in made)
        places = [_with_series(draw, site, schedule, span) for site in places]
    instance = asco.Instance(places, made, float(unit) if slotted else None, preemptive)
    return Planted(instance, tuple(schedule))


def by_solve(case, seconds):
    """`scheduled`, `unknown` or `refuted`. A cost bound above the planted cost refutes it too."""
    result = asco.solve(case.instance, time_limit=seconds, threads=1)
    cost = schedule_costs(case.instance, case.schedule)
    jobs = case.instance.total_weight
    assert asco.verify(case.instance, result) == []
    least = cost.cost + cost.energy_error
    if result.admitted_bound < jobs or result.cost_bound > least * (1 + 1e-9):
        return "refuted"
    return "scheduled" if result.admitted == jobs else "unknown"


def by_check(case, seconds):
    feasible = asco.check(case.instance, time_limit=seconds, threads=1).feasible
    return {True: "scheduled", None: "unknown", False: "refuted"}[feasible]


def by_timing(case, seconds):
    """The planted sites, given straight to the exact timing step with no heuristic before it."""
    instance = case.instance
    table = build_options(instance, {entry.job: entry.site for entry in case.schedule})
    if len(table) < len(instance.jobs):
        return "refuted"
    timing = find_timing(Search(instance, table, None, Settings()), table, seconds)
    if isinstance(timing, str):
        return "refuted" if timing == "impossible" else "unknown"
    assert asco.verify(instance, to_schedule(instance, table, timing)) == []
    assert len(timing) == len(instance.jobs)
    return "scheduled"


def _schedule(draw, cores, count, orders, preemptive):
    jobs, sites = [], len(cores)
    # A third of fleets have only jobs of one core or of all, which methods treat apart.
    any_widths = any(cores) and draw.random() < 0.67
    for _ in range(count):
        home, site = draw.randrange(sites), draw.randrange(sites)
        jobs.append(_Job(home, site, phase=int(home == site)))
        if parts := cores[site]:
            some = draw.randint(1, parts) if any_widths else 1
            jobs[-1].width = draw.choice((1, some, some, some, parts))
    now, running = 0, []
    while waiting := [job for job in jobs if job.phase < 2]:
        end = now + max(1, round(10 ** draw.uniform(0, orders)) + draw.randint(-1, 1))
        draw.shuffle(waiting)
        held, served = Counter(), []
        for job in running + waiting:
            room = (job.phase and cores[job.site]) or 1
            is_new = all(job is not other for other in served)
            if is_new and all(held[need] + width <= room for need, width in job.needs().items()):
                held += job.needs()
                served.append(job)
        running = []
        for job in served:
            pieces = job.pieces[job.phase]
            start = pieces.pop()[0] if pieces and pieces[-1][1] == now else now
            pieces.append((start, end))
            if draw.random() < 0.45:
                job.phase += 1 if job.phase or draw.random() < 0.95 else 2
            elif not preemptive:
                running.append(job)
        now = end
    return jobs


def _with_series(draw, site, schedule, span):
    pieces = [piece for entry in schedule if entry.site == site.name for piece in entry.compute]
    edges = sorted({span[0] - 1, span[1] + 1, *(edge for piece in pieces for edge in piece)})
    idle = draw.choice((1, 20, 1e9, 1e20))
    values = [
        draw.randint(1, 9) if any(start <= edge < end for start, end in pieces) else idle
        for edge in edges[:-1]
    ]
    return replace(site, energy_price=asco.Series(edges, values))


def _six_decimals(moment, direction):
    millionths = direction * math.ceil(direction * moment * 10**6)
    return _next_float(Fraction(millionths, 10**6), direction)


def _next_float(moment, direction):
    """The nearest float that, as it is written, does not lie inside the window."""
    nearest = float(moment)
    is_inside = direction * (Fraction(Decimal(repr(nearest))) - moment) < 0
    return math.nextafter(nearest, direction * math.inf) if is_inside else nearest
