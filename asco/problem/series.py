"""A value that changes in steps over time, such as an hourly price."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, Discriminator, Tag
from pydantic.dataclasses import dataclass as validated

from asco.problem.numbers import Amount, Number

MOST_STEPS = 2_000_000
"""How often a repeating series may change within the time that has to be priced."""

_MOST_LAPS_IN_COMMON = 1_000


@validated(frozen=True, repr=False, config=ConfigDict(extra="forbid"))
class Series:
    """`values[k]` holds from `edges[k]` until `edges[k + 1]`.

    With `repeat`, the whole series repeats in both directions.
    """

    edges: tuple[Number, ...]
    values: tuple[Number, ...]
    repeat: bool = False

    def __post_init__(self) -> None:
        if not self.values or len(self.edges) != len(self.values) + 1:
            raise ValueError(
                f"a series has {len(self.edges)} edges and {len(self.values)} values; give at "
                "least one value, and one edge more than values: the last is where it ends"
            )
        for before, edge in pairwise(self.edges):
            if edge <= before:
                raise ValueError(f"the edges must rise, but {edge:.15g} follows {before:.15g}")

    def __repr__(self) -> str:
        span = f"from {self.edges[0]:.15g} to {self.edges[-1]:.15g}"
        return f"Series({len(self.values)} values {span}{', repeating' * self.repeat})"

    @cached_property
    def varies(self) -> bool:
        return len(set(self.values)) > 1

    def covers(self, start: float, end: float) -> bool:
        return self.repeat or self.edges[0] <= start <= end <= self.edges[-1]


def constant(value: float | Series) -> float | None:
    """The number that holds at all times, or None for a series that varies."""
    if not isinstance(value, Series):
        return value
    return None if value.varies else value.values[0]


def period_of(series: Series) -> float:
    """The time from the first edge to the last: one lap, if the series repeats."""
    return series.edges[-1] - series.edges[0]


def common_period(periods: Sequence[float]) -> float:
    """The least time that is a whole number of each period; infinite if there is no short one."""
    common, *others = periods
    for period in others:
        shorter, longer = sorted((common, period))
        ratio = Fraction(min(longer / shorter, 1e300)).limit_denominator(_MOST_LAPS_IN_COMMON)
        if not math.isclose(ratio * shorter, longer, rel_tol=1e-14):
            return math.inf
        common = longer * ratio.denominator
    return common


def _kind(value: Any) -> str:
    return "series" if isinstance(value, Series | dict) else "number"


def _never_negative(series: Series) -> Series:
    if (least := min(series.values)) < 0:
        raise ValueError(f"every value must be 0 or more, not {least:.15g}")
    return series


NumberOrSeries = Annotated[
    Annotated[Number, Tag("number")] | Annotated[Series, Tag("series")], Discriminator(_kind)
]
AmountOrSeries = Annotated[
    Annotated[Amount, Tag("number")]
    | Annotated[Series, AfterValidator(_never_negative), Tag("series")],
    Discriminator(_kind),
]
