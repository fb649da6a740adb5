"""A result as a workbook to hand on, with the sheets `summary`, `jobs` and `pieces`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from asco.io.result_rows import JOB_COLUMNS, Moment, job_rows, piece_columns, piece_rows
from asco.io.text.files import FilePath
from asco.io.workbook_writing import Claim, Table, cell_date, write_workbook
from asco.problem.instance import Instance
from asco.problem.result import Result

_STATUSES = {
    "optimal": "Proved: no schedule answers the question better",
    "feasible": "A valid schedule, not proved best",
    "infeasible": "Proved: no schedule answers the question",
    "unknown": "Stopped with neither a schedule nor a proof",
}
# These lead the summary, in this order. The result's other fields follow.
_MEANINGS = {
    "status": "",
    "admitted": "Jobs that are on time",
    "rejected": "Jobs that are left out; the sheet 'jobs' says why",
    "cost": "Of the admitted jobs",
    "energy_cost": "",
    "network_cost": "",
    "admitted_bound": "No schedule admits more",
    "admission_gap": "Jobs short of that bound, as a share of it",
    "cost_bound": "No schedule of as many jobs, or of as many as were asked for, costs less",
    "cost_gap": "Cost above that bound, as a share of it",
    "placement_bound": "No schedule of these very jobs costs less",
    "placement_gap": "Cost above that bound, as a share of it",
    "objective": "admit: most jobs, then least cost. cost: least cost of the jobs asked for",
    "admit_at_least": "Jobs that were asked for",
    "fixed_sites": "Whether each job's site was given",
    "slot": "The length of a time slot; empty for continuous time",
    "preemptive": "Whether a phase may be cut into pieces",
}


def write_result_workbook(result: Result, path: FilePath, instance: Instance | None) -> None:
    calendar = instance.calendar if instance else None

    def moment(time: float) -> object:
        return (cell_date(calendar.date(time)) or calendar.show(time)) if calendar else time

    summary = [*_facts(result), *_time_facts(instance, moment)]
    tables = {
        "summary": Table(("item", "value", "meaning"), summary, is_form=True),
        "jobs": _table(JOB_COLUMNS, job_rows(instance, result, moment)),
        "pieces": _table(piece_columns(instance), piece_rows(instance, result, moment)),
    }
    write_workbook(path, tables)


def _table(header: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Table:
    return Table(header, [[row[name] for name in header] for row in rows])


def _facts(result: Result) -> Iterator[tuple[str, object, str | None]]:
    meanings = _MEANINGS | {"status": _STATUSES[result.status]}
    for name in dict.fromkeys([*_MEANINGS, *(field.name for field in fields(Result))]):
        value = getattr(result, name)
        if name == "schedule" or (value is None and name != "slot"):
            continue
        if name == "fleet" or (name in ("minimise", "carbon_price") and not result.fleet):
            continue
        if name == "rejected":
            value = len(value)
        elif isinstance(value, Mapping):
            value = ", ".join(map(" ".join, value.items()))
        elif name.endswith(("_bound", "_gap")):
            value = Claim(float(value), is_share=name.endswith("_gap"))
        yield name.replace("_", " ").capitalize(), value, meanings.get(name) or None


def _time_facts(instance: Instance | None, moment: Moment) -> Iterator[tuple[str, object, str]]:
    if instance and (calendar := instance.calendar):
        yield "Time unit", calendar.unit, "Of the slot, and of start_time and end_time"
        yield "Time 0", moment(0), "From which start_time and end_time count"
        if zone := calendar.origin.tzinfo:
            yield "Time zone", str(zone), "Of all dates"
