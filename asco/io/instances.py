"""Instances from JSON files, tables and Python data, and back to JSON."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from asco.errors import InputError
from asco.io.instance_document import instance_document
from asco.io.instance_files import InstanceInput, open_instance
from asco.io.series_sources import given_tables, own_tables, with_series
from asco.io.tables.building import build_jobs, build_sites, check_network, lacks_network
from asco.io.tables.conversion import Conversion
from asco.io.tables.frames import plain_rows
from asco.io.tables.headers import JOBS, SITES
from asco.io.tables.records import Records
from asco.io.tables.sources import JsonFile, TextFile
from asco.io.tables.units import note_other_units
from asco.io.text.documents import format_json
from asco.io.text.files import FilePath, write_text
from asco.io.text.reading import Reading, TableOptions
from asco.io.text.units import core_units, parts_in
from asco.io.text.values import Names
from asco.problem.instance import Aim, Instance, Job, Site, Unstated


def read(
    path: FilePath, *, sites: FilePath | None = None, **options: Unpack[TableOptions]
) -> Instance:
    """Read a JSON instance, a workbook with jobs and sites, or a table of jobs with `sites`.

    Tables are CSV, TSV or xlsx. They state no rules, so time is continuous and preemptive; use
    `dataclasses.replace` for others. `series` adds series, from files or data frames. The other
    `options` settle what a file leaves open: `columns`, `fill`, `ignore`, `weights`, `units`,
    `sheets`, `encoding`, `decimal`, `date_order`, `time_unit` and `time_zone`.

    Raises InputError, which lists all faults at once.
    """
    reading = Reading(options)
    file = open_instance(path, reading, "jobs")
    if sites is not None and file.top.get("sites"):
        raise InputError(f"{path}: sites: the instance has its own; leave out --sites")
    if sites is None and isinstance(file.source, TextFile):
        file.source.grid(JOBS, reading)
        raise InputError(f"{path}: a table of jobs needs a table of sites; add --sites TABLE")
    rules = file.rules(reading)
    site_file = file if sites is None else open_instance(sites, reading, "sites")
    return _built(site_file, file, rules, reading)


def from_tables(
    *,
    jobs: Any,
    sites: Any,
    slot: float | None = None,
    preemptive: bool = True,
    carbon_price: float = 0.0,
    minimise: Aim = "cost",
    **options: Unpack[TableOptions],
) -> Instance:
    """An instance from lists of dicts or data frames (pandas, Polars, PyArrow).

    Headers, values and `options`, such as `series`, are those of `read`. NaN, NaT and None are
    empty cells.
    """
    reading = Reading(options)
    top: dict[str, Any] = {"slot": slot, "preemptive": preemptive}
    top |= {"carbon_price": carbon_price, "minimise": minimise}
    rules = InstanceInput(JsonFile("", top), top).rules(reading)
    return _built(_in_memory(sites, "sites"), _in_memory(jobs, "jobs"), rules, reading)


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


def read_sites(sites: FilePath | Sequence[Site], reading: Reading) -> tuple[list[Site], Records]:
    """The sites of a table or an instance, and their rows. Faults of values go to `reading`.

    Once the jobs' calendar is known, `with_series` must complete them.
    """
    if isinstance(sites, str | PathLike):
        file = open_instance(sites, reading, "sites")
    else:
        file = _in_memory(sites, "sites")
    found, names, table = _sites([file], reading)
    _find_series(table, [file], names)
    if "cores" in table.titles.keys() & reading.units:
        table.titles["cores"] = reading.units["cores"]
    return found, table


def _in_memory(table: Any, name: str) -> InstanceInput:
    is_typed = isinstance(table, Sequence) and all(isinstance(row, Job | Site) for row in table)
    rows: list[Any] = plain_rows(table, name)
    if is_typed:
        rows = [{key: v for key, v in row.items() if not isinstance(v, Unstated)} for row in rows]
    top = {name: rows}
    return InstanceInput(JsonFile(name, top), top, expects_fields=is_typed)


def _built(
    site_file: InstanceInput, job_file: InstanceInput, rules: dict[str, Any], reading: Reading
) -> Instance:
    files = [site_file] if job_file.name == site_file.name else [site_file, job_file]
    names, has_cores, site_table = None, True, Records("", SITES, reading)
    with reading.problems.gathering():
        sites, names, site_table = _sites(files, reading)
        has_cores = "cores" in (*site_table.titles, *reading.fill)
        if site_table.rows and not names.names:
            names = None
        else:
            _find_series(site_table, files, names)
    with reading.problems.gathering():
        has_network = site_table.rows and not lacks_network(site_table)
        layout = JOBS if has_network else replace(JOBS, optional=["data"])
        job_table = job_file.records(layout, reading, names, has_cores)
        jobs, rules["calendar"] = build_jobs(job_table, rules.get("calendar"))
        check_network(site_table, jobs)
    # Without the jobs' calendar, every date of a series would be another fault.
    if not reading.problems.cut_short and (jobs or not job_table.rows):
        conversion = Conversion(site_table, job_table)
        sites = with_series(sites, site_table, rules["calendar"], conversion)
        jobs = conversion.jobs(jobs)
    reading.note_unused_sheets()
    reading.finish()
    unit = rules["calendar"].unit if rules["calendar"] else reading.time_unit
    note_other_units((site_table, job_table), unit)
    parts = parts_in(site_table.titles.get("cores", "")) if any(s.cores for s in sites) else None
    return Instance(sites, jobs, units=core_units(parts) | reading.units, **rules)


def _sites(files: Sequence[InstanceInput], reading: Reading) -> tuple[list[Site], Names, Records]:
    """Those of the first file. They need no price if any file may have series."""
    for file in files:
        reading.add_units(file.units, f"{file.name}: units")
    layout = SITES
    if reading.series or any(file.series_sheets for file in files):
        layout = replace(SITES, required=[n for n in SITES.required if n != "energy_price"])
    table = files[0].records(layout, reading)
    table.calendar = files[0].calendar
    return *build_sites(table), table


def _find_series(table: Records, files: Sequence[InstanceInput], names: Names) -> None:
    given = {
        str(source) for _, source in table.reading.series if isinstance(source, str | PathLike)
    }
    own = own_tables((file for file in files if file.name not in given), names, table.reading)
    table.own_series, table.given_series = list(own), list(given_tables(names, table.reading))
