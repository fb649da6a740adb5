"""A mixed-integer linear model as arrays, free of any solver."""

from dataclasses import dataclass

from asco.clock import Floats, Ints
from asco.options import Mask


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
