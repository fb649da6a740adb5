"""Result files: asco's own, and those of other programs."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

from asco.errors import InputError
from asco.io.result_tables import name_readers, table_document, write_delimited
from asco.io.tables.headers import Layout, header_key
from asco.io.tables.records import Converters, item_records
from asco.io.tables.sources import JsonFile, open_source
from asco.io.text.documents import compact, format_json, format_name, stated_version
from asco.io.text.files import FilePath, write_text
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, shown
from asco.io.text.reading import Reading
from asco.io.text.values import to_flag, to_name, to_slot
from asco.problem.instance import MAX_JOBS, Aim, Instance
from asco.problem.result import Objective, Placement, Rejection, Result, Status, StopReason

RESULT_KIND = "asco-result"
FLEET_FIELDS = ("minimise", "carbon_price", "carbon", "baseline_money", "baseline_carbon")

_PLACEMENT = Layout(
    "job",
    dict.fromkeys(("job", "site", "transfer", "compute"), ""),
    required=("job", "site"),
    lookalikes={"transfer": "transfers", "compute": "computes|computation"},
    name_field="job",
)
_number = NumberReader()


def read_result(path: FilePath, *, instance: Instance | None = None) -> Result:
    """Read a result: JSON, or a table that `write_result` wrote. It is not verified.

    Only `schedule` is needed. Costs and bounds that the file does not state stay None, the
    method is then the file's name, and the rules are those of `instance`. Case and spacing do not
    matter in fields, nor, with `instance`, in the names of jobs and sites.
    """
    reading = Reading()
    file = open_source(path, reading)
    if isinstance(file, JsonFile):
        document = check_result(file)
    else:
        document = table_document(file, reading, instance)
    version = stated_version(document, RESULT_KIND, file.name)
    stated: dict[str, Any] = {}
    for name, convert in _CONVERTERS.items():
        if version == 1 and name in FLEET_FIELDS:
            continue
        try:
            if document.get(name) is not None and (value := convert(document[name])) is not None:
                stated[name] = value
        except BadValue as problem:
            reading.problems.add(file.name, name, problem)
    names = name_readers(instance, reading)
    schedule = _placements(document["schedule"], file.name, reading, names)
    if "rejected" in stated:
        stated["rejected"] = tuple(replace(r, job=names["job"](r.job)) for r in stated["rejected"])
    reading.finish()
    unstated: dict[str, Any] = {"method": Path(path).stem, "status": "feasible"}
    if document["schedule"] is None:
        unstated["status"] = "unknown"
    if schedule or (unstated | stated)["status"] in ("optimal", "feasible"):
        jobs = [placement.job for placement in schedule]
        unstated["admitted"] = instance.weight_of(jobs) if instance else len(jobs)
    unstated["fleet"] = version == 2 or not stated.keys().isdisjoint(FLEET_FIELDS)
    if instance is not None and version != 1:
        unstated["fleet"] |= bool(instance.fleet_fields)
        unstated |= {"minimise": instance.minimise, "carbon_price": instance.carbon_price}
    if instance is not None:
        unstated["preemptive"] = instance.preemptive
        unstated["slot"] = None if "slot" in document else instance.slot
    return Result(**unstated | stated, schedule=schedule)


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
        document = dict(_respelt(document, (*_CONVERTERS, "schedule", "jobs", "sites")))
        if isinstance(entries := document.get("schedule"), list):
            document["schedule"] = [_respelt(entry, _PLACEMENT.aliases) for entry in entries]
    except BadValue as problem:
        raise InputError(f"{file.name}: {problem}") from None
    if "schedule" in document:
        return document
    if _to_choice(Status, document.get("status")) in ("infeasible", "unknown"):
        return document | {"schedule": None}
    if "jobs" in document and "sites" in document:
        fix = "this is an instance; check the order of the arguments"
    else:
        fix = 'add "schedule": [{"job": ..., "site": ..., "transfer": [], "compute": [[0, 2]]}]'
    raise InputError(f"{file.name}: schedule: is missing; {fix}")


def _respelt(record: Any, known: Collection[str]) -> Any:
    """An object with its fields as asco spells them. A field that is spelt so already wins."""
    if not isinstance(record, dict) or all(key in known for key in record):
        return record
    absent = {header_key(name): name for name in known if name not in record}
    spellings: dict[str, str] = {}
    for key in record:
        name = absent.get(header_key(key)) or key
        if spellings.setdefault(name, key) != key:
            raise BadValue(f"both {shown(spellings[name])} and {shown(key)} give {name}; keep one")
    return {name: record[key] for name, key in spellings.items()}


def _placements(
    entries: object, source: str, reading: Reading, names: Converters
) -> tuple[Placement, ...]:
    if not isinstance(entries, list | None):
        raise InputError(
            f"{source}: schedule: must be a list with one object a job, not {shown(entries)}"
        )
    records = item_records(entries or [], source, _PLACEMENT, reading, quiet=True)
    converters = {**names, "transfer": _to_pieces, "compute": _to_pieces}
    rows = (records.converted(index, converters) for index in range(len(records.rows)))
    return tuple(Placement(**values) for values, is_good in rows if is_good)


def _to_pieces(value: object) -> tuple[tuple[float, float], ...]:
    if not isinstance(value, list):
        raise BadValue(f"must be a list of pieces such as [[0, 2]], not {shown(value)}")
    is_one_piece = bool(value) and not isinstance(value[0], list | dict)
    pieces = []
    for piece in [value] if is_one_piece else value:
        piece = _respelt(piece, ("start", "end"))
        if isinstance(piece, dict) and piece.keys() == {"start", "end"}:
            piece = [piece["start"], piece["end"]]
        if not isinstance(piece, list) or len(piece) != 2:
            raise BadValue(f"each piece must be [start, end], not {shown(piece)}")
        pieces.append((_number(piece[0]), _number(piece[1])))
    return tuple(pieces)


def _to_rejections(value: object) -> tuple[Rejection, ...]:
    if isinstance(value, dict):
        value = [{"job": job, "reason": reason} for job, reason in value.items()]
    if not isinstance(value, list):
        raise BadValue(f"must be a list of objects with job and reason, not {shown(value)}")
    if len(value) > MAX_JOBS:
        raise BadValue(f"has more than the limit of {MAX_JOBS:,} jobs")
    entries = (_respelt(e, ("job", "reason")) if isinstance(e, dict) else {"job": e} for e in value)
    return tuple(Rejection(to_name(e.get("job")), _to_text(e.get("reason")) or "") for e in entries)


def _to_count(value: object) -> int:
    number = _number(value)
    if number < 0 or not number.is_integer():
        raise BadValue(f"must be a whole number from 0, not {shown(value)}")
    return int(number)


def _to_cost(value: object) -> float:
    if not math.isfinite(cost := _number.unbounded(value)):
        raise BadValue(f"must be a finite number, not {shown(value)}; use null if there is none")
    return cost


def _to_bound(value: object) -> float | None:
    """Solvers write an infinite bound where they have none."""
    return bound if math.isfinite(bound := _number.unbounded(value)) else None


def _to_choice(choices: Any, value: object) -> str | None:
    """Other programs have words of their own, which claim nothing here."""
    words = {word.replace(" ", ""): word for word in get_args(choices)}
    return words.get(re.sub(r"[\s_-]", "", value.lower())) if isinstance(value, str) else None


def _to_text(value: object) -> str | None:
    """Notes on a result's origin affect no check, so those of another shape are dropped."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else None


def _to_whole(value: object) -> int | None:
    return value if type(value) is int else None


def _to_versions(value: object) -> dict[str, str] | None:
    if not isinstance(value, dict):
        return None
    return {name: version for name, version in value.items() if isinstance(version, str)}


_CONVERTERS: Mapping[str, Callable[[Any], Any]] = {
    "method": _to_text,
    "objective": partial(_to_choice, Objective),
    "admit_at_least": _to_count,
    "fixed_sites": to_flag,
    "slot": to_slot,
    "preemptive": to_flag,
    "minimise": partial(_to_choice, Aim),
    "carbon_price": _to_cost,
    "status": partial(_to_choice, Status),
    "stop_reason": partial(_to_choice, StopReason),
    "admitted": _to_count,
    "cost": _to_cost,
    "energy_cost": _to_cost,
    "network_cost": _to_cost,
    "carbon": _to_cost,
    "baseline_money": _to_cost,
    "baseline_carbon": _to_cost,
    "admitted_bound": _to_count,
    "cost_bound": _to_bound,
    "placement_bound": _to_bound,
    "seconds": _number,
    "solver": _to_text,
    "versions": _to_versions,
    "seed": _to_whole,
    "threads": _to_whole,
    "rejected": _to_rejections,
}
