"""Looks for rows that explain why some options of a choice found no time."""

import time
from collections.abc import Sequence

import numpy as np

from asco.core.arrays import Floats
from asco.core.deletion import Finding, shrunk
from asco.core.resources import Resource
from asco.core.search import Search
from asco.exact.auto.cuts.handover import add_handover_cuts
from asco.exact.auto.cuts.packing import add_packing_cut, alone, no_easier
from asco.exact.auto.cuts.time_prices import add_time_price_cut
from asco.exact.auto.timing import find_timing
from asco.exact.auto.timing.circles import WIDEST, linked, rivals, widest_circle
from asco.formulations.load import LoadModel
from asco.heuristics.board import Board

_MOST_AT_ONCE = 150
_MOST_STUCK = 10
_QUICK_SECONDS = 0.3


class Cuts:
    """Each `explain` says whether it added a row that the board and the stuck options break.

    Only the kinds that have been of use there are tried on the relaxation.
    """

    def __init__(self, search: Search, model: LoadModel) -> None:
        self._search, self._model = search, model
        self._by_number = {r.number(model.table.site_count): r for r in model.resources}
        self._packed: dict[Resource, None] = {}
        self._handover_helps = self._time_prices_help = False

    def tighten(self, share: Floats, seconds: float) -> bool:
        """Whether rows were added that the relaxation's solution breaks."""
        search, model, deadline = self._search, self._model, time.monotonic() + seconds
        found = 0
        for resource in self._packed:
            is_small = np.count_nonzero(share[resource.option]) <= _MOST_AT_ONCE
            if is_small and time.monotonic() < deadline:
                found += add_packing_cut(search, model, resource, share)
        if self._handover_helps and not found:
            found += add_handover_cuts(search, model, share, deadline - time.monotonic())
        is_small = np.count_nonzero(share) <= _MOST_AT_ONCE
        if self._time_prices_help and is_small and not found:
            found += add_time_price_cut(search, model, share, deadline - time.monotonic())
        return found > 0

    def explain_by_handover(self, board: Board, stuck: Sequence[int]) -> bool:
        near = {other for option in stuck[:_MOST_STUCK] for other in widest_circle(board, option)}
        search, share = self._search, self._model.whole(list(near))
        found = add_handover_cuts(search, self._model, share, 4 * _QUICK_SECONDS) > 0
        self._handover_helps |= found
        return found

    def explain_by_time_prices(self, board: Board, stuck: int, seconds: float) -> bool:
        if not board.table.preemptive:
            return False
        circle = widest_circle(board, stuck)
        if len(circle) > (WIDEST if seconds else _MOST_AT_ONCE):
            return False
        found = add_time_price_cut(
            self._search, self._model, self._model.whole(circle), max(seconds, _QUICK_SECONDS)
        )
        self._time_prices_help |= found
        return found

    def explain_by_packing(self, board: Board, stuck: Sequence[int]) -> bool:
        if board.table.preemptive:
            return False
        waiting: dict[int, set[int]] = {}
        for option in stuck:
            for number, _ in board.needs(option):
                waiting.setdefault(number, set()).add(option)
        found = False
        for number, options in waiting.items():
            if self._search.done:
                break
            resource, near = (
                self._by_number[number],
                linked(board, options, {number}, _MOST_AT_ONCE),
            )
            if len(near) > _MOST_AT_ONCE:
                near = rivals(board, options, {number})
            if len(near) > _MOST_AT_ONCE:
                continue
            demands = resource.select(np.searchsorted(resource.option, sorted(near)))
            everyone = np.argsort(demands.length, kind="stable").tolist()
            if self._is_impossible(demands, everyone, _QUICK_SECONDS):
                found = True
                share = self._model.whole(demands.option)
                if add_packing_cut(self._search, self._model, resource, share):
                    self._packed[resource] = None
                else:
                    self._forbid(resource, demands, everyone)
        return found

    def _forbid(self, resource: Resource, demands: Resource, members: list[int]) -> None:
        def is_impossible(rest: list[int], until: float) -> Finding:
            return rest if self._is_impossible(demands, rest, until - time.monotonic()) else "fits"

        members = shrunk(members, is_impossible, time.monotonic() + _QUICK_SECONDS)
        conflict = demands.select(np.array(members))
        self._model.forbid(no_easier(self._model.table, resource, conflict), len(members) - 1)

    def _is_impossible(self, demands: Resource, members: list[int], seconds: float) -> bool:
        table = alone(self._model.table, demands.select(np.array(members)))
        return find_timing(self._search, table, {}, seconds) == "impossible"
