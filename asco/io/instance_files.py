"""One file of an instance, opened: its version, its rules, and its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, get_args

from asco.errors import InputError, suggest
from asco.io.instance_document import FLEET_RULES
from asco.io.tables.fleet_columns import layout_for, note_fleet_columns, note_too_new
from asco.io.tables.grids import Sheet
from asco.io.tables.headers import Layout, match_header
from asco.io.tables.records import Records, grid_records, item_records
from asco.io.tables.series_layout import announces_series
from asco.io.tables.sources import JsonFile, Source, WorkbookFile, open_source
from asco.io.text.files import FilePath
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, note, shown
from asco.io.text.reading import Reading
from asco.io.text.values import Names, to_flag, to_slot
from asco.io.text.versions import INSTANCE_KIND, stated_version
from asco.problem.dates import Calendar, time_zone
from asco.problem.instance import MAX_JOBS, Aim, SiteKind
from asco.problem.units import Units, unit_problems

_DOCUMENT = Layout(
    "instance",
    dict.fromkeys(("format", "slot", "preemptive", "calendar", "sites", "jobs", *FLEET_RULES), ""),
    required=("sites", "jobs"),
    lookalikes={
        "slot": r".*slot.*|timestep",
        "preemptive": r".*pree?mpt.*",
        "calendar": "dates",
    },
)
_WITH_UNITS = replace(_DOCUMENT, aliases={**_DOCUMENT.aliases, "units": "", "sites_are": ""})
# Keys that people and editors add, and that can stand for no rule.
_REMARKS = ("$schema", "name", "description", "comment", "source")


@dataclass(frozen=True)
class InstanceInput:
    """`top` is the top level of a JSON instance, or the sheet of rules in the same form.

    With `expects_fields`, the fields of fleets are no surprise under their own names.
    """

    source: Source
    top: Mapping[str, Any] = field(default_factory=dict)
    version: int | None = None
    expects_fields: bool = False
    series_sheets: Sequence[Sheet] = ()

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def calendar(self) -> Calendar | None:
        """None too if it is faulty, which `rules` reports."""
        try:
            return _to_calendar(self.top.get("calendar"))
        except (BadValue, InputError):
            return None

    @property
    def units(self) -> Units:
        """Those that its numbers are in, unless their header says otherwise."""
        stated: Units = self.top.get("units") or {}
        for problem in unit_problems(stated):
            raise InputError(f"{self.name}: units: {problem}")
        return stated

    def rules(self, reading: Reading) -> dict[str, Any]:
        """The arguments of `Instance` that the file states, besides its sites and jobs."""
        rules: dict[str, Any] = {}
        for name, convert in _RULES.items():
            try:
                if self.top.get(name) is not None:
                    rules[name] = convert(self.top[name])
            except (BadValue, InputError) as problem:
                reading.problems.add(self.name, name, problem)
        if (calendar := rules.get("calendar")) and reading.time_unit not in (None, calendar.unit):
            problem_text = f"counts in {calendar.unit}; leave out --time-unit {reading.time_unit}"
            reading.problems.add(self.name, "calendar", problem_text)
        return rules

    def records(
        self, whole: Layout, reading: Reading, sites: Names | None = None, has_cores: bool = True
    ) -> Records:
        """Its jobs or its sites. `has_cores` is false for the jobs of undivided sites."""
        layout, source = layout_for(whole, reading, self.version, has_cores), self.source
        key = f"{layout.kind}s"
        if isinstance(source, WorkbookFile):
            others = [sheet for sheet in source.sheets if sheet not in self.series_sheets]
            source = replace(source, sheets=others or source.sheets)
        if not isinstance(source, JsonFile) or _is_table(source.document, key):
            records = grid_records(source.grid(layout, reading), layout, reading, sites=sites)
        elif key in self.top:
            records = item_records(self.top[key], self.name, layout, reading, sites=sites)
        else:
            fix = f'add "{key}": [...]' + (", or give --sites TABLE" if key == "sites" else "")
            raise InputError(f"{self.name}: {key}: is missing; {fix}")
        note_fleet_columns(records, whole, expects_fields=self.expects_fields)
        return records


def open_instance(path: FilePath, reading: Reading, wanted: str) -> InstanceInput:
    """`wanted` is jobs, sites or series. Only the rules of the jobs' file are used."""
    source = open_source(
        path, reading, MAX_JOBS if wanted == "jobs" else None, is_series=wanted == "series"
    )
    sheets: list[Sheet] = []
    if isinstance(source, JsonFile) and _is_table(source.document, wanted):
        return InstanceInput(source)
    if isinstance(source, JsonFile):
        document = (
            {wanted: source.document} if isinstance(source.document, list) else source.document
        )
    elif isinstance(source, WorkbookFile):
        from asco.io.instance_workbook import workbook_rules

        document = workbook_rules(source, reading if wanted == "jobs" else Reading())
        sheets = [sheet for sheet in source.sheets if announces_series(sheet, reading)]
    else:
        return InstanceInput(source)
    if not isinstance(document, dict):
        raise InputError(f"{path}: must be an object with sites and jobs, not {shown(document)}")
    version = stated_version(document, INSTANCE_KIND, source.name)
    top = _top(document, version, path, reading)
    expects_fields = isinstance(source, JsonFile) or version not in (None, 1)
    return InstanceInput(source, top, version, expects_fields, sheets)


