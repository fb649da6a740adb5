"""Units that headers state. They convert nothing in an instance, so they must agree."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from asco.io.tables.records import Records
from asco.io.text.durations import UNIT_WORDS
from asco.io.text.problems import note, shown

_TIME = "|".join(sorted(UNIT_WORDS, key=len, reverse=True))
_PER_TIME = re.compile(
    rf"(?i)(?:/ ?|(?<![a-z])per[ _])({_TIME})(?![a-z])|[ ·]({_TIME})(?:\^?-1|⁻¹)"
)
_PER_SECOND = re.compile(r"(?i)(?<![a-z])(?:[kmgt]i?|)(?:bps|flops|mips)(?![a-z])")
_OF_TIME = re.compile(rf"(?i)[(\[](?:[^()\[\]/]*[ *·-])?({_TIME})[)\]]|[ _-]({_TIME})$")
_SIZE = re.compile(
    r"(?i)(?<![a-z])(?:([kmgtp]i?)(bits?|bytes?|b)|(bits?|bytes?))(?:ps)?(?![a-z])",
)
_PER_ENERGY = re.compile(r"(?i)(?:/ ?|per )([kmg]?wh)\b")
_ENERGY = re.compile(r"(?i)(?<![a-z])([kmg]?wh)(?![a-z])")
_ENERGIES = ("wh", "kwh", "mwh", "gwh")
_PER_WORKLOAD = "as per unit of"
_PARTS = ("node", "gpu")
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")

_RATES = ("capacity", "bandwidth_in", "bandwidth_out")
_SIZES = ("data", "bandwidth_in", "bandwidth_out", "price_in", "price_out")


class Column(NamedTuple):
    source: str
    title: str


def stated_time(title: str) -> str | None:
    """The unit of time in a header such as `Elapsed (min)` or `Workload (node-hours)`."""
    found = _OF_TIME.search(title.strip())
    return UNIT_WORDS[(found[1] or found[2]).lower()] if found else None


def note_other_units(tables: Sequence[Records], time_unit: str | None) -> None:
    """Warn of each column whose header states another unit than the one it is read in."""
    tables = [*tables, *(each for t in tables for each in (*t.own_series, *t.given_series))]
    titles = {name: title for table in tables for name, title in table.titles.items()}
    columns = {name: Column(t.source, title) for t in tables for name, title in t.titles.items()}
    named = [(columns[name], text) for name, text in (*_times(titles, time_unit), *_sizes(titles))]
    doubts: dict[Column, list[str]] = {}
    for column, doubt in (*named, *_energy(tables, titles), *_parts(tables)):
        doubts.setdefault(column, []).append(doubt)
    for (source, title), texts in doubts.items():
        fix = "convert its values"
        if texts[0].startswith(_PER_WORKLOAD):
            fix = f"give the sites an energy_use, or {fix}"
        note(
            f"{source}: column {shown(title)} is read {', and '.join(texts)}; "
            f"units are not converted, so {fix}"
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


def _energy(tables: Sequence[Records], titles: Mapping[str, str]) -> Iterator[tuple[Column, str]]:
    """Prices and carbon are per unit of `energy_use`; without that, per unit of workload."""
    uses, prices, carbon = (
        [column for table in tables for column in _columns(table, name)]
        for name in ("energy_use", "energy_price", "carbon_intensity")
    )
    has_use = bool(uses) or any("energy_use" in table.reading.fill for table in tables)
    stated = [(column, found[1]) for column in uses if (found := _ENERGY.search(column.title))]
    rates = [(c, found[1]) for c in (*prices, *carbon) if (found := _PER_ENERGY.search(c.title))]
    workload = titles.get("workload", "")
    work = _IN_BRACKETS.search(workload)
    if not has_use and (
        work or (stated_time(workload) and (carbon or any("time" in t.titles for t in tables)))
    ):
        for column, unit in rates:
            if not work or unit.lower() != work[1].lower():
                factor = _factor(unit, work[1]) if work else ""
                yield column, f"{_PER_WORKLOAD} {shown(workload)}, not per {unit}{factor}"
        return
    for first, unit in (*stated, *rates)[:1]:
        like = f"{unit} (like {shown(first.title)})"
        for column, own in (*stated, *rates):
            if factor := _factor(own, unit):
                word = "in" if column in uses else "per"
                yield column, f"as {word} {like}, not {word} {own}{factor}"
        for column in prices if has_use else ():
            if _PER_TIME.search(column.title) or stated_time(column.title.replace("/", " ")):
                yield column, f"as per {like}, not per unit of workload"


def _columns(table: Records, field: str) -> Iterator[Column]:
    """Those that hold a field: its own, or one for each site."""
    names = [field, *(name for name, (held, _) in table.per_site.items() if held == field)]
    return (Column(table.source, table.titles[name]) for name in names if name in table.titles)


def _factor(unit: str, other: str) -> str:
    if not {unit.lower(), other.lower()} <= set(_ENERGIES):
        return ""
    steps = abs(_ENERGIES.index(unit.lower()) - _ENERGIES.index(other.lower()))
    return f", a factor of {1000**steps:,} apart" if steps else ""


def _parts(tables: Sequence[Records]) -> Iterator[tuple[Column, str]]:
    """Jobs and sites must count the same parts."""
    columns = [Column(t.source, t.titles["cores"]) for t in tables if "cores" in t.titles]
    kinds = [next((k for k in _PARTS if k in c.title.lower()), "core") for c in columns]
    if len(set(kinds)) > 1:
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
