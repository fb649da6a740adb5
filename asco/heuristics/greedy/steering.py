"""Places jobs at tolls that follow how full each period is going to be.

Under good tolls a large job is indifferent among many periods, and the jobs would pile up in the
first of them. So a period gets dearer once it holds more than the outlook left for the jobs so far.
"""

from collections.abc import Callable

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.curves import Curves
from asco.core.options import OptionTable
from asco.core.plan import Plan
from asco.formulations.prices import Outlook
from asco.heuristics.board import Board
from asco.heuristics.board.pricing import ticks_by_period

_FEEDBACK = 0.25
_CELLS_PER_JOB = 4_000


def steered(
    table: OptionTable, jobs: Ints, outlook: Outlook, toll: Floats, stop: Callable[[], bool]
) -> Plan:
    """These jobs in this order, as far as they find room. `toll` is by option, as in `Prices`."""
    points, base = outlook.tolls.points, outlook.tolls.rates
    tolls, lengths = Curves(points, base.copy()), np.diff(points)
    board, least = Board(table, tolls=tolls), table.cost + (1 - _FEEDBACK) * toll
    # By what share each period would be overloaded, if the jobs to come kept to the outlook.
    excess = outlook.fills.sum(axis=0) - 1
    slope = _FEEDBACK * (base + base.sum() / max(1, np.count_nonzero(base)))
    kind, kinds = outlook.kind[jobs], len(outlook.fills)
    shares = table.size[jobs] / np.maximum(np.bincount(kind, table.size[jobs]), 1)[kind]
    batch = 1 + outlook.fills.size // (kinds * _CELLS_PER_JOB)
    for first in range(0, len(jobs), batch):
        if stop():
            break
        some = slice(first, first + batch)
        for own in set(kind[some].tolist()):
            excess -= shares[some][kind[some] == own].sum() * outlook.fills[own]
        np.maximum(base + slope * excess, 0, out=tolls.rates)
        for job in jobs[some].tolist():
            if board.insert_cheapest(job, least) and (run := board.run(job)).compute:
                share = table.cores[board.option[job]] / table.capacity[run.site]
                excess[run.site] += share * ticks_by_period(points, np.array(run.compute)) / lengths
                tolls.rates[run.site] = np.maximum(
                    base[run.site] + slope[run.site] * excess[run.site], 0
                )
    return board.plan()
