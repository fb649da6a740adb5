"""From records to sites and jobs, with every fault reported."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from pydantic import ValidationError

from asco.errors import InputError
from asco.io.tables.headers import NETWORK, SITES
from asco.io.tables.records import Converters, Records, check_rows, note_empty_rows
from asco.io.tables.spreadsheets import check_undated, drop_trimmings
from asco.io.text.moments import MomentReader
from asco.io.text.problems import listed, note, shown
from asco.io.text.series_values import to_number_or_series
from asco.io.text.values import (
    Names,
    is_flag,
    is_nothing,
    to_count,
    to_flag,
    to_name,
    to_site_values,
    to_sites,
)
from asco.io.text.weights import WeightReader
from asco.problem.dates import Calendar
from asco.problem.instance import MAX_SITES, SERIES_FIELDS, Job, Site, check_size
from asco.problem.series import Series

T = TypeVar("T")

SERIES_MARK = "series"
"""In a table of sites, a cell's word for a value that a table of series gives."""
AWAITED = Series((-2e29, -1e29), (0,))
"""Stands in until that table is read. It covers no job, so it cannot be solved by mistake."""

_FIXES = {
    "greater_than": "must be above 0, not {value}",
    "greater_than_equal": "must be 0 or more, not {value}",
    "string_unicode": "is not valid Unicode; retype it",
}


def build_sites(records: Records) -> tuple[list[Site], Names]:
    """The good sites, and the names of all, so that a bad site does not also fail its jobs."""
    drop_trimmings(records)
    note_empty_rows(records)
    _check_capacities(records)
    check_rows(records, len(records.rows), MAX_SITES)
    figures = SITES.required[1:]
    number = records.numbers(*figures, *SITES.fleet)
    converters: Converters = {
        "name": to_name,
        **dict.fromkeys(figures, number),
        **{name: partial(_to_figure, field=name, number=number) for name in SERIES_FIELDS},
        "cores": partial(to_count, number=number),
    }
    sites, names = [], []
    for index, values, is_good in _rows(records, converters):
        names += [values["name"]] if "name" in values else []
        values.setdefault("energy_price", AWAITED)
        if "cores" in values:
            values.setdefault("capacity", values["cores"])
        if site := _validated(Site, records, index, NETWORK | values, is_good):
            sites.append(site)
    return sites, Names("site", names, records.reading.problems)


def build_jobs(records: Records, calendar: Calendar | None) -> tuple[list[Job], Calendar | None]:
    """The good jobs, and the calendar of their dates. `records.sites` is None if unreadable."""
    sites = records.sites
    drop_trimmings(records)
    note_empty_rows(records)
    if "data" in records.layout.optional and _may_be_renamed(records, "data"):
        records.report_missing("data")
    if records.positions and not records.rows:
        note(f"{records.source}: has a header but no jobs; check that the right table was saved")
    try:
        check_size(len(sites.names) if sites else 0, len(records.rows))
    except InputError as error:
        raise InputError(f"{records.source}: {error}") from None
    number = records.numbers("arrival", "deadline", "workload", "data")
    moment = MomentReader(records.cells("arrival", "deadline"), number, records.reading, calendar)
    converters: dict[str, Callable[[Any], Any]] = {
        "name": to_name,
        "arrival": moment,
        "deadline": moment,
        "workload": number,
        "data": number,
        "logged_wait": number,
        "home": sites or to_name,
        "cores": partial(to_count, number=number),
    }
    if "weight" in (*records.titles, *records.reading.fill):
        converters["weight"] = WeightReader(
            lambda: records.cells("weight"), number, records.reading
        )
    converters["required"] = _required_reader(records)
    if sites:
        site_values = partial(to_site_values, sites=sites, number=number)
        converters["allowed_sites"] = partial(to_sites, sites=sites)
        converters |= {"runtimes": site_values, "energy_costs": site_values}
        for column in records.per_site:
            converters[column] = lambda cell: None if is_nothing(cell) else number(cell)
    jobs = []
    for index, values, is_good in _rows(records, converters):
        if records.per_site:
            _gather_per_site(records, index, values)
        if "arrival" in values and values.get("deadline", values["arrival"]) < values["arrival"]:
            row = records.rows[index]
            deadline, arrival = (shown(row.get(f, values[f])) for f in ("deadline", "arrival"))
            fix = "give the deadline as a moment, not as a duration"
            records.fault(index, "deadline", f"{deadline} is before the arrival {arrival}; {fix}")
        if job := _validated(Job, records, index, {"data": 0.0} | values, is_good):
            jobs.append(job)
    if jobs and moment.calendar is None:
        check_undated(records, jobs)
    return jobs, moment.calendar


