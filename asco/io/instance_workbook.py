"""An instance as a workbook with the sheets `jobs`, `sites` and `rules`, and sheets of series.

Its columns and rules are those of the JSON document, so a new field needs nothing here.
"""

import json
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from asco.errors import InputError
from asco.io.instance_document import FLEET_RULES, instance_document
from asco.io.result_rows import MOMENT_FIELDS
from asco.io.series_tables import series_rows
from asco.io.tables.building import SERIES_MARK
from asco.io.tables.grids import use_sheet
from asco.io.tables.headers import JOBS, header_key, match_header
from asco.io.tables.series_layout import series_layout
from asco.io.tables.sources import WorkbookFile
from asco.io.text.files import FilePath, atomic_write
from asco.io.text.numbers import is_number
from asco.io.text.problems import InputWarning, shown
from asco.io.text.reading import Reading
from asco.io.text.values import is_nothing
from asco.io.text.versions import INSTANCE_KIND
from asco.io.workbook_forms import form_rows, only_sheet, without_repeats
from asco.io.workbook_writing import Table, cell_date, workbook_content
from asco.problem.dates import Calendar
from asco.problem.instance import SERIES_FIELDS, Instance, Job, Site, Unstated
from asco.problem.units import FieldUnits, field_units

RULES_SHEET = "rules"

_LISTS = {"jobs": Job, "sites": Site}
_RULES_HEADER = ("rule", "value")
_DATED_RULE = ("times", "dates")
_PLAIN_NAME = re.compile(r"[\w .-]+")


def write_instance_workbook(
    instance: Instance, path: FilePath, read: Callable[[Path], Instance]
) -> None:
    """Cells cannot hold every name, so the file is written only if `read` gives all of it back."""
    document = instance_document(instance)
    units = field_units(instance.units)
    tables = {key: _table(kind, document[key], units) for key, kind in _LISTS.items()}
    # Where carbon can count, its rules are shown even at their defaults, ready to be edited.
    aims = {rule: getattr(instance, rule) for rule in FLEET_RULES if instance.has_carbon}
    rules = list(_rule_rows(document | aims))
    if instance.calendar and (dated := _with_dates(tables["jobs"], instance.calendar)):
        tables["jobs"] = dated
        rules.append(_DATED_RULE)
    tables |= _series_tables(instance, units)
    tables[RULES_SHEET] = Table(_RULES_HEADER, rules, is_form=True, units=units)
    content = workbook_content(path, tables)
    with atomic_write(path) as file:
        if lost := _first_loss(document, content, read):
            raise InputError(
                f"{path}: a workbook cannot hold {lost} exactly, as with a name that has spaces "
                "at its ends or control characters; change that, or write JSON instead"
            )
        file.write(content)


def workbook_rules(file: WorkbookFile, reading: Reading) -> dict[str, Any]:
    """The sheet of rules as the top of a JSON instance; nothing if it is not asco's sheet."""
    rows = form_rows(file, RULES_SHEET)
    found = only_sheet(file, RULES_SHEET)
    cells = (cell for _, row in (found.sheets[0].rows if found else ()) for cell in row)
    if not (found and any(str(cell).startswith(INSTANCE_KIND) for cell in cells)):
        return {}
    use_sheet(found.sheets[0], file.name, reading)
    if not any(str(value).startswith(INSTANCE_KIND) for _, value in rows):
        raise InputError(
            f"{file.name}, sheet {RULES_SHEET!r}: its columns were moved; begin each row with the "
            "rule, and put its value in the next cell"
        )
    rules: dict[str, Any] = {}
    facts = [(label, value) for label, value in rows if header_key(label) != _RULES_HEADER[0]]
    for label, value in without_repeats(facts, file.name).items():
        group, _, name = label.lower().rpartition(".")
        if value is not None:
            # A spreadsheet may have taken the text of the calendar's origin for a date.
            value = value.isoformat() if isinstance(value, datetime) else value
            owner = rules.setdefault(group, {}) if group else rules
            if not isinstance(owner, dict) or isinstance(owner.get(name), dict):
                raise InputError(f"{file.name}: {shown(group or name)} is given twice; keep one")
            owner[name] = value
    if rules.pop(_DATED_RULE[0], None) == _DATED_RULE[1] and (jobs := only_sheet(file, "jobs")):
        _check_dated(jobs)
    return rules


