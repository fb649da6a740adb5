"""Makes room for required jobs in the plan of a baseline, which knows nothing of them."""

import numpy as np

from asco.core.option_building import required_in
from asco.core.options import OptionTable
from asco.core.plan import Plan
from asco.heuristics.params import INSERTION
from asco.heuristics.solution import WorkingSolution
from asco.problem.instance import Instance


def with_required(instance: Instance, chosen: OptionTable, plan: Plan) -> Plan:
    """The plan, if it has all of them. Otherwise they go first, those with least slack ahead.

    The plan's other jobs then follow in its order, each as early as it can. `chosen` has at most
    one option for each job.
    """
    required = np.flatnonzero(required_in(instance)).tolist()
    if plan.keys() >= set(required):
        return plan
    solution, option_of = WorkingSolution(chosen.untimed), chosen.first.item

    def slack(job: int) -> int:
        length = chosen.transfer.item(option_of(job)) + chosen.compute.item(option_of(job))
        return chosen.due.item(job) - chosen.release.item(job) - length

    first = sorted(filter(chosen.options_of, required), key=slack)
    others = sorted(plan.keys() - set(first), key=lambda job: (list(plan[job].compute[:1]), job))
    for position, job in enumerate(first + others):
        if fit := solution.find(option_of(job), early=True):
            solution.take(fit)
        elif position < len(first):
            solution.insert(option_of(job), INSERTION.tries_if_given)
    return solution.plan()
