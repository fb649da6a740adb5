"""A mixed-integer linear model as arrays, free of any solver."""

import math
from dataclasses import dataclass, replace

import numpy as np

from asco.core.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Columns from 0 to `upper`, and rows `row_lower <= A x <= row_upper` in compressed form.

    Row r has the entries from `row_start[r]` up to `row_start[r + 1]`. The model has no
    objective and no row on the number of jobs: the question adds those. Column i, for each row i
    of the option table, is 1 when that option is chosen; any other columns follow.
    """

    upper: Floats
    integer: Mask
    row_lower: Floats
    row_upper: Floats
    row_start: Ints
    column: Ints
    value: Floats

    def with_row(
        self, column: Ints, value: Ints, lower: float, upper: float = math.inf
    ) -> "LinearModel":
        """This model with one more row. Entries of 0 are left out."""
        column, limits = column[value != 0], np.array([[lower], [upper]], dtype=np.float64)
        row = (
            limits[0],
            limits[1],
            np.array([0, len(column)]),
            column,
            value[value != 0].astype(np.float64),
        )
        return self.with_rows(LinearModel(self.upper, self.integer, *row))

    def with_rows(self, other: "LinearModel") -> "LinearModel":
        """This model with the rows of another, whose columns are the first of this one."""
        return replace(
            self,
            row_lower=np.append(self.row_lower, other.row_lower),
            row_upper=np.append(self.row_upper, other.row_upper),
            row_start=np.append(self.row_start, self.row_start[-1] + other.row_start[1:]),
            column=np.append(self.column, other.column),
            value=np.append(self.value, other.value),
        )
