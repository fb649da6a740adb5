"""Prices for the root of a tree, from the relaxations that `auto` has."""

import math
import time
from typing import NamedTuple

import numpy as np

from asco.bounds.lagrangian import LAGRANGIAN
from asco.bounds.linear import LinearRelaxation
from asco.certificates.params import CERTIFYING
from asco.certificates.problem import CertifiedProblem, Charge, TreeGoal
from asco.core.arrays import Floats
from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.core.plan import options_in
from asco.exact.auto.conditions import is_long
from asco.formulations.load import LoadModel
from asco.solvers.compiled_code import is_loaded

_TOTAL = 1e5  # At this size HiGHS's absolute tolerances lie far below our relative one.
_TOO_DEAR = 1e3  # Times a total.


class RootPrices(NamedTuple):
    """Charges, and about what they prove."""

    bound: float
    charges: list[Charge]


def root_prices(problem: CertifiedProblem, goal: TreeGoal, budget: Budget) -> RootPrices:
    """The better of the linear and the Lagrangian relaxation, as far as each suits the problem."""
    table, best = problem.table, RootPrices(-math.inf, [])
    if goal.is_cost:
        goal = goal._replace(at_least=table.table_weight(goal.at_least))
    else:  # In the table, required jobs weigh more.
        goal = goal._replace(target=goal.target - table.added_weight, size=table.placeable_weight)
    if not len(table) or goal.at_least > table.placeable_weight:
        return best
    scale, is_timed = _TOTAL / goal.size, goal.is_cost and table.tariff is not None
    value = table.cost if goal.is_cost else -table.weight[table.job].astype(np.float64)
    value = np.minimum(scale * value, _TOO_DEAR * _TOTAL)
    is_large, is_solved = len(table) > CERTIFYING.few_options, False
    if not (is_long(table) or (is_timed and is_large)):
        best, is_solved = _linear(problem, goal, value, scale, budget)
    if is_large and not is_solved and is_loaded(LAGRANGIAN, math.inf, lambda: budget.done):
        best = max(best, _lagrangian(problem, goal, value, scale, budget))
    return best


def _linear(
    problem: CertifiedProblem, goal: TreeGoal, value: Floats, scale: float, budget: Budget
) -> tuple[RootPrices, bool]:
    """The dual of an interval's row is a price on all its ticks. Also says if it is the optimum."""
    table = problem.table
    model = LoadModel(table, lambda: budget.done)
    model.resources = problem.resources
    relaxation, known = LinearRelaxation(budget, model), options_in(table, problem.plan)
    deadline = time.monotonic() + CERTIFYING.linear_share * budget.remaining()
    relaxation.solve(value, goal.at_least, np.array(known, np.int64), deadline)
    number, charges = {own: n for n, own in enumerate(model.resources)}, []
    duals = relaxation.row_duals.tolist()
    for (resource, (start, end)), row in model.intervals.items():
        if row < len(duals) and duals[row]:
            price = duals[row] * model.rows[row].limit / (end - start) / scale
            charges.append(Charge(number[resource], start, end, price))
    return RootPrices(relaxation.duals.bound(goal.at_least) / scale, charges), relaxation.is_solved


def _lagrangian(
    problem: CertifiedProblem, goal: TreeGoal, value: Floats, scale: float, budget: Budget
) -> RootPrices:
    from asco.bounds.lagrangian.relaxation import LagrangianRelaxation

    target, best, idle = float(goal.target), RootPrices(-math.inf, []), 0
    table: OptionTable = problem.table.without_prohibitive_rates(goal.size)
    relaxation = LagrangianRelaxation(table, value, goal.at_least, scale * goal.is_cost)
    number = {own.number(table.site_count): n for n, own in [*enumerate(problem.resources)][::-1]}
    while not budget.done and idle < CERTIFYING.idle_stages and best.bound < target:
        duals = relaxation.improve(scale * target, None, lambda: budget.done)
        bound, multipliers = duals.bound(goal.at_least) / scale, relaxation.multipliers
        idle = 0 if bound - best.bound > CERTIFYING.least_gain * (target - bound) else idle + 1
        if bound > best.bound:
            points, prices = multipliers.points.tolist(), multipliers.rates / scale
            charges = [
                Charge(number[resource], points[at], points[at + 1], prices.item(resource, at))
                for resource, at in np.argwhere(prices).tolist()
                if resource in number
            ]
            best = RootPrices(bound, charges)
    return best
