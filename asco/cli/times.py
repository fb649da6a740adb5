"""The types of flags that take a time: a plain number, or one with a unit such as `8h`."""

import math
from collections.abc import Callable
from typing import Any

import click


class Seconds(click.FloatRange):
    """Time on the clock. A plain number is seconds."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        seconds = _seconds(value)
        return super().convert(value if seconds is None else seconds, param, ctx)


def instance_time(text: str) -> float | str:
    """A length of the instance's time. One with a unit stays text until the instance is read."""
    return float(text) if _seconds(text) is None else text


def generated_time(number: Callable[[str], float]) -> Callable[[str], float]:
    """The type of a time in a generated instance, which has no unit."""

    def convert(text: str) -> float:
        if _seconds(text) is not None:
            fix = f"give a plain number, not {text}"
            raise click.BadParameter(f"a generated instance has no unit of time; {fix}")
        return number(text)

    return convert


def checked_slot(_: click.Context, __: click.Parameter, slot: float | str | None) -> Any:
    """The value of `--slot`, if it is above 0."""
    size = _seconds(slot) if isinstance(slot, str) else slot
    if size is not None and not 0 < size < math.inf:
        raise click.BadParameter(f"must be above 0, not {size:g}; or use --continuous")
    return slot


def _seconds(value: Any) -> float | None:
    """Those of a time with a unit; None for a plain number."""
    try:
        float(value)
    except ValueError:
        from asco.io.text.durations import flag_seconds
        from asco.io.text.problems import BadValue

        try:
            return flag_seconds(value)
        except BadValue as problem:
            raise click.BadParameter(str(problem)) from None
    return None
