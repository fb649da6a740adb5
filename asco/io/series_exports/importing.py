"""From a download to the rows of a series table, with an account of what was done."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, TypedDict, Unpack, cast

from asco.errors import InputError, suggest
from asco.io.series_exports.account import DownloadAccount
from asco.io.series_exports.converting import Choices, series_of
from asco.io.series_exports.finding import read_download
from asco.io.series_exports.gathering import Imported, add_to_table, table_rows
from asco.io.series_exports.steps import Filling
from asco.io.series_exports.time_columns import TIME_FIELDS
from asco.io.text.files import FilePath, check_writable
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, note, shown
from asco.io.text.reading import Reading, TableOptions
from asco.io.text.units import unit_in
from asco.io.text.values import to_name
from asco.problem.instance import SERIES_FIELDS
from asco.problem.numbers import LARGEST_NUMBER

_COLUMNS = ("value", *TIME_FIELDS)


class SeriesOptions(TypedDict, total=False):
    """The keyword arguments of `import_series`. Each has a flag of the same meaning."""

    columns: Mapping[str, str]
    """`value`, `time`, `end`, `day` or `part` to a header, a part of one, or a position from 1."""
    fill: Mapping[str, object]
    """`value` to what gaps hold: a number, or `"previous"`. `day` to the date of undated rows."""
    where: Mapping[str, object]
    """Header to value: keep only such rows."""
    scale: float
    """Multiplies the values."""
    unit: str | None
    """The unit of the download's values, such as `EUR/MWh`, where it states none."""
    start: str | datetime | None
    """Keep the values from then on."""
    end: str | datetime | None
    """Keep the values before then."""
    numbering: Literal["clock", "elapsed"] | None
    """How hours are numbered on a day when clocks change, where the rows do not show it."""
    force_zone: bool
    """Read the times in `time_zone`, whatever zone the download's header or title names."""
    time_zone: str | None
    """The zone of dates that state none. This and the rest are as in `read`."""
    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheets: Collection[str]


def import_series(
    path: FilePath,
    *,
    site: str | Sequence[str],
    field: str,
    output: FilePath | None = None,
    replace: bool = False,
    **options: Unpack[SeriesOptions],
) -> list[dict[str, Any]]:
    """Read a market's or grid's download as the rows of a series table, for one site or several.

    `columns={"value": header}` and `where={header: value}` choose among several series. A gap is
    an error unless `fill` has a `"value"`: a number, or `"previous"`. The rows are also added to
    the table `output`, if given, where they change values only with `replace`. One warning says
    what was read.
    """
    imported, accounts = convert_download(
        path, [site] if isinstance(site, str) else site, field, options
    )
    lines = [line for account in accounts for line in account.lines()]
    if output is not None:
        check_writable(output, inputs=[path])
        lines += add_to_table(output, imported, replace=replace)
    note("\n".join(lines))
    return table_rows(imported)


def convert_download(
    path: FilePath, sites: Sequence[str], field: str, options: SeriesOptions
) -> tuple[Imported, list[DownloadAccount]]:
    reading = Reading(cast(TableOptions, options), SeriesOptions)
    choices = _choices(field, options, reading)
    try:
        names = list(dict.fromkeys(to_name(site).strip() or to_name("") for site in sites))
    except BadValue as problem:
        raise InputError(f"--site: {problem}") from None
    table = read_download(path, reading, () if choices.where else names)
    reading.finish()
    found = [series_of(table, site, choices, reading) for site in names]
    if len(units := {account.unit for _, account in found}) != 1:
        fix = "their values differ in unit; import them one by one" if units else "name one"
        raise InputError(f"--site: {fix}")
    by_site = {account.site: spans for spans, account in found}
    return Imported(field, units.pop(), by_site), [account for _, account in found]


def _choices(field: str, options: SeriesOptions, reading: Reading) -> Choices:
    if field not in SERIES_FIELDS:
        raise InputError(f"--field: {shown(field)} is no series; {suggest(field, SERIES_FIELDS)}")
    flags: list[tuple[str, dict[str, Any], Sequence[str]]] = [
        ("--column", reading.columns, _COLUMNS),
        ("--fill", reading.fill, ("value", "day")),
    ]
    for flag, given, known in flags:
        if field in given and "value" not in given:
            given["value"] = given.pop(field)
        for name in given.keys() - known:
            raise InputError(f"{flag}: there is no field {shown(name)}; {suggest(name, known)}")
    reading.seen["field"] |= dict.fromkeys(_COLUMNS)
    reading.used |= {("column", name) for name in _COLUMNS}
    if not 1 / LARGEST_NUMBER <= (scale := options.get("scale", 1)) <= LARGEST_NUMBER:
        raise InputError(f"--scale: must be above 0, not {scale}")
    if (unit := options.get("unit")) and not unit_in(unit, field):
        raise InputError(f"--unit: write one such as EUR/MWh or g/kWh, not {shown(unit)}")
    if (numbering := options.get("numbering")) not in (None, "clock", "elapsed"):
        raise InputError(f"--numbering: use 'clock' or 'elapsed', not {shown(numbering)}")
    if options.get("force_zone") and not reading.time_zone:
        raise InputError("--force-zone: needs a zone; give it with --time-zone")
    return Choices(
        field=field,
        where=options.get("where", {}),
        scale=scale,
        unit=unit_in(unit or "", field),
        filling=_filling(reading.fill.get("value")),
        start=options.get("start"),
        end=options.get("end"),
        numbering=numbering,
        is_zone_forced=bool(options.get("force_zone")),
    )


def _filling(given: object) -> Filling:
    if given is None:
        return None
    try:
        return "previous" if given == "previous" else NumberReader()(given)
    except BadValue:
        raise InputError(f"--fill value: give a number or 'previous', not {shown(given)}") from None
