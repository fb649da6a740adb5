"""The options that settle how input is read, and the state of one reading."""

from collections.abc import Collection, Mapping
from datetime import tzinfo
from typing import Literal, TypedDict

from asco.errors import InputError, suggest
from asco.io.text.problems import Problems, note
from asco.problem.dates import time_unit, time_zone

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")


class TableOptions(TypedDict, total=False):
    """The keyword arguments of every reader. Each has a flag of the same meaning."""

    columns: Mapping[str, str]
    """Field to header, for columns that go by other names."""
    fill: Mapping[str, object]
    """Field to the value for empty cells and absent columns."""
    ignore: Collection[str]
    """Headers of columns that are not meant for asco."""
    sheets: Collection[str]
    """The sheets to use, where a workbook has several that would do."""
    encoding: str | None
    """The code page of files that are not Unicode."""
    decimal: Literal["point", "comma"] | None
    """The decimal mark, for numbers such as 1,234."""
    date_order: Literal["dmy", "mdy", "ymd"] | None
    """The order of day, month and year, for dates such as 03/04/2026."""
    time_unit: str | None
    """The unit of time in capacities and bandwidths, into which dates are turned."""
    time_zone: str | None
    """The zone of dates that state none, and the zone in which dates are shown."""


class Reading:
    """Checked options, the problems found so far, and the options that found no use yet."""

    def __init__(self, options: TableOptions | None = None, allowed: type = TableOptions) -> None:
        options = options or {}
        known = allowed.__annotations__
        for name in options.keys() - known:
            raise TypeError(f"unexpected keyword argument {name!r}; {suggest(name, known)}")
        self.problems = Problems()
        self.columns = dict(options.get("columns", {}))
        self.fill = dict(options.get("fill", {}))
        self.ignore = _names(options.get("ignore", ()))
        self.sheets = _names(options.get("sheets", ()))
        self.encoding = options.get("encoding")
        self.decimal = DECIMAL_MARKS.get(options.get("decimal") or "")
        if options.get("decimal") and not self.decimal:
            raise InputError(f"decimal: use 'point' or 'comma', not {options['decimal']!r}")
        self.date_order = options.get("date_order")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"date_order: use 'dmy', 'mdy' or 'ymd', not {self.date_order!r}")
        unit, zone = options.get("time_unit"), options.get("time_zone")
        self.time_unit = None if unit is None else time_unit(unit)
        self.time_zone: tzinfo | None = None if zone is None else time_zone(zone)
        self.used: set[tuple[str, str]] = set()
        self.seen: dict[str, dict[str, None]] = {"field": {}, "header": {}, "sheet": {}}
        self.is_sheet_read: dict[tuple[str, str], bool] = {}

    def finish(self) -> None:
        """Raise every problem. An option that matched nothing is one: it is likely misspelt."""
        for flag, fields in (("--column", self.columns), ("--fill", self.fill)):
            # A file that could not be read may have held the match.
            for field in () if self.problems.cut_short else fields:
                if field not in self.seen["field"]:
                    self._unmatched(flag, "field", field)
                elif flag == "--column" and ("column", field) not in self.used:
                    self._unmatched(f"{flag} {field}", "header", self.columns[field])
        for sheet in self.sheets:
            if ("sheet", sheet) not in self.used:
                self._unmatched("--sheet", "sheet", sheet)
        self.problems.raise_any()

    def note_unused_sheets(self) -> None:
        for (source, sheet), is_read in self.is_sheet_read.items():
            if not is_read:
                note(f"{source}: sheet {sheet!r} was not used")

    def _unmatched(self, flag: str, kind: str, name: str) -> None:
        others = [other for other in self.seen[kind] if other != name]
        fix = suggest(name, others) if others else "leave the option out"
        self.problems.add("", flag, f"there is no usable {kind} {name!r}; {fix}")


def _names(names: Collection[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
