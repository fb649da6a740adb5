"""A program as CPLEX LP or free MPS text, in blocks, so that the whole text is never in memory.

Both use only what all of HiGHS, CBC, SCIP, GLPK, Gurobi and CPLEX read alike, and both bring the
columns in the same order, on which solution files without names rely.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from asco.core.arrays import Floats, Ints
from asco.exchange.program import Program

Texts = NDArray[np.object_]

_BLOCK = 65_536
_TERMS_PER_LINE = 6  # Keeps the longest line under 510 characters, the limit of the LP format.


def number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(value + 0.0).removesuffix(".0")


def lp_text(program: Program, comments: Iterable[str]) -> Iterator[str]:
    yield from (f"\\ {line}".rstrip() + "\n" for line in comments)
    names = _texts(program.columns)
    options = np.arange(len(program.objective))
    yield "Minimize\n"
    yield _lp_rows(["cost"], np.array([0, len(options)]), program.objective, names[options], [""])
    yield "Subject To\n"
    for start, end in _blocks(program.row_start):
        edges = program.row_start[start : end + 1]
        entries = slice(edges[0], edges[-1])
        senses, sides = _senses(program, start, end, " <= ", " >= ", " = ")
        yield _lp_rows(
            program.row_names(start, end),
            edges - edges[0],
            program.value[entries],
            names[program.column[entries]],
            senses + _formatted(sides, number),
        )
    yield "Binary\n"
    for start in range(0, len(names), _TERMS_PER_LINE):
        yield f" {' '.join(program.columns[start : start + _TERMS_PER_LINE])}\n"
    yield "End\n"


def mps_text(program: Program, comments: Iterable[str]) -> Iterator[str]:
    yield from (f"* {line}".rstrip() + "\n" for line in comments)
    rows = _texts(program.row_names(0, program.row_count))
    senses, sides = _senses(program, 0, program.row_count, " L ", " G ", " E ")
    # Without the word FREE, CBC guesses line by line whether the fields are in fixed positions.
    yield "NAME asco FREE\nROWS\n N cost\n"
    for block in _slices(len(rows)):
        yield _joined(senses[block], rows[block], "\n")
    yield "COLUMNS\n MARKER 'MARKER' 'INTORG'\n"
    yield from _mps_columns(program, rows)
    yield " MARKER 'MARKER' 'INTEND'\nRHS\n"
    for block in _slices(len(rows)):
        given = sides[block] != 0
        yield _joined(" rhs ", rows[block][given], _formatted(sides[block][given], _mps_value))
    yield "BOUNDS\n"
    for block in _slices(len(program.columns)):
        yield "".join(f" UP bound {name} 1\n" for name in program.columns[block])
    yield "ENDATA\n"


def _lp_rows(
    labels: list[str], edges: Ints, values: Floats, names: Texts, endings: Texts | list[str]
) -> str:
    position = np.arange(len(values)) - np.repeat(edges[:-1], np.diff(edges))
    before, after = np.full((2, len(values)), "", dtype=object)
    before[position % _TERMS_PER_LINE == 0] = "\n  "
    before[edges[:-1]] = [f" {label}:" for label in labels]
    after[edges[1:] - 1] = [f"{ending}\n" for ending in endings]
    return _joined(before, _formatted(values, _lp_coefficient), names, after)


def _lp_coefficient(value: float) -> str:
    sign = " - " if value < 0 else " + "
    return sign if abs(value) == 1 else f"{sign}{number(abs(value))} "


def _mps_columns(program: Program, rows: Texts) -> Iterator[str]:
    by_column = np.argsort(program.column, kind="stable")
    counts = np.bincount(program.column, minlength=len(program.columns))
    column_start = np.concatenate([[0], np.cumsum(counts)])
    for start, end in _blocks(column_start):
        entries = by_column[column_start[start] : column_start[end]]
        names = _texts([f" {name} " for name in program.columns[start:end]])
        costs = program.objective[start:end]
        before = np.full(len(entries), "", dtype=object)
        before[column_start[start : start + len(costs)] - column_start[start]] = (
            names[: len(costs)] + "cost" + _formatted(costs, _mps_value)
        )
        yield _joined(
            before,
            np.repeat(names, counts[start:end]),
            rows[np.searchsorted(program.row_start, entries, side="right") - 1],
            _formatted(program.value[entries], _mps_value),
        )


def _mps_value(value: float) -> str:
    return f" {number(value)}\n"


def _senses(program: Program, start: int, end: int, *words: str) -> tuple[Texts, Floats]:
    """Each row's word for at most, at least or equal to, and its right-hand side."""
    lower, upper = program.row_lower[start:end], program.row_upper[start:end]
    kind = np.select([np.isinf(lower), np.isinf(upper)], [0, 1], 2)
    return _texts(list(words))[kind], np.where(kind == 0, upper, lower)


def _blocks(edges: Ints) -> Iterable[tuple[int, int]]:
    """Runs of whole rows, or columns, that hold about a block of entries each."""
    cuts = np.searchsorted(edges, np.arange(0, edges[-1], _BLOCK))
    return pairwise(sorted({*cuts.tolist(), len(edges) - 1}))


def _slices(count: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))


def _formatted(values: Floats, form: Callable[[float], str]) -> Texts:
    """Formats each distinct value once: most of a model's entries are 1."""
    distinct = np.unique(values)
    return _texts([form(value) for value in distinct.tolist()])[np.searchsorted(distinct, values)]


def _texts(items: list[str]) -> Texts:
    return np.array(items, dtype=object)


def _joined(*fields: Texts | str) -> str:
    """The first entry of every field, then the second of every field, and so on."""
    columns = np.broadcast_arrays(*(np.asarray(field, dtype=object) for field in fields))
    return "".join(np.stack(columns, axis=1).ravel().tolist())
