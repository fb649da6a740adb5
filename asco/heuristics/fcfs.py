"""The paper's baseline: every job at home, first come, first served."""

from asco.core.plan import Plan, Run
from asco.core.search import Search


def run(search: Search) -> None:
    """Serve jobs in one piece each, by arrival, then deadline, then file order.

    A job that would be late is rejected and takes no time.
    """
    table, jobs = search.table, search.instance.jobs
    release, due = table.release.tolist(), table.due.tolist()
    at_home = table.select(table.site == table.home[table.job])
    reasons = dict.fromkeys(
        table.select(table.site != table.home[table.job]).job.tolist(),
        "not at home: fcfs never moves a job, and its home is ruled out or too slow for it",
    )
    queue = zip(at_home.job.tolist(), at_home.site.tolist(), at_home.compute.tolist(), strict=True)
    free_from: dict[int, int] = {}
    plan: Plan = {}
    for job, site, length in sorted(queue, key=lambda q: (release[q[0]], due[q[0]], q[0])):
        start = max(release[job], free_from.get(site, release[job]))
        if not length:
            plan[job] = Run(site, (), ())
        elif start + length <= due[job]:
            plan[job] = Run(site, (), [(start, start + length)])
            free_from[site] = start + length
        else:
            reasons[job] = f"late: the jobs that came before it hold {jobs[job].home} too long"
    search.offer(plan, {job: reason for job, reason in reasons.items() if job not in plan})
