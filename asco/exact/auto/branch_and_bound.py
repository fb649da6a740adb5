"""Branch and bound on the jobs' sites, for slotted instances whose sites are crowded.

Each node is bounded by the Lagrangian relaxation with knapsacks, from its parent's multipliers, and
loses the choices whose reduced cost rules them out. The node with the least bound is split first,
on a choice that the relaxation makes only in part. Where it makes each wholly or not at all, and
few are left, their exact model finishes the node.
"""

import heapq
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Mask
from asco.exact.auto.goal import Goal
from asco.exact.auto.master import Core
from asco.exact.auto.search.full_model import FullModel
from asco.formulations.knapsacks.relaxation import KnapsackRelaxation, Solution
from asco.formulations.load import LoadModel
from asco.formulations.prices import marginal_price

_log = logging.getLogger(__name__)

# The lengths of the subgradient steps, in slot values. Those of a node are scaled to its gap.
_ROOT_STEPS = np.split(np.geomspace(0.2, 0.0005, 3000), 10)
_NODE_STEPS, _LEAF_STEPS = np.geomspace(1, 0.025, 120), np.geomspace(0.3, 0.003, 400)
_STEP_PER_GAP, _SHORTEST_STEP, _LONGEST_STEP = 0.08, 0.005, 0.12
_NEARLY_WHOLE, _FEW_CHOICES = 0.02, 10
_PRIOR = 0.5  # How many splits the mean pseudo-cost counts for.
_LEAF_SECONDS, _MOST_ATTEMPTS = 0.3, 12
_NODES_PER_THREAD = 3  # With one, the threads would often wait for each other.
_CLOSING = 0.02  # Of the gap, in one turn.
_MOST_MULTIPLIERS_KEPT = 40_000_000


class Node(NamedTuple):
    """`attempts` is how often the exact model has run out of time on it."""

    bound: float
    number: int
    solution: Solution
    attempts: int


