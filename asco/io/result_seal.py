"""A digest of what a result claims, which tells whether its workbook was edited."""

import hashlib
import json
import math
from collections.abc import Iterable
from typing import Any

from asco.problem.result import Result

_CLAIMS = (
    *("objective", "admit_at_least", "fixed_sites", "slot", "preemptive", "minimise"),
    *("carbon_price", "status", "admitted", "cost", "energy_cost", "network_cost", "carbon"),
    *("baseline_money", "baseline_carbon", "admitted_bound", "cost_bound", "placement_bound"),
)


def seal(result: Result) -> str:
    """The order of jobs and of pieces does not count, so that sheets may be sorted."""
    claims = [_plain(getattr(result, name)) for name in _CLAIMS]
    pieces = sorted((p.job, p.site, _text(p.transfer), _text(p.compute)) for p in result.schedule)
    return hashlib.sha256(json.dumps([claims, pieces]).encode()).hexdigest()


def _text(pieces: Iterable[tuple[float, float]]) -> str:
    return str([(_plain(start), _plain(end)) for start, end in sorted(pieces)])


def _plain(value: Any) -> object:
    """A file keeps neither the type of a number, nor the sign of 0, nor an infinite bound."""
    if value is None or isinstance(value, str):
        return value
    return number + 0.0 if math.isfinite(number := float(value)) else None
