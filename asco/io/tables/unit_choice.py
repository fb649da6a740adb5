"""Chooses an instance's units from those that its tables state.

Where the tables agree no number changes, so that a price of carbon keeps its meaning.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

from asco.io.tables.stated_units import UnitColumn, stated_names, workload_energy
from asco.io.text.problems import BadValue
from asco.io.text.units import Unit, larger_by, measure_of, ratio
from asco.problem.units import Units


def chosen_units(columns: Sequence[UnitColumn], given: Units, workload: str) -> dict[str, str]:
    """Those that are `given` stay. `workload` is the header of the jobs' workloads."""
    has_use = any(column.field == "energy_use" for column in columns)
    energies = [None if has_use else workload_energy(workload), *stated_names(columns, "energy")]
    energy = given.get("energy") or next(filter(None, energies), None)
    chosen = {
        "money": min(stated_names(columns, "money"), key=_vagueness, default=None),
        "energy": energy,
        "carbon": _carbon_unit(columns, energy),
    }
    return {kind: name for kind, name in chosen.items() if name} | dict(given)


def conflicts(columns: Sequence[UnitColumn], given: Units) -> Iterator[tuple[str, str]]:
    """The place and the fault of each unit that cannot be converted into another of its kind."""
    for kind in ("money", "energy", "carbon"):
        places = {given[kind]: "the instance's units"} if kind in given else {}
        for name, column in stated_names(columns, kind).items():
            places.setdefault(name, column.place)
        for first, name in combinations(places, 2):
            try:
                ratio(name, first)
            except BadValue as problem:
                yield places[name], f"{problem}; give both in one ({first} is in {places[first]})"
                break


def _vagueness(name: str) -> tuple[bool, int]:
    """Whole units of a currency are preferred to cents, and its code to a sign."""
    measure = measure_of(name)
    return measure.size != 1, len(measure.currencies)


def _carbon_unit(columns: Sequence[UnitColumn], energy: str | None) -> str | None:
    rates = {unit for c in columns if c.field == "carbon_intensity" for unit in c.units} - {Unit()}
    mass, per = rates.pop() if len(rates) == 1 else Unit()
    # Beside energy in MWh, a figure in g/kWh is commonly used as the same figure in kg/MWh.
    if mass and per and energy and (times := measure_of(energy).size / measure_of(per).size) > 1:
        return larger_by(mass, times) or mass
    masses = stated_names(columns, "carbon")
    return "kg" if "kg" in masses else next(iter(masses), None)
