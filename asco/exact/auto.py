"""The method `auto`: the heuristic first, then the decomposition on one goal after the other."""

import time
import os,sys

from asco.exact.decomposition import Decomposition
from asco.exact.goal import LeastCost, MostJobs
from asco.heuristics import greedy
from asco.search import Search

# While the count is open it gets this share of the time left, so that the cost gets a bound too.
_ADMISSION_SHARE = 0.5

def log(search,*a,level=1):
    if int(os.environ.get("ALOG",0))>=level:
        s=search.snapshot(); print(f"{s.seconds:6.2f} {time.process_time():6.2f} {s.admitted}/{s.admitted_bound} {s.cost or 0:.2f}/{s.cost_bound or 0:.2f}",*a,file=sys.stderr,flush=True)

def run(search: Search) -> None:
    search.uses("highs", "highspy")
    if search.done:
        return
    board = greedy.build(search)
    if search.done:
        return
    log(search,'greedy')
    decomposition = Decomposition(search, board)
    while not search.done:
        if (most_jobs := MostJobs(search)).is_open():
            share = 1.0 if search.plan is None else _ADMISSION_SHARE
            decomposition.pursue(most_jobs, time.monotonic() + share * search.remaining())
        while search.plan is not None and (least_cost := LeastCost(search)).is_open():
            decomposition.pursue(least_cost, search.settings.deadline)
