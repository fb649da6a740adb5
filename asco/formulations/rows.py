"""Builds a `LinearModel` from whole arrays of rows at a time."""

import math

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.solvers.linear import LinearModel

_Values = Ints | Floats | float


class Rows:
    """Rows and columns, numbered as they are made. Entries may come in any order."""

    def __init__(self) -> None:
        self._count, self._most, self._is_whole = 0, np.empty(0), np.empty(0, np.bool_)
        self._lower: list[Floats] = [np.empty(0)]
        self._upper: list[Floats] = [np.empty(0)]
        self._row: list[Ints] = [np.empty(0, np.int64)]
        self._column: list[Ints] = [np.empty(0, np.int64)]
        self._value: list[Floats] = [np.empty(0)]

    def columns(self, count: int, most: Ints | float = 1.0, is_whole: bool = False) -> Ints:
        """The numbers of `count` new columns, each from 0 to `most`."""
        self._most = np.append(self._most, np.full(count, most, np.float64))
        self._is_whole = np.append(self._is_whole, np.full(count, is_whole))
        return np.arange(len(self._most) - count, len(self._most))

    def new(self, count: int, *, lower: _Values = -math.inf, upper: _Values = math.inf) -> Ints:
        """The numbers of `count` new rows with these limits."""
        self._lower.append(np.full(count, lower, np.float64))
        self._upper.append(np.full(count, upper, np.float64))
        self._count += count
        return np.arange(self._count - count, self._count)

    def put(self, row: Ints, column: Ints, value: _Values) -> None:
        self._row.append(row)
        self._column.append(column)
        self._value.append(np.broadcast_to(np.asarray(value, np.float64), row.shape))

    def at_most(self, smaller: Ints, larger: Ints) -> Ints:
        """New rows that hold each column of `smaller` to its partner in `larger`."""
        row = self.new(len(smaller), upper=0)
        self.put(row, smaller, 1)
        self.put(row, larger, -1)
        return row

    def model(self) -> LinearModel:
        row = np.concatenate(self._row)
        # The entries come in long ascending runs, which a stable sort merely merges.
        order = np.argsort(row, kind="stable")
        return LinearModel(
            upper=self._most,
            integer=self._is_whole,
            row_lower=np.concatenate(self._lower),
            row_upper=np.concatenate(self._upper),
            row_start=np.concatenate([[0], np.cumsum(np.bincount(row, minlength=self._count))]),
            column=np.concatenate(self._column)[order],
            value=np.concatenate(self._value)[order],
        )
