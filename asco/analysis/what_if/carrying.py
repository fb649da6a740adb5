"""Carries a schedule over to an instance that differs a little."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from asco.problem.instance import Instance
from asco.problem.numbers import NOISE
from asco.problem.result import Placement
from asco.problem.verifier import partial_violations


def carried(instance: Instance, schedule: Iterable[Placement]) -> tuple[Placement, ...]:
    """The schedule with each phase cut to its new length, less the jobs that no longer fit."""
    kept = {}
    for own in schedule:
        transfer, compute = instance.lengths(instance.jobs[instance.job_index[own.job]], own.site)
        kept[own.job] = replace(
            own, transfer=_cut(own.transfer, transfer), compute=_cut(own.compute, compute)
        )
    required = set(instance.required_jobs)
    while broken := partial_violations(instance, kept.values()):
        for violation in broken:
            if kept.keys() >= set(violation.jobs):
                del kept[
                    min(violation.jobs, key=lambda j: (j in required, instance.weight_of([j])))
                ]
    return tuple(kept.values())


def _cut(pieces: Sequence[tuple[float, float]], length: float) -> tuple[tuple[float, float], ...]:
    kept, noise = [], NOISE * length / 10
    for start, end in pieces:
        if length > noise:
            kept.append((start, end if end - start <= length + noise else start + length))
            length -= end - start
    return tuple(kept)