class BranchAndBound:
    """Its tree lasts from one turn to the next. `meanwhile` runs between nodes."""

    def __init__(
        self, goal: Goal, model: LoadModel, deadline: float, meanwhile: Callable[[], object]
    ) -> None:
        self._goal, self._model, self._deadline, self._meanwhile = goal, model, deadline, meanwhile
        self._table = table = goal.table
        self._relaxation = KnapsackRelaxation(table, goal.value, goal.scale)
        self._owner, self._weight = self._relaxation.owner, table.weight[table.placeable]
        self._open: list[Node] = []
        self._numbers, self._root_steps = count(), list(_ROOT_STEPS)
        self._least_cutoff = self._least_left = math.inf
        reward = marginal_price(table.least_per_job(goal.value), table.weight, goal.least)
        self._root_multipliers = self._relaxation.first_multipliers(reward)
        work = (table.compute * table.cores + table.transfer).astype(np.float64)
        self._size = np.append(work, table.least_per_job(work)[table.placeable]) + 1
        self._gains, self._moves = np.zeros((2, 2, len(self._owner)))
        """For pseudo-costs, by branch and choice: how far bounds rose, and how far shares moved."""
        self.is_closing = False
        """Whether the latest turn narrowed the gap enough to deserve the next."""

    def explore(self, seconds: float) -> bool:
        """Proves the bound that it reaches, and says whether nodes are left."""
        goal, until = self._goal, time.monotonic() + seconds
        before = -math.inf if self._root_steps else self._bound()
        with ThreadPoolExecutor(goal.search.threads) as pool:
            while self._has_work() and goal.is_open():
                if self._root_steps:
                    self._refine_root()
                else:
                    self._split_best(pool)
                self._meanwhile()
                goal.prove(self._bound())
                if time.monotonic() > (self._deadline if self._root_steps else until):
                    break
        rise, gap = self._bound() - before, self._cutoff() - self._bound()
        self.is_closing = self._has_work() and rise > _CLOSING * gap
        _log.debug("%d nodes so far, of which %d are open", next(self._numbers), len(self._open))
        return self._has_work()

    def _cutoff(self) -> float:
        """The goal's own rises if a fuller schedule is found, but what was pruned stays pruned."""
        self._least_cutoff = min(self._least_cutoff, self._goal.cutoff())
        return self._least_cutoff

    def _has_work(self) -> bool:
        return bool(self._root_steps or (self._open and self._open[0].bound < self._cutoff()))

    def _bound(self) -> float:
        """Of all nodes that are open, pruned or left."""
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

    def _solved(self, domain: Mask, multipliers: Floats, steps: Floats) -> Solution | None:
        """None if the domain's jobs weigh too little, or one of them has no choice left."""
        goal, options = self._goal, len(self._table)
        has_option = np.bincount(self._owner[:options], domain[:options]) > 0
        spare = self._weight[has_option].sum() - goal.jobs_to_improve()
        domain = np.append(
            domain[:options], domain[options:] & (~has_option | (self._weight <= spare))
        )
        if spare < 0 or not (has_option | domain[options:]).all():
            return None
        return self._relaxation.solve(domain, goal.least, multipliers, steps, self._cutoff())

    def _add(self, solution: Solution | None, at_least: float, attempts: int = 0) -> None:
        if solution is not None and (bound := max(solution.bound, at_least)) < self._cutoff():
            if len(self._open) * len(solution.multipliers) > _MOST_MULTIPLIERS_KEPT:
                solution = solution._replace(multipliers=self._root_multipliers)
            heapq.heappush(self._open, Node(bound, next(self._numbers), solution, attempts))

    def _split_best(self, pool: ThreadPoolExecutor) -> None:
        """Splits a few of the best nodes, or else finishes the very best."""
        branches: list[tuple[Node, int, int, Future[Solution | None]]] = []
        for _ in range(_NODES_PER_THREAD * self._goal.search.threads):
            if not self._has_work():
                break
            node = self._open[0]
            domain = node.solution.below(self._cutoff())
            if (choice := self._choice_to_split(node, domain)) is None:
                if not branches:
                    self._finish(heapq.heappop(self._open))
                break
            heapq.heappop(self._open)
            without, only = domain.copy(), domain & (self._owner != self._owner[choice])
            without[choice], only[choice] = False, True
            start = node.solution.multipliers, _NODE_STEPS * self._step(node)
            for side, own in enumerate((without, only)):
                branches.append((node, choice, side, pool.submit(self._solved, own, *start)))
        for node, choice, side, future in branches:
            child, share = future.result(), node.solution.share[choice]
            reached = min(math.inf if child is None else child.bound, self._cutoff())
            self._gains[side, choice] += (
                max(reached - node.solution.bound, 0) + self._goal.gap / 100
            )
            self._moves[side, choice] += 1 - share if side else share
            self._add(child, node.bound)

    def _step(self, node: Node) -> float:
        gap = max(self._cutoff() - node.bound, 0) / self._relaxation.unit
        return min(max(_STEP_PER_GAP * math.sqrt(gap), _SHORTEST_STEP), _LONGEST_STEP)

    def _choice_to_split(self, node: Node, domain: Mask) -> int | None:
        """The one whose pseudo-costs promise most for both branches. Untried, they go by size."""
        is_open = domain & (np.bincount(self._owner, domain)[self._owner] > 1)
        moves = np.stack([node.solution.share, 1 - node.solution.share]).clip(0)
        if node.attempts or domain.sum() - len(self._weight) > _FEW_CHOICES:
            moves += _NEARLY_WHOLE  # So that whole choices are split too, after all others.
        usual = (self._gains.sum(axis=1) + 1e-9) / (self._moves @ self._size + 1e-9)
        rates = (self._gains + _PRIOR * usual[:, None] * self._size) / (self._moves + _PRIOR)
        score = (moves * rates).prod(axis=0) * (is_open & (moves.min(axis=0) >= _NEARLY_WHOLE))
        return int(score.argmax()) if score.any() else None

    def _finish(self, node: Node) -> None:
        """Solves the exact model of the options and slots that reduced costs leave."""
        table, start = self._table, node.solution
        steps = _LEAF_STEPS * self._step(node)
        solution = self._solved(start.below(self._cutoff()), start.multipliers, steps)
        if solution is None or solution.bound >= self._cutoff():
            return
        domain, must = solution.below(self._cutoff()), np.zeros(table.job_count, dtype=bool)
        must[table.placeable] = ~domain[len(table) :]
        core = Core(np.flatnonzero(domain[: len(table)]), must, self._bound())
        model = FullModel(self._model, core, self._goal, 0, self._meanwhile)
        usable = self._relaxation.usable_slots(solution, self._cutoff())
        is_finished = model.refute(usable, _LEAF_SECONDS * 2**node.attempts, self._deadline)
        bound = max(node.bound, solution.bound, model.bound)
        if is_finished or node.attempts == _MOST_ATTEMPTS:
            self._least_left = min(self._least_left, bound)
        else:
            self._add(solution, bound, node.attempts + 1)
