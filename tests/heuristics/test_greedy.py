"""`greedy` beside the simplest rules that a user could write."""

from heapq import heappop, heappush

import asco
from tests.strategies import heavy_tailed, seeds


def shortest_remaining_first(instance):
    """How many jobs are on time at home, if a job is dropped once it must be late."""
    admitted = 0
    for site in instance.sites:
        own = [job for job in instance.jobs if job.home == site.name]
        queue = sorted((job.arrival, job.workload / site.capacity, job.deadline) for job in own)
        now, waiting = 0.0, []
        for arrival, length, deadline in [*queue, (1e30, 0, 0)]:
            while waiting and now < arrival:
                left, due = heappop(waiting)
                if now + left <= due:
                    if now + left > arrival:
                        heappush(waiting, (now + left - arrival, due))
                    admitted, now = admitted + (now + left <= arrival), now + left
            now = arrival
            heappush(waiting, (length, deadline))
    return admitted


def test_on_a_trace_it_beats_shortest_remaining_first():
    for seed in seeds(2):
        instance = heavy_tailed(seed, 800)
        assert asco.solve(instance, "greedy").admitted > shortest_remaining_first(instance)


def test_under_overload_it_comes_near_the_bound():
    instance = asco.generate(4, 120, 5, horizon=40)
    bound = asco.solve(instance, gap_limit=0.05, time_limit=5).admitted_bound
    assert bound < 0.95 * len(instance.jobs)
    assert asco.solve(instance, "greedy").admitted >= 0.96 * bound
