"""A result as rows: of jobs, and of pieces. Workbooks, CSV and data frames all show these."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from datetime import datetime
from typing import Any, Literal, get_type_hints

from asco.errors import InputError
from asco.problem.instance import Instance, Job
from asco.problem.result import Placement, Result
from asco.problem.verifier import placement_costs

Moment = Callable[[float], object]
"""How a time is shown."""

MOMENT_FIELDS = ("arrival", "deadline")
PHASES = ("transfer", "compute")

_TYPES = get_type_hints(Job)
# Lists and mappings, such as the allowed sites, belong to the instance alone.
_JOB_FIELDS = [
    field.name
    for field in fields(Job)
    if field.name not in ("name", "cores", "weight")
    and _TYPES[field.name] in (str, int, float, int | None, float | None)
]
_LEADING = ("job", "site", "home", *MOMENT_FIELDS, "start", "end", "cost")
JOB_COLUMNS = tuple(
    dict.fromkeys((*_LEADING, "energy_cost", "network_cost", *_JOB_FIELDS, "reason"))
)


def result_rows(
    instance: Instance, result: Result, table: Literal["jobs", "pieces"] = "jobs"
) -> list[dict[str, Any]]:
    """The rows of a result workbook's sheet, as dicts that any data frame takes.

    `jobs` has the admitted jobs and then the rejected ones, whose `site` is None. `pieces` has
    each piece of each phase. Times are datetimes if the instance has a calendar.
    """
    if table not in ("jobs", "pieces"):
        raise InputError(f"table: use 'jobs' or 'pieces', not {table!r}")

    def moment(time: float) -> datetime | float | None:
        return instance.calendar.date(time) if instance.calendar else time

    return list((job_rows if table == "jobs" else piece_rows)(instance, result, moment))


def job_rows(instance: Instance | None, result: Result, moment: Moment) -> Iterator[dict[str, Any]]:
    """What only the instance knows is None without it, and for a job or site that it lacks."""
    for placement in result.schedule:
        row = _job_row(instance, placement.job, moment) | {"site": placement.site}
        if times := [
            float(t) for piece in (*placement.transfer, *placement.compute) for t in piece
        ]:
            row |= {"start": moment(min(times)), "end": moment(max(times))}
        yield row | _costs(instance, placement)
    for rejection in result.rejected:
        yield _job_row(instance, rejection.job, moment) | {"reason": rejection.reason}


def piece_columns(instance: Instance | None) -> tuple[str, ...]:
    """No date is as fine as a time can be, so the times stand beside the dates."""
    exact = ("start_time", "end_time") if instance and instance.calendar else ()
    return ("job", "site", "home", "phase", "start", "end", *exact)


def piece_rows(
    instance: Instance | None, result: Result, moment: Moment
) -> Iterator[dict[str, Any]]:
    columns = piece_columns(instance)
    for placement in result.schedule:
        job = _job(instance, placement.job)
        for phase in PHASES:
            for piece in getattr(placement, phase):
                times = list(map(float, piece))
                cells = (placement.job, placement.site, job and job.home, phase)
                yield dict(zip(columns, (*cells, *map(moment, times), *times), strict=False))


def _job(instance: Instance | None, name: str) -> Job | None:
    is_known = instance is not None and name in instance.job_index
    return instance.jobs[instance.job_index[name]] if instance and is_known else None


def _job_row(instance: Instance | None, name: str, moment: Moment) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(JOB_COLUMNS) | {"job": name}
    if job := _job(instance, name):
        row |= {field: getattr(job, field) for field in _JOB_FIELDS}
        row |= {field: moment(row[field]) for field in MOMENT_FIELDS}
    return row


def _costs(instance: Instance | None, placement: Placement) -> dict[str, float]:
    if instance and placement.job in instance.job_index and placement.site in instance.site_index:
        energy, network, *_ = placement_costs(instance, placement)
        return {"cost": energy + network, "energy_cost": energy, "network_cost": network}
    return {}
