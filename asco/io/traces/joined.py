"""Exports that were joined into one file, each under its own header."""

from collections.abc import Iterator

from asco.io.tables.grids import Grid, NumberedRow
from asco.io.traces.trace import Skip, Trace


def without_overlap(grid: Grid, trace: Trace) -> Iterator[NumberedRow]:
    """The rows in the order of the first header, less those that an earlier export has too."""
    titles = {title for title in grid.header if title}
    order: list[int | None] | None = None
    earlier: dict[int, int] = {}
    current: dict[int, int] = {}
    for number, row in grid.rows:
        if len(titles.intersection(row)) > max(1, len(titles) // 2):
            order = [row.index(title) if title in row else None for title in grid.header]
            order = None if list(row) == grid.header else order
            earlier, current = current | earlier, {}
            continue
        if order:
            row = [None if at is None or at >= len(row) else row[at] for at in order]
        # Whole rows would take as much memory again as the file. Unlike numbers, texts hash apart.
        key = hash(repr(row))
        if key in earlier:
            trace.skip(Skip("listed twice", f"is the same as row {earlier[key]}"), number)
        else:
            current.setdefault(key, number)
            yield number, row
