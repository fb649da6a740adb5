"""A binary program with names: what a model file holds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.solvers.linear import LinearModel

STAMP_PREFIX = "asco_"


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `objective` over binaries. Columns past the end of `objective` cost nothing.

    The last column is the stamp: it is fixed at 1 and named after the model's fingerprint. So
    every solution file says which model it solves, and one that lacks its end is noticed even if
    it lists only non-zeros. The stamp also keeps a model without jobs from being empty, which
    some solvers cannot read.

    No row is empty, and each is `<=`, `>=` or `=`.
    """

    columns: list[str]
    objective: Floats
    last_rows: tuple[str, ...]
    row_lower: Floats
    row_upper: Floats
    row_start: Ints
    column: Ints
    value: Floats

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    def row_names(self, start: int, end: int) -> list[str]:
        numbered = self.row_count - len(self.last_rows)
        last = self.last_rows[max(start - numbered, 0) : max(end - numbered, 0)]
        return [*(f"r{row}" for row in range(start, min(end, numbered))), *last]

    def activities(self, values: Floats) -> Floats:
        """Each row's left-hand side."""
        return np.add.reduceat(self.value * values[self.column], self.row_start[:-1])


def stamped_program(
    model: LinearModel,
    columns: list[str],
    costs: Floats,
    counting: Mapping[str, tuple[Ints, int]],
    fingerprint: str,
) -> Program:
    """The model with its costs, the question's rows, and the stamp.

    `counting` has those rows by name: what each option counts, and the least total.
    """
    extra = {}
    for name, (counts, least) in counting.items():
        # With no option to count, a row gets the stamp with a coefficient of 0.
        counted = np.flatnonzero(counts) if counts.any() else np.array([len(columns)])
        values = counts[counted].astype(np.float64) if counts.any() else np.zeros(1)
        extra[name] = counted, values, float(least), np.inf
    extra["stamp"] = np.array([len(columns)]), np.ones(1), 1.0, 1.0
    members, coefficients, lower, upper = zip(*extra.values(), strict=True)
    sizes = [len(row) for row in members]
    return Program(
        columns=[*columns, STAMP_PREFIX + fingerprint],
        objective=costs if len(costs) else np.zeros(1),
        last_rows=tuple(extra),
        row_lower=np.concatenate([model.row_lower, lower]),
        row_upper=np.concatenate([model.row_upper, upper]),
        row_start=np.concatenate([model.row_start, len(model.column) + np.cumsum(sizes)]),
        column=np.concatenate([model.column, *members]),
        value=np.concatenate([model.value, *coefficients]),
    )
