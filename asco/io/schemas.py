"""JSON Schemas of the files that asco writes, generated from the classes that they hold."""

import inspect
import json
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from asco.io.instance_document import INSTANCE_KIND
from asco.io.results import RESULT_KIND
from asco.io.text.documents import VERSIONS
from asco.problem.instance import MAX_JOBS, MAX_SITES, Aim, Job, Site
from asco.problem.numbers import Number, Rate
from asco.problem.result import Placement, Rejection, Result
from asco.problem.series import Series


@dataclass
class Calendar:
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
    calendar: Calendar | None = None
    carbon_price: Number = 0.0
    minimise: Aim = "cost"


def schema(kind: str) -> dict[str, Any]:
    """The schema of an `instance` or a `result` file."""
    if kind == "instance":
        body, title = TypeAdapter(InstanceFile).json_schema(), INSTANCE_KIND
        del body["$defs"]["Calendar"]["properties"]["zone"]["default"]
        body["properties"]["$schema"] = {"type": "string"}
        body["additionalProperties"] = False
    else:
        body, title = TypeAdapter(Result).json_schema(), RESULT_KIND
        del body["properties"]["fleet"]
        # Other programs may write no more than a schedule, and may add fields of their own.
        body["required"] = ["schedule"]
    # Only some releases of pydantic take a plain dataclass's docstring.
    parts = body["$defs"] | {body["title"]: body}
    for described in (InstanceFile, Calendar, Site, Series, Job, Result, Placement, Rejection):
        if described.__name__ in parts:
            parts[described.__name__]["description"] = inspect.getdoc(described)
    formats = [f"{title}/{version}" for version in VERSIONS]
    body["properties"] = {"format": {"enum": formats}, **body["properties"]}
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": title}
    return head | {key: value for key, value in body.items() if key != "title"}


def schema_text(kind: str) -> str:
    return json.dumps(schema(kind), indent=2) + "\n"
