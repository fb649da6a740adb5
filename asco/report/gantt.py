"""The data of the page's Gantt charts. `assets/page.js` draws the part that is in view."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from asco.problem.instance import Instance, Job
from asco.problem.result import Placement, Result
from asco.problem.rounding import interval, number
from asco.problem.verifier import placement_costs
from asco.report import style
from asco.report.usage import LANES, bookings
from asco.report.wording import plain

_EPOCH = datetime(1970, 1, 1)


def gantt_data(
    instance: Instance, results: Sequence[Result], span: tuple[float, float]
) -> dict[str, Any]:
    """Jobs and sites go by position. On a date axis, times are milliseconds since 1970."""
    axis = style.DateAxis.of(instance, *span)
    offset, scale = 0.0, 1.0
    if axis is not None:
        scale = 1000.0 * axis.unit_seconds
        offset = (axis.start_date - _EPOCH) / timedelta(milliseconds=1) - scale * span[0]

    def position(time: float) -> float:
        return offset + scale * time

    return {
        "title": "Time" if axis is None else axis.title,
        "dates": axis is not None,
        "span": [position(time) for time in span],
        "lanes": LANES,
        "kinds": [kind._asdict() for kind in style.BAR_KINDS],
        "sites": [plain(site.name, style.NAME_WIDTH) for site in instance.sites],
        "jobs": [
            {
                "name": plain(job.name),
                "home": instance.site_index[job.home],
                "window": [position(job.arrival), position(job.deadline)],
                "details": list(_job_details(instance, job)),
            }
            for job in instance.jobs
        ],
        "results": [_schedule_data(instance, result, position) for result in results],
    }


def _schedule_data(
    instance: Instance, result: Result, position: Callable[[float], float]
) -> dict[str, Any]:
    bars = [
        (
            len(LANES) * instance.site_index[booking.site] + LANES.index(booking.lane),
            position(booking.start),
            position(booking.end),
            instance.job_index[booking.job],
            style.BAR_KINDS.index(style.bar_kind(booking)),
        )
        for booking in bookings(instance, result.schedule)
    ]
    outcomes = {entry.job: [f"rejected: {plain(entry.reason)}"] for entry in result.rejected}
    outcomes |= {entry.job: list(_placement_details(instance, entry)) for entry in result.schedule}
    return {
        "bars": sorted(bars),
        "outcomes": [outcomes.get(job.name, ["not scheduled"]) for job in instance.jobs],
    }


def _job_details(instance: Instance, job: Job) -> Iterator[str]:
    sizes = f"workload {number(job.workload)}, data {number(job.data)}"
    yield f"home {plain(job.home, 80)}, {sizes}"
    yield f"window {' to '.join(interval(instance, job.arrival, job.deadline))}"


def _placement_details(instance: Instance, placement: Placement) -> Iterator[str]:
    yield f"runs at {plain(placement.site, 80)}"
    for phase, pieces in (("transfer", placement.transfer), ("compute", placement.compute)):
        if pieces:
            start, end = min(pieces)[0], max(pieces)[1]
            cut = f", in {len(pieces)} pieces" if len(pieces) > 1 else ""
            yield f"{phase} {' to '.join(interval(instance, start, end))}{cut}"
    energy, network, *_ = placement_costs(instance, placement)
    yield f"energy cost {number(energy)}, network cost {number(network)}"
