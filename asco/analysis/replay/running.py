"""Calls a policy as time runs forward, and carries out its answers."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from asco import __version__
from asco.analysis.entries import (
    Entry,
    Plugin,
    check_methods,
    invalid_entry,
    method_entry,
    plugin_entry,
    timed,
)
from asco.analysis.replay.forecasts import noisy_series, with_forecasts
from asco.analysis.replay.timeline import Known, Timeline
from asco.core.budget import Budget
from asco.core.interrupts import holding_ctrl_c
from asco.core.methods import DEFAULT_TIME_LIMIT, STARTING_METHODS
from asco.errors import BoundWarning, InputError, InvalidScheduleError, PolicyError
from asco.io.series_tables import SiteSeries
from asco.io.text.durations import Length, in_unit
from asco.io.text.problems import counted, listed, note
from asco.io.text.reading import TableOptions
from asco.problem.dates import time_unit
from asco.problem.instance import Instance
from asco.problem.result import Placement, Result, StopReason
from asco.problem.rounding import moment_of
from asco.problem.verifier import partial_violations, verify, with_figures
from asco.solving import check_limits

Policy = str | Callable[[Instance], Entry]
"""A built-in method, or what runs a plug-in."""

_MOST_CALLS = 10_000_000


@dataclass(frozen=True, kw_only=True)
class Online:
    """How to replay one instance. The fields are the arguments of `replay`, once read."""

    every: float | None = None
    commit: bool = False
    forecasts: SiteSeries | None = field(default=None, repr=False)
    noise: float | None = None
    time_limit: float = math.inf
    threads: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        check_limits(self.time_limit, 0, self.threads, self.seed)
        if self.every is not None and not 0 < self.every < math.inf:
            raise InputError(f"every: must be above 0, not {self.every:g}")
        if self.noise is not None and not 0 <= self.noise < math.inf:
            raise InputError(f"noise: must be 0 or more, not {self.noise:g}; 0.05 is 5%")
        if self.noise is not None and self.forecasts is not None:
            raise InputError("noise: give a forecast or noise, not both")

    def __str__(self) -> str:
        when = "at each arrival" if self.every is None else f"every {self.every:.15g}"
        sees = f"noise {self.noise:g}" if self.noise else "forecast" if self.forecasts else "truth"
        return ", ".join([when, *["commit"] * self.commit, sees])

    def check(self, instance: Instance) -> None:
        """Refuse forecasts that do not cover the jobs, and note where the policy sees the truth."""
        true = [(site.name, field) for site in instance.sites for field in site.series]
        if self.noise and not true:
            note("noise: the instance has no series, so there is nothing to forecast")
        if self.forecasts is not None:
            with_forecasts(instance, self.forecasts)
            if seen := [f"{own[1]} of {own[0]}" for own in true if own not in self.forecasts]:
                note(f"forecast: has no {listed(seen)}, so the policy sees the truth there")

    def seen(self, instance: Instance) -> Instance:
        """The instance with the series that a policy sees."""
        if self.noise:
            return with_forecasts(instance, noisy_series(instance, self.noise, self.seed))
        return instance if self.forecasts is None else with_forecasts(instance, self.forecasts)


def online_for(
    instance: Instance,
    *,
    every: Length | None = None,
    forecast: Any = None,
    time_limit: float | None = None,
    table_options: TableOptions | None = None,
    **rest: Any,
) -> Online:
    """The settings in this instance's units, with the forecast read."""
    from asco.io.forecasts import read_forecast

    options = table_options or {}
    unit = instance.calendar.unit if instance.calendar else options.get("time_unit")
    online = Online(
        every=None if every is None else in_unit(every, unit and time_unit(unit), "--every"),
        forecasts=None if forecast is None else read_forecast(instance, forecast, options),
        time_limit=math.inf if time_limit is None else time_limit,
        **rest,
    )
    online.check(instance)
    return online


