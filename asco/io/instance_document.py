"""An instance as the JSON document that files hold."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from asco.io.text.documents import compact
from asco.problem.dates import Calendar
from asco.problem.instance import Instance, Job, Site

INSTANCE_FORMAT = "asco-instance/1"


def instance_document(instance: Instance) -> dict[str, Any]:
    document: dict[str, Any] = {
        "format": INSTANCE_FORMAT,
        "slot": None if instance.slot is None else compact(instance.slot),
        "preemptive": instance.preemptive,
    }
    if instance.calendar is not None:
        document["calendar"] = _calendar_document(instance.calendar)
    for key, kind, items in (("sites", Site, instance.sites), ("jobs", Job, instance.jobs)):
        names = [field.name for field in fields(kind)]
        document[key] = [
            {name: _plain(value) for name in names if (value := getattr(item, name)) is not None}
            for item in items
        ]
    return document


def _calendar_document(calendar: Calendar) -> dict[str, str]:
    document = {"origin": calendar.origin.isoformat(), "unit": calendar.unit}
    if zone := getattr(calendar.origin.tzinfo, "key", None):
        document["zone"] = zone
    return document


def _plain(value: object) -> object:
    if isinstance(value, float):
        return compact(value)
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {site: compact(number) for site, number in value.items()}
    return list(value) if isinstance(value, tuple) else value
