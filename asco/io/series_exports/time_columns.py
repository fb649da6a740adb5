"""Which columns say when a row holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, time

from asco.errors import InputError
from asco.io.series_exports.download import Download
from asco.io.series_exports.labels import (
    header_zone,
    rough_moment,
    split_range,
    split_zone,
    time_of_day,
)
from asco.io.tables.headers import header_key
from asco.io.text.problems import listed
from asco.io.text.reading import Reading

_START = re.compile(r"start|begin|from|von|anfang|d[eé]but")
_END = re.compile(
    r"(?<![ck]al)(?<!week)end|until|(^|valid|date|time)(to|bis)(utc|gmt)?$|umbis|fin$"
)
_OF_THE_FILE = re.compile(r"publi|creat|updat|issued|revis|modif|retriev")
_NUMBERED = re.compile(
    r"(opr|delivery|settlement|trading)?(hour|hr|he|stunde|h?ora|heure|uur|period[eo]?)"
    r"(s|ending|beginning|number|ofday)?"
)


@dataclass(frozen=True)
class TimeColumns:
    """`time` holds dates or ranges; or, with a column `day`, times of day or their numbers.

    With `is_end`, `time` says when each step ends.
    """

    time: int
    end: int | None
    day: int | None
    is_end: bool
    all: Sequence[int]


def time_columns(table: Download, reading: Reading) -> TimeColumns:
    samples = [table.sample(at) for at in range(len(table.titles))]
    keys = [header_key(title) for title in table.titles]
    chosen = {
        name: table.column(str(reading.columns[name]), f"--column {name}")
        for name in ("time", "end")
        if name in reading.columns
    }
    rough = [[*map(rough_moment, cells)] for cells in samples]
    dates = [at for at, moments in enumerate(rough) if mostly(map(bool, moments))]
    days = [
        at for at in dates if not any(moment and moment.time() != time() for moment in rough[at])
    ]
    clocks = [at for at, cells in enumerate(samples) if mostly(map(_is_clock, cells))]
    hours = [
        at
        for at, key in enumerate(keys)
        if _NUMBERED.fullmatch(key) and mostly(map(str.isdigit, samples[at]))
    ]
    timed = [at for at in dates if at not in days and not _OF_THE_FILE.search(keys[at])]
    candidates = timed or (days and (clocks or hours)) or dates
    if not candidates:
        raise InputError(f"{table.source}: no column holds mostly dates; mend or remove the others")
    ends = {at for at in candidates if _END.search(keys[at]) and not _START.search(keys[at])}

    def zone(at: int) -> object:
        has_offset = any(re.search(r"(Z|:\d\d ?[+-]\d\d(:?\d\d)?)$", c) for c in samples[at])
        return header_zone(table.titles[at], None) or (has_offset and "offset")

    def rank(at: int) -> tuple[bool, ...]:
        is_text = not samples[at][0].isdigit()
        return (
            is_text,
            bool(zone(at)),
            at not in ends,
            zone(at) is UTC,
            bool(_START.search(keys[at])),
        )

    if "time" in chosen:
        main = chosen["time"]
    else:
        starts = [at for at in candidates if at != chosen.get("end")] or candidates
        main, *rivals = (at for at in starts if rank(at) == max(map(rank, starts)))
        if any(samples[at] != samples[main] for at in rivals):
            names = listed([table.titles[at] for at in (main, *rivals)])
            raise InputError(
                f"{table.source}: the columns {names} all hold times; name the one at which a "
                "value starts with --column time=HEADER"
            )
    partners = (at for at in sorted(ends) if zone(at) == zone(main) and main in candidates)
    end = chosen.get("end", next(partners, None) if main not in ends else main)
    if "time" in chosen and end == main and "end" not in chosen:
        end = None
    day = days[0] if days and main not in dates else None
    return TimeColumns(main, None if end == main else end, day, end == main, dates + clocks + hours)


def mostly(checks: Iterable[bool]) -> bool:
    results = list(checks)
    return 2 * sum(results) > len(results)


def _is_clock(text: str) -> bool:
    return not text.isdigit() and time_of_day(split_zone(split_range(text)[0])[0]) is not None
