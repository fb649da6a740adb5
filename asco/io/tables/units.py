"""Notes on units of time, work, data and cores. These are not converted, so they must agree."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from asco.io.tables.records import Records
from asco.io.tables.stated_units import unit_columns, workload_energy
from asco.io.text.durations import UNIT_WORDS, stated_time
from asco.io.text.problems import note, shown
from asco.io.text.units import parts_in

_TIME = "|".join(sorted(UNIT_WORDS, key=len, reverse=True))
_PER_TIME = re.compile(
    rf"(?i)(?:/ ?|(?<![a-z])per[ _])({_TIME})(?![a-z])|[ ·]({_TIME})(?:\^?-1|⁻¹)"
)
_PER_SECOND = re.compile(r"(?i)(?<![a-z])(?:[kmgt]i?|)(?:bps|flops|mips)(?![a-z])")
_SIZE = re.compile(
    r"(?i)(?<![a-z])(?:([kmgtp]i?)(bits?|bytes?|b)|(bits?|bytes?))(?:ps)?(?![a-z])",
)
_PER_WORKLOAD = "as per unit of"
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")

_RATES = ("capacity", "bandwidth_in", "bandwidth_out")
_SIZES = ("data", "bandwidth_in", "bandwidth_out", "price_in", "price_out")


class Column(NamedTuple):
    source: str
    title: str


def note_other_units(tables: Sequence[Records], time_unit: str | None) -> None:
    """Warn of each column whose header states another unit than the one it is read in."""
    workload = next((t.titles["workload"] for t in tables if "workload" in t.titles), "")
    energy = list(_energy(tables, workload))
    tables = [*tables, *(each for t in tables for each in (*t.own_series, *t.given_series))]
    titles = {name: title for table in tables for name, title in table.titles.items()}
    columns = {name: Column(t.source, title) for t in tables for name, title in t.titles.items()}
    named = [(columns[name], text) for name, text in (*_times(titles, time_unit), *_sizes(titles))]
    doubts: dict[Column, list[str]] = {}
    for column, doubt in (*named, *energy, *_parts(tables)):
        doubts.setdefault(column, []).append(doubt)
    for (source, title), texts in doubts.items():
        fix = "convert its values"
        if texts[0].startswith(_PER_WORKLOAD):
            fix = f"give the sites an energy_use, or {fix}"
        note(
            f"{source}: column {shown(title)} is read {', and '.join(texts)}; "
            f"such units are not converted, so {fix}"
        )


def _times(titles: Mapping[str, str], unit: str | None) -> Iterator[tuple[str, str]]:
    rates = {name: _rate(titles.get(name, "")) for name in _RATES}
    # Against a capacity in node-hours a day, a workload in node-hours is an amount of work.
    spans: tuple[str, ...] = ("arrival", "deadline", "runtimes", "time")
    spans += () if rates["capacity"] else ("workload",)
    stated = {name: stated_time(titles.get(name, "")) for name in spans} | rates
    reason = "the instance's unit of time"
    for name, own in stated.items():
        if own and unit is None:
            unit, reason = own, f"like {shown(titles[name])}"
        elif own and unit and own != unit:
            if name in rates:
                yield name, f"as per {unit[:-1]} ({reason}), not per {own[:-1]}"
            else:
                yield name, f"in {unit} ({reason}), not in {own}"


def _sizes(titles: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    stated = [(name, size) for name in _SIZES if (size := _size(titles.get(name, "")))]
    for name, size in stated[1:]:
        first, unit = stated[0]
        if size != unit:
            yield name, f"in {unit} (like {shown(titles[first])}), not in {size}"


def _energy(tables: Sequence[Records], workload: str) -> Iterator[tuple[Column, str]]:
    """Prices and carbon are per unit of `energy_use`; without that, per unit of workload."""
    columns, work = unit_columns(tables), _IN_BRACKETS.search(workload)
    has_use = "energy_use" in (*(c.field for c in columns), *tables[0].reading.fill)
    is_fleet = any(c.field == "carbon_intensity" or "time" in c.table.titles for c in columns)
    is_other = (work or (stated_time(workload) and is_fleet)) and not workload_energy(workload)
    for own in columns:
        column, energy = Column(own.table.source, own.title), own.units[0].energy
        is_per_time = _PER_TIME.search(own.title) or stated_time(own.title.replace("/", " "))
        if energy and is_other and not has_use:
            yield column, f"{_PER_WORKLOAD} {shown(workload)}, not per {energy}"
        elif has_use and own.field == "energy_price" and is_per_time and not energy:
            yield column, "as per unit of energy_use, not per unit of workload"


def _parts(tables: Sequence[Records]) -> Iterator[tuple[Column, str]]:
    """Jobs and sites must count the same parts."""
    columns = [Column(t.source, t.titles["cores"]) for t in tables if "cores" in t.titles]
    kinds = {parts_in(column.title) or "cpus" for column in columns}
    if len(kinds) > 1:
        yield columns[-1], f"as so many of the sites' {shown(columns[0].title)}"


def _rate(title: str) -> str | None:
    if found := _PER_TIME.search(title):
        return UNIT_WORDS[(found[1] or found[2]).lower()]
    return "seconds" if _PER_SECOND.search(title) else None


def _size(title: str) -> str | None:
    """`GB` or `Gbit`, however it is spelt."""
    if not (found := _SIZE.search(title)):
        return None
    prefix, word = (found[1] or "").capitalize(), found[2] or found[3]
    # People write gb for GB, but Gb and gbps for bits.
    is_bits = word.lower().startswith("bit") or (
        word == "b" and (found[0][0].isupper() or found[0].endswith("ps"))
    )
    return prefix + ("bit" if is_bits else "B" if prefix else "bytes")
