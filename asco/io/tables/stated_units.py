"""The columns that hold money, energy or carbon, and the units that they state."""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from asco.io.tables.building import SERIES_MARK
from asco.io.tables.records import Records
from asco.io.tables.series_layout import UNIT_COLUMNS
from asco.io.text.problems import shown
from asco.io.text.units import CURRENCY_SIGNS, Unit, measure_of, parse_unit
from asco.io.text.values import is_nothing

AMOUNT_KINDS = {
    "energy_use": "",
    "energy_price": "money",
    "carbon_intensity": "carbon",
    **dict.fromkeys(("price_in", "price_out", "energy_costs"), "money"),
}
"""By field, its kind of unit besides energy. Only the fields of series have energy."""


class UnitColumn:
    """A column of one of those fields. `name` is its key in the rows of its table.

    A row's own cells of units come first, then the header, the sheet and a currency sign.
    """

    def __init__(self, table: Records, name: str, field: str) -> None:
        self.table, self.name, self.field = table, name, field
        self.title = table.titles[name]
        self.place = f"{table.source}: column {shown(self.title)}"
        keys = ("currency", UNIT_COLUMNS.get(field, ""), "unit")
        self._unit_keys = [key for key in keys if key in table.titles]

    @cached_property
    def units(self) -> list[Unit]:
        """Those of its values. A column without values has that of its header."""
        return list(dict.fromkeys(self._by_cells.values()))

    @property
    def has_figures(self) -> bool:
        """Whether it holds anything that a unit could change."""
        cells = (row[self.name] for row in self._rows())
        is_filled = bool(self.table.reading.fill.get(self.name))
        return is_filled or any(str(c).lower() not in ("0", "0.0", SERIES_MARK) for c in cells)

    def unit_at(self, index: int) -> Unit:
        if len(self.units) == 1:
            return self.units[0]
        return self._by_cells.get(self._unit_cells(self.table.rows[index]), Unit())

    @cached_property
    def _by_cells(self) -> dict[tuple[str, ...], Unit]:
        first = next((str(row[self.name]) for row in self._rows()), "")
        signs = [sign for sign in CURRENCY_SIGNS if sign in first]
        # A site may have a name such as KR or CT, which is no currency.
        site = self.table.per_site.get(self.name, ("", ""))[1]
        title = re.sub(f"(?i){re.escape(site)}", "", self.title, count=1)
        general = self._unit_of([title, self.table.titles.get(self.field, ""), *signs])
        cells = dict.fromkeys(map(self._unit_cells, self._rows()) if self._unit_keys else ())
        units = {own: self._unit_of(own).completed(general) for own in cells or [()]}
        # A unit that is written once holds for the rows that leave it out.
        stated = {unit for own, unit in units.items() if any(own)}
        return {(): stated.pop()} if len(stated) == 1 else units

    def _rows(self) -> Iterable[Mapping[str, Any]]:
        """Those that have a value in this column."""
        rows, name = self.table.rows, self.name
        return (row for row in rows if row.get(name) is not None and not is_nothing(row[name]))

    def _unit_cells(self, row: Mapping[str, Any]) -> tuple[str, ...]:
        return tuple(str(row.get(key) or "") for key in self._unit_keys)

    def _unit_of(self, texts: Iterable[str]) -> Unit:
        """Each part from the first text that has it. A column of units may serve other fields."""
        unit = Unit()
        for own in (parse_unit(text, self.field) for text in texts):
            if own.amount is None or measure_of(own.amount).kind == AMOUNT_KINDS[self.field]:
                unit = unit.completed(own if self.field in UNIT_COLUMNS else Unit(own.amount))
        return unit


def unit_columns(tables: Iterable[Records]) -> list[UnitColumn]:
    """Those of these tables and of the series that come with them, in the order of the fields."""
    columns = [
        UnitColumn(table, name, field)
        for main in tables
        for table in (main, *main.own_series, *main.given_series)
        for name in table.titles
        if (field := table.per_site.get(name, (name,))[0]) in AMOUNT_KINDS
        # In a table with a column for each site, the field's own title is that of the sheet.
        and (name in table.positions or not table.per_site or not table.positions)
    ]
    return sorted(columns, key=lambda column: list(AMOUNT_KINDS).index(column.field))


def stated_names(columns: Iterable[UnitColumn], kind: str) -> dict[str, UnitColumn]:
    """The units of money, energy or carbon in these columns, each with the first that has it."""
    names: dict[str, UnitColumn] = {}
    for column in (c for c in columns if kind in ("energy", AMOUNT_KINDS[c.field])):
        for unit in column.units:
            if name := unit.energy if kind == "energy" else unit.amount:
                names.setdefault(name, column)
    return names


def workload_energy(title: str) -> str | None:
    """The unit of a workload that is stated as energy: `Work (kWh)`, but not the paper's `l_J`."""
    return parse_unit(title.partition("(")[2] or title.partition("[")[2], "energy_use").energy
