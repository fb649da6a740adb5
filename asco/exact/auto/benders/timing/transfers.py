"""Times preemptive transfers whose windows are given.

Time is cut at every end of a window. Any amounts that fit both ports in each period can be laid
out there (see `port_layout`), so a linear program decides. The solver only suggests: amounts are
kept in whole ticks and corrected round by round, and a no needs prices that hold in whole numbers.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, overlaps
from asco.core.budget import Budget
from asco.core.plan import Piece, merged
from asco.core.profiles import UnaryProfile, book_earliest
from asco.exact.auto.benders.timing.handovers import Handovers
from asco.exact.auto.benders.timing.port_layout import lay_out
from asco.formulations.rows import Rows
from asco.solvers.highs import solve_linear
from asco.solvers.linear import LinearModel

_MOST_COLUMNS = 300_000
_ROUNDS = 6
# A round sees the largest error as this many units, and moves no amount by more than the second.
_ERROR_UNITS, _REACH_UNITS = 10**4, 10**6
_LARGEST_DENOMINATOR = 10**4
_NEARBY_TICKS = 8


class Transfers(NamedTuple):
    """A moment by which each job's data has arrived, and a function that lays out the pieces."""

    ends: dict[int, int]
    pieces: Callable[[], dict[int, list[Piece]]]


_Failure = Literal["impossible", "unknown"]


def time_transfers(
    budget: Budget, handovers: Handovers, due: Ints, deadline: float
) -> Transfers | _Failure:
    """Time every transfer between its release and `due`."""
    if (pieces := _by_deadline(handovers, due)) is not None:
        return Transfers({job: own[-1][1] for job, own in pieces.items()}, lambda: pieces)
    points = np.union1d(handovers.release[handovers.senders], due[handovers.senders])
    first, end = (np.searchsorted(points, at[handovers.senders]) for at in (handovers.release, due))
    if (end - first).sum() > _MOST_COLUMNS:
        return "unknown"
    periods = _TransferProgram(handovers, points, due)
    amounts = periods.amounts(budget, deadline)
    return amounts if isinstance(amounts, str) else periods.transfers(amounts)


def _by_deadline(handovers: Handovers, due: Ints) -> dict[int, list[Piece]] | None:
    """Each transfer at its earliest, the most urgent first; None if one is then late."""
    taken = {port: UnaryProfile() for port in handovers.on_port}
    pieces = {}
    for job in handovers.senders[np.argsort(due[handovers.senders], kind="stable")].tolist():
        ports = [taken[port] for port in handovers.ports[job].tolist()]
        window = handovers.release.item(job), due.item(job)
        pieces[job] = book_earliest(ports, *window, handovers.table.transfer.item(job), 1, True)
        if not pieces[job]:
            return None
    return pieces


