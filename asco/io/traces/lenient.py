"""Cells of a trace. Logs have gaps, so a bad cell costs its row and not the whole import."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from asco.io.tables.records import Records
from asco.io.text.problems import BadValue, Unsettled, shown
from asco.io.text.values import Unreadable, is_nothing
from asco.io.traces.trace import Skip, Trace

T = TypeVar("T")
Cells = Mapping[str, Any]


class Fault(Exception):
    """A cell that stops the import, because the user can settle it: with `option`, if given."""

    def __init__(self, field: str, problem: object, option: str = "") -> None:
        super().__init__(field, Unsettled(option, str(problem)) if option else problem)


@contextmanager
def row_or_skip(trace: Trace, records: Records, index: int) -> Iterator[None]:
    """Counts a row that gives no job. What the user can settle is an error instead."""
    try:
        yield
    except Skip as skip:
        trace.skip(skip, records.row_numbers[index], records.titles.get(skip.field, ""))
    except Fault as fault:
        records.fault(index, *fault.args)


def cell(row: Cells, name: str, convert: Callable[[Any], T]) -> T:
    """A value that the job cannot do without."""
    if (value := optional_cell(row, name, convert)) is None:
        raise Skip(f"no {name}", "is empty" if row.get(name) is None else shown(row[name]), name)
    return value


def optional_cell(row: Cells, name: str, convert: Callable[[Any], T]) -> T | None:
    if (value := row.get(name)) is None or is_nothing(value):
        return None
    if type(value) is Unreadable:
        raise Fault(name, value.problem)
    try:
        return convert(value)
    except Unsettled as problem:
        raise Fault(name, problem) from None
    except BadValue as problem:
        raise Skip(f"unusable {name}", problem, name) from None


def insisting(convert: Callable[[object], T]) -> Callable[[object], T]:
    """A reader whose faults stop the import, for a value that is no reason to drop a job."""

    def strict(value: object) -> T:
        try:
            return convert(value)
        except BadValue as problem:
            raise Unsettled("--weights", str(problem)) from None

    return strict


def amount(number: Callable[[object], float]) -> Callable[[object], float]:
    """A reader that refuses negative numbers, which logs write for "unknown"."""

    def convert(value: object) -> float:
        if (result := number(value)) < 0:
            raise BadValue(f"{shown(value)} is below 0")
        return result

    return convert
