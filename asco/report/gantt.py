"""The data of the page's Gantt charts. `assets/gantt.js` draws the part that is in view."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from asco.problem.instance import Instance, Job, counts_energy, is_weighted
from asco.problem.result import Placement, Result
from asco.problem.rounding import amount, interval, number
from asco.problem.units import cores
from asco.problem.verifier import placement_costs
from asco.report import style
from asco.report.layout import Band, Bar, lay_out
from asco.report.wording import plain

_EPOCH = datetime(1970, 1, 1)
_HEIGHT_DIGITS = 6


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

    layout = lay_out(instance, results, instance.sites, span)
    return {
        "title": "Time" if axis is None else axis.title,
        "dates": axis is not None,
        "span": [position(time) for time in span],
        "bands": [_band_data(band, position) for band in layout.bands.values()],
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
        "results": [
            _schedule_data(instance, result, bars, position)
            for result, bars in zip(results, layout.bars, strict=True)
        ],
    }


def _band_data(band: Band, position: Callable[[float], float]) -> dict[str, Any]:
    curves = [
        {
            "label": label,
            "unit": unit,
            "colour": colour,
            "edges": list(map(position, steps.edges)),
            "values": steps.values,
            "zero": zero,
            "scale": scale,
        }
        for label, unit, colour, steps, zero, scale in band.curves
    ]
    return {
        "height": band.height,
        "processor": band.middles["processor"],
        "labels": band.labels,
        "scales": band.scales,
        "stack": band.stack,
        "curves": curves,
    }


def _schedule_data(
    instance: Instance, result: Result, bars: Sequence[Bar], position: Callable[[float], float]
) -> dict[str, Any]:
    rows = [
        (
            instance.site_index[bar.site],
            round(bar.middle, _HEIGHT_DIGITS),
            position(bar.start),
            position(bar.end),
            instance.job_index[bar.job],
            style.BAR_KINDS.index(bar.kind),
            round(bar.height, _HEIGHT_DIGITS),
            int(bar.is_stacked),
        )
        for bar in bars
    ]
    outcomes = {entry.job: [f"rejected: {plain(entry.reason)}"] for entry in result.rejected}
    outcomes |= {entry.job: list(_placement_details(instance, entry)) for entry in result.schedule}
    return {
        "bars": sorted(rows),
        "outcomes": [outcomes.get(job.name, ["not scheduled"]) for job in instance.jobs],
    }


def _job_details(instance: Instance, job: Job) -> Iterator[str]:
    sizes = f"workload {number(job.workload)}, data {number(job.data)}"
    if job.cores:
        sizes += f", {cores(job.cores, instance.units)}"
    if is_weighted(instance):
        sizes += f", weight {job.weight}"
    yield f"home {plain(job.home, 80)}, {sizes}"
    yield f"window {' to '.join(interval(instance, job.arrival, job.deadline))}"


def _placement_details(instance: Instance, placement: Placement) -> Iterator[str]:
    yield f"runs at {plain(placement.site, 80)}"
    for phase, pieces in (("transfer", placement.transfer), ("compute", placement.compute)):
        if pieces:
            start, end = min(pieces)[0], max(pieces)[1]
            cut = f", in {len(pieces)} pieces" if len(pieces) > 1 else ""
            yield f"{phase} {' to '.join(interval(instance, start, end))}{cut}"
    costs = placement_costs(instance, placement)
    figures = (
        ("energy cost", costs.energy, "money", True),
        ("network cost", costs.network, "money", True),
        ("energy used", costs.energy_used, "energy", counts_energy(instance)),
        ("carbon", costs.carbon, "carbon", instance.has_carbon),
    )
    yield ", ".join(
        f"{label} {amount(value, instance.units.get(kind))}"
        for label, value, kind, applies in figures
        if applies
    )
