"""Instances from JSON files, tables and Python data, and back to JSON."""

from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Unpack, get_args

from asco.errors import InputError, suggest
from asco.io.instance_document import FLEET_RULES, INSTANCE_KIND, instance_document
from asco.io.tables.building import build_jobs, build_sites
from asco.io.tables.frames import plain_rows
from asco.io.tables.headers import JOBS, SITES, Layout, header_key, match_header
from asco.io.tables.records import Records, grid_records, item_records
from asco.io.tables.sources import JsonFile, Source, TextFile, WorkbookFile, open_source
from asco.io.tables.units import note_other_units
from asco.io.text.documents import format_json, format_name, stated_version
from asco.io.text.files import FilePath, write_text
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, listed, note, shown
from asco.io.text.reading import Reading, TableOptions
from asco.io.text.values import Names, to_flag, to_slot
from asco.problem.dates import Calendar, time_zone
from asco.problem.instance import MAX_JOBS, Aim, Instance, Site

_DOCUMENT = Layout(
    "instance",
    dict.fromkeys(("format", "slot", "preemptive", "calendar", "sites", "jobs", *FLEET_RULES), ""),
    required=("sites", "jobs"),
    lookalikes={"slot": r".*slot.*|timestep", "preemptive": r".*pree?mpt.*", "calendar": "dates"},
    fleet=FLEET_RULES,
)
# Keys that people and editors add, and that can stand for no rule.
_REMARKS = ("$schema", "name", "description", "comment", "source")


def read(
    path: FilePath, *, sites: FilePath | None = None, **options: Unpack[TableOptions]
) -> Instance:
    """Read a JSON instance, a workbook with jobs and sites, or a table of jobs with `sites`.

    Tables are CSV, TSV or xlsx. They state no rules, so time is continuous and preemptive; use
    `dataclasses.replace` for others. `options` settle what a file leaves open: `columns`, `fill`,
    `ignore`, `sheets`, `encoding`, `decimal`, `date_order`, `time_unit` and `time_zone`.

    Raises InputError, which lists all faults at once.
    """
    reading = Reading(options)
    file = open_source(path, reading, MAX_JOBS)
    rules: dict[str, Any] = {}
    if isinstance(file, JsonFile):
        file = JsonFile(file.name, _fields(file, "jobs", reading))
        rules = _rules(file, reading)
        if sites is not None and file.document.get("sites"):
            raise InputError(f"{path}: sites: the instance has its own; leave out --sites")
    elif isinstance(file, WorkbookFile):
        from asco.io.instance_workbook import workbook_rules

        stated = _fields(JsonFile(file.name, workbook_rules(file, reading)), "jobs", reading)
        rules = _rules(JsonFile(file.name, stated), reading)
    elif isinstance(file, TextFile) and sites is None:
        file.grid(JOBS, reading)
        raise InputError(f"{path}: a table of jobs needs a table of sites; add --sites TABLE")
    site_file = file if sites is None else _site_file(sites, reading)
    return _built(
        lambda: _records(site_file, SITES, reading),
        lambda names: _records(file, JOBS, reading, names),
        rules,
        reading,
    )


def from_tables(
    *,
    jobs: Any,
    sites: Any,
    slot: float | None = None,
    preemptive: bool = True,
    **options: Unpack[TableOptions],
) -> Instance:
    """An instance from lists of dicts or data frames (pandas, Polars, PyArrow).

    Headers, values and `options` are those of `read`. NaN, NaT and None are empty cells.
    """
    reading = Reading(options)
    return _built(
        lambda: item_records(plain_rows(sites, "sites"), "sites", SITES, reading),
        lambda names: item_records(plain_rows(jobs, "jobs"), "jobs", JOBS, reading, sites=names),
        _rules(JsonFile("", {"slot": slot, "preemptive": preemptive}), reading),
        reading,
    )


def write(instance: Instance, path: FilePath) -> None:
    """Write an instance as JSON, or as a workbook if the name ends in .xlsx.

    `read` gives the same instance back. An existing file is replaced whole or not at all.
    """
    check_instance_name(path)
    if Path(path).suffix.lower() == ".xlsx":
        from asco.io.instance_workbook import write_instance_workbook

        write_instance_workbook(instance, path, read)
    else:
        write_text(path, format_json(instance_document(instance)))


def check_instance_name(path: FilePath) -> None:
    """Refuse a name that promises another format than JSON or a workbook."""
    if Path(path).suffix.lower() in (".csv", ".tsv", ".xls", ".ods", ".gz"):
        raise InputError(f"{path}: is no format for instances; end the name with .json or .xlsx")


