"""Branch and bound on the jobs' sites, for slotted instances whose sites are crowded.

Each node is bounded by the Lagrangian relaxation with knapsacks, from its parent's multipliers, and
loses the choices whose reduced cost rules them out. The node with the least bound is split first,
on a choice that the relaxation makes only in part. Where it makes each wholly or not at all, and
few are left, their full model finishes the node.
"""

import heapq
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from asco.bounds.duals import marginal_price
from asco.core.arrays import Floats, Mask
from asco.exact.auto.benders.master import Restriction
from asco.exact.auto.full_model import FullModel
from asco.exact.goals import Goal
from asco.exact.params import BRANCHING, TIME
from asco.exact.time_sharing import Turn
from asco.formulations.load import LoadModel

if TYPE_CHECKING:
    from asco.bounds.knapsacks.relaxation import KnapsackRelaxation, RelaxedSolution

_log = logging.getLogger(__name__)

_MOST_MULTIPLIERS_KEPT = 40_000_000


class Node(NamedTuple):
    """An open node. `attempts` is how often the full model has run out of time on it."""

    bound: float
    number: int
    solution: "RelaxedSolution"
    attempts: int


class BranchAndBound:
    """The tree, which lasts from one turn to the next. `meanwhile` is called between nodes."""

    def __init__(self, goal: Goal, model: LoadModel, meanwhile: Callable[[], object]) -> None:
        self._goal, self._table, self._model, self._meanwhile = goal, goal.table, model, meanwhile
        self._open: list[Node] = []
        self._root_steps = np.array_split(np.geomspace(*BRANCHING.root_steps), 10)
        self._least_cutoff = self._least_left = math.inf
        self._nodes, self._is_closing, table = 0, False, goal.table
        self._weight = table.weight[table.placeable]
        work = (table.compute * table.cores + table.transfer).astype(np.float64)
        self._size = np.append(work, table.least_per_job(work)[table.placeable]) + 1
        # For pseudo-costs, by branch and choice: how far bounds rose, and how far shares moved.
        self._gains, self._moves = np.zeros((2, 2, len(self._size)))

    def is_slow(self) -> bool:
        """Whether the latest turn narrowed the gap so little that other steps deserve one."""
        return not self._is_closing

    def run(self, turn: Turn) -> bool:
        """Prove the bound that this turn reaches, and say whether nodes are left."""
        goal, before = self._goal, -math.inf if self._root_steps else self._bound()
        with ThreadPoolExecutor(goal.search.threads) as pool:
            while self._has_work() and goal.is_open():
                if self._root_steps:
                    self._refine_root()
                else:
                    self._split_best(pool, turn.deadline)
                self._meanwhile()
                goal.prove(self._bound())
                if time.monotonic() > (turn.deadline if self._root_steps else turn.until):
                    break
        rise, gap = self._bound() - before, self._cutoff() - self._bound()
        self._is_closing = self._has_work() and rise > TIME.least_gain * gap
        _log.debug("%d nodes so far, of which %d are open", self._nodes, len(self._open))
        return self._has_work()

    @cached_property
    def _relaxation(self) -> "KnapsackRelaxation":
        from asco.bounds.knapsacks.relaxation import KnapsackRelaxation

        return KnapsackRelaxation(self._table, self._goal.value, self._goal.scale)

    @cached_property
    def _root_multipliers(self) -> Floats:
        least = self._table.least_per_job(self._goal.value)
        reward = marginal_price(least, self._table.weight, self._goal.least)
        return self._relaxation.first_multipliers(reward)

    def _cutoff(self) -> float:
        """The least cutoff so far. A fuller schedule raises the goal's, but not what was pruned."""
        self._least_cutoff = min(self._least_cutoff, self._goal.cutoff())
        return self._least_cutoff

    def _has_work(self) -> bool:
        return bool(self._root_steps or (self._open and self._open[0].bound < self._cutoff()))

    def _bound(self) -> float:
        """The least bound of all nodes, whether open, pruned or finished."""
        return min(self._cutoff(), self._least_left, *(node.bound for node in self._open[:1]))

    def _refine_root(self) -> None:
        goal = self._goal
        domain = np.append(goal.value < goal.too_dear, np.ones(len(self._weight), dtype=bool))
        root = self._solved(domain, self._root_multipliers, self._root_steps.pop(0))
        self._open.clear()
        self._add(root, -math.inf)
        if root is None or not self._open:
            self._root_steps.clear()
        else:
            self._root_multipliers = root.multipliers

    def _solved(self, domain: Mask, multipliers: Floats, steps: Floats) -> "RelaxedSolution | None":
        """The relaxation's solution; None if the jobs weigh too little, or one has no choice."""
        goal, options = self._goal, len(self._table)
        has_option = np.bincount(self._relaxation.owner[:options], domain[:options]) > 0
        spare = self._weight[has_option].sum() - goal.weight_to_improve()
        may_reject = domain[options:] & (~has_option | (self._weight <= spare))
        if spare < 0 or not (has_option | may_reject).all():
            return None
        domain = np.append(domain[:options], may_reject)
        return self._relaxation.solve(domain, goal.least, multipliers, steps, self._cutoff())

    def _add(self, solution: "RelaxedSolution | None", at_least: float, attempts: int = 0) -> None:
        if solution is not None and (bound := max(solution.bound, at_least)) < self._cutoff():
            if len(self._open) * len(solution.multipliers) > _MOST_MULTIPLIERS_KEPT:
                solution = solution._replace(multipliers=self._root_multipliers)
            self._nodes += 1
            heapq.heappush(self._open, Node(bound, self._nodes, solution, attempts))

    def _split_best(self, pool: ThreadPoolExecutor, deadline: float) -> None:
        """Splits a few of the best nodes, or else finishes the very best."""
        branches: list[tuple[Node, int, int, Future[RelaxedSolution | None]]] = []
        for _ in range(BRANCHING.nodes_per_thread * self._goal.search.threads):
            if not self._has_work():
                break
            node = self._open[0]
            domain = node.solution.below(self._cutoff())
            if (choice := self._choice_to_split(node, domain)) is None:
                if not branches:
                    self._finish(heapq.heappop(self._open), deadline)
                break
            heapq.heappop(self._open)
            owner = self._relaxation.owner
            without, only = domain.copy(), domain & (owner != owner[choice])
            without[choice], only[choice] = False, True
            start = node.solution.multipliers, self._steps(node, BRANCHING.node_steps)
            for side, own in enumerate((without, only)):
                branches.append((node, choice, side, pool.submit(self._solved, own, *start)))
        for node, choice, side, future in branches:
            child, share = future.result(), node.solution.share[choice]
            reached = min(math.inf if child is None else child.bound, self._cutoff())
            gain = max(reached - node.solution.bound, 0)
            self._gains[side, choice] += gain + self._goal.tolerance / 100
            self._moves[side, choice] += 1 - share if side else share
            self._add(child, node.bound)

    def _steps(self, node: Node, schedule: tuple[float, float, int]) -> Floats:
        gap = max(self._cutoff() - node.bound, 0) / self._relaxation.unit
        length = min(max(BRANCHING.step_per_gap * gap**0.5, BRANCHING.step[0]), BRANCHING.step[1])
        return length * np.geomspace(*schedule)

    def _choice_to_split(self, node: Node, domain: Mask) -> int | None:
        """The choice with the best product of pseudo-costs. Untried ones are estimated by size."""
        owner = self._relaxation.owner
        is_open = domain & (np.bincount(owner, domain)[owner] > 1)
        moves = np.stack([node.solution.share, 1 - node.solution.share]).clip(0)
        if node.attempts or domain.sum() - len(self._weight) > BRANCHING.few_choices:
            moves += BRANCHING.nearly_whole  # Then whole choices are split too, after all others.
        usual = (self._gains.sum(axis=1) + 1e-9) / (self._moves @ self._size + 1e-9)
        gains = self._gains + BRANCHING.prior * usual[:, None] * self._size
        score = (moves * gains / (self._moves + BRANCHING.prior)).prod(axis=0)
        score *= is_open & (moves.min(axis=0) >= BRANCHING.nearly_whole)
        return int(score.argmax()) if score.any() else None

    def _finish(self, node: Node, deadline: float) -> None:
        """Solves the full model of the options that reduced costs leave."""
        table, start = self._table, node.solution
        steps = self._steps(node, BRANCHING.leaf_steps)
        solution = self._solved(start.below(self._cutoff()), start.multipliers, steps)
        if solution is None or solution.bound >= self._cutoff():
            return
        domain, must = solution.below(self._cutoff()), np.zeros(table.job_count, dtype=bool)
        must[table.placeable] = ~domain[len(table) :]
        kept = Restriction(np.flatnonzero(domain[: len(table)]), must, self._bound())
        model = FullModel(self._goal, self._model, kept, self._meanwhile)
        turn = Turn(self._goal, TIME.leaf * 2**node.attempts, deadline)
        is_finished = model.solve(turn, is_leaf=True)
        bound = max(node.bound, solution.bound, model.bound)
        if is_finished or node.attempts == BRANCHING.most_attempts:
            self._least_left = min(self._least_left, bound)
        else:
            self._add(solution, bound, node.attempts + 1)
