"""Reads forecasts of an instance's series."""

import warnings
from dataclasses import replace
from os import PathLike
from typing import Any

from asco.errors import InputError
from asco.io.instance_files import open_instance
from asco.io.instances import read_sites
from asco.io.series_tables import SiteSeries, read_series
from asco.io.tables.conversion import Conversion
from asco.io.tables.headers import Layout, header_key
from asco.io.text.files import FilePath
from asco.io.text.problems import InputWarning, listed, note
from asco.io.text.reading import Reading, TableOptions, series_tables
from asco.problem.instance import SERIES_FIELDS, Instance

_SHARED_OPTIONS = ("encoding", "decimal", "date_order", "time_unit", "time_zone")
_DOWNLOAD = Layout("forecast", {"forecast": ""}, required=("forecast",), least_fields=1)


def read_forecast(instance: Instance, given: Any, options: TableOptions) -> SiteSeries:
    """The series in tables such as `read` takes, in the instance's times and units.

    Of the `options`, only those on how text is written count.
    """
    shared: Any = {name: value for name, value in options.items() if name in _SHARED_OPTIONS}
    reading = Reading(shared | {"units": instance.units})
    reading.series = [_table(instance, *own, shared) for own in series_tables(given)]
    bare = [replace(site, **dict.fromkeys(site.series, 0)) for site in instance.sites]  # type: ignore[arg-type]
    table = read_sites(bare, reading)[1]
    forecasts = read_series(table.given_series, instance.calendar, Conversion(table))
    reading.finish()
    return forecasts


def _table(
    instance: Instance, field: str | None, table: Any, options: Any
) -> tuple[str | None, Any]:
    """A download that has a column named forecast is imported, and any other table is as it was."""
    if not isinstance(table, str | PathLike) or not (title := _forecast_column(table, options)):
        return field, table
    from asco.io.series_exports import import_series

    varying = [
        name for name in SERIES_FIELDS if any(name in site.series for site in instance.sites)
    ]
    if field is None and len(varying) != 1:
        fix = f"give --forecast FIELD={table}, with one of {listed(varying or SERIES_FIELDS)}"
        raise InputError(f"{table}: column {title!r} does not say what it forecasts; {fix}")
    field = field or varying[0]
    sites = [site.name for site in instance.sites if field in site.series or field not in varying]
    shared = {name: value for name, value in options.items() if name != "time_unit"}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        rows = import_series(table, site=sites, field=field, columns={"value": title}, **shared)
    note(f"{table}: read {title!r} as the {field} of {listed(sites)}")
    return None, rows


def _forecast_column(path: FilePath, options: Any) -> str | None:
    reading = Reading(options)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            header = open_instance(path, reading, "series").source.grid(_DOWNLOAD, reading).header
        except InputError:  # Reading it in earnest will say why.
            return None
    return next((title for title in header if header_key(title) == "forecast"), None)
