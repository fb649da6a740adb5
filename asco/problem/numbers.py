"""The kinds of value that an instance holds, each with its range."""

from typing import Annotated

from pydantic import BeforeValidator, Field

LARGEST_NUMBER = 1e30
LARGEST_COUNT = 10**9


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"must be a whole number, not {str(value).lower()}")
    return value


Name = Annotated[str, Field(min_length=1)]
Number = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER, allow_inf_nan=False)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER, allow_inf_nan=False)]
Rate = Annotated[float, Field(gt=0, le=LARGEST_NUMBER, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1, le=LARGEST_COUNT), BeforeValidator(_no_truth_value)]
