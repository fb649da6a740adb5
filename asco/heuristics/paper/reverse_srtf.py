"""Stage 2: compute as late as possible, by SRTF in reversed time (section 4.3.1)."""

from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from typing import NamedTuple

from asco.core.plan import Piece, merged


class Computation(NamedTuple):
    """A job on its processor. `earliest` is its arrival plus its transfer time."""

    job: int
    earliest: int
    due: int
    length: int


def reverse_srtf(computations: Iterable[Computation], preemptive: bool) -> dict[int, list[Piece]]:
    """The pieces of each job that one processor admits.

    Time runs backwards from the last deadline, and a job turns up at its own. The one with the
    least work left runs; without preemption it runs to its end. A job that no longer fits after
    `earliest` is rejected, and any time that it had already used stays idle.
    """
    ahead = sorted(computations, key=lambda computation: computation.due)
    admitted: dict[int, list[Piece]] = {c.job: [] for c in ahead if not c.length}
    ahead = [computation for computation in ahead if computation.length]
    pieces: dict[int, list[Piece]] = defaultdict(list)
    waiting: list[tuple[int, int, int]] = []
    now = ahead[-1].due if ahead else 0
    while ahead or waiting:
        if not waiting:
            now = min(now, ahead[-1].due)
        while ahead and ahead[-1].due >= now:
            job, earliest, _, length = ahead.pop()
            heappush(waiting, (length, job, earliest))
        left, job, earliest = heappop(waiting)
        if now - left < earliest:
            continue
        step = min(left, now - ahead[-1].due) if preemptive and ahead else left
        pieces[job].append((now - step, now))
        now -= step
        if step < left:
            heappush(waiting, (left - step, job, earliest))
        else:
            admitted[job] = merged(pieces[job])
    return admitted