def _required_reader(records: Records) -> Callable[[object], bool]:
    """A column that is mostly neither yes nor no holds something else, and is left unread."""
    cells = [
        cell for cell in records.cells("required") if cell is not None and not is_nothing(cell)
    ]
    is_unasked = "required" not in (*records.reading.columns, *records.reading.fill)
    if is_unasked and len(cells) > 1 and 2 * sum(map(is_flag, cells)) < len(cells):
        title = shown(records.titles["required"])
        note(f"{records.source}: no job is required after all, as {title} is not true or false")
        return lambda cell: False
    return lambda cell: not is_nothing(cell) and to_flag(cell)


def lacks_network(sites: Records) -> bool:
    """Whether a site leaves out a bandwidth or a price of its network."""
    return any(map(sites.lacking, NETWORK))


def check_network(sites: Records, jobs: Sequence[Job]) -> None:
    """Report what the sites leave out of their network, if a job has data to move."""
    if job := next((job for job in jobs if job.data), None):
        for name in filter(sites.lacking, NETWORK):
            sites.report_missing(name, f", but job {shown(job.name)} has data")


def _check_capacities(records: Records) -> None:
    """A site without a capacity has that of its cores, unless the table speaks against it."""
    lacking, undivided = records.lacking("capacity"), set(records.lacking("cores"))
    if "capacity" not in records.titles:
        if _may_be_renamed(records, "capacity") or (lacking and undivided == set(lacking)):
            records.report_missing("capacity")
    elif divided := [records.rows[at].get("name") for at in lacking if at not in undivided]:
        note(f"{records.source}: no capacity for {listed(divided)}, so it equals the cores")
    if "capacity" not in records.reported:
        for index in (index for index in lacking if index in undivided):
            records.fault(index, "capacity", "is missing; give a value, or the site's cores")


def _may_be_renamed(records: Records, name: str) -> bool:
    """Whether a field has no column, while one that was ignored could well be it."""
    return name not in records.titles and bool(records.layout.likely(name, [*records.ignored]))


def _to_figure(cell: object, field: str, number: Callable[[object], float]) -> float | Series:
    is_marked = isinstance(cell, str) and cell.lower() == SERIES_MARK
    return AWAITED if is_marked else to_number_or_series(cell, field, number)


def _rows(records: Records, converters: Converters) -> Iterator[tuple[int, dict[str, Any], bool]]:
    first_use: dict[str, int] = {}
    for index in range(len(records.rows)):
        values, is_good = records.converted(index, converters)
        if "name" in values and first_use.setdefault(values["name"], index) != index:
            earlier = records.position(first_use[values["name"]])
            records.fault(index, "name", f"is also the name of {earlier}; give each its own name")
        yield index, values, is_good


def _gather_per_site(records: Records, index: int, values: dict[str, Any]) -> None:
    for column, (name, site) in records.per_site.items():
        if (value := values.pop(column, None)) is not None:
            values[name] = values.get(name) or {}
            if values[name].setdefault(site, value) != value:
                records.fault(index, column, f"differs from the value in {name}; keep one")


def _validated(
    kind: Callable[..., T], records: Records, index: int, values: Mapping[str, Any], is_good: bool
) -> T | None:
    try:
        item = kind(**values)
    except ValidationError as error:
        for fault in error.errors():
            # A missing value is one that could not be read, which is reported already.
            if fault["type"] != "missing":
                value = shown(fault["input"]).removesuffix(".0")
                text = _FIXES.get(fault["type"], "{value} cannot be used").format(value=value)
                records.fault(index, ".".join(map(str, fault["loc"])), text)
        return None
    return item if is_good else None