def replay(
    instance: Instance,
    method: str | Plugin = "auto",
    *,
    every: Length | None = None,
    commit: bool = False,
    forecast: Any = None,
    noise: float | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Run a method online. The result is verified and priced on the true instance, with no bounds.

    Each call gets an ordinary instance of the jobs that have arrived and are unfinished, with the
    work that they have left. Its schedule is carried out until the next call. A function that
    fails, is late or gives an invalid answer raises `asco.errors.PolicyError`.

    Args:
        method: A built-in method, or a function from an instance to a schedule or `{job: site}`.
        every: Call it at the first arrival and each so long after, and not at each arrival.
        commit: Never change a job's schedule once it has one.
        forecast: The series that it sees: tables as `read` takes them for `series`.
        noise: Or the truth plus Gaussian noise, with this share of a series' mean as deviation.
        time_limit: Seconds for each call; None for no limit.
        progress: Called after each call with the number of jobs that have arrived, and of all.
    """
    settings: dict[str, Any] = {"commit": commit, "noise": noise, "threads": threads, "seed": seed}
    online = online_for(instance, every=every, forecast=forecast, time_limit=time_limit, **settings)
    if isinstance(method, str):
        return replayed(instance, method, method, online, progress).result
    name = getattr(method, "__name__", "plug-in")
    policy = partial(plugin_entry, name=name, plugin=method)
    return replayed(instance, name, policy, online, progress).result


class Replayed(NamedTuple):
    """`timed_by` names the method that timed the jobs, if the policy ever gave only sites."""

    result: Result
    timed_by: str | None


def replayed(
    instance: Instance,
    name: str,
    policy: Policy,
    online: Online,
    progress: Callable[[int, int], None] | None = None,
) -> Replayed:
    """On Ctrl-C, the last plan is carried out and no more jobs are admitted."""
    if isinstance(policy, str):
        check_methods([policy], "method")
    started, timeline = time.monotonic(), Timeline(online.seen(instance), online.commit)
    stop: StopReason = "finished"
    unanswered, timed_by, moment = [], None, 0.0
    try:
        for moment in _calls(timeline, online.every):
            known = timeline.known(only_binding=isinstance(policy, str))
            # A tight plan may fit what is left only within rounding, and no bound is used here.
            with warnings.catch_warnings(action="ignore", category=BoundWarning):
                entry = _answer(known, name, policy, online, moment)
            timed_by = timed_by or entry.timed_by
            with holding_ctrl_c(budget := Budget(math.inf)):
                if entry.has_no_schedule:
                    unanswered.append(moment)
                else:
                    timeline.adopt(entry.schedule)
            if budget.interrupted:
                raise KeyboardInterrupt
            if progress is not None:
                progress(timeline.arrived, len(instance.jobs))
    except KeyboardInterrupt:
        stop = "interrupted"
    if unanswered:
        note(
            f"{name} found no schedule of the required jobs in {counted(len(unanswered), 'call')}, "
            f"first at {moment_of(instance, unanswered[0])}; the plan before was kept"
        )
    result = Result(
        method=f"online {name}",
        slot=instance.slot,
        preemptive=instance.preemptive,
        fleet=bool(instance.fleet_fields),
        minimise=instance.minimise,
        carbon_price=instance.carbon_price,
        status="feasible",
        stop_reason=stop,
        seconds=round(time.monotonic() - started, 4),
        versions={"asco": __version__},
        seed=online.seed,
    )
    return Replayed(_verified(instance, timeline, result, policy, moment), timed_by)


def entry_of_replay(instance: Instance, name: str, policy: Policy, online: Online) -> Entry:
    """A replay as `gap` scores it."""
    try:
        result, timed_by = replayed(instance, name, policy, online)
    except PolicyError as error:
        return Entry(name, error=str(error), violations=error.violations, online=str(online))
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    entry = Entry(name, result.schedule, result.seconds, timed_by=timed_by, online=str(online))
    if result.admitted is None:
        return replace(entry, error=f"it missed the required job {result.rejected[0].job!r}")
    return entry


def _calls(timeline: Timeline, every: float | None) -> Iterator[float]:
    """The moments at which there is something to decide, until a required job is missed."""
    moment = first = timeline.next_arrival
    number = 0
    for _ in range(_MOST_CALLS):
        if moment == math.inf:
            return
        timeline.advance(moment)
        if timeline.has_missed_required:
            return
        if has_choice := timeline.has_choice:
            yield moment
        if every is None or (timeline.next_arrival == math.inf and not has_choice):
            moment = timeline.next_arrival
            continue
        # Decimals, so that three calls at every 0.1 meet a job that arrives at 0.3.
        origin, step = Decimal(repr(first)), Decimal(repr(float(every)))
        idle = 0 if has_choice else (Decimal(repr(timeline.next_arrival)) - origin) / step
        number = max(number + 1, math.floor(idle))
        moment = float(origin + number * step)
    raise InputError(f"every: {every:g} leads to over {_MOST_CALLS:,} calls; give a longer time")


def _answer(known: Known, name: str, policy: Policy, online: Online, moment: float) -> Entry:
    """A valid schedule of the known instance, or word that the policy found none."""
    instance = known.instance
    limits: dict[str, Any] = {
        "time_limit": online.time_limit,
        "threads": online.threads,
        "seed": online.seed,
    }
    if isinstance(policy, str):
        start = _start(known) if policy in STARTING_METHODS else None
        entry = method_entry(instance, policy, start=start, **limits)
        before, now = (
            instance.weight_of(p.job for p in own) for own in (known.planned, entry.schedule)
        )
        if start and entry.error is None and now < before:  # Lost to rounding.
            entry = replace(entry, schedule=known.planned)
    elif ((entry := policy(instance)).seconds or 0) > online.time_limit:
        late = f"it took {entry.seconds:g} s, but the limit for a call is {online.time_limit:g} s"
        entry = Entry(name, error=late)
    elif entry.sites is not None:
        entry = timed(instance, entry, start=_start(known), **limits)
    elif entry.error is None and (broken := verify(instance, entry.schedule)):  # In coarser slots.
        entry = invalid_entry(name, broken)
    if entry.error is None or entry.has_no_schedule:
        return entry
    raise PolicyError(f"at {moment_of(instance, moment)}: {entry.error}", moment, entry.violations)


def _start(known: Known) -> tuple[Placement, ...] | None:
    """The last plan, if there is one and it is valid for the known instance."""
    is_valid = known.planned and not partial_violations(known.instance, known.planned)
    return known.planned if is_valid else None


def _verified(
    instance: Instance, timeline: Timeline, result: Result, policy: Policy, moment: float
) -> Result:
    """The result with the schedule that was carried out, or `unknown` if it lacks required jobs."""
    rejected, required = tuple(timeline.rejections()), set(instance.required_jobs)
    if lacking := [own for own in rejected if own.job in required]:
        missed = [own for own in lacking if own.job in timeline.missed] or lacking
        return replace(result, status="unknown", rejected=tuple(missed))
    schedule = tuple(
        timeline.plans[job.name] for job in instance.jobs if job.name in timeline.plans
    )
    if broken := verify(instance, schedule):
        if isinstance(policy, str):
            raise InvalidScheduleError(f"replay made an invalid schedule: {broken[0].message}")
        message = "its answers are each within rounding, but together they are not valid"
        raise PolicyError(message, moment, invalid_entry("", broken).violations)
    return with_figures(instance, replace(result, schedule=schedule, rejected=rejected))
