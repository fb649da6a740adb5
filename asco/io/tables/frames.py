"""Data frames and lists of dicts as plain Python values, without importing any frame library."""

from collections.abc import Iterable, Mapping, Sized
from dataclasses import asdict
from typing import Any

from asco.errors import InputError
from asco.problem.instance import MAX_JOBS, Job, Site


def plain_rows(table: Any, name: str) -> list[object]:
    """One dict a row, from pandas, Polars, PyArrow, or any iterable of mappings."""
    if isinstance(table, Sized) and len(table) > MAX_JOBS:
        raise InputError(f"{name}: has more than the limit of {MAX_JOBS:,} rows; split it")
    if hasattr(table, "to_dicts"):
        table = table.to_dicts()
    elif hasattr(table, "to_pylist"):
        table = table.to_pylist()
    elif hasattr(table, "reset_index") and hasattr(table, "columns"):
        if not table.columns.is_unique:
            repeated = table.columns[table.columns.duplicated()][0]
            raise InputError(f"{name}: two columns are named {repeated!r}; keep one")
        if any(label is not None and label not in table.columns for label in table.index.names):
            table = table.reset_index(allow_duplicates=True)
        table = table.to_dict("records")
    if isinstance(table, str | bytes | Mapping) or not isinstance(table, Iterable):
        raise InputError(
            f"{name}: give a list of dicts or a data frame, not a {type(table).__name__}; "
            "asco.read reads files"
        )
    return [_plain(asdict(row) if isinstance(row, Job | Site) else row) for row in table]


def _plain(value: Any) -> object:
    """The value in built-in types. Frames mark an empty cell with NaN, NaT or NA: None here."""
    if type(value) in (str, int):
        return value
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if type(value).__name__ in ("datetime64", "timedelta64"):
        return value.astype(f"{type(value).__name__}[us]").item()
    if type(value).__name__ == "Period":
        value = value.start_time
    for method in ("to_pydatetime", "to_pytimedelta", "tolist"):
        if hasattr(value, method):
            return _plain(getattr(value, method)())
    return None if isinstance(value, float) and value != value else value
