"""Units that headers state. They convert nothing in an instance, so they must agree."""

import re
from collections.abc import Iterator, Mapping, Sequence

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
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")

_RATES = ("capacity", "bandwidth_in", "bandwidth_out")
_SIZES = ("data", "bandwidth_in", "bandwidth_out", "price_in", "price_out")


def stated_time(title: str) -> str | None:
    """The unit of time in a header such as `Elapsed (min)` or `Workload (node-hours)`."""
    found = _OF_TIME.search(title.strip())
    return UNIT_WORDS[(found[1] or found[2]).lower()] if found else None


def note_other_units(tables: Sequence[Records], time_unit: str | None) -> None:
    """Warn of each column whose header states another unit than the one it is read in."""
    titles = {name: title for table in tables for name, title in table.titles.items()}
    doubts: dict[str, list[str]] = {}
    for name, doubt in (*_times(titles, time_unit), *_sizes(titles), *_energy(titles)):
        doubts.setdefault(name, []).append(doubt)
    for name, texts in doubts.items():
        source = next(table.source for table in tables if name in table.titles)
        note(
            f"{source}: column {shown(titles[name])} is read {', and '.join(texts)}; "
            "units are not converted, so convert its values"
        )


def _times(titles: Mapping[str, str], unit: str | None) -> Iterator[tuple[str, str]]:
    rates = {name: _rate(titles.get(name, "")) for name in _RATES}
    # Against a capacity in node-hours a day, a workload in node-hours is an amount of work.
    spans = ("arrival", "deadline", "runtimes", *(() if rates["capacity"] else ("workload",)))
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


def _energy(titles: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    energy = _PER_ENERGY.search(titles.get("energy_price", ""))
    work = _IN_BRACKETS.search(titles.get("workload", ""))
    if energy and work and energy[1].lower() != work[1].lower():
        yield "energy_price", f"as per unit of {shown(titles['workload'])}, not per {energy[1]}"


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
