"""What would make the jobs fit: dropping some, or moving every deadline."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from asco.core.budget import share_of
from asco.core.figures import site_times
from asco.core.option_building import required_in
from asco.core.search import Search
from asco.errors import InputError
from asco.exact.fit.fitter import Fitter
from asco.exact.fit.obstacle import Obstacle
from asco.problem.numbers import LARGEST_NUMBER
from asco.problem.result import OPTIMALITY_TOLERANCE

_PARTS = 3


class Drop(NamedTuple):
    """The rest fits without `jobs`, and never without fewer than `bound` jobs."""

    jobs: list[int]
    bound: int


class Extension(NamedTuple):
    """All fits with deadlines later by `enough`, and never with less than `bound`."""

    enough: float | None
    bound: float
    proved: bool


def fewest_to_drop(fitter: Fitter, obstacle: Obstacle, deadline: float) -> Iterator[Drop]:
    """Gives its one answer before it passes on a Ctrl-C; none, unless the required jobs fit."""
    from asco.exact import auto

    table = fitter.table.with_weights(fitter.table.weight, required_in(fitter.instance))
    search = Search(fitter.instance, table, None, replace(fitter.settings, deadline=deadline))
    search.proves, everything = True, int(table.weight.sum())
    if obstacle.evidence != "fits nowhere":
        search.prove_admitted(everything - 1)
    try:
        auto.run(search)
    except KeyboardInterrupt:
        search.interrupted = True
    if search.plan is not None:
        plan = fitter.verified(search.fullest)
        yield Drop([j for j in fitter.jobs if j not in plan], everything - search.admitted_bound)
    if search.interrupted:
        raise KeyboardInterrupt


def least_extension(fitter: Fitter, deadline: float) -> Iterator[Extension]:
    """Ever better answers, for jobs that are known not to fit as they are."""
    if not all(_has_a_site(fitter, job) for job in fitter.jobs):
        yield Extension(None, math.inf, True)
        return
    steps = _Continuous(fitter) if fitter.instance.slot is None else _Slotted(fitter)
    too_little, enough = 0.0, math.inf
    yield Extension(None, steps.bound(too_little), False)
    for parts in (_PARTS, 1):
        # Past a value that stays undecided, the search goes on with no proof of what lies below.
        tried = too_little
        while time.monotonic() < deadline and (value := steps.between(tried, enough)) is not None:
            try:
                later = _extended(fitter, value)
            except InputError:  # The deadlines have left the range of the clock.
                break
            verdict = later.fit(later.jobs, share_of(deadline, parts))
            if isinstance(verdict, dict):
                enough = value
            elif verdict is not None:
                too_little = tried = value
            elif parts > 1:
                tried = value
            else:
                return
            is_found = enough < math.inf
            proved = is_found and steps.between(too_little, enough) is None
            yield Extension(enough if is_found else None, steps.bound(too_little), proved)


def _has_a_site(fitter: Fitter, index: int) -> bool:
    job, given = fitter.instance.jobs[index], fitter.assignment
    sites = (s for s in fitter.instance.sites if given is None or given.get(job.name) == s.name)
    return any(map(job.may_use, sites))


def _extended(fitter: Fitter, extension: float) -> Fitter:
    jobs = [
        replace(job, deadline=min(float(_exact(job.deadline) + _exact(extension)), LARGEST_NUMBER))
        for job in fitter.instance.jobs
    ]
    return Fitter(replace(fitter.instance, jobs=jobs), fitter.assignment, fitter.settings)


class _Slotted:
    """Only the extensions that carry some deadline onto the end of a slot change anything."""

    def __init__(self, fitter: Fitter) -> None:
        self._slot = slot = _exact(fitter.table.clock.tick)
        gaps = sorted(
            [Fraction(0), slot, *(-_exact(j.deadline) % slot for j in fitter.instance.jobs)]
        )
        # Gaps that differ by float noise are one gap, as they are to the clock.
        self._gaps = [gap for before, gap in pairwise(gaps) if gap - before > slot / 10**10]
        self._numbers = {0.0: -1}

    def between(self, low: float, high: float) -> float | None:
        first = self._numbers[low] + 1
        if high == math.inf:
            return self._value(2 * first + len(self._gaps) - 1) if low < LARGEST_NUMBER else None
        end = self._numbers[high]
        value = self._value((first + end) // 2) if first < end else low
        return value if low < value < high else None

    def bound(self, too_little: float) -> float:
        return self._value(self._numbers[too_little] + 1)

    def _value(self, number: int) -> float:
        slots, gap = divmod(number, len(self._gaps))
        value = float(slots * self._slot + self._gaps[gap])
        self._numbers[value] = number
        return value


class _Continuous:
    """Bisection on short decimals, so that a round answer comes out round."""

    def __init__(self, fitter: Fitter) -> None:
        jobs = fitter.instance.jobs
        transfer, compute = site_times(fitter.instance, jobs)
        self._guess = min(float((transfer + compute).min(axis=1).max()), LARGEST_NUMBER) or 1.0
        largest = max(abs(job.arrival) for job in jobs)
        self._noise = 4 * math.ulp(max(largest, self._guess))

    def between(self, low: float, high: float) -> float | None:
        if high == math.inf:
            return _rounded(max(2 * low, self._guess), 1) if low < LARGEST_NUMBER else None
        # A miss far smaller than the jobs themselves is below what a solver can prove.
        if high - low <= max(OPTIMALITY_TOLERANCE * max(high, self._guess), self._noise):
            return None
        middle, reach = (low + high) / 2, (high - low) / 2.5
        values = (_rounded(middle, digits) for digits in range(1, 18))
        return next(value for value in values if abs(value - middle) <= reach)

    def bound(self, too_little: float) -> float:
        return too_little


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _exact(value: float) -> Fraction:
    return Fraction(repr(value))
