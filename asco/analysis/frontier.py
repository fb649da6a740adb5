"""The trade-off between admission and cost."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class FrontierPoint:
    """The least cost of admitting at least `admitted` jobs lies from `cost_bound` to `cost`.

    `cost` is that of a verified schedule, or None if time ran out before one was found or ruled
    out. With `proved`, the two meet.
    """

    admitted: int
    cost: float | None
    cost_bound: float
    proved: bool
