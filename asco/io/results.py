"""Result files."""

import math
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from asco.instance import Instance
from asco.io.documents import compact, format_json, parse_json
from asco.io.files import FilePath, read_text, write_text
from asco.result import Placement, Rejection, Result

RESULT_FORMAT = "asco-result/1"


def read_result(path: FilePath, *, instance: Instance | None = None) -> Result:
    document = parse_json(read_text(path), str(path))
    known = {f.name: document[f.name] for f in fields(Result) if f.name in document}
    known["schedule"] = tuple(
        Placement(
            p["job"], p["site"], tuple(map(tuple, p["transfer"])), tuple(map(tuple, p["compute"]))
        )
        for p in document["schedule"]
    )
    known["rejected"] = tuple(Rejection(**r) for r in document.get("rejected", ()))
    return Result(**{"method": "unknown", "status": "feasible", **known})


def write_result(result: Result, path: FilePath, *, instance: Instance | None = None) -> None:
    write_text(path, format_json(result_document(result)))


def result_document(result: Result) -> dict[str, Any]:
    """A result as the JSON document that files hold and `--json` prints."""
    document: dict[str, Any] = {"format": RESULT_FORMAT}
    for field in fields(result):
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
