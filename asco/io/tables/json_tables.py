"""The lists of records in a JSON document, as sheets: each record a row, each key a column."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from asco.errors import InputError
from asco.io.tables.grids import NumberedRow, Sheet
from asco.io.tables.headers import header_key
from asco.io.tables.sheet_xml import MAX_CELLS

Record = dict[str, Any]

_TIME = re.compile(r"\d{4}-\d\d-\d\d|1\d{9}")
_DEEPEST = 8
_MOST_LISTS = 1_000
# Of what a service says around its list, only this describes the records.
_SHARED = re.compile(r"units?$|currency|zone$|area$|region$|site$|location$|^(date|day)$")


def json_sheets(document: Any, source: str, most_rows: int) -> Iterator[list[Sheet]]:
    """The outermost lists, then the lists within their records, and so on.

    A sheet is named by the keys that lead to it, as in `data.regions`. Its header is row 0, and
    names the keys of nested objects as `intensity.actual`. A record has the fields around it too.
    """
    top = _as_list("value", document)
    level = {"": [_flat(top if isinstance(top, dict) else {"": top})]}
    for depth in range(_DEEPEST):
        inner: dict[str, list[Record]] = {}
        for name, records in level.items():
            for record in records:
                for key, items, around in _lists(record, is_wrapper=not depth):
                    rows = inner.setdefault(f"{name}.{key}".strip("."), [])
                    _check(source, len(rows) + len(items), most_rows, "rows")
                    _check(source, len(inner), _MOST_LISTS, "different lists")
                    rows += (around | _flat(item) if around else _flat(item) for item in items)
        if not (level := inner):
            return
        yield [_sheet(name, records, source) for name, records in level.items()]


def _lists(record: Record, *, is_wrapper: bool) -> Iterator[tuple[str, Sequence[Record], Record]]:
    """Each table that a record holds: its key, its records, and the fields that they all share."""
    lists = {key: value for key, value in record.items() if type(value) is list and value}
    if not lists:
        return
    around = {key: value for key, value in record.items() if type(value) is not list}
    if is_wrapper:
        around = {
            key.rpartition(".")[2]: value
            for key, value in around.items()
            if isinstance(value, str) and _SHARED.search(header_key(key.rpartition(".")[2]))
        }
    columns = {}
    for key, items in lists.items():
        kinds = set(map(type, items)) - {type(None)}
        if kinds == {dict}:
            yield key, [item for item in items if item is not None], around
        elif kinds == {list}:
            names = _column_names(lists, width := max(len(row or ()) for row in items))
            names = names or [f"column {at + 1}" for at in range(width)]
            yield key, [dict(zip(names, row, strict=False)) for row in items if row], around
        elif not kinds & {dict, list}:
            columns[key] = items
    # Some services give a list for each column.
    longest = max(map(len, columns.values()), default=0)
    columns = {key: items for key, items in columns.items() if len(items) == longest}
    if len(columns) > 1:
        rows = zip(*columns.values(), strict=True)
        yield "columns", [dict(zip(columns, row, strict=True)) for row in rows], around


def _column_names(lists: Mapping[str, list[Any]], width: int) -> list[str]:
    """The header that stands beside a list of lists, if any does."""
    for key, items in lists.items():
        if key.lower().endswith(("columns", "fields", "headers", "header")) and len(items) == width:
            return [str(item.get("name") if isinstance(item, dict) else item) for item in items]
    return []


def _flat(record: Record, depth: int = 0) -> Record:
    if dict not in map(type, record.values()) or depth > _DEEPEST:
        return record
    flat: Record = {}
    for key, value in record.items():
        if type(value := _as_list(key, value)) is dict:
            flat |= {f"{key}.{inner}": item for inner, item in _flat(value, depth + 1).items()}
        else:
            flat[key] = value
    return flat


def _as_list(name: str, value: object) -> object:
    """An object whose keys are times, or the numbers of rows, as the list that it stands for."""
    if not isinstance(value, dict) or len(value) < 2:
        return value
    if all(key == str(number) for number, key in enumerate(value)):
        return list(value.values())
    if all(map(_TIME.match, value)):
        items = value.items()
        return [{"time": t, **(item if type(item) is dict else {name: item})} for t, item in items]
    return value


def _sheet(name: str, records: Sequence[Record], source: str) -> Sheet:
    keys = list({key: None for record in records for key in record})
    _check(source, len(keys) * len(records), MAX_CELLS, "cells")
    rows: list[NumberedRow] = [(0, keys)]
    rows += ((number, [*map(record.get, keys)]) for number, record in enumerate(records, 1))
    return Sheet(name, rows)


def _check(source: str, count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"{source}: has more than the limit of {most:,} {what}; split it")
