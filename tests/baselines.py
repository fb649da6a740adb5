"""The simplest rule that a user could write."""

from heapq import heappop, heappush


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
