"""Branch and price: grows a tree until each of its leaves proves the target, or time is up."""

import heapq
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count

import numpy as np

from asco.certificates.branches import (
    Candidate,
    PseudoCosts,
    site_branches,
    slot_branches,
    start_branches,
)
from asco.certificates.checker import (
    MOST_DEPTH,
    MOST_NODES,
    UNIT,
    Condition,
    Document,
    ExactRun,
    by_job,
)
from asco.certificates.master import MasterSolution, Path, RestrictedMaster
from asco.certificates.params import CERTIFYING
from asco.certificates.problem import CertifiedProblem, TreeGoal
from asco.core.budget import Budget


@dataclass(eq=False)
class TreeNode:
    """`leaf` proves `bound` under the conditions. `value` is the master's, which is not proved."""

    conditions: tuple[Condition, ...]
    bound: Fraction
    leaf: Document
    value: float = 0.0
    candidates: list[Candidate] = field(default_factory=list)
    sides: list["TreeNode"] = field(default_factory=list)


class BranchAndPrice:
    """One tree. The open node with the least bound goes first, and among equals the latest."""

    def __init__(
        self, problem: CertifiedProblem, goal: TreeGoal, leaf: Document, budget: Budget
    ) -> None:
        self._problem, self._goal, self._budget = problem, goal, budget
        self._pricing_seconds, self._pricings = 0.0, 0
        bound, runs = self._priced(leaf, {})
        self._root = TreeNode((), bound, leaf)
        self._first_runs, self._master = runs, RestrictedMaster(problem, goal, budget)
        self._open: list[tuple[Fraction, int, TreeNode]] = []
        self._order, self._pseudo_costs = count(), PseudoCosts()
        self._leaves, self._prices, self._is_started = 1, 0, False
        table = problem.table
        self._is_short = table.window_slots <= CERTIFYING.short_window * len(table)
        self._is_fine = self._is_short or (goal.is_cost and table.tariff is not None)
        self._points = np.union1d(table.release, table.due)
        """Overloads are first looked for between these ticks."""
        if self._is_short:
            self._points = np.arange(table.due[table.job].max() + 1)
        elif goal.is_cost and table.tariff is not None:
            self._points = np.union1d(self._points, table.tariff.curves.points)

    @property
    def check_seconds(self) -> float:
        """About how long the tree will take to check."""
        return CERTIFYING.check_margin * self._leaves * self._pricing_seconds / self._pricings

    def grow(self, stop: Callable[[], bool]) -> None:
        root, master = self._root, self._master
        if not self._is_started and root.bound < self._goal.target and not stop():
            self._is_started, offset = True, self._problem.offset
            master.add_intervals((n, a - offset, b - offset) for n, a, b, _ in root.leaf["prices"])
            master.add_runs(self._problem.known_runs().items())
            master.add_runs(own for own in self._first_runs.items() if own[1].option)
            self._solve(root, CERTIFYING.root_rounds, stop)
            self._queue(root)
        while self._open and not stop() and self._has_room(node := self._open[0][2]):
            if not node.candidates:  # No tree proves more than this node does.
                return
            heapq.heappop(self._open)
            node.sides = self._best_sides(node, stop)
            self._leaves, self._prices = self._leaves + 1, self._prices - len(node.leaf["prices"])
            for side in node.sides:
                self._queue(side)

    def nodes(self) -> list[Document]:
        """In preorder, without the branches that the weakest leaf makes needless."""
        enough, nodes, waiting = self._open[0][0] if self._open else self._goal.target, [], []
        waiting.append(self._root)
        while waiting:
            if (node := waiting.pop()).bound >= enough or not node.sides:
                nodes.append(node.leaf)
            else:
                nodes.append(node.sides[0].conditions[-1].branch)
                waiting += node.sides
        return nodes

    def _has_room(self, node: TreeNode) -> bool:
        is_small = self._prices < CERTIFYING.most_prices and 2 * self._leaves < MOST_NODES - 1
        return is_small and len(node.conditions) < MOST_DEPTH

    def _queue(self, node: TreeNode) -> None:
        self._prices += len(node.leaf["prices"])
        if node.bound < self._goal.target:
            heapq.heappush(self._open, (node.bound, -next(self._order), node))

    def _best_sides(self, node: TreeNode, stop: Callable[[], bool]) -> list[TreeNode]:
        """Reliability branching: a branch that is new is tried, and the rest are estimated."""
        gap = max(float(self._goal.target) - node.value, 1e-9 * self._goal.size)
        costs = self._pseudo_costs

        def score(gains: list[float]) -> float:
            low, high = sorted(
                min(max(gain / gap, CERTIFYING.least_branch_gain), 1) for gain in gains
            )
            return low * high

        ranked = sorted(node.candidates, key=lambda own: -score(costs.expected(own)))
        new = [own for own in ranked if not costs.is_known(own)][: CERTIFYING.new_branches]
        known = [own for own in ranked if costs.is_known(own)][:1]
        best, best_score = [], -1.0
        for candidate in known + new:
            sides, gains = [], []
            for holds in (False, True):
                conditions = (*node.conditions, Condition(candidate.branch, holds))
                sides.append(side := TreeNode(conditions, node.bound, node.leaf, node.value))
                self._solve(side, CERTIFYING.node_rounds, stop)
                is_closed = side.bound >= self._goal.target
                gains.append(gap if is_closed else min(max(side.value - node.value, 0), gap))
                costs.record(candidate, holds, gains[-1])
            if score(gains) > best_score:
                best, best_score = sides, score(gains)
            if stop() or max(gains) >= gap:
                break
        return best

    def _solve(self, node: TreeNode, patience: int, stop: Callable[[], bool]) -> None:
        """Column generation, until the node is closed or branching promises more."""
        master, target, path = self._master, self._goal.target, by_job(node.conditions)
        master.restrict(path)
        bounds = [node.bound]
        while not stop() and (solution := master.solve()) is not None:
            node.value, node.candidates = solution.value, self._candidates(solution)
            is_whole = not node.candidates or "site" not in node.candidates[0].branch
            rows = 0
            if solution.value < target:
                if not self._is_short:
                    rows = master.add_intervals(master.forced_overloads(solution.shares))
                if self._is_fine or (is_whole and not rows):
                    rows += master.add_intervals(master.overloads(solution.shares, self._points))
                if is_whole and not rows:
                    rows += master.add_intervals(master.overloads(solution.shares, None))
            leaf = self._problem.leaf(solution.charges, self._goal.size)
            bound, runs = self._priced(leaf, path)
            if bound > node.bound:
                node.bound, node.leaf = bound, leaf
            if node.bound >= target:
                return
            columns = master.add_runs(
                (job, run)
                for job, run in runs.items()
                if run.option and run.price / UNIT < solution.limits[job]
            )
            if not (rows or columns or (solution.is_penalised and master.raise_penalty())):
                return
            bounds.append(node.bound)
            if node.candidates and solution.value < target:
                gap = target - node.bound
                is_near = not rows and solution.value - node.bound < CERTIFYING.converged * gap
                gain = bounds[-1] - bounds[-1 - patience] if len(bounds) > patience else gap
                if is_near or gain < CERTIFYING.stall * gap:
                    return

    def _priced(self, leaf: Document, path: Path) -> tuple[Fraction, dict[str, ExactRun]]:
        began = time.monotonic()
        prices = self._problem.prices(leaf, self._goal)
        bound = prices.bound(runs := prices.runs(path), path, self._goal.at_least)
        self._pricing_seconds += time.monotonic() - began
        self._pricings += 1
        return bound, runs

    def _candidates(self, solution: MasterSolution) -> list[Candidate]:
        """Sites come first, then starts, and then slots."""
        exact, shares = self._problem.exact, defaultdict(list)
        for number, share in solution.shares.items():
            column = self._master.columns[number]
            shares[column.job].append((column, share))
        split = [(job, own) for job, own in shares.items() if len(own) > 1]
        return (
            [own for pair in split for own in site_branches(*pair)]
            or [own for pair in split for own in start_branches(exact, *pair)]
            or [own for pair in split if exact.is_slotted for own in slot_branches(*pair)]
        )