def read_sites(path: FilePath, reading: Reading) -> tuple[list[Site], Records]:
    """The sites of a table or an instance, and their rows. Faults of values go to `reading`."""
    records = _records(_site_file(path, reading), SITES, reading)
    return build_sites(records)[0], records


def _built(
    site_records: Callable[[], Records],
    job_records: Callable[[Names | None], Records],
    rules: Mapping[str, Any],
    reading: Reading,
) -> Instance:
    names = None
    with reading.problems.gathering():
        site_table = site_records()
        sites, names = build_sites(site_table)
        if site_table.rows and not names.names:
            names = None
    with reading.problems.gathering():
        job_table = job_records(names)
        jobs, calendar = build_jobs(job_table, rules.get("calendar"))
    reading.note_unused_sheets()
    reading.finish()
    note_other_units((site_table, job_table), calendar.unit if calendar else reading.time_unit)
    return Instance(sites, jobs, **{**rules, "calendar": calendar})


def _site_file(path: FilePath, reading: Reading) -> Source:
    file = open_source(path, reading)
    return (
        JsonFile(file.name, _fields(file, "sites", reading)) if isinstance(file, JsonFile) else file
    )


def _records(file: Source, layout: Layout, reading: Reading, sites: Names | None = None) -> Records:
    if not isinstance(file, JsonFile):
        return grid_records(file.grid(layout, reading), layout, reading, sites=sites)
    key = f"{layout.kind}s"
    if key not in file.document:
        fix = f'add "{key}": [...]' + (", or give --sites TABLE" if layout is SITES else "")
        raise InputError(f"{file.name}: {key}: is missing; {fix}")
    known = _of_version(layout, file.document)
    records = item_records(file.document[key], file.name, known, reading, sites=sites)
    _note_too_new(file.name, list(records.ignored), layout)
    return records


def _of_version(layout: Layout, document: Mapping[str, Any]) -> Layout:
    """A file that says version 1 keeps the meaning that it had when version 2 was unknown."""
    is_first = document.get("format") == format_name(INSTANCE_KIND, is_fleet=False)
    return layout.without(layout.fleet) if is_first else layout


def _note_too_new(source: str, ignored: list[str], layout: Layout) -> None:
    if later := [key for key in ignored if layout.by_key.get(header_key(key)) in layout.fleet]:
        fix = f"change its format to {format_name(INSTANCE_KIND, is_fleet=True)!r}"
        note(f"{source}: says version 1, which has no {listed(later)}; to use such fields, {fix}")


def _fields(file: JsonFile, bare_list: str, reading: Reading) -> dict[str, Any]:
    """The top level of a JSON instance. A bare list is taken as its `bare_list` field."""
    document = file.document
    if isinstance(document, list):
        return {bare_list: document}
    if not isinstance(document, dict):
        raise InputError(
            f"{file.name}: must be an object with sites and jobs, not {shown(document)}"
        )
    stated_version(document, INSTANCE_KIND, file.name)
    keys = [key for key in document if key not in (*_REMARKS, *reading.ignore)]
    match = match_header(keys, known := _of_version(_DOCUMENT, document), Reading())
    for name, problem in match.faults:
        reading.problems.add(file.name, name, problem)
    for key in (keys[position] for position in match.extras[:100]):
        if meant := known.resembled(key):
            fix = f"Rename it, or pass over it with --ignore {shown(key)}"
            reading.problems.add(
                file.name, shown(key)[1:-1], f"is not a field; did you mean {meant!r}? {fix}"
            )
        else:
            note(f"{file.name}: ignored the field {shown(key)}")
    _note_too_new(file.name, [keys[position] for position in match.extras], _DOCUMENT)
    return {name: document[keys[position]] for name, position in match.positions.items()}


def _rules(file: JsonFile, reading: Reading) -> dict[str, Any]:
    rules: dict[str, Any] = {}
    for name, convert in _RULES.items():
        try:
            if file.document.get(name) is not None:
                rules[name] = convert(file.document[name])
        except (BadValue, InputError) as problem:
            reading.problems.add(file.name, name, problem)
    if (calendar := rules.get("calendar")) and reading.time_unit not in (None, calendar.unit):
        problem_text = f"counts in {calendar.unit}; leave out --time-unit {reading.time_unit}"
        reading.problems.add(file.name, "calendar", problem_text)
    return rules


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


_RULES: Mapping[str, Callable[[Any], object]] = {
    "slot": to_slot,
    "preemptive": to_flag,
    "calendar": _to_calendar,
    "carbon_price": lambda value: NumberReader()(value),
    "minimise": _to_aim,
}
