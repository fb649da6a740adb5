"""The Lagrangian heuristic: places all jobs anew, with the multipliers added to the tariff.

Good multipliers leave a large job indifferent among many periods, and the jobs would pile up in the
first of them. So a period gets dearer once it holds more than in the averaged primal solution.
"""

from dataclasses import replace

import numpy as np

from asco.bounds.duals import Duals
from asco.core.arrays import Ints, Mask
from asco.core.plan import Plan
from asco.core.search import Search
from asco.heuristics.descent import Descent, retime
from asco.heuristics.params import GREEDY
from asco.heuristics.solution import WorkingSolution
from asco.heuristics.solution.pricing import ticks_by_period

_CELLS_PER_JOB = 4_000


def build_from_duals(search: Search, duals: Duals, scale: float, seed: int = 0) -> None:
    """Offer the best plan's jobs placed anew, largest first. A `seed` above 0 varies the order.

    Jobs that find no room go first in the next round, and after the last they go anywhere.
    """
    table, jobs = search.table, np.flatnonzero(admitted_jobs(search))
    random, misses = np.random.default_rng([search.seed, seed]), np.zeros(len(jobs))
    size = table.size[jobs] * random.uniform(1 - GREEDY.shuffle * (seed > 0), 1, len(jobs))
    for _ in range(GREEDY.lagrangian_rounds):
        plan = _in_order(search, jobs[np.lexsort((-size, -misses))], duals, scale)
        if len(plan) == len(jobs) or search.remaining() <= 0:
            break
        misses += ~np.isin(jobs, list(plan))
    if len(plan) < len(jobs) and search.remaining() > 0:
        moves = Descent(
            WorkingSolution(table.untimed, search.seed, plan), search, GREEDY.repair_steps
        )
        moves.admit(moves.rejected(), depth=0)
        plan = moves.solution.plan()
    retime(search, plan)


def admitted_jobs(search: Search) -> Mask:
    return np.isin(np.arange(search.table.job_count), list(search.plan or ()))


def _in_order(search: Search, jobs: Ints, duals: Duals, scale: float) -> Plan:
    """These jobs, each in its cheapest free time, as far as they find room."""
    assert duals.average is not None
    table, (prices, size_class, usage) = search.table, duals.average
    prices = replace(prices, rates=prices.rates / scale)
    base, lengths, size_class = prices.rates.copy(), np.diff(prices.points), size_class[jobs]
    solution = WorkingSolution(table, prices=prices)
    least = table.cost + (1 - GREEDY.feedback) * (duals.payment / scale)
    # By what share each period would be overloaded, if the jobs to come kept to the average.
    excess = usage.sum(axis=0) - 1
    slope = GREEDY.feedback * (base + base.sum() / max(1, np.count_nonzero(base)))
    shares = table.size[jobs] / np.maximum(np.bincount(size_class, table.size[jobs]), 1)[size_class]
    batch = 1 + usage[0].size // _CELLS_PER_JOB
    for first in range(0, len(jobs), batch):
        if search.remaining() <= 0:
            break
        some = slice(first, first + batch)
        for own in set(size_class[some].tolist()):
            excess -= shares[some][size_class[some] == own].sum() * usage[own]
        np.maximum(base + slope * excess, 0, out=prices.rates)
        for job in jobs[some].tolist():
            if solution.insert_cheapest(job, least) and (run := solution.run(job)).compute:
                site, ticks = run.site, ticks_by_period(prices.points, np.array(run.compute))
                share = table.cores[solution.option[job]] / table.capacity[site]
                excess[site] += share * ticks / lengths
                prices.rates[site] = np.maximum(base[site] + slope[site] * excess[site], 0)
    return solution.plan()
