"""The kinds of value that an instance holds, each with its range, and rounding to slots."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field

LARGEST_NUMBER = 1e30
LARGEST_COUNT = 10**9
NOISE = 1e-9
"""The share of a slot or a window that is put down to floating point."""


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"must be a whole number, not {str(value).lower()}")
    return value


Name = Annotated[str, Field(min_length=1)]
Number = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER, allow_inf_nan=False)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER, allow_inf_nan=False)]
Rate = Annotated[float, Field(gt=0, le=LARGEST_NUMBER, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1, le=LARGEST_COUNT), BeforeValidator(_no_truth_value)]


def slots_up(time: float, slot: float) -> int:
    """The time in slots, rounded up unless only float noise lifts it above a whole number."""
    slots = max(-1e300, min(time / slot, 1e300))
    is_whole = abs(slots - round(slots)) <= NOISE + 2 * math.ulp(1.0) * abs(slots)
    return round(slots) if is_whole else math.ceil(slots)
