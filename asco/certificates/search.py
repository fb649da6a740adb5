"""The search for a certificate: prices for each root, and then branching while time remains."""

import json
import math
import time
from fractions import Fraction

import numpy as np

from asco.certificates import checker
from asco.certificates.checker import Document
from asco.certificates.params import CERTIFYING
from asco.certificates.problem import NO_PRICES, CertifiedProblem, TreeGoal
from asco.certificates.question import CertifiedBounds, CertifiedQuestion
from asco.certificates.root_prices import root_prices
from asco.certificates.tree import BranchAndPrice
from asco.core.budget import Budget
from asco.core.interrupts import holding_ctrl_c
from asco.core.option_building import build_options
from asco.heuristics.start import starting_plan
from asco.problem.result import OPTIMALITY_TOLERANCE

_OF_TOLERANCE = Fraction(OPTIMALITY_TOLERANCE) * Fraction(9, 10)
_CANCELLATION = 1e-6


def find_certificate(
    question: CertifiedQuestion, seconds: float, *, may_interrupt: bool = True
) -> tuple[bytes, CertifiedBounds]:
    """The strongest certificate that the time allows, and what the checker makes of those bytes.

    With `may_interrupt`, Ctrl-C ends only the search.
    """
    budget, instance = Budget(time.monotonic() + seconds), question.restricted()
    table = build_options(instance, until=time.monotonic() + seconds / 4)
    tick_exponent = round(math.log10(table.clock.tick)) if table.clock.continuous else 0
    with holding_ctrl_c(budget):
        began, exact = time.monotonic(), question.exact(tick_exponent)
        reading = time.monotonic() - began
        plan = starting_plan(instance, table, question.schedule or ())
        problem = CertifiedProblem(instance, table, exact, plan)
        trees = _trees(problem, question, budget, CERTIFYING.root_check * reading)
    if budget.interrupted and not may_interrupt:
        raise KeyboardInterrupt
    document = {
        "format": checker.FORMAT,
        "question": question.document(),
        "tick_exponent": tick_exponent,
        "resources": problem.entries,
        **trees,
    }
    content = json.dumps(document, default=float, separators=(",", ":")).encode() + b"\n"
    checker.require_form(certificate := checker.parse(content))
    theorem = checker.check(exact, certificate, question.at_least)
    return content, question.judged(theorem, exact.grain)


def _trees(
    problem: CertifiedProblem, question: CertifiedQuestion, budget: Budget, root_seconds: float
) -> dict[str, list[Document]]:
    """The weight gets a share of the time, the cost the rest, and the weight what that leaves."""
    goals = {"admission": _admission_goal(problem, question), "cost": _cost_goal(problem, question)}
    deadline, roots = budget.deadline, dict.fromkeys(goals, NO_PRICES)
    trees: dict[str, BranchAndPrice] = {}

    def allow(share: float) -> None:
        checking = sum(tree.check_seconds for tree in trees.values()) if trees else root_seconds
        budget.deadline = time.monotonic() + share * (deadline - checking - time.monotonic())

    def is_over() -> bool:
        checking = sum(tree.check_seconds for tree in trees.values())
        return budget.done or time.monotonic() + checking > deadline

    shares = {"admission": CERTIFYING.admission_share if goals["cost"] else 1.0, "cost": 1.0}
    for name, goal in goals.items():
        if goal is not None:
            allow(shares[name])
            roots[name] = problem.leaf(root_prices(problem, goal, budget).charges, goal.size)
            if budget.remaining() > 2 * root_seconds:
                trees[name] = BranchAndPrice(problem, goal, roots[name], budget)
                trees[name].grow(is_over)
    if "admission" in trees:
        allow(1.0)
        trees["admission"].grow(is_over)
    return {name: trees[name].nodes() if name in trees else [roots[name]] for name in goals}


def _admission_goal(problem: CertifiedProblem, question: CertifiedQuestion) -> TreeGoal | None:
    """To show that the schedule admits the most or, without one, that none admits enough."""
    weight = sum(job.weight for job in problem.exact.jobs.values() if job.options)
    if (enough := question.most) is None:
        enough = question.at_least - 1 if question.schedule is None else weight
    return TreeGoal(False, 0, Fraction(-enough), weight) if enough < weight else None


def _cost_goal(problem: CertifiedProblem, question: CertifiedQuestion) -> TreeGoal | None:
    if question.schedule is None:
        return None
    table, cost, grain = problem.table, Fraction(question.cost), problem.exact.grain
    gains = -float(np.minimum(table.least_per_job(table.cost), 0).sum())
    size = max(abs(question.cost), _CANCELLATION * (question.turnover + gains)) or 1.0
    return TreeGoal(True, question.at_least, cost - max(_OF_TOLERANCE * abs(cost), grain / 4), size)
