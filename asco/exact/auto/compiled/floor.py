"""A schedule as arrays of records, which compiled code can change, and the way back to a plan."""

from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.compiling import Records, records
from asco.core.curves import Curves
from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run, options_in
from asco.exact.auto.compiled.frozen import Frozen
from asco.exact.auto.goal import Guide

NONE = -1
MOST_TAKEN = 28
_SPARE_PIECES_PER_JOB = 12
_MOST_ANCHORS = 4_000


class Floor(NamedTuple):
    """Jobs come in `groups` of like size and window, and within those by release.

    Each job's options come best first. See `timelines` for `segments`, `pieces` and `points`,
    `frozen` for the gaps, and `cheapest` for `rates`, `tolls` and `periods`.
    """

    jobs: Records
    groups: Records
    options: Records
    segments: Records
    pieces: Records
    points: Ints
    gaps: Records
    first_gap: Ints
    taken: Records
    capacity: Ints
    rates: Floats
    tolls: Floats
    periods: Records
    is_priced: bool
    in_pieces: bool
    may_grow: bool = True
    """Whether more jobs are better than fewer."""


def floor_of(
    table: OptionTable,
    free: Ints,
    plan: Plan,
    frozen: Frozen,
    guide: Guide,
) -> Floor:
    """The `free` jobs and their plan, with its time not yet booked."""
    value, rank, scale = guide[:3]
    sites, order = table.site_count, np.lexsort((rank, table.job))
    tariff = table.tariff_at(guide.tariff_scale)
    options = records(
        len(table),
        value=value[order],
        base=(value - (guide.tariff_scale * table.cost - tariff.base))[order],
        toll=(rank - value)[order],
        curve=tariff.curve[order],
        draw=tariff.draw[order],
        cores=table.cores[order],
        transfer=table.transfer[order],
        compute=table.compute[order],
        processor=table.site[order],
        downlink=2 * sites + table.site[order],
    )
    size, window = np.maximum(table.size, 1), table.due - table.release
    kind = 100 * (np.log2(window[free] + 1.0) // 2) + np.log2(size[free]) // 3
    job = free[np.lexsort((table.release[free], kind))]
    first = np.unique(np.sort(kind), return_index=True)[1]
    groups = records(
        len(first),
        first=first,
        end=np.append(first[1:], len(job)),
        window=np.maximum.reduceat(window[job], first),
        size=np.maximum.reduceat(size[job], first),
    )
    runs = np.full((3, table.job_count), NONE)
    runs[0, list(plan)] = np.argsort(order)[options_in(table, plan)]
    pieces, runs[1:, list(plan)] = _pieces(plan, _SPARE_PIECES_PER_JOB * len(job))
    jobs = records(
        len(job),
        number=job,
        release=table.release[job],
        due=table.due[job],
        uplink=sites + table.home[job],
        first_option=table.first[job],
        end_option=table.first[job + 1],
        size=size[job],
        least=table.least_per_job(rank)[job],
        scale=scale[job],
        weight=table.weight[job],
        site=NONE,
        value=0.0,
        regret=0.0,
        begins=0,
        ends=0,
        option=runs[0, job],
        transfer=runs[1, job],
        compute=runs[2, job],
    )
    step = max(3 * sites, len(job) // _MOST_ANCHORS)
    points = np.union1d(np.sort(jobs["release"])[::step], [0, jobs["due"].max() + 1])
    tolls = guide.tolls or Curves(points[[0, -1]], np.zeros((sites, 1)))
    curves = tariff.curves.on(np.union1d(points, tolls.points))
    points = curves.points
    # A piece cuts at most two resources in two places each.
    segments = _segments(points, 3 * sites, 4 * len(pieces))
    taken = records(
        MOST_TAKEN, key=0.0, **dict.fromkeys(("job", "option", "transfer", "compute"), 0)
    )
    return Floor(
        jobs,
        groups,
        options,
        segments,
        pieces,
        points,
        frozen.gaps,
        frozen.first_gap,
        taken,
        np.append(table.capacity, np.ones(2 * sites, np.int64)),
        curves.rates,
        tolls.on(points).rates,
        records(len(points), price=0.0, ticks=0, queued=0),
        bool(tariff.draw.any()) or guide.tolls is not None,
        table.preemptive,
    )


def plan_of(floor: Floor) -> Plan:
    starts, ends, nexts = (floor.pieces[field].tolist() for field in ("start", "end", "next"))

    def phase(piece: int) -> list[Piece]:
        pieces = []
        while piece != NONE:
            pieces.append((starts[piece], ends[piece]))
            piece = nexts[piece]
        return pieces

    jobs = floor.jobs[floor.jobs["option"] != NONE]
    columns = jobs["number"], floor.options["processor"][jobs["option"]]
    return {
        job: Run(site, phase(transfer), phase(compute))
        for job, site, transfer, compute in np.column_stack(
            [*columns, jobs["transfer"], jobs["compute"]]
        ).tolist()
    }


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
    segments = records(
        size, start=0, next=following, level=np.int32(0), is_anchor=following <= anchors
    )
    segments["start"][:anchors] = np.tile(points, resources)
    segments["next"][-1], segments["start"][-1] = anchors, spare
    return segments
