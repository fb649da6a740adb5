"""A result as rows: of jobs, and of pieces. Workbooks, CSV and data frames all show these."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, Literal

from asco.errors import InputError
from asco.problem.instance import Instance, Job, counts_energy
from asco.problem.result import Placement, Result
from asco.problem.verifier import placement_costs
from asco.problem.verifier.costs import at_home_at_once

Moment = Callable[[float], object]
"""How a time is shown."""

MOMENT_FIELDS = ("arrival", "deadline")
PHASES = ("transfer", "compute")
FLEET_FIELDS = ("minimise", "carbon_price", "carbon", "baseline_money", "baseline_carbon")

_JOB_FIELDS = ("home", *MOMENT_FIELDS, "workload", "data")
_PAPER_COLUMNS = (
    *("job", "site", "home", *MOMENT_FIELDS, "start", "end"),
    *("cost", "energy_cost", "network_cost", "workload", "data"),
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


def fleet_columns(instance: Instance | None) -> tuple[str, ...]:
    """The columns that jobs gain where the instance has something to put in them."""
    used = set(instance.fleet_fields if instance else ())
    needs = {
        "weight": {"weight"},
        "cores": {"cores"},
        "carbon": {"carbon_intensity"},
        "money_saved": {"carbon_intensity", "series"},
        "carbon_saved": {"carbon_intensity"},
    }
    return tuple(column for column, fields in needs.items() if fields & used)


def job_columns(instance: Instance | None) -> tuple[str, ...]:
    energy = ["energy_used"] if instance and counts_energy(instance) else []
    return (*_PAPER_COLUMNS, *fleet_columns(instance), *energy, "reason")


def job_rows(instance: Instance | None, result: Result, moment: Moment) -> Iterator[dict[str, Any]]:
    """What only the instance knows is None without it, and for a job or site that it lacks."""
    columns = job_columns(instance)
    for placement in result.schedule:
        row = _job_row(instance, placement.job, moment) | {"site": placement.site}
        if times := [
            float(t) for piece in (*placement.transfer, *placement.compute) for t in piece
        ]:
            row |= {"start": moment(min(times)), "end": moment(max(times))}
        row |= _figures(instance, placement, has_savings="money_saved" in columns)
        yield {name: row.get(name) for name in columns}
    for rejection in result.rejected:
        row = _job_row(instance, rejection.job, moment) | {"reason": rejection.reason}
        yield {name: row.get(name) for name in columns}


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
    row: dict[str, Any] = {"job": name}
    if job := _job(instance, name):
        row |= {field: getattr(job, field) for field in (*_JOB_FIELDS, "weight", "cores")}
        row |= {field: moment(row[field]) for field in MOMENT_FIELDS}
    return row


def _figures(instance: Instance | None, placement: Placement, has_savings: bool) -> dict[str, Any]:
    job = _job(instance, placement.job)
    if not (instance and job and placement.site in instance.site_index):
        return {}
    site, own = (
        instance.sites[instance.site_index[placement.site]],
        placement_costs(instance, placement),
    )
    figures = {
        "cost": own.cost,
        "energy_cost": own.energy,
        "network_cost": own.network,
        "energy_used": own.energy_used,
        "carbon": own.carbon,
    }
    if has_savings:
        baseline = placement_costs(instance, at_home_at_once(instance, placement))
        figures["money_saved"] = baseline.money - own.money
        figures["carbon_saved"] = baseline.carbon - own.carbon
    return figures | {"cores": site.cores and job.cores_at(site)}
