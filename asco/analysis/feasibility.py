"""F-ASCO: can every job be on time? Yes comes with a schedule, and no with a conflict."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from asco.analysis.remedies import fewest_to_drop, least_extension
from asco.core.budget import share_of
from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.core.plan import to_schedule
from asco.core.proofs import report_contradiction
from asco.core.search import Settings
from asco.exact.fit.explanation import explain
from asco.exact.fit.fitter import ContradictionError, Fitter
from asco.exact.fit.obstacle import Evidence, Obstacle
from asco.exact.fit.shrinking import shrink
from asco.problem.instance import Instance
from asco.problem.result import Placement, StopReason
from asco.solving import Assignment, available_cores, check_limits, given_sites


@dataclass(frozen=True, kw_only=True)
class Feasibility:
    """Whether every job can be on time, with the evidence. What does not apply is None.

    Attributes:
        feasible: True, False, or None if neither was proved.
        schedule: For a yes: a verified schedule of every job.
        conflict: For a no: jobs that cannot all be on time, even without the others. Where the
            required jobs do not fit, it is among those.
        minimal: Whether it is proved that the conflict fits once any one job is left out.
        evidence: How the conflict was proved: `fits nowhere`, `overload`, `packing` or `search`.
        drop: Jobs without which the rest fits, none of them required. No fewer than `drop_bound`
            would do.
        extension: A time that, added to every deadline, makes all fit. Nothing less than
            `extension_bound` would do; that is infinite if no extension helps.
        extension_proved: Whether `extension` is the least; in continuous time, to within 1e-6
            of its value or of the longest job's time, whichever is greater.
    """

    feasible: bool | None
    explanation: str
    schedule: tuple[Placement, ...] | None = field(default=None, repr=False)
    conflict: tuple[str, ...] | None = None
    minimal: bool | None = None
    evidence: Evidence | None = None
    drop: tuple[str, ...] | None = None
    drop_bound: int | None = None
    extension: float | None = None
    extension_bound: float | None = None
    extension_proved: bool | None = None
    stop_reason: StopReason = "finished"
    seconds: float = 0.0

    def __bool__(self) -> bool:
        """True only for a proved yes, so that `if asco.check(instance)` does not mislead."""
        return self.feasible is True


def check(
    instance: Instance,
    *,
    assignment: Assignment | None = None,
    drop: bool = False,
    extend: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 0,
) -> Feasibility:
    """Decide whether every job can be on time, under the instance's rules.

    Args:
        assignment: Fix each job's site, as for `solve`. A job that it does not name cannot run.
        drop: Also find the fewest jobs to drop.
        extend: Also find the least common extension of the deadlines.
        time_limit: Seconds for everything; None for no limit. At the limit or on Ctrl-C the
            answer is what has been proved so far.
    """
    started = time.monotonic()
    seconds = check_limits(time_limit, 0.0, threads, seed)
    settings = Settings(
        started=started,
        deadline=started + seconds,
        threads=threads or min(available_cores(), 8),
        seed=seed,
    )
    fitter = Fitter(instance, given_sites(instance, assignment), settings)
    answer = Feasibility(feasible=None, explanation="neither a schedule nor a conflict was found")
    stop: StopReason = "finished"
    try:
        for better in _answers(fitter, drop, extend):
            answer = better
        if not _is_complete(answer, drop, extend) and time.monotonic() >= settings.deadline:
            stop = "time limit"
    except KeyboardInterrupt:
        stop = "interrupted"
    except ContradictionError:
        report_contradiction("it holds jobs that were found not to fit together")
        answer = Feasibility(feasible=None, explanation="a schedule contradicted the conflict")
    return replace(answer, stop_reason=stop, seconds=round(time.monotonic() - started, 4))


def _answers(fitter: Fitter, drop: bool, extend: bool) -> Iterator[Feasibility]:
    """Ever fuller answers, each true in itself, so that the caller may stop at any point."""
    deadline = fitter.settings.deadline
    verdict = fitter.fit(fitter.jobs, deadline)
    if isinstance(verdict, Obstacle):
        yield from _noes(fitter, verdict, drop, extend)
    elif verdict is not None:
        answer = Feasibility(
            feasible=True,
            explanation="every job can be on time",
            schedule=to_schedule(fitter.instance, fitter.table, verdict),
        )
        if drop:
            answer = replace(answer, drop=(), drop_bound=0)
        if extend:
            answer = replace(answer, extension=0.0, extension_bound=0.0, extension_proved=True)
        yield answer


def _noes(fitter: Fitter, obstacle: Obstacle, drop: bool, extend: bool) -> Iterator[Feasibility]:
    deadline, required = fitter.settings.deadline, set(fitter.required)
    yield (answer := _no(fitter, obstacle, minimal=len(obstacle.jobs) == 1))
    if required and not required.issuperset(obstacle.jobs):
        verdict = fitter.fit(fitter.required, share_of(deadline, 2))
        if isinstance(verdict, Obstacle):
            yield (answer := _no(fitter, obstacle := verdict, minimal=len(verdict.jobs) == 1))
    for smaller, minimal in shrink(fitter, obstacle, share_of(deadline, 1 + drop + extend)):
        yield (answer := _no(fitter, smaller, minimal))
    if drop and not required.issuperset(obstacle.jobs):
        for jobs, fewest in fewest_to_drop(fitter, obstacle, share_of(deadline, 1 + extend)):
            names = tuple(fitter.instance.jobs[job].name for job in jobs)
            yield (answer := replace(answer, drop=names, drop_bound=fewest))
    if extend:
        for enough, least, proved in least_extension(fitter, deadline):
            yield replace(answer, extension=enough, extension_bound=least, extension_proved=proved)


def _no(fitter: Fitter, obstacle: Obstacle, minimal: bool) -> Feasibility:
    return Feasibility(
        feasible=False,
        explanation=explain(fitter, obstacle),
        conflict=tuple(fitter.instance.jobs[job].name for job in sorted(obstacle.jobs)),
        minimal=minimal,
        evidence=obstacle.evidence,
    )


def _is_complete(answer: Feasibility, drop: bool, extend: bool) -> bool:
    return (
        answer.feasible is not None
        and answer.minimal is not False
        and (not drop or len(answer.drop or ()) == answer.drop_bound)
        and (not extend or bool(answer.extension_proved))
    )
