"""The working solution as arrays of records, which compiled code can change."""

from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.compiling import Records, records
from asco.core.curves import Curves
from asco.core.kernels.cheapest_ticks import period_heap
from asco.core.kernels.records import job_records, option_records
from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run, options_in
from asco.heuristics.annealing.objective import GuidedObjective
from asco.heuristics.params import ANNEALING

NONE = -1
_SPARE_PIECES_PER_JOB = 12
_MOST_ANCHORS = 4_000


class AnnealingState(NamedTuple):
    """A valid schedule, with its jobs in `groups` of like size and window, and by release.

    Each job's options come best first. See `linked_lists` for `segments`, `pieces` and `points`,
    and `cheapest` for `rates` and `prices`. `removed`, `heap` and `ticks` are working space.
    """

    jobs: Records
    groups: Records
    options: Records
    segments: Records
    pieces: Records
    points: Ints
    capacity: Ints
    rates: Floats
    prices: Floats
    removed: Records
    heap: Records
    ticks: Ints
    is_priced: bool
    in_pieces: bool
    may_grow: bool = True
    """Whether more jobs are better than fewer."""


def state_of(
    table: OptionTable, free: Ints, plan: Plan, objective: GuidedObjective
) -> AnnealingState:
    """The state in which the `free` jobs have this plan. Its time is not booked yet."""
    value, rank, sites = objective.value, objective.rank, table.site_count
    tariff, order = table.tariff_at(objective.tariff_scale), np.lexsort((rank, table.job))
    base = value - (objective.tariff_scale * table.cost - tariff.base)
    options = option_records(table, tariff, value=value, base=base, payment=rank - value)[order]
    size, window = np.maximum(table.size, 1), table.due - table.release
    kind = 100 * (np.log2(window[free] + 1.0) // 2) + np.log2(size[free]) // 3
    job = free[np.lexsort((table.release[free], kind))]
    first = np.unique(np.sort(kind), return_index=True)[1]
    longest, largest = (np.maximum.reduceat(own[job], first) for own in (window, size))
    end = np.append(first[1:], len(job))
    runs = np.full((3, table.job_count), NONE)
    runs[0, list(plan)] = np.argsort(order)[options_in(table, plan)]
    pieces, runs[1:, list(plan)] = _pieces(plan, _SPARE_PIECES_PER_JOB * len(job))
    given = {"size": size, "least": table.least_per_job(rank), "scale": objective.scale}
    given |= {"option": runs[0], "transfer": runs[1], "compute": runs[2]}
    booked = {"site": NONE, "value": 0.0, "reduced_cost": 0.0, "begins": 0, "ends": 0}
    jobs = job_records(table, job, number=job, **{k: v[job] for k, v in given.items()}, **booked)
    step = max(3 * sites, len(job) // _MOST_ANCHORS)
    points = np.union1d(np.sort(jobs["release"])[::step], [0, jobs["due"].max() + 1])
    prices = objective.prices or Curves(points[[0, -1]], np.zeros((sites, 1)))
    curves = tariff.curves.on(np.union1d(points, prices.points))
    before = dict.fromkeys(("job", "option", "transfer", "compute"), 0)
    return AnnealingState(
        jobs,
        records(len(first), first=first, end=end, window=longest, size=largest),
        options,
        # A piece cuts at most two resources in two places each.
        _segments(points := curves.points, 3 * sites, 4 * len(pieces)),
        pieces,
        points,
        table.resource_capacity,
        curves.rates,
        prices.on(points).rates,
        records(ANNEALING.most_removed, key=0.0, **before),
        period_heap(len(points)),
        np.zeros(len(points), np.int64),
        bool(tariff.draw.any()) or objective.prices is not None,
        table.preemptive,
    )


def plan_of(state: AnnealingState) -> Plan:
    starts, ends, nexts = (state.pieces[field].tolist() for field in ("start", "end", "next"))

    def phase(piece: int) -> list[Piece]:
        pieces = []
        while piece != NONE:
            pieces.append((starts[piece], ends[piece]))
            piece = nexts[piece]
        return pieces

    jobs = state.jobs[state.jobs["option"] != NONE]
    columns = jobs["number"], state.options["processor"][jobs["option"]]
    rows = np.column_stack([*columns, jobs["transfer"], jobs["compute"]]).tolist()
    return {job: Run(site, *map(phase, firsts)) for job, site, *firsts in rows}


def _pieces(plan: Plan, spare: int) -> tuple[Records, Ints]:
    """The pool, and the first piece of each run's transfer and of its compute."""
    phases = [phase for run in plan.values() for phase in (run.transfer, run.compute)]
    edges = np.array([piece for phase in phases for piece in phase], np.int64).reshape(-1, 2)
    counts = np.array([len(phase) for phase in phases], np.int64)
    ends, size = np.cumsum(counts), 2 * len(edges) + spare + 1
    pieces = records(size, start=0, end=0, next=np.arange(1, size + 1))
    pieces["start"][: len(edges)], pieces["end"][: len(edges)] = edges.T
    pieces["next"][ends[counts > 0] - 1] = NONE
    pieces["next"][-1], pieces["start"][-1] = len(edges), size - 1 - len(edges)
    return pieces, np.where(counts > 0, ends - counts, NONE).reshape(-1, 2).T


def _segments(points: Ints, resources: int, spare: int) -> Records:
    anchors = resources * len(points)
    size = anchors + spare + 1
    following = np.arange(1, size + 1, dtype=np.int32)
    is_anchor = following <= anchors
    segments = records(size, start=0, next=following, level=np.int32(0), is_anchor=is_anchor)
    segments["start"][:anchors] = np.tile(points, resources)
    segments["next"][-1], segments["start"][-1] = anchors, spare
    return segments