def _is_table(document: object, wanted: str) -> bool:
    """Whether JSON is read as a table: series always, and records that a service has wrapped."""
    if wanted == "series" or not isinstance(document, dict):
        return wanted == "series"
    is_instance = any(_DOCUMENT.field_of(key) or _DOCUMENT.resembled(key) for key in document)
    return not is_instance and any(isinstance(value, list | dict) for value in document.values())


def _top(
    document: Mapping[str, Any], version: int | None, path: FilePath, reading: Reading
) -> dict[str, Any]:
    """The fields of a document as asco spells them."""
    layout = {1: _DOCUMENT.without(FLEET_RULES), 2: _DOCUMENT}.get(version or 0, _WITH_UNITS)
    keys = [key for key in document if key not in (*_REMARKS, *reading.ignore)]
    match = match_header(keys, layout, Reading())
    for name, problem in match.faults:
        reading.problems.add(str(path), name, problem)
    extras = [keys[position] for position in match.extras[:100]]
    for key in extras:
        if meant := layout.resembled(key):
            fix = f"Rename it, or pass over it with --ignore {shown(key)}"
            problem = f"is not a field; did you mean {meant!r}? {fix}"
            reading.problems.add(str(path), shown(key)[1:-1], problem)
        elif (later := _WITH_UNITS.field_of(key)) in ("units", "sites_are"):
            fix = f"change its format to '{INSTANCE_KIND}/3'"
            note(f"{path}: says version {version}, which has no {later}; for those, {fix}")
        else:
            note(f"{path}: ignored the field {shown(key)}")
    note_too_new(str(path), extras, layout, _DOCUMENT)
    return {name: document[keys[position]] for name, position in match.positions.items()}


def _to_calendar(value: object) -> Calendar:
    example = 'write {"origin": "2026-03-04T00:00:00+01:00", "unit": "hours"}'
    if not isinstance(value, dict) or not all(isinstance(v, str) for v in value.values()):
        raise BadValue(f"must be an object of texts; {example}")
    for key in value.keys() - (known := ("origin", "unit", "zone")):
        raise BadValue(f"{shown(key)} is not a field; {suggest(key, known)}")
    zone = time_zone(value["zone"]) if "zone" in value else None
    try:
        origin, unit = datetime.fromisoformat(value["origin"]), value["unit"]
        if zone:
            origin = origin.astimezone(zone) if origin.tzinfo else origin.replace(tzinfo=zone)
    except (KeyError, ValueError, OverflowError):
        raise BadValue(f"needs an ISO 8601 origin and a unit; {example}") from None
    return Calendar(origin, unit)


def _to_aim(value: object) -> str:
    if (aim := str(value).strip().lower()) not in get_args(Aim):
        raise BadValue(f"must be 'cost' or 'carbon', not {shown(value)}")
    return aim


def _to_site_kind(value: object) -> str:
    if (kind := str(value).strip().lower()) not in get_args(SiteKind):
        raise BadValue(f"must be 'partitions' or 'clusters', not {shown(value)}")
    return kind


_RULES: Mapping[str, Callable[[Any], object]] = {
    "slot": to_slot,
    "preemptive": to_flag,
    "calendar": _to_calendar,
    "carbon_price": lambda value: NumberReader()(value),
    "minimise": _to_aim,
    "sites_are": _to_site_kind,
}
