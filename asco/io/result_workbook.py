"""A result as a workbook to hand on: a summary, its jobs and pieces, and totals."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from asco.io.result_rows import (
    FLEET_FIELDS,
    Moment,
    job_columns,
    job_rows,
    piece_columns,
    piece_rows,
)
from asco.io.result_seal import seal
from asco.io.result_totals import hour_rows, site_rows
from asco.io.text.files import FilePath
from asco.io.text.versions import RESULT_KIND, format_name
from asco.io.workbook_writing import Claim, Table, cell_date, write_workbook
from asco.problem.instance import Instance, counts_energy
from asco.problem.lacking import warning_on_savings
from asco.problem.result import Result
from asco.problem.units import field_units

_STATUSES = {
    "optimal": "Proved: no schedule answers the question better",
    "feasible": "A valid schedule, not proved best",
    "infeasible": "Proved: no schedule answers the question",
    "unknown": "Stopped with neither a schedule nor a proof",
}
# These lead the summary, in this order. The result's other fields follow.
_MEANINGS = {
    "status": "",
    "admitted_jobs": "Jobs that are on time",
    "admitted": "Jobs that are on time",
    "rejected": "Jobs that are left out; the sheet 'jobs' says why",
    "cost": "Of the admitted jobs",
    "energy_cost": "The money that their energy costs",
    "network_cost": "The money that moving their data costs",
    "energy_used": "By the admitted jobs",
    "carbon": "That the admitted jobs emit",
    "baseline_money": "Of the same jobs, each at home from its arrival, with no queue",
    "money_saved": "Against that baseline",
    "baseline_carbon": "Of the same jobs, each at home from its arrival",
    "carbon_saved": "Against that baseline",
    "warning": "",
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
    "minimise": "cost: money, and carbon at its price. carbon: the cost is the carbon alone",
    "carbon_price": "The cost of a unit of carbon",
}
_FLEET_MEANINGS = {"admitted": "The weight of the jobs that are on time; bounds count it too"}


def write_result_workbook(result: Result, path: FilePath, instance: Instance | None) -> None:
    calendar = instance.calendar if instance else None

    def moment(time: float) -> object:
        return (cell_date(calendar.date(time)) or calendar.show(time)) if calendar else time

    jobs = list(job_rows(instance, result, moment))
    units = field_units(instance.units, instance.minimise) if instance else {}
    own = field_units(instance.units, result.minimise) if instance else {}
    summary = [
        *_facts(result, instance, jobs),
        *_unit_facts(instance),
        *_time_facts(instance, moment),
    ]
    labelled = {_label(name): unit for name, unit in own.items()}
    tables = {
        "summary": Table(("item", "value", "meaning"), summary, is_form=True, units=labelled),
        "jobs": _table(job_columns(instance), jobs)._replace(units=units),
        "pieces": _table(piece_columns(instance), piece_rows(instance, result, moment)),
    }
    if instance and result.schedule and _is_of(instance, result):
        for title, rows in (
            ("by site", list(site_rows(instance, result))),
            ("by hour", list(hour_rows(instance, result, moment))),
        ):
            tables[title] = _table(list(rows[0]), rows)._replace(units=units)
    write_workbook(path, tables, seal(result))


def _is_of(instance: Instance, result: Result) -> bool:
    """Whether the result's names are the instance's, and its times are finite."""
    times = (t for own in result.schedule for piece in (*own.transfer, *own.compute) for t in piece)
    names = result.assignment.items()
    is_known = all(job in instance.job_index and site in instance.site_index for job, site in names)
    return is_known and all(map(math.isfinite, times))


def _table(header: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Table:
    return Table(header, [[row[name] for name in header] for row in rows])


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _facts(
    result: Result, instance: Instance | None, jobs: Sequence[Mapping[str, Any]]
) -> Iterator[tuple[str, object, str | None]]:
    meanings = _MEANINGS | {"status": _STATUSES[result.status]}
    given: dict[str, Any] = dict.fromkeys(FLEET_FIELDS)
    if result.fleet:
        meanings, given = meanings | _FLEET_MEANINGS, _fleet_facts(result)
    if instance and result.admitted is not None:
        if counts_energy(instance):
            given["energy_used"] = math.fsum(row["energy_used"] or 0 for row in jobs)
        if warning := warning_on_savings(instance.sites):
            given["warning"], meanings["warning"] = (
                "Figures are missing",
                warning[0].upper() + warning[1:],
            )
    for name in dict.fromkeys([*_MEANINGS, *(field.name for field in fields(Result)), *given]):
        value: Any = given.get(name, getattr(result, name, None))
        if name in ("schedule", "fleet") or (value is None and name != "slot"):
            continue
        if name == "rejected":
            value = len(value)
        elif isinstance(value, Mapping):
            value = ", ".join(map(" ".join, value.items()))
        elif name.endswith(("_bound", "_gap")):
            value = Claim(float(value), is_share=name.endswith("_gap"))
        yield _label(name), value, meanings.get(name) or None


def _fleet_facts(result: Result) -> dict[str, Any]:
    facts: dict[str, Any] = {"format": format_name(RESULT_KIND, is_fleet=True)}
    if result.admitted is not None:
        facts["admitted_jobs"] = len(result.schedule)
    if result.baseline_money is not None and result.energy_cost is not None:
        money = result.energy_cost + (result.network_cost or 0)
        facts["money_saved"] = result.baseline_money - money
    if result.baseline_carbon is not None and result.carbon is not None:
        facts["carbon_saved"] = result.baseline_carbon - result.carbon
    return facts


def _unit_facts(instance: Instance | None) -> Iterator[tuple[str, object, str]]:
    for kind, name in instance.units.items() if instance else ():
        yield f"{kind.capitalize()} unit", name, "Of all such figures"


def _time_facts(instance: Instance | None, moment: Moment) -> Iterator[tuple[str, object, str]]:
    if instance and (calendar := instance.calendar):
        yield "Time unit", calendar.unit, "Of the slot, and of start_time and end_time"
        yield "Time 0", moment(0), "From which start_time and end_time count"
        if zone := calendar.origin.tzinfo:
            yield "Time zone", str(zone), "Of all dates"
