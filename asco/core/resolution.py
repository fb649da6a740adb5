"""Chooses an instance's clock, and refuses an instance that no clock can resolve."""

import math
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats
from asco.core.clock import FLOAT_TICKS, MAX_TICKS, Clock
from asco.core.tariff import edges, varies, varying_series
from asco.errors import InputError
from asco.problem.instance import Instance
from asco.problem.series import MOST_STEPS, common_period, period_of

# A deadline this many times the total work after the last arrival can never bind. Pulling it in
# keeps a deadline that means "never" from coarsening the clock.
_FAR_DEADLINE = 10
# Up to here slotted deadlines stay as given, since heuristics order jobs by them.
_MANY_SLOTS, _MANY_STEPS = 10**6, 10**4
# A tick should be this share of each phase, and a tick for every job this share of each window.
_WANTED_OF_PHASE, _WANTED_OF_WINDOW = 1e-9, 1e-10
# Beyond these shares, rounding would be more than the verifier forgives.
_MOST_OF_PHASE, _MOST_OF_WINDOW = 1e-5, 1e-10


class Lengths(NamedTuple):
    """Each job's shortest phase that takes time (infinite if none does), and longest run."""

    shortest: Floats
    longest: Floats


def choose_clock(
    instance: Instance, arrival: Floats, deadline: Floats, lengths: Lengths, in_floats: bool
) -> tuple[Clock, Floats]:
    """The clock, and the deadlines with those pulled in that are too far off to matter."""
    if not instance.jobs:
        return Clock(0.0, instance.slot or 1.0, instance.slot is None), deadline
    work = 2 * len(arrival) * (instance.slot or 0.0) + float(lengths.longest.sum())
    start, last_arrival = float(arrival.min()), float(arrival.max())
    far = last_arrival + _FAR_DEADLINE * work + 4 * float(np.spacing(abs(last_arrival)))
    if varies(instance):
        far = np.inf  # Any wait may pay.
        if not in_floats:
            deadline = _within_useful_laps(instance, arrival, deadline, lengths.longest)
            start = start if instance.slot else _round_origin(start, float(deadline.max()))
    if instance.slot is None:
        near = np.minimum(deadline, far)
        clock = Clock.finest(start, float(near.max()))
        if not in_floats:
            clock = _refined(instance, clock, arrival, near, lengths.shortest)
        return clock, near
    if deadline.max() - start > _MANY_SLOTS * instance.slot:
        deadline = np.minimum(deadline, far)
    if max(abs(start), abs(deadline.max())) > FLOAT_TICKS / 2 * instance.slot:
        raise InputError(
            f"slot: {instance.slot:g} is too fine for times as large as these; "
            "use a coarser slot, or continuous time"
        )
    return Clock.slotted(instance.slot, start), deadline


def unresolved(instance: Instance, name: str, trouble: str) -> InputError:
    """The error for a job whose fit is lost in rounding. It names the job that is farthest off."""
    near = instance.jobs[instance.job_index[name]].arrival
    work = (job for job in instance.jobs if job.workload or job.data or job.runtimes)
    far = max(work, key=lambda job: max(abs(job.arrival - near), abs(job.deadline - near)))
    return InputError(
        f"{trouble}; floats cannot settle that in an instance which reaches to job {far.name!r} "
        f"({far.arrival:.12g} to {far.deadline:.12g}); check that all times share one unit and "
        "origin, move that origin near 0, or solve far-apart jobs separately"
    )


def _round_origin(start: float, end: float) -> float:
    """A short decimal just before the start, so that edges that are short decimals lie on ticks."""
    exponent = math.floor(math.log10(max(end - start, 1e-200))) - 3
    if abs(start) >= FLOAT_TICKS * 10.0**exponent:
        return start
    return min(start, float(f"{math.floor(start / 10.0**exponent)}e{exponent}"))


def _within_useful_laps(
    instance: Instance, arrival: Floats, deadline: Floats, longest: Floats
) -> Floats:
    """The deadlines, pulled in where all series repeat and further laps cannot save anything.

    In a certain number of laps, all jobs can run one after another, each at its cheapest. So a
    job whose window holds that many without any arrival or deadline needs no time after them.
    """
    series, slot = varying_series(instance), instance.slot or 0.0
    if not all(own.repeat for own in series):
        return deadline
    steps_in_unit = sum(len(own.values) / period_of(own) for own in series)
    period = common_period([*sorted(period_of(own) for own in series), *[slot] * (slot > 0)])
    span = float(deadline.max() - arrival.min())
    if steps_in_unit * span < _MANY_STEPS or period > min(span, MOST_STEPS / 4 / steps_in_unit):
        return deadline
    laps = longest / period + 2
    if instance.preemptive:  # A job may want nothing but the shortest step of each lap.
        steps = np.diff(np.unique(np.concatenate([edges(s, 0, 3 * period) for s in series])))
        noise = 16 * np.spacing(max(3 * period, *(np.abs(own.edges).max() for own in series)))
        shortest = max(steps[steps > noise].min(initial=period) - 2 * slot, slot)
        laps += (longest + slot) / shortest
    enough = float(np.ceil(laps + 2 * slot / period).sum()) * period
    events = np.unique(np.concatenate([arrival, deadline]))
    quiet_from = np.append(events[:-1][np.diff(events) > enough], np.inf)
    first_quiet = quiet_from[quiet_from.searchsorted(arrival)]
    useful: Floats = first_quiet + enough + 1e-15 * np.abs(first_quiet)
    return np.minimum(deadline, useful)


def _refined(
    instance: Instance, clock: Clock, arrival: Floats, deadline: Floats, shortest: Floats
) -> Clock:
    """The clock, made up to a thousand times finer if some job is tiny beside the span."""
    window, end = deadline - arrival, float(deadline.max())
    wanted = np.minimum(_WANTED_OF_PHASE * shortest, _WANTED_OF_WINDOW * window / len(window))
    wanted_tick = wanted[shortest < np.inf].min(initial=np.inf)
    ticks = FLOAT_TICKS
    while clock.tick > wanted_tick and ticks < MAX_TICKS:
        clock = Clock.finest(clock.origin, end, ticks := 10 * ticks)
    forgiven = _MOST_OF_PHASE * shortest + _MOST_OF_WINDOW * window + np.spacing(np.abs(arrival))
    if clock.tick > forgiven[at := int(forgiven.argmin())]:
        name = instance.jobs[at].name
        trouble = (
            f"job {name!r}: it has a phase of {shortest[at]:.6g} in a window of {window[at]:.6g}"
        )
        raise unresolved(instance, name, trouble)
    return clock
