"""An instance as the JSON document that files hold."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from asco.io.text.documents import compact
from asco.io.text.versions import INSTANCE_KIND, format_name
from asco.problem.dates import Calendar
from asco.problem.instance import SERIES_FIELDS, Instance, Job, Site, Unstated
from asco.problem.series import Series
from asco.problem.units import KINDS

FLEET_RULES = ("carbon_price", "minimise")


def instance_document(instance: Instance) -> dict[str, Any]:
    """Optional fields stand only where they differ from their defaults."""
    used, units = instance.fleet_fields, instance.units
    has_waits = any(job.logged_wait is not None for job in instance.jobs)
    needs_third = bool(units or instance.required_jobs or instance.sites_are or has_waits)
    document: dict[str, Any] = {
        "format": format_name(INSTANCE_KIND, is_fleet=bool(used), needs_third=needs_third),
        "slot": None if instance.slot is None else compact(instance.slot),
        "preemptive": instance.preemptive,
    }
    for rule in FLEET_RULES:
        if rule in used:
            document[rule] = _plain(getattr(instance, rule))
    if units:
        document["units"] = {kind: units[kind] for kind in KINDS if kind in units}
    if instance.sites_are:
        document["sites_are"] = instance.sites_are
    if instance.calendar is not None:
        document["calendar"] = _calendar_document(instance.calendar)
    for key, kind, items in (("sites", Site, instance.sites), ("jobs", Job, instance.jobs)):
        defaults = [(field.name, field.default) for field in fields(kind)]
        # Where other sites have a figure, a stated 0 or 1 is kept: leaving it out gets a warning.
        kept = [name for name in SERIES_FIELDS if name in used]
        document[key] = [
            {
                name: _plain(value)
                for name, default in defaults
                if (value := getattr(item, name)) != default
                or (name in kept and not isinstance(value, Unstated))
            }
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
    if isinstance(value, Series):
        steps = {"edges": [*map(compact, value.edges)], "values": [*map(compact, value.values)]}
        return steps | ({"repeat": True} if value.repeat else {})
    if isinstance(value, Mapping):
        return {site: compact(number) for site, number in value.items()}
    return list(value) if isinstance(value, tuple) else value
