"""Result files: asco's own, and those of other programs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from asco.errors import InputError
from asco.io.result_fields import CONVERTERS, respelt, stated_fields, to_choice, to_pieces
from asco.io.result_rows import FLEET_FIELDS
from asco.io.result_seal import seal
from asco.io.result_tables import name_readers, summary_facts, table_document, write_delimited
from asco.io.tables.headers import Layout
from asco.io.tables.records import Converters, item_records
from asco.io.tables.sources import JsonFile, WorkbookFile, open_source
from asco.io.text.documents import compact, format_json
from asco.io.text.files import FilePath, write_text
from asco.io.text.problems import BadValue, note, shown
from asco.io.text.reading import Reading
from asco.io.text.versions import RESULT_KIND, format_name, stated_version
from asco.io.workbook_forms import only_sheet
from asco.problem.instance import Instance
from asco.problem.result import Placement, Result, Status

_PLACEMENT = Layout(
    "job",
    dict.fromkeys(("job", "site", "transfer", "compute"), ""),
    required=("job", "site"),
    lookalikes={"transfer": "transfers", "compute": "computes|computation"},
    name_field="job",
)


def read_result(path: FilePath, *, instance: Instance | None = None) -> Result:
    """Read a result: JSON, or a table that `write_result` wrote. It is not verified.

    Only `schedule` is needed. Costs and bounds that the file does not state stay None, the
    method is then the file's name, and the rules are those of `instance`. Case and spacing do not
    matter in fields, nor, with `instance`, in the names of jobs and sites.
    """
    reading = Reading()
    file = open_source(path, reading)
    if isinstance(file, JsonFile):
        return _result(check_result(file), file.name, reading, instance)
    result = _result(table_document(file, reading, instance), file.name, reading, instance)
    return _with_summary(result, file) if isinstance(file, WorkbookFile) else result


def write_result(result: Result, path: FilePath, *, instance: Instance | None = None) -> None:
    """Write a result as JSON, as a table (.csv, .tsv) or as a workbook (.xlsx), by the name.

    With `instance`, the last two also have each job's costs, and dates if it has a calendar.
    An existing file is replaced whole or not at all.
    """
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        from asco.io.result_workbook import write_result_workbook

        write_result_workbook(result, path, instance)
    elif suffix in (".csv", ".tsv"):
        write_delimited(result, path, instance)
    else:
        write_text(path, format_json(result_document(result)))


def result_document(result: Result) -> dict[str, Any]:
    """A result as the JSON document that files hold and `--json` prints."""
    document: dict[str, Any] = {"format": format_name(RESULT_KIND, is_fleet=result.fleet)}
    for field in fields(Result):
        if field.name == "fleet" or (field.name in FLEET_FIELDS and not result.fleet):
            continue
        value = getattr(result, field.name)
        is_unbounded = isinstance(value, float) and not math.isfinite(value)
        document[field.name] = None if is_unbounded else value
    return document | {
        "slot": None if result.slot is None else compact(result.slot),
        "versions": dict(result.versions),
        "schedule": schedule_document(result.schedule),
        "rejected": [{"job": entry.job, "reason": entry.reason} for entry in result.rejected],
    }


def schedule_document(schedule: Iterable[Placement]) -> list[dict[str, Any]]:
    """A schedule as it stands in JSON documents."""
    return [
        {
            "job": placement.job,
            "site": placement.site,
            "transfer": [[compact(start), compact(end)] for start, end in placement.transfer],
            "compute": [[compact(start), compact(end)] for start, end in placement.compute],
        }
        for placement in schedule
    ]


def check_result(file: JsonFile) -> dict[str, Any]:
    """The fields of a result document. A bare list is a schedule."""
    document = {"schedule": file.document} if isinstance(file.document, list) else file.document
    if not isinstance(document, dict):
        raise InputError(f"{file.name}: must be an object with a schedule, not {shown(document)}")
    stated_version(document, RESULT_KIND, file.name)
    try:
        document = dict(respelt(document, (*CONVERTERS, "schedule", "jobs", "sites")))
        if isinstance(entries := document.get("schedule"), list):
            document["schedule"] = [respelt(entry, _PLACEMENT.aliases) for entry in entries]
    except BadValue as problem:
        raise InputError(f"{file.name}: {problem}") from None
    if "schedule" in document:
        return document
    if to_choice(Status, document.get("status")) in ("infeasible", "unknown"):
        return document | {"schedule": None}
    if "jobs" in document and "sites" in document:
        fix = "this is an instance; check the order of the arguments"
    else:
        fix = 'add "schedule": [{"job": ..., "site": ..., "transfer": [], "compute": [[0, 2]]}]'
    raise InputError(f"{file.name}: schedule: is missing; {fix}")


def _result(
    document: Mapping[str, Any], source: str, reading: Reading, instance: Instance | None
) -> Result:
    version = stated_version(document, RESULT_KIND, source)
    known = {
        name: value for name, value in document.items() if version != 1 or name not in FLEET_FIELDS
    }
    stated = stated_fields(known, source, reading)
    names = name_readers(instance, reading)
    schedule = _placements(document["schedule"], source, reading, names)
    if "rejected" in stated:
        stated["rejected"] = tuple(replace(r, job=names["job"](r.job)) for r in stated["rejected"])
    reading.finish()
    unstated: dict[str, Any] = {"method": Path(source).stem, "status": "feasible"}
    if document["schedule"] is None:
        unstated["status"] = "unknown"
    if schedule or (unstated | stated)["status"] in ("optimal", "feasible"):
        jobs = [placement.job for placement in schedule]
        unstated["admitted"] = instance.weight_of(jobs) if instance else len(jobs)
    unstated["fleet"] = version == 2 or not stated.keys().isdisjoint(FLEET_FIELDS)
    if instance is not None:
        unstated["preemptive"] = instance.preemptive
        unstated["slot"] = None if "slot" in document else instance.slot
    if instance is not None and version != 1:
        unstated["fleet"] |= bool(instance.fleet_fields)
        unstated |= {"minimise": instance.minimise, "carbon_price": instance.carbon_price}
    return Result(**unstated | stated, schedule=schedule)


def _with_summary(result: Result, file: WorkbookFile) -> Result:
    """The summary's claims count only while they and the schedule are as they were written."""
    facts = dict(summary_facts(file, CONVERTERS.keys() - {"rejected"}))
    unstated: dict[str, Any] = {"admitted": None, "minimise": "cost", "carbon_price": 0.0}
    claimed = replace(result, **unstated | stated_fields(facts, file.name, Reading()))
    if seal(claimed) == file.identifier:
        is_uncounted = claimed.admitted is None and claimed.status in ("optimal", "feasible")
        return replace(claimed, admitted=result.admitted) if is_uncounted else claimed
    if only_sheet(file, "summary") and only_sheet(file, "pieces"):
        cause = "was edited" if file.identifier else "has no digest that shows it unedited"
        note(f"{file.name}: {cause}, so the status, costs and bounds of its summary are not used")
    return result


def _placements(
    entries: object, source: str, reading: Reading, names: Converters
) -> tuple[Placement, ...]:
    if not isinstance(entries, list | None):
        raise InputError(
            f"{source}: schedule: must be a list with one object a job, not {shown(entries)}"
        )
    records = item_records(entries or [], source, _PLACEMENT, reading, quiet=True)
    converters = {**names, "transfer": to_pieces, "compute": to_pieces}
    rows = (records.converted(index, converters) for index in range(len(records.rows)))
    return tuple(Placement(**values) for values, is_good in rows if is_good)
