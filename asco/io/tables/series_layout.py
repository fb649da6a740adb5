"""The columns of a table of series, and the sheets that hold one."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from asco.io.tables.grids import ROWS_SEARCHED, Sheet, best_header
from asco.io.tables.headers import JOBS, SITES, Layout, header_key, match_header, without_unit
from asco.io.text.problems import Problems, listed
from asco.io.text.reading import Reading
from asco.io.text.values import Names
from asco.problem.instance import SERIES_FIELDS

MAX_SERIES_ROWS = 1_000_000
MAX_SERIES_VALUES = 5_000_000

UNIT_COLUMNS = {name: f"{name}_unit" for name in SERIES_FIELDS}
"""By field. Such a column states a unit as a header can, and leaves the field its plain name."""

_ALIASES = {
    "time": "start from starttime timestamp datetime date hour day "
    "timeutc startutc timestamputc datetimeutc",
    "end": "until to endtime endutc",
    "site": "sitename region datacenter datacentre",
    "energy_price": "electricityprice price",
    "energy_use": SITES.aliases["energy_use"],
    "carbon_intensity": f"{SITES.aliases['carbon_intensity']} carbon",
    "repeat": "repeats",
    "unit": "units",
    "currency": "",
    **dict.fromkeys(UNIT_COLUMNS.values(), ""),
}
_IN_TITLES = {
    "energy_price": r"^(?!.*(gress|network|transfer|bandwidth)).*(price|tariff)",
    "energy_use": r"energyuse",
    "carbon_intensity": r"carbon|co2|emission",
}
# A sheet with so many of their fields holds jobs or sites, whatever else it has.
_FIELDS_OF_A_LIST = 5


def _no_sites() -> Names:
    return Names("site", (), Problems())


def _column(site: str) -> str:
    return f"site {site!r}"


@dataclass(frozen=True)
class SeriesLayout(Layout):
    """Has a column for each field, or one for each site: that of oslo is `site 'oslo'`."""

    sites: Names = field(default_factory=_no_sites)

    @property
    def needs(self) -> str:
        by_site = f"time and a column for each site ({listed([*self.sites.names])})"
        return f"the columns time, site and any of {', '.join(SERIES_FIELDS)}; or {by_site}"

    @cached_property
    def site_columns(self) -> dict[str, str]:
        """The site of each such column."""
        return {_column(site): site for site in self.sites.names}

    def field_of(self, header: str) -> str | None:
        if name := super().field_of(header):
            return name
        site = self.sites.find(header.strip()) or self.sites.find(without_unit(header))
        return site and _column(site)


def series_layout(sites: Names | None = None) -> SeriesLayout:
    return SeriesLayout(
        "series value",
        _ALIASES,
        required=("time",),
        lookalikes={"repeat": r"repeat.*|periodic|cyclic"},
        name_field="",
        hints={"time": r"time|date|hour|period|start|interval"},
        sites=sites or _no_sites(),
    )


def field_in_title(title: str) -> str | None:
    """The field that a sheet or a file is named after, if it is just one."""
    found = [name for name, words in _IN_TITLES.items() if re.search(words, header_key(title))]
    return found[0] if len(found) == 1 else None


def series_columns(sheet: Sheet, reading: Reading, sites: Names | None = None) -> dict[str, str]:
    """The header of each column that a table of series may have. Empty if the sheet is none."""
    layout = series_layout(sites)
    header = best_header(sheet.rows[:ROWS_SEARCHED], layout, reading)[2]
    positions = match_header(header, layout, reading).positions
    # Single letters are the paper's symbols for fields, but here they may be names of sites.
    words = [text for text in header if len(text) > 1]
    fields = max(len(match_header(words, other, reading).positions) for other in (JOBS, SITES))
    if "time" not in positions or fields >= _FIELDS_OF_A_LIST:
        return {}
    return {name: header[at] for name, at in positions.items()}


def announces_series(sheet: Sheet, reading: Reading) -> bool:
    """Whether a sheet among others says, by its name or a header, that it holds series."""
    if not (columns := series_columns(sheet, reading)):
        return False
    if any(re.search(words, header_key(sheet.name)) for words in ("series", *_IN_TITLES.values())):
        return True
    return "site" in columns and any(SITES.field_of(t) in SERIES_FIELDS for t in columns.values())