class _TransferProgram:
    """The linear program, in which a column is the amount of one transfer in one period.

    The first rows total each transfer, and the others each port in each period. A column is in
    three rows, and every coefficient is 1.
    """

    def __init__(self, handovers: Handovers, points: Ints, due: Ints) -> None:
        self._handovers, self._points, senders = handovers, points, handovers.senders
        self._sender, self._period, _ = overlaps(points, handovers.release[senders], due[senders])
        cells = handovers.ports[senders[self._sender]] * len(points) + self._period[:, None]
        used, cell = np.unique(cells, return_inverse=True)
        self._rows = np.column_stack([self._sender, len(senders) + cell.reshape(-1, 2)])
        self._needs = handovers.table.transfer[senders]
        self._limits = np.append(self._needs, np.diff(points)[used % len(points)])

    def amounts(self, budget: Budget, deadline: float) -> Ints | _Failure:
        amounts, senders = np.zeros(len(self._sender), np.int64), len(self._needs)
        for _ in range(_ROUNDS):
            left = self._left(amounts)
            if not (error := int(max(left[:senders].max(), -left.min()))):
                return amounts
            unit = -(-error // _ERROR_UNITS)
            reach = min(unit * _REACH_UNITS, int(self._limits.max()))
            kept = np.maximum(amounts - reach, 0)
            room = np.minimum(self._left(kept), self._limits - self._left(amounts - kept) + reach)
            model = self._model(-math.inf, room / unit, math.inf)
            seconds = deadline - time.monotonic()
            if (solved := solve_linear(budget, model, -np.ones(len(amounts)), seconds)) is None:
                break
            values, prices = solved[0], np.maximum(-solved[1], 0)
            if self._refutes(prices):
                return "impossible"
            amounts = kept + np.floor(np.maximum(values, 0) * unit + 1e-3).astype(np.int64)
            if unit == 1 and self._left(amounts)[:senders].any():
                is_full = values.sum() > room[:senders].sum() - 1e-3
                return self._made_whole(budget, amounts, deadline) if is_full else "unknown"
        return "unknown"

    def transfers(self, amounts: Ints) -> Transfers:
        used = np.flatnonzero(amounts)
        jobs, periods = self._handovers.senders[self._sender[used]], self._period[used]

        def pieces() -> dict[int, list[Piece]]:
            flows: dict[int, dict[int, int]] = defaultdict(dict)
            for job, period, ticks in np.column_stack([jobs, periods, amounts[used]]).tolist():
                flows[period][job] = ticks
            laid, ports = defaultdict(list), self._handovers.ports.tolist()
            for period, own in flows.items():
                for job, piece in lay_out(own, ports, self._points.item(period)):
                    laid[job].append(piece)
            return {job: merged(own) for job, own in laid.items()}

        # Columns run by job and then by time, so each job's last period is the one that stays.
        ends = dict(zip(jobs.tolist(), self._points[periods + 1].tolist(), strict=True))
        return Transfers(ends, pieces)

    def _left(self, amounts: Ints) -> Ints:
        left = self._limits.copy()
        np.subtract.at(left, self._rows, amounts[:, None])
        return left

    def _model(self, lower: Ints | float, upper: Ints | Floats, most: Ints | float) -> LinearModel:
        rows = Rows()
        rows.new(len(upper), lower=lower, upper=upper)
        rows.put(self._rows.ravel(), np.repeat(rows.columns(len(self._sender), most), 3), 1)
        return rows.model()

    def _refutes(self, prices: Floats) -> bool:
        """Whether the transfers, each at its cheapest, pay more than the ports' time is worth."""
        levels, level = np.unique(prices.round(12), return_inverse=True)
        exact = [Fraction(price).limit_denominator(_LARGEST_DENOMINATOR) for price in levels]
        scale = math.lcm(*(price.denominator for price in exact))
        whole = np.array([int(price * scale) for price in exact], dtype=object)[level]
        senders = len(self._needs)
        starts = np.searchsorted(self._sender, np.arange(senders))
        cheapest = np.minimum.reduceat(whole[self._rows[:, 1:]].sum(axis=1), starts)
        worth = whole[senders:] @ self._limits[senders:].astype(object)
        return bool(cheapest @ self._needs.astype(object) > worth)

    def _made_whole(self, budget: Budget, amounts: Ints, deadline: float) -> Ints | _Failure:
        """Whole amounts near these, which fit but for the fractions of a tick that they lost."""
        near = self._completed(budget, np.maximum(amounts - _NEARBY_TICKS, 0), deadline)
        if not isinstance(near, str):
            return near
        if self._handovers.table.clock.continuous:
            return amounts  # Fractions are allowed there, and too small to matter.
        return self._completed(budget, 0 * amounts, deadline)

    def _completed(self, budget: Budget, kept: Ints, deadline: float) -> Ints | _Failure:
        from asco.solvers import cpsat

        left = self._left(kept)
        if (most := left[self._rows].min(axis=1)).sum(dtype=float) > cpsat.LARGEST_SUM:
            return "unknown"
        needs = left * (np.arange(len(left)) < len(self._needs))
        model = cpsat.load(self._model(needs, left, most))
        assert model is not None
        outcome = cpsat.solve(budget, model, seconds=deadline - time.monotonic(), threads=1)
        if outcome.values is not None:
            return kept + outcome.values
        return "impossible" if outcome.infeasible else "unknown"
