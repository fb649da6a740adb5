"""Names a conflict among the required jobs, once a search has proved that they do not fit."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from asco.core.proofs import report_contradiction
from asco.core.search import Search
from asco.exact.fit.explanation import explain
from asco.exact.fit.fitter import ContradictionError, Fitter
from asco.exact.fit.obstacle import Obstacle
from asco.exact.fit.shrinking import shrink
from asco.problem.result import Rejection

_MOST_SECONDS = 10.0  # The answer is known by now, and `check` can look for longer.


def required_conflict(search: Search, sites: Mapping[str, str] | None) -> tuple[Rejection, ...]:
    """Required jobs that cannot all be on time: as few as the time allows, each with the cause."""
    deadline = min(search.deadline, time.monotonic() + _MOST_SECONDS)
    fitter = Fitter(search.instance, sites, replace(search.settings, progress=None))
    obstacle = every = Obstacle((*fitter.required,), "search")
    try:
        obstacle = fitter.refute(fitter.required, deadline) or every
        with suppress(KeyboardInterrupt):
            for smaller, _ in shrink(fitter, obstacle, deadline):
                obstacle = smaller
    except ContradictionError:
        report_contradiction("it holds required jobs that were found not to fit together")
        obstacle = every
    reason = f"conflict: {explain(fitter, obstacle)}"
    return tuple(Rejection(search.instance.jobs[job].name, reason) for job in sorted(obstacle.jobs))
