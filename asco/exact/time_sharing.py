"""How time is shared: among goals, among the steps of `auto`, and among cycles of local search.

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
from asco.exact import params
from asco.exact.goals import Goal, LeastCost, LeastPlacementCost, MostJobs
from asco.exact.params import TIME
from asco.solvers.compiled_code import CompiledCode, is_loaded

_log = logging.getLogger(__name__)

_IDLE_SECONDS = 0.002


class Turn:
    """A step's slice of so many `seconds`, from now `until` then. The goal has a `deadline`."""

    def __init__(self, goal: Goal, seconds: float, deadline: float = math.inf) -> None:
        self._goal, self._began, self.deadline = goal, time.monotonic(), deadline
        self.seconds = min(seconds, deadline - self._began)
        self.until = self._began + self.seconds
        self.longest = min(TIME.overrun * seconds, deadline - self._began)
        """The seconds that the turn takes at most, if it overruns."""

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def is_over(self, may_overrun: bool = False) -> bool:
        """Whether to stop. A proof near its end may overrun, as a new start would lose time."""
        is_near = may_overrun and self._goal.gap() < TIME.narrow_gap
        allowed = self.longest if is_near else self.seconds
        return self.elapsed > allowed or not self._goal.is_open()


@dataclass(eq=False)
class Step:
    """One way to work on a goal. `run` says whether it learned something beyond the bound."""

    name: str
    run: Callable[[Turn], object]
    is_wanted: Callable[[], bool] = lambda: True
    can_prove: bool = True
    """A goal is given up once the steps that can prove it have nothing left to try."""
    code: CompiledCode | None = None
    seconds: float = 1.0
    due: float = 0.0
    misses: int = 0


def goals_in_turn(search: Search, in_one_solve: bool = False) -> Iterator[tuple[Goal, float]]:
    """The goals, each with its deadline. The caller works on one before it asks for the next.

    A method that gives each goal one solve keeps little of it, so its weight gets more time.
    """

    def until(share: float) -> float:
        return time.monotonic() + share * search.remaining()

    def costs(deadline: float) -> Iterator[tuple[Goal, float]]:
        # A better schedule may change the weight or the scale of costs, and with them the goal.
        while search.plan is not None and (cost := LeastCost(search)).is_open():
            yield cost, deadline
            if cost.is_open() or time.monotonic() >= deadline:
                return

    first_share = TIME.weight_share_in_one_solve if in_one_solve else TIME.weight_share
    for share in () if search.done else (first_share, 1.0):
        if (weight := MostJobs(search)).is_open():
            yield weight, until(1.0 if search.plan is None else share)
        # Leaving out other, larger jobs could save much, so the cost's own bound may say little.
        rejects = search.at_least is None and 0 < search.target < search.table.placeable_weight
        may_place = not in_one_solve and search.remaining() < math.inf
        if rejects and may_place and search.table.is_heavy_tailed:
            yield from costs(until(TIME.cost_share))
            if LeastCost(search).gap() > TIME.wide_gap:
                yield LeastPlacementCost(search), search.deadline
        yield from costs(search.deadline)


def with_first_slices(goal: Goal, steps: list[Step], branches: bool = False) -> list[Step]:
    """The steps, each with the first slice that suits this kind of problem."""
    table, slices = goal.table, dict(params.FIRST_SLICES)
    delays = {"neighbourhood search": TIME.patience_for_neighbourhoods}
    slices["linear relaxation"] += len(table) / TIME.options_per_second * (not goal.is_timed)
    if branches:
        slices |= params.BESIDE_BRANCHING
    elif goal.is_timed:
        slices |= params.UNDER_A_SERIES
    elif table.is_divided and not table.preemptive:
        slices |= params.IN_ONE_PIECE_ON_CORES
    else:
        delays["full model"] = TIME.full_model_delay
    for step in steps:
        step.seconds = slices[step.name]
        step.due = time.monotonic() + delays.get(step.name, 0)
    return steps


def cycle_seconds(first: float, doublings: int, left: float) -> float:
    """The length of a cycle of local search: all that is `left`, if no longer one could follow."""
    seconds = first * 2.0**doublings
    return left if left < 2 * seconds else seconds


def take_turns(goal: Goal, steps: Sequence[Step], deadline: float) -> None:
    """Work on the goal until it is settled, time is up, or nothing is left to try."""
    provers = {step for step in steps if step.can_prove}
    while goal.is_open() and time.monotonic() < deadline:
        spent, is_busy, began = set(), False, time.monotonic()
        for step in steps:
            if time.monotonic() >= step.due and step.is_wanted():
                if _has_more_to_do(step, goal, steps, deadline):
                    is_busy = True
                else:
                    spent.add(step)
        if provers and provers <= spent:
            return
        for step in () if is_busy else steps:
            step.due = 0.0
        if time.monotonic() - began < _IDLE_SECONDS and goal.is_open():
            time.sleep(_IDLE_SECONDS)  # All steps are waiting for something.


def _has_more_to_do(step: Step, goal: Goal, steps: Sequence[Step], deadline: float) -> bool:
    """Gives the step a turn, and says whether a later one could do more."""
    began, before = time.monotonic(), goal.bound()
    if began >= deadline or not goal.is_open():
        return False
    has_learned = _has_code(step, goal, steps, deadline) and _run(step, goal, deadline)
    took, gain = time.monotonic() - began, goal.bound() - before
    if took > 0.005:
        _log.debug("%s: %s took %.2f s; gap %.3g", type(goal).__name__, step.name, took, goal.gap())
    if is_used_up := took > TIME.used_up * step.seconds:
        step.seconds *= 2
    has_gained = has_learned or gain > TIME.least_gain * (goal.best() - before)
    step.misses = 0 if has_gained else step.misses + 1
    step.due = time.monotonic() + took * min(step.misses, TIME.most_misses)
    return has_gained or is_used_up or gain > 0


def _has_code(step: Step, goal: Goal, steps: Sequence[Step], deadline: float) -> bool:
    """Whether the step's compiled code is loaded. A step that can prove waits a slice for it."""
    if step.code is None:
        return True
    for other in steps:
        if other.code is not None and other.is_wanted():
            is_loaded(other.code.module)  # If they need compiling, all begin at once.
    return step.code.is_ready(Turn(goal, math.inf, deadline).is_over, step.seconds * step.can_prove)


def _run(step: Step, goal: Goal, deadline: float) -> bool:
    """Runs the step. One that cannot prove is dropped if it fails, as the others can go on."""
    turn = Turn(goal, step.seconds, deadline)
    if step.can_prove:
        return bool(step.run(turn))
    with surviving_faults(goal.search, f"the step {step.name!r}"):
        return bool(step.run(turn))
    step.is_wanted = lambda: False
    return False
