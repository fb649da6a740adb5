"""JSON Schemas of the files that asco writes, generated from the classes that they hold."""

import inspect
import json
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from asco.io.instance_document import FLEET_RULES
from asco.io.result_rows import FLEET_FIELDS
from asco.io.tables.headers import JOBS, SITES, THIRD_VERSION
from asco.io.text.versions import INSTANCE_KIND, RESULT_KIND, VERSIONS
from asco.problem.instance import MAX_JOBS, MAX_SITES, Aim, Job, Site, SiteKind
from asco.problem.numbers import Number, Rate
from asco.problem.result import Placement, Rejection, Result
from asco.problem.series import Series
from asco.problem.units import KINDS, LONGEST_NAME

_UNITS = {
    "description": "Names for people, from version 3. They change no number.",
    "type": "object",
    "properties": {
        kind: {"type": "string", "minLength": 1, "maxLength": LONGEST_NAME} for kind in KINDS
    },
    "additionalProperties": False,
}


@dataclass
class FileCalendar:
    """Time t is t units after the origin, an ISO 8601 date. Dates are shown in the IANA zone."""

    origin: str
    unit: Literal["seconds", "minutes", "hours", "days"]
    zone: str = "UTC"


@dataclass
class InstanceFile:
    """Sites, jobs and the rules that every schedule obeys. A slot of null is continuous time."""

    sites: Annotated[list[Site], Field(max_length=MAX_SITES)]
    jobs: Annotated[list[Job], Field(max_length=MAX_JOBS)]
    slot: Rate | None = None
    preemptive: bool = True
    calendar: FileCalendar | None = None
    carbon_price: Number = 0.0
    minimise: Aim = "cost"
    sites_are: SiteKind | None = None


def schema(kind: str) -> dict[str, Any]:
    """The schema of an `instance` or a `result` file, in any version."""
    if kind == "instance":
        body, title = TypeAdapter(InstanceFile).json_schema(), INSTANCE_KIND
        del body["$defs"]["FileCalendar"]["properties"]["zone"]["default"]
        body["properties"]["$schema"] = {"type": "string"}
        body["properties"]["units"] = _UNITS
        body["additionalProperties"] = False
        definitions = body["$defs"]
        definitions["Site"]["required"] = list(filter(SITES.insists_on, SITES.required))
        definitions["Site"]["anyOf"] = [{"required": ["capacity"]}, {"required": ["cores"]}]
        definitions["Job"]["required"].remove("data")
        earlier = {"format": {"enum": [f"{title}/1", f"{title}/2"]}}
        is_later = {"not": {"properties": earlier, "required": ["format"]}}
        body["dependentSchemas"] = dict.fromkeys(("units", "sites_are"), is_later)
        body["allOf"] = [
            {
                "if": {"properties": earlier, "required": ["format"]},
                "then": {
                    "properties": {
                        "jobs": {"items": {"properties": dict.fromkeys(THIRD_VERSION, False)}}
                    }
                },
            }
        ]
        site = {"energy_price": {"type": "number"}} | dict.fromkeys(SITES.fleet, False)
        first: dict[str, Any] = {
            **dict.fromkeys(FLEET_RULES, False),
            "sites": {"items": {"properties": site}},
            "jobs": {"items": {"properties": dict.fromkeys(JOBS.fleet, False)}},
        }
    else:
        body, title = TypeAdapter(Result).json_schema(), RESULT_KIND
        del body["properties"]["fleet"]
        # Other programs may write no more than a schedule, and may add fields of their own.
        body["required"] = ["schedule"]
        first = dict.fromkeys(FLEET_FIELDS, False)
    # Only some releases of pydantic take a plain dataclass's docstring.
    parts = body["$defs"] | {body["title"]: body}
    for described in (InstanceFile, FileCalendar, Site, Series, Job, Result, Placement, Rejection):
        if described.__name__ in parts:
            parts[described.__name__]["description"] = inspect.getdoc(described)
    formats = [f"{title}/{version}" for version in VERSIONS[title]]
    body["properties"] = {"format": {"enum": formats}, **body["properties"]}
    body["if"] = {"properties": {"format": {"const": formats[0]}}, "required": ["format"]}
    body["then"] = {"description": "Version 1 has no fields of fleets.", "properties": first}
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": title}
    text = json.dumps(head | {key: value for key, value in body.items() if key != "title"})
    # Released schemas call it Calendar, which in Python is the name of the public class.
    return dict(json.loads(text.replace(FileCalendar.__name__, "Calendar")))


def schema_text(kind: str) -> str:
    return json.dumps(schema(kind), indent=2) + "\n"
