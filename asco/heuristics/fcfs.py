"""The paper's baseline: every job at home, first come, first served."""

import numpy as np

from asco.core.options import OptionTable
from asco.core.plan import Plan, Run
from asco.core.profiles import book_earliest, empty_profile
from asco.core.search import Search
from asco.heuristics.required import with_required


def run(search: Search) -> None:
    table, jobs = search.table, search.instance.jobs
    plan, is_at_home = first_come_first_served(table), table.site == table.home[table.job]
    plan = with_required(search.instance, table.select(is_at_home), plan)
    reasons = dict.fromkeys(
        table.job[~is_at_home].tolist(),
        "not at home: fcfs never moves a job, and its home is ruled out or too slow for it",
    )
    for job in table.job[is_at_home].tolist():
        reasons[job] = f"late: the jobs that came before it hold {jobs[job].home} too long"
    search.offer(plan, {job: reason for job, reason in reasons.items() if job not in plan})


def first_come_first_served(table: OptionTable) -> Plan:
    """Serve jobs in one piece each, by arrival, then deadline, then file order.

    Each starts as soon as its cores are free, but never before a job that came earlier. A job that
    would be late is rejected and takes no time.
    """
    release, due = table.release.tolist(), table.due.tolist()
    at_home = table.select(table.site == table.home[table.job])
    columns = at_home.job, at_home.site, at_home.compute, at_home.cores
    queue = sorted(np.column_stack(columns).tolist(), key=lambda q: (release[q[0]], due[q[0]], q))
    profiles = [empty_profile(capacity) for capacity in table.capacity.tolist()]
    latest_start: dict[int, int] = {}
    plan: Plan = {}
    for job, site, length, cores in queue:
        start = max(release[job], latest_start.get(site, release[job]))
        if not length:
            plan[job] = Run(site, (), ())
        elif pieces := book_earliest([profiles[site]], start, due[job], length, cores, False):
            plan[job], latest_start[site] = Run(site, (), pieces), pieces[0][0]
    return plan
