"""How `auto` shares its time. This is the whole policy.

Steps take turns in their order. One that uses up its slice gets twice as long next time. One that
gains nothing sits out for as long as it took, then twice that, and so on, while others have work.
"""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from asco.core.faults import surviving_faults
from asco.core.search import Search
from asco.exact.auto.goal import Goal, LeastCost, MostJobs, Placement

_log = logging.getLogger(__name__)

_COUNT_SHARE, _COST_SHARE = 0.4, 0.25
WIDE_GAP = 0.01
_USED_UP = 0.8
_WORTH_MENTION = 0.02  # Of the gap.
_MOST_PATIENCE = 4
_IDLE_SECONDS = 0.002


@dataclass(eq=False)
class Step:
    """`run` takes its seconds, and says whether it learned something beyond the bound."""

    name: str
    run: Callable[[float], object]
    seconds: float
    is_wanted: Callable[[], bool] = lambda: True
    can_prove: bool = True
    """A goal is given up once the steps that can prove it have nothing left to try."""
    due: float = 0.0
    misses: int = 0


def goals(search: Search) -> Iterator[tuple[Goal, float]]:
    """The goals in turn, each with its deadline. The caller pursues one before it asks again."""

    def until(share: float) -> float:
        return time.monotonic() + share * search.remaining()

    def costs(deadline: float) -> Iterator[tuple[Goal, float]]:
        # A better schedule may change the count or the scale of costs, and with them the goal.
        while search.plan is not None and (cost := LeastCost(search)).is_open():
            yield cost, deadline
            if cost.is_open() or time.monotonic() >= deadline:
                return

    for share in () if search.done else (_COUNT_SHARE, 1.0):
        if (count := MostJobs(search)).is_open():
            yield count, until(1.0 if search.plan is None else share)
        # Leaving out other, larger jobs could save much, so the cost's own bound may say little.
        leaves_jobs_out = (
            search.required is None and 0 < search.target < search.table.placeable_weight
        )
        if leaves_jobs_out and search.table.is_heavy_tailed and search.remaining() < math.inf:
            yield from costs(until(_COST_SHARE))
            if LeastCost(search).shortfall() > WIDE_GAP:
                yield Placement(search), search.deadline
        yield from costs(search.deadline)


def pursue(goal: Goal, steps: Sequence[Step], deadline: float) -> None:
    """Work on the goal until it is settled, time is up, or nothing is left to try."""
    provers = {step for step in steps if step.can_prove}
    while goal.is_open() and time.monotonic() < deadline:
        spent, is_busy, began = set(), False, time.monotonic()
        for step in steps:
            if time.monotonic() >= step.due and step.is_wanted():
                if _turn(step, goal, deadline):
                    is_busy = True
                else:
                    spent.add(step)
        if provers and provers <= spent:
            return
        for step in () if is_busy else steps:
            step.due = 0.0
        if time.monotonic() - began < _IDLE_SECONDS and goal.is_open():
            time.sleep(_IDLE_SECONDS)  # All steps are waiting for something.


def _turn(step: Step, goal: Goal, deadline: float) -> bool:
    """Whether a later turn could do more than this one did."""
    began = time.monotonic()
    if began >= deadline or not goal.is_open():
        return False
    before = goal.bound()
    if step.can_prove:
        has_learned = step.run(min(step.seconds, deadline - began))
    else:
        has_learned = _run_or_drop(step, goal, min(step.seconds, deadline - began))
    took, gain = time.monotonic() - began, goal.bound() - before
    if took > 0.005:
        what = type(goal).__name__, step.name, took, goal.shortfall()
        _log.debug("%s: %s took %.2f s; gap %.3g", *what)
    if is_used_up := took > _USED_UP * step.seconds:
        step.seconds *= 2
    has_gained = bool(has_learned) or gain > _WORTH_MENTION * (goal.best() - before)
    step.misses = 0 if has_gained else step.misses + 1
    step.due = time.monotonic() + took * min(step.misses, _MOST_PATIENCE)
    return has_gained or is_used_up or gain > 0


def _run_or_drop(step: Step, goal: Goal, seconds: float) -> object:
    """The others can do without a step that only improves, so one that fails is dropped."""
    with surviving_faults(goal.search, f"the step {step.name!r}"):
        return step.run(seconds)
    step.is_wanted = lambda: False
    return False
