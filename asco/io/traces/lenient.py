"""Cells of a trace. Logs have gaps, so a bad cell costs its row and not the whole import."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from asco.io.tables.records import Records
from asco.io.text.problems import BadValue, Unsettled
from asco.io.text.values import is_nothing
from asco.io.traces.trace import Skip, Trace

T = TypeVar("T")


class _Ambiguous(Exception):
    """A field's name, and why an option is needed to read it."""


@contextmanager
def row_or_skip(trace: Trace, records: Records, index: int) -> Iterator[None]:
    """Counts a row that gives no job. What an option could settle is an error instead."""
    try:
        yield
    except Skip as reason:
        trace.skip(reason, records.row_numbers[index])
    except _Ambiguous as ambiguous:
        records.fault(index, *ambiguous.args)


def cell(row: Mapping[str, Any], name: str, convert: Callable[[Any], T]) -> T:
    """A value that the job cannot do without."""
    if (value := optional_cell(row, name, convert)) is None:
        raise Skip(f"no {name}")
    return value


def optional_cell(row: Mapping[str, Any], name: str, convert: Callable[[Any], T]) -> T | None:
    if row.get(name) is None or is_nothing(row[name]):
        return None
    try:
        return convert(row[name])
    except Unsettled as problem:
        raise _Ambiguous(name, problem) from None
    except BadValue:
        raise Skip(f"unusable {name}") from None


def amount(number: Callable[[object], float]) -> Callable[[object], float]:
    """A reader that refuses negative numbers, which logs write for "unknown"."""

    def convert(value: object) -> float:
        if (result := number(value)) < 0:
            raise BadValue("must be 0 or more")
        return result

    return convert
