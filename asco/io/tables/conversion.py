"""Converts the values of an instance's tables to its units, and says what it did."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from asco.io.tables.building import AWAITED
from asco.io.tables.headers import without_unit
from asco.io.tables.records import Records
from asco.io.tables.stated_units import AMOUNT_KINDS, UnitColumn, stated_names, unit_columns
from asco.io.tables.unit_choice import chosen_units, conflicts
from asco.io.text.problems import note, shown
from asco.io.text.units import Unit, factor, measure_of, scaled, unit_name
from asco.problem.instance import SERIES_FIELDS, Job, Site, Unstated
from asco.problem.numbers import LARGEST_NUMBER
from asco.problem.series import Series


class Conversion:
    """Making one completes the `units` of the tables' reading, which also gets its faults."""

    def __init__(self, sites: Records, jobs: Records | None = None) -> None:
        self._sites, self._jobs, reading = sites, jobs, sites.reading
        self._given, self._columns = reading.units, unit_columns(filter(None, (sites, jobs)))
        workload = jobs.titles.get("workload", "") if jobs else ""
        self._units = reading.units = chosen_units(self._columns, self._given, workload)
        self._factors: dict[tuple[int, str], tuple[UnitColumn, dict[Unit, float]]] = {}
        for place, fault in (faults := list(conflicts(self._columns, self._given))):
            reading.problems.add(place, "", fault)
        for column in () if faults else self._columns:
            target = self._target(column.field)
            factors = {unit: factor(unit, target, column.field) for unit in column.units}
            if set(factors.values()) != {1}:
                self._factors[id(column.table), column.name] = column, factors
        for text in () if faults else dict.fromkeys(self._notes()):
            note(text)

    def __call__(self, table: Records, name: str, index: int, value: float) -> float:
        """A value from this column and row, in the instance's units."""
        if (id(table), name) not in self._factors:
            return value
        column, factors = self._factors[id(table), name]
        if abs(converted := scaled(value, factors.get(column.unit_at(index), 1))) <= LARGEST_NUMBER:
            return converted
        table.fault(index, name, "is beyond the limit of 1e30 once it is converted; check its unit")
        return value

    def sites(self, sites: Sequence[Site]) -> list[Site]:
        """With their own figures converted. Those that a site leaves out stay at their default."""
        fields = [name for table, name in self._factors if table == id(self._sites)]
        if not fields or len(sites) != len(self._sites.rows):  # Some were reported as faulty.
            return list(sites)
        return [
            replace(site, **{f: self._figure(f, index, getattr(site, f)) for f in fields})
            for index, site in enumerate(sites)
        ]

    def jobs(self, jobs: Sequence[Job]) -> list[Job]:
        """With their `energy_costs` converted."""
        table = self._jobs
        if not table or all(own != id(table) for own, _ in self._factors):
            return list(jobs)

        def costs(index: int, job: Job) -> Iterator[tuple[str, float]]:
            for site, cost in (job.energy_costs or {}).items():
                own = f"energy_costs.{site}"
                name = "energy_costs" if table.rows[index].get(own) is None else own
                yield site, self(table, name, index, cost)

        return [
            replace(job, energy_costs=dict(costs(index, job))) if job.energy_costs else job
            for index, job in enumerate(jobs)
        ]

    def _figure(self, field: str, index: int, value: float | Series) -> Any:
        if isinstance(value, Unstated) or value == AWAITED:
            return value
        if not isinstance(value, Series):
            return self(self._sites, field, index, value)
        values = (self(self._sites, field, index, own) for own in value.values)
        return replace(value, values=tuple(values))

    def _target(self, field: str) -> Unit:
        energy = self._units.get("energy") if field in SERIES_FIELDS else None
        return Unit(self._units.get(AMOUNT_KINDS[field]), energy)

    def _notes(self) -> Iterator[str]:
        for column in (column for column in self._columns if column.has_figures):
            field, source = column.field, column.table.source
            target = self._target(field)
            for unit in column.units:
                if _differs(unit, target):
                    own, new = (unit_name(each, field) for each in (unit, target))
                    yield f"{source}: converted {field} from {own} to {new}"
                if unit.completed(target) != unit and self._is_in_doubt(column, unit):
                    name = field if column.table.per_site else f"column {shown(column.title)}"
                    yield (
                        f"{source}: {name} is taken as {unit_name(unit.completed(target), field)}; "
                        "if it is in another unit, put that in brackets in its header"
                    )

    def _is_in_doubt(self, column: UnitColumn, unit: Unit) -> bool:
        """Whether the user may not expect what stands in for the parts that the unit lacks."""
        if any(column.table is table for table in self._sites.given_series):
            related = (c for c in self._columns if c.field in (column.field, "energy_use"))
            if self._given or any(any(c.units[0]) for c in related if c is not column):
                return True
        if not unit.amount and AMOUNT_KINDS[column.field] == "money" and self._sizes("money") - {1}:
            return True
        energies = self._sizes("energy") if column.field in SERIES_FIELDS else set()
        is_odd = energies - {measure_of("kWh").size} or without_unit(column.title) != column.title
        return not unit.energy and (
            len(energies) > 1 or (column.field == "energy_use" and bool(is_odd))
        )

    def _sizes(self, kind: str) -> set[float]:
        """Those of the units from which that of the instance was chosen, if it was not given."""
        names = () if kind in self._given else stated_names(self._columns, kind)
        return {measure_of(name).size for name in names}


def _differs(unit: Unit, target: Unit) -> bool:
    pairs = zip(unit, target, strict=True)
    return any(a and b and measure_of(a).size != measure_of(b).size for a, b in pairs)
