"""Takes the many tiny jobs of a trace out of the search, by taking their time off the clock.

They hold little work, but would cut every large job into thousands of pieces. So they stay where
they are, and each processor counts only the time that they leave. That needs processors that
are undivided, and ticks that all cost the same.
"""

from collections import defaultdict

import numpy as np

from asco.core.arrays import Ints
from asco.core.compiling import Records, records
from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run, merged
from asco.core.timeline import earliest, pieces_of

_SHARE_OF_WORK = 0.005
_NEVER = 2**62


class Frozen:
    """`runs` are the frozen jobs' own. `gaps` and `first_gap` are for compiled code.

    A site's gaps lie from `first_gap[site]` up to `first_gap[site + 1]`. Each says when frozen time
    starts and ends, and how much there is by then.
    """

    def __init__(self, table: OptionTable, plan: Plan) -> None:
        jobs = np.array(list(plan), dtype=np.int64)
        jobs = jobs[np.argsort(table.size[jobs], kind="stable")]
        work = np.cumsum(table.size[jobs])
        tiny = jobs[work <= _SHARE_OF_WORK * work[-1:] * table.preemptive]
        if 4 * len(tiny) < len(jobs) or table.is_divided or table.tariff is not None:
            tiny = tiny[:0]
        self.runs = {job: plan[job] for job in tiny.tolist() if not plan[job].transfer}
        held: dict[int, list[Piece]] = defaultdict(list)
        for run in self.runs.values():
            held[run.site] += run.compute
        self._edges = [
            np.array([(-2, -2), *merged(held[site])], np.int64) for site in range(table.site_count)
        ]
        self._lost = [np.cumsum(own[:, 1] - own[:, 0]) for own in self._edges]
        self.first_gap = np.cumsum([0, *map(len, self._edges)])
        start, end = np.concatenate(self._edges).T
        self.gaps: Records = records(
            len(start), start=start, end=end, lost=np.concatenate(self._lost)
        )

    def taken_out(self, plan: Plan) -> Plan:
        """The other runs, with their compute on each processor's own clock."""
        if not self.runs:
            return plan
        return {
            job: run._replace(
                compute=merged(self._warped(run.site, np.array(run.compute, np.int64)))
            )
            for job, run in plan.items()
            if job not in self.runs
        }

    def put_back(self, plan: Plan) -> Plan:
        if not self.runs:
            return plan
        busy = [own[1:].ravel().tolist() for own in self._edges]
        opens = [own[:, 1] - lost for own, lost in zip(self._edges, self._lost, strict=True)]

        def real(site: int, start: int, end: int) -> list[Piece]:
            start_at = start + self._lost[site].item(opens[site].searchsorted(start, "right") - 1)
            return pieces_of(earliest(busy[site], (), start_at, _NEVER, end - start, True) or ())

        return self.runs | {
            job: Run(site, transfer, [own for piece in compute for own in real(site, *piece)])
            for job, (site, transfer, compute) in plan.items()
        }

    def _warped(self, site: int, pieces: Ints) -> list[Piece]:
        pieces = pieces.reshape(-1, 2)
        before = np.searchsorted(self._edges[site][:, 1], pieces[:, 0], "right") - 1
        return list(map(tuple, (pieces - self._lost[site][before, None]).tolist()))