def _check_dated(jobs: WorkbookFile) -> None:
    """Beside a calendar any number is a time, even a date that has lost its format."""
    grid = jobs.grid(JOBS, Reading())
    positions = match_header(grid.header, JOBS, Reading()).positions
    columns = [(name, positions[name]) for name in MOMENT_FIELDS if name in positions]
    for number, row in grid.rows:
        for name, position in columns:
            if position < len(row) and is_number(str(row[position])):
                raise InputError(
                    f"{grid.source}: row {number}: {name}: {shown(row[position])} is not a date; "
                    "format the cells as dates, or to give numbers, delete the row "
                    f"{_DATED_RULE[0]!r} of the sheet {RULES_SHEET!r}"
                )


def _table(kind: type[Any], items: list[dict[str, Any]], units: FieldUnits) -> Table:
    used = {name for item in items for name in item}
    shown_fields = [f for f in fields(kind) if f.default is MISSING or f.name in used]
    rows = [[_cell(item.get(f.name, f.default), f.name) for f in shown_fields] for item in items]
    return Table([field.name for field in shown_fields], rows, units=units)


def _series_tables(instance: Instance, units: FieldUnits) -> dict[str, Table]:
    """A column for each site, where they all have the same steps and no name reads as a header."""
    tables, layout = {}, series_layout()
    for field in SERIES_FIELDS:
        series = {(s.name, field): s.series[field] for s in instance.sites if field in s.series}
        if not series:
            continue
        by_site = len({(own.edges, own.repeat) for own in series.values()}) == 1
        by_site &= not any(layout.field_of(site) for site, _ in series)
        edges = {edge for own in series.values() for edge in own.edges}
        dates = {edge: _edge_cell(edge, instance.calendar) for edge in edges}
        moment = dates.__getitem__ if all(dates.values()) else float
        header, rows = series_rows(series, moment, by_site=by_site)
        names = [site for site, _ in series] if by_site else [field]
        tables[field] = Table(header, rows, units=dict.fromkeys(names, units[field]))
    return tables


def _edge_cell(time: float, calendar: Calendar | None) -> datetime | str | None:
    """A date cell; or in the hour that a change of clock repeats, text with the offset."""
    if calendar is None or (date := calendar.date(time)) is None:
        return None
    is_exact = calendar.time(date) == time
    return _exact_date(time, calendar) or (date.isoformat(" ") if is_exact else None)


def _cell(value: object, name: str = "") -> object:
    if isinstance(value, Unstated):
        return None
    if name in SERIES_FIELDS and isinstance(value, dict):
        return SERIES_MARK
    if type(value) is int:
        return float(value)
    if isinstance(value, list) and value and all(map(_is_plain_name, value)):
        return "; ".join(value)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _is_plain_name(name: object) -> bool:
    return isinstance(name, str) and bool(_PLAIN_NAME.fullmatch(name)) and not is_nothing(name)


def _with_dates(jobs: Table, calendar: Calendar) -> Table | None:
    """The table with dates for times; None if a date cannot say one of the times exactly."""
    positions = [jobs.header.index(name) for name in MOMENT_FIELDS]
    rows: list[list[Any]] = [list(row) for row in jobs.rows]
    for row in rows:
        for position in positions:
            if (date := _exact_date(row[position], calendar)) is None:
                return None
            row[position] = date
    return jobs._replace(rows=rows)


def _exact_date(time: float, calendar: Calendar) -> datetime | None:
    if (date := cell_date(calendar.date(time))) is None:
        return None
    # When the clocks go back, an hour's dates stand for two times each.
    readings = (date.replace(tzinfo=calendar.origin.tzinfo, fold=fold) for fold in (0, 1))
    return date if all(calendar.time(reading) == time for reading in readings) else None


def _rule_rows(document: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    for name, value in document.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{part}", text) for part, text in value.items())
        elif name not in _LISTS:
            yield name, _cell(value)


def _first_loss(
    document: Mapping[str, Any], content: bytes, read: Callable[[Path], Instance]
) -> str | None:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        (draft := Path(folder, "draft.xlsx")).write_bytes(content)
        try:
            again = instance_document(read(draft))
        except InputError:
            return "this instance"
    for key in reversed(_LISTS):
        for at, item in enumerate(document[key]):
            if again[key][at : at + 1] != [item]:
                return f"{key.removesuffix('s')} {shown(item['name'])}"
    return None if again == document else "these rules"
