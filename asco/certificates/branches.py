"""The branches that cut off a fractional solution of the master, and the choice among them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from asco.certificates.checker import COMPUTE, PHASES, Document, ExactInstance
from asco.certificates.master import RunColumn

Shares = Sequence[tuple[RunColumn, float]]
"""One job's columns that are in use, each with its value."""

_WHOLE = 1e-4


class Candidate(NamedTuple):
    """A branch, and the shares of its job that are cut off where it fails and where it holds."""

    branch: Document
    cut_off: tuple[float, float]

    @property
    def key(self) -> tuple[object, ...]:
        """Branches with one key are expected to gain alike."""
        branch = self.branch
        return branch["job"], branch.get("site"), branch.get("phase"), "uses" in branch


def site_branches(job: str, shares: Shares) -> Iterator[Candidate]:
    totals: dict[str | None, float] = defaultdict(float)
    for column, share in shares:
        totals[column.site] += share
    # Between two sites, one branch says all.
    for site, share in [*totals.items()][len(totals) == 2 :]:
        if _WHOLE < share < 1 - _WHOLE:
            yield Candidate({"job": job, "site": site}, (share, 1 - share))


def start_branches(exact: ExactInstance, job: str, shares: Shares) -> Iterator[Candidate]:
    """For each phase, the most even one. In pieces, only the hand-over can be branched on."""
    for phase in (COMPUTE,) if exact.preemptive else PHASES:
        starts = [(own[0][0], share) for c, share in shares if (own := getattr(c, phase))]
        ends = [(c.transfer[-1][1], share) for c, share in shares if c.transfer and c.compute]
        late, found = ends if exact.preemptive else starts, []
        for start, _ in starts:
            if later := [tick for tick, _ in late if tick > start + (not exact.is_slotted)]:
                by = (start + min(later)) // 2
                fails = sum(share for tick, share in starts if tick <= start)
                holds = sum(share for tick, share in late if tick > by)
                found.append(
                    Candidate({"job": job, "phase": phase, "starts_by": by}, (fails, holds))
                )
        yield from _most_even(found)


def slot_branches(job: str, shares: Shares) -> Iterator[Candidate]:
    """For each phase, the most even one."""
    for phase in PHASES:
        runs = [(own, share) for column, share in shares if (own := getattr(column, phase))]
        found, total = [], sum(share for _, share in runs)
        for slot in {edge for pieces, _ in runs for piece in pieces for edge in piece}:
            used = sum(share for own, share in runs if any(a <= slot < b for a, b in own))
            found.append(
                Candidate({"job": job, "phase": phase, "uses": slot}, (used, total - used))
            )
        yield from _most_even(found)


def _most_even(candidates: Sequence[Candidate]) -> list[Candidate]:
    useful = [own for own in candidates if min(own.cut_off) > _WHOLE]
    return sorted(useful, key=lambda own: min(own.cut_off))[-1:]


class PseudoCosts:
    """What each kind of branch has gained so far, for each unit of the share that it cut off."""

    def __init__(self) -> None:
        self._gains: dict[object, list[float]] = defaultdict(lambda: [0.0, 0.0])

    def record(self, candidate: Candidate, holds: bool, gain: float) -> None:
        for key in (candidate.key, None):
            totals = self._gains[key, holds]
            totals[0] += gain
            totals[1] += candidate.cut_off[holds]

    def is_known(self, candidate: Candidate) -> bool:
        return self._gains[candidate.key, True][1] > 0

    def expected(self, candidate: Candidate) -> list[float]:
        gains = []
        for holds, share in enumerate(candidate.cut_off):
            own = self._gains[candidate.key if self.is_known(candidate) else None, bool(holds)]
            gains.append(share * (own[0] / own[1] if own[1] else 1.0))
        return gains
