"""`dispatch`: what to do, in order of time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from asco.errors import InputError
from asco.io.text.delimited import write_rows
from asco.io.text.files import FilePath, check_writable, write_text
from asco.io.text.problems import counted, listed
from asco.problem.dates import Calendar
from asco.problem.dates import time_zone as zone_named
from asco.problem.instance import Instance, is_running
from asco.problem.numbers import NOISE
from asco.problem.result import Placement, Result
from asco.problem.verifier.rules import require_valid

_ENDINGS = (".csv", ".tsv", ".xlsx", ".sh")


@dataclass(frozen=True)
class Action:
    """One step of a plan. Times are dates if the instance has a calendar.

    `transfer` moves the job's data from `home` to `site`, and `compute` runs it there. A job that
    is `running` is left alone. One that is `rejected` has no times, and `note` says why.
    """

    start: datetime | float | None
    end: datetime | float | None
    action: Literal["running", "transfer", "compute", "rejected"]
    job: str
    site: str | None
    home: str
    cores: int | None
    note: str = ""


def dispatch(
    instance: Instance,
    result: Result,
    path: FilePath | None = None,
    *,
    time_zone: str | None = None,
) -> list[Action]:
    """The actions that carry out a result, in order of time. A plan with pauses is refused.

    Args:
        path: Also write them as .csv, .tsv or .xlsx; or for .sh, as a script that tells Slurm when
            each pending job may start. asco itself never calls Slurm.
        time_zone: The zone in which to show dates, and that of an instance's dates that have none.
    """
    if path is not None:
        _check_path(path)
    require_valid(instance, result, "result")
    if not result.schedule and result.status in ("infeasible", "unknown"):
        raise InputError(f"result: holds no schedule to carry out: its status is {result.status}")
    if paused := [own.job for own in result.schedule if _is_paused(own)]:
        raise InputError(
            f"result: it pauses {counted(len(paused), 'job')} ({listed(paused, 3)}), which a "
            "scheduler will not do; get a plan without pauses from `asco solve --no-preemptive`"
        )
    instance = _in_zone(instance, time_zone)
    actions = list(_actions(instance, result))
    if path is not None:
        _write(instance, actions, Path(path))
    return actions


def _check_path(path: FilePath) -> None:
    if Path(path).suffix.lower() not in _ENDINGS:
        raise InputError(f"{path}: end the name with .csv, .tsv or .xlsx, or for a script .sh")
    check_writable(path)


def _in_zone(instance: Instance, name: str | None) -> Instance:
    """The instance with its dates shown in this zone. Dates that had no zone keep their clock."""
    if name is None:
        return instance
    if (calendar := instance.calendar) is None:
        raise InputError("time_zone: the instance's times are plain numbers; leave it out")
    origin, zone = calendar.origin, zone_named(name)
    origin = origin.astimezone(zone) if origin.tzinfo else origin.replace(tzinfo=zone)
    return replace(instance, calendar=Calendar(origin, calendar.unit))


def _is_paused(placement: Placement) -> bool:
    for pieces in (placement.transfer, placement.compute):
        if span := _span(pieces):
            noise = NOISE * (span[1] - span[0]) + 4 * len(pieces) * math.ulp(span[1])
            if span[1] - span[0] - math.fsum(end - start for start, end in pieces) > noise:
                return True
    return False


def _span(pieces: Sequence[tuple[float, float]]) -> tuple[float, float] | None:
    times = [time for start, end in pieces if start < end for time in (start, end)]
    return (min(times), max(times)) if times else None


def _actions(instance: Instance, result: Result) -> Iterator[Action]:
    def moment(time: float) -> datetime | float:
        if (calendar := instance.calendar) is None:
            return time
        if (date := calendar.date(time)) is None:
            raise InputError(f"result: the time {time:g} lies beyond the calendar")
        return _to_second(date)

    steps = []
    for placement in result.schedule:
        job = instance.jobs[instance.job_index[placement.job]]
        site = instance.sites[instance.site_index[placement.site]]
        sent = _span(placement.transfer)
        start, end = _span(placement.compute) or (sent[1] if sent else job.arrival,) * 2
        cores = site.cores and job.cores_at(site)
        action = Action(moment(start), moment(end), "compute", job.name, site.name, job.home, cores)
        steps.append(
            (start, 0, replace(action, action="running"))
            if is_running(instance, job)
            else (start, 2, action)
        )
        if sent:
            transfer = replace(action, start=moment(sent[0]), end=moment(sent[1]), cores=None)
            steps.append((sent[0], 1, replace(transfer, action="transfer")))
    yield from (action for *_, action in sorted(steps, key=lambda step: step[:2]))
    reasons, admitted = {own.job: own.reason for own in result.rejected}, result.assignment
    for job in (job for job in instance.jobs if job.name not in admitted):
        yield Action(
            None, None, "rejected", job.name, None, job.home, job.cores, reasons.get(job.name, "")
        )


def _to_second(date: datetime) -> datetime:
    if date.tzinfo:
        return datetime.fromtimestamp(round(date.timestamp()), date.tzinfo)
    return (date + timedelta(milliseconds=500)).replace(microsecond=0)


def _write(instance: Instance, actions: Sequence[Action], path: Path) -> None:
    header, suffix = [field.name for field in fields(Action)], path.suffix.lower()
    if suffix == ".sh":
        from asco.io.dispatching.slurm_script import slurm_script

        write_text(path, slurm_script(instance, actions))
    elif suffix == ".xlsx":
        from asco.io.workbook_writing import Table, cell_date, write_workbook

        rows = [
            [(cell_date(c) or str(c)) if isinstance(c, datetime) else c for c in vars(own).values()]
            for own in actions
        ]
        if instance.calendar and instance.calendar.origin.tzinfo:
            # A cell has no zone, and an hour's dates occur twice when the clocks go back.
            header.append("time_zone")
            for row, own in zip(rows, actions, strict=True):
                row.append(f"{own.start:%Z}" if own.start else None)
        write_workbook(path, {"actions": Table(header, rows)})
    else:
        write_rows(path, [header, *(vars(own).values() for own in actions)])
