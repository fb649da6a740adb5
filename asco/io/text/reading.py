"""The options that settle how input is read, and the state of one reading."""

from collections.abc import Collection, Mapping
from datetime import tzinfo
from typing import Any, Literal, TypedDict

from asco.errors import InputError, suggest
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, Problems, note, shown
from asco.io.text.units import name_of
from asco.io.text.values import to_count, to_word
from asco.problem.dates import time_unit, time_zone
from asco.problem.instance import SERIES_FIELDS
from asco.problem.units import unit_problems

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")


class TableOptions(TypedDict, total=False):
    """The keyword arguments of every reader. Each has a flag of the same meaning."""

    columns: Mapping[str, str]
    """Field to header, for columns that go by other names."""
    fill: Mapping[str, object]
    """Field to the value for empty cells and absent columns."""
    ignore: Collection[str]
    """Headers of columns, and names of sheets, that are not meant for asco."""
    weights: Mapping[Any, int]
    """The weight of each word in a column of priorities, such as `{"high": 10, "low": 1}`."""
    units: Mapping[str, str]
    """The instance's units, such as `{"carbon": "kg"}`. By default the headers tell."""
    series: Any
    """A table of series, as a path or a data frame, or a list of them. A dict from field to table
    says what a table with a column for each site holds."""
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
        # Results and assignments are read without options, so no message may suggest one.
        self.has_options = options is not None
        options = options or {}
        known = allowed.__annotations__
        for name in options.keys() - known:
            raise TypeError(f"unexpected keyword argument {name!r}; {suggest(name, known)}")
        self.problems = Problems()
        self.columns = dict(options.get("columns", {}))
        self.fill = dict(options.get("fill", {}))
        self.ignore = _names(options.get("ignore", ()))
        self._ignored = {name.strip().casefold() for name in self.ignore}
        self.weights = _weights(options.get("weights") or {})
        self.units: dict[str, str] = {}
        self.add_units(options.get("units") or {}, "--units")
        self.series = series_tables(options.get("series"))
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

    def is_ignored(self, name: str) -> bool:
        return name.strip().casefold() in self._ignored

    def add_units(self, units: Any, source: str) -> None:
        """Take up the units that the user or a file states. All that state one must agree."""
        for problem in unit_problems(units):
            raise InputError(f"{source}: {problem}")
        for kind, name in units.items():
            if name_of(known := self.units.setdefault(kind, name)) != name_of(name):
                raise InputError(
                    f"{source}: {kind} is in {name}, but --units or another file says {known}; "
                    "an instance's own numbers are never converted, so make them agree"
                )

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
        if self.weights and ("weights", "") not in self.used and not self.problems.cut_short:
            fix = "name it with --column weight=HEADER"
            self.problems.add("", "--weights", f"there is no column of weights; {fix}")
        self.problems.raise_any()

    def note_unused_sheets(self) -> None:
        for (source, sheet), is_read in self.is_sheet_read.items():
            if not is_read and not self.is_ignored(sheet):
                note(f"{source}: sheet {sheet!r} was not used")

    def _unmatched(self, flag: str, kind: str, name: str) -> None:
        others = [other for other in self.seen[kind] if other != name]
        fix = suggest(name, others) if others else "leave the option out"
        self.problems.add("", flag, f"there is no usable {kind} {name!r}; {fix}")


def series_tables(given: Any) -> list[tuple[str | None, Any]]:
    """Each table that `series` holds, with the field that was named for it, if any."""
    if isinstance(given, Mapping):
        for key in given.keys() - SERIES_FIELDS:
            raise InputError(
                f"series: {shown(key)} is no field; {suggest(str(key), SERIES_FIELDS)}"
            )
        return list(given.items())
    if isinstance(given, list | tuple) and not any(map(_is_row, given)):
        return [pair for table in given for pair in series_tables(table)]
    if isinstance(given, str) and given.partition("=")[0] in SERIES_FIELDS and "=" in given:
        field, _, path = given.partition("=")
        return [(field, path)]
    return [] if given is None else [(None, given)]


def _is_row(item: object) -> bool:
    return isinstance(item, Mapping) and not item.keys() <= set(SERIES_FIELDS)


def _weights(given: Mapping[Any, object]) -> dict[str, int]:
    if not isinstance(given, Mapping):
        raise InputError(f'weights: give a dict such as {{"high": 10}}, not {shown(given)}')
    weights: dict[str, int] = {}
    for word, value in given.items():
        try:
            weight = to_count(value, NumberReader())
            if weights.setdefault(to_word(word), weight) != weight:
                raise BadValue("is given twice; keep one")
        except BadValue as problem:
            raise InputError(f"--weights: {word}: {problem}") from None
    return weights


def _names(names: Collection[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
