"""Rows and points as files hold them."""

import math
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

FLEET_ONLY = {"fleet": True}
"""Metadata for a field that only some fleets fill. Files leave it out where it is None."""
CERTIFIED_ONLY = {"certified": True}
"""The same, for a field that is filled only where certificates are kept."""
IF_FILLED = {"any": True}
"""The same, for any other field that few records have."""


def columns(kind: type[Any], records: Iterable[Any] = (), **expected: bool) -> list[str]:
    """The fields that a table of these records needs, and those of each metadata key expected."""
    filled = {name for record in records for name in document(record)}
    return [
        own.name
        for own in fields(kind)
        if own.repr and (own.name in filled or all(map(expected.get, own.metadata)))
    ]


def document(record: Any) -> dict[str, Any]:
    """A dataclass for JSON, which has no infinity: that becomes null."""
    values = ((own, getattr(record, own.name)) for own in fields(record) if own.repr)
    return {
        own.name: _finite(value) for own, value in values if value is not None or not own.metadata
    }


def _finite(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
