"""The settings that can be changed, and the instance that each value gives."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from pydantic import ValidationError

from asco.errors import InputError, suggest
from asco.io.text.durations import in_unit
from asco.problem.instance import SERIES_FIELDS, Instance, Site, is_running
from asco.problem.series import Series

Value = float | str | timedelta

_OF_ROOM = ("cores", "bandwidth", "bandwidth_in", "bandwidth_out")
_OF_SITES = (*_OF_ROOM, "capacity", "price_in", "price_out", *SERIES_FIELDS)
_DEADLINES = ("deadlines", "deadline")


class Change(NamedTuple):
    """One value of a setting. `step` orders the values, and is 0 for the instance as it is.

    With `is_room`, a greater step is sure to leave every schedule at least as good a one.
    """

    setting: str
    value: float | str
    instance: Instance
    step: float
    is_room: bool


def changes(instance: Instance, setting: str, values: Value | Iterable[Value]) -> list[Change]:
    given = (
        [values]
        if isinstance(values, str | timedelta) or not isinstance(values, Iterable)
        else [*values]
    )
    if not given:
        raise InputError(f"{setting}: give at least one value")
    change = _changer(instance, setting)
    found = []
    for value in given:
        try:
            found.append(change(instance, setting, value))
        except ValidationError as error:
            raise InputError(f"{setting}={value}: {error.errors()[0]['msg'].lower()}") from None
        except InputError as error:
            raise InputError(f"{setting}={value}: {str(error).splitlines()[0]}") from None
    return found


def _changer(instance: Instance, setting: str) -> Callable[[Instance, str, Value], Change]:
    if setting in _DEADLINES:
        return _of_deadlines
    if setting.replace("-", "_") == "carbon_price":
        return _of_carbon_price
    site, _, field = setting.rpartition(".")
    if not site:
        fix = suggest(setting, ["deadlines", "carbon_price", *(f"SITE.{own}" for own in _OF_SITES)])
        raise InputError(f"{setting!r} is no setting; {fix}")
    if site not in instance.site_index:
        raise InputError(
            f"{setting}: there is no site {site!r}; {suggest(site, instance.site_index)}"
        )
    if _field(instance, setting) not in _OF_SITES:
        raise InputError(f"{setting}: {field!r} cannot be changed; {suggest(field, _OF_SITES)}")
    return _of_site


def _field(instance: Instance, setting: str) -> str:
    field = setting.rpartition(".")[2].replace("-", "_")
    return "cores" if field.lower() == instance.units.get("cores", "cores").lower() else field


def _of_deadlines(instance: Instance, setting: str, value: Value) -> Change:
    """A running job's deadline is only where it ends, so that stays."""
    length = value.removeprefix("+") if isinstance(value, str) else value
    later = in_unit(length, instance.calendar.unit if instance.calendar else None, "the time")
    if not 0 <= later < math.inf:
        raise InputError("give how much later the deadlines are: 0 or more")
    jobs = [
        j if is_running(instance, j) else replace(j, deadline=j.deadline + later)
        for j in instance.jobs
    ]
    return Change(setting, _tidy(later), replace(instance, jobs=jobs), later, True)


def _of_carbon_price(instance: Instance, setting: str, value: Value) -> Change:
    if not instance.has_carbon or instance.minimise == "carbon":
        raise InputError("this needs sites with a carbon intensity, and money to be minimised")
    price = _operation(value)(instance.carbon_price)
    changed = replace(instance, carbon_price=price)
    return Change(setting, _tidy(price), changed, price - instance.carbon_price, False)


def _of_site(instance: Instance, setting: str, value: Value) -> Change:
    at, field = instance.site_index[setting.rpartition(".")[0]], _field(instance, setting)
    site, new = instance.sites[at], _operation(value)
    names = ("bandwidth_in", "bandwidth_out") if field == "bandwidth" else (field,)
    if field == "cores":
        fields = _resized(site, new)
    else:
        fields = {name: _applied(new, getattr(site, name)) for name in names}
    changed = replace(site, **fields)
    steps = [_mean(getattr(changed, name)) - _mean(getattr(site, name)) for name in names]
    # A job that takes all of a site gets shorter, and may then meet other prices.
    is_room = field in _OF_ROOM and min(steps) * max(steps) >= 0
    is_room &= field != "cores" or all(job.cores for job in instance.jobs)
    figures = {fields[name] for name in names}
    shown = figures.pop() if len(figures) == 1 else None
    sites = [*instance.sites[:at], changed, *instance.sites[at + 1 :]]
    label = _tidy(shown) if isinstance(shown, float | int) else str(value)
    return Change(setting, label, replace(instance, sites=sites), sum(steps), is_room)


def _resized(site: Site, new: Callable[[float], float]) -> dict[str, Any]:
    """Each core stays as fast as it is."""
    if site.cores is None:
        raise InputError(f"site {site.name!r} has no cores; give it some, or change its capacity")
    if not (cores := round(new(site.cores), 9)).is_integer() or cores < 1:
        raise InputError(f"cores are a whole number from 1, not {cores:g}")
    return {"cores": int(cores), "capacity": site.capacity * cores / site.cores}


def _operation(value: Value) -> Callable[[float], float]:
    """`64` replaces a figure, `+32` adds to it, and `x1.5` multiplies it."""
    text = str(value).strip().lower()
    try:
        if not math.isfinite(number := float(text.lstrip("x*"))):
            raise ValueError(text)
    except ValueError:
        raise InputError("write a number, or +32 to add, or x1.5 to multiply") from None
    if text.startswith(("x", "*")):
        return lambda old: old * number
    return lambda old: old + number if text.startswith("+") else number


def _applied(new: Callable[[float], float], old: float | Series) -> float | Series:
    if not isinstance(old, Series):
        return new(old)
    values = tuple(map(new, old.values))
    return replace(old, values=values) if new(0) != new(1) else values[0]


def _mean(figure: float | Series) -> float:
    return math.fsum(figure.values) / len(figure.values) if isinstance(figure, Series) else figure


def _tidy(number: float) -> float:
    return int(number) if float(number).is_integer() else float(f"{number:.15g}")
