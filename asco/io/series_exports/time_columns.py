"""Which columns say when a row holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, time
from typing import Literal

from asco.errors import InputError
from asco.io.series_exports.download import Download, mostly
from asco.io.series_exports.labels import (
    HOUR_WORDS,
    OF_THE_FILE,
    PERIOD_WORDS,
    holds_dates,
    is_clock,
    minutes_of_whole_day,
    period_number,
    rough_moment,
    spaced_words,
    split_range,
)
from asco.io.series_exports.zones import named_zone
from asco.io.tables.headers import Layout
from asco.io.text.problems import listed
from asco.io.text.reading import Reading

Edge = Literal["start", "end"]

TIME_FIELDS = ("time", "end", "day", "part")

_EDGES: Mapping[Edge, str] = {
    "start": r"start|begin|from|anfang|d[eé]but|ini[cz]io|\b(von|van|fra|från|desde|od|hb)\b|開始",
    "end": r"(?<![ck]al)(?<!week)end|until|(valid|date|time|period)(to|bis)(utc|gmt)?\b|umbis|終了"
    r"|\b(to|till?|tot|thru|bis|fine?|fim|hasta|até|slutt?|einde?|he)\b|\bdo$",
}
_OF_THE_DAY = "opr|operating|delivery|settlement|trading|trade|market|local|dispatch|time|liefer"
_NUMBER = "s|end(ing)?|beginning|start(ing)?|number|num|no|nr|id|code|index|of(the)?(day|hour)"
_WORDS = Layout(
    "download",
    {},
    required=(),
    hints={
        "hour": rf"^({_OF_THE_DAY})?({HOUR_WORDS})({_NUMBER})?(utc|gmt|local|[cemp][espd]t)?$",
        "period": rf"^({_OF_THE_DAY})?({PERIOD_WORDS})({_NUMBER})?$",
        "minute": rf"^({_OF_THE_DAY})?min(ute|uto|uut)?({_NUMBER})?$",
        "delivery": r"deliver|liefer|operating|^opr|settlement|business|flow",
        "zone": r"timezone|zeitzone|tijdzone|fuseau|zonahoraria|^tz|(utc|gmt)offset|^offset$",
        "repeat": r"repeat|^(is)?dst|daylight|summertime|sommerzeit",
    },
)
_OFFSET_IN_CELL = re.compile(r"(Z|:\d\d ?[+-]\d\d(:?\d\d)?)$")
_MOST_PARTS_OF_AN_HOUR = 12


@dataclass
class TimeColumns:
    """`time` holds dates or ranges; or, with a column `day`, times of day or their numbers.

    `edge` says whether `time` is the start or the end of a step, if its header or the user does.
    `part` divides the hour, and `repeat` marks the hour that autumn repeats. `zones` gives the
    column that names the zone of `time`, and that of `end`. `stamps`, `clocks` and `numbers` are
    all the columns of dates with times, of times of day, and of numbered hours or periods.
    """

    time: int = 0
    end: int | None = None
    day: int | None = None
    part: int | None = None
    repeat: int | None = None
    edge: Edge | None = None
    is_chosen: bool = False
    zones: dict[int, int] = field(default_factory=dict)
    stamps: Sequence[int] = ()
    clocks: Sequence[int] = ()
    numbers: Sequence[int] = ()
    all: set[int] = field(default_factory=set)


def time_columns(table: Download, reading: Reading) -> TimeColumns:
    return _Finder(table, reading).columns()


def edge_in(title: str) -> Edge | None:
    """Whether a header speaks of starts or of ends, if of just one."""
    words = spaced_words(title).lower()
    found = [edge for edge, pattern in _EDGES.items() if re.search(pattern, words)]
    return found[0] if len(found) == 1 else None


def counts(title: str, what: Literal["hour", "minute"]) -> bool:
    """Whether a header, or the first of those that ran across the table, names this unit."""
    return bool(_WORDS.likely(what, [re.sub(r"\W*\d+ \.\.\. .*", "", title)]))


class _Finder:
    def __init__(self, table: Download, reading: Reading) -> None:
        self._table, self._titles = table, table.titles
        self._chosen = {
            name: table.column(reading.columns[name], f"--column {name}")
            for name in TIME_FIELDS
            if name in reading.columns
        }
        values = [len(self._titles) - 1] * table.is_unpivoted
        if "value" in reading.columns:
            values = [table.column(reading.columns["value"], "--column value")]
        self._samples = {
            at: table.sample(at)
            for at in range(len(self._titles))
            if at not in (*values, *table.date_parts)
        }

    def columns(self) -> TimeColumns:
        samples, chosen = self._samples, self._chosen
        dates = [at for at in samples if holds_dates(samples[at])]
        rough = {at: [*map(rough_moment, samples[at])] for at in dates}
        own = [at for at in dates if not OF_THE_FILE.search(self._titles[at])] or dates
        days = [at for at in own if not any(m and m.time() != time() for m in rough[at])]
        found = TimeColumns(is_chosen="time" in chosen or "end" in chosen)
        found.stamps = [at for at in own if at not in days]
        found.clocks = [at for at, cells in samples.items() if mostly(map(is_clock, cells))]
        found.numbers = self._numbered(days if not (found.stamps or found.clocks) else [])
        # One moment in all rows is when the day begins, or when the file was made.
        varying = [at for at in found.stamps if len(set(samples[at])) > 1]
        of_day = days and (found.clocks or found.numbers[:1])
        if not (candidates := varying or of_day or found.stamps or own):
            raise InputError(
                f"{self._table.source}: no column holds mostly dates; mend or remove the others"
            )
        found.time, found.end, found.edge = self._main(candidates)
        if found.time not in dates:
            found.day = chosen["day"] if "day" in chosen else self._day(days)
        found.part = chosen["part"] if "part" in chosen else self._part(found)
        found.repeat = next(iter(self._likely("repeat")), None)
        zones = self._zone_columns()
        for at in (found.time, found.end):
            if at is not None and zones and (at + 1 in zones or at == found.time):
                found.zones[at] = at + 1 if at + 1 in zones else zones[0]
        others = (found.time, found.end, found.day, found.part, found.repeat)
        found.all = {*dates, *found.clocks, *found.numbers, *zones, *self._table.date_parts}
        found.all |= {at for at in others if at is not None}
        return found

    def _likely(self, name: str) -> list[int]:
        return [at for at in _WORDS.likely(name, self._titles) if self._samples.get(at)]

    def _figures(self, at: int) -> set[int]:
        """The numbers in a column that numbers hours or periods; otherwise none."""
        if not mostly(map(period_number, self._samples.get(at, ()))):
            return set()
        return {found.number for found in map(period_number, set(self._table.texts(at))) if found}

    def _numbered(self, days: Sequence[int]) -> list[int]:
        """The columns of numbered hours or periods, with that which divides the day finest first.

        Where only `days` give times, one whose header is unknown may show it by counting a day.
        """
        named = {at: self._figures(at) for at in (*self._likely("hour"), *self._likely("period"))}
        if found := [at for at in named if named[at]]:
            return sorted(found, key=lambda at: -max(_MOST_PARTS_OF_AN_HOUR, *named[at]))
        if not days or self._likely("hour"):
            return []
        if self._table.is_unpivoted and self._figures(header := len(self._titles) - 2):
            return [header]
        rows_a_day = len(self._table.rows) / len(set(self._table.texts(days[0])))
        for at in self._samples:
            figures = self._figures(at)
            is_run = figures and min(figures) <= 1 and len(figures) >= max(figures) - 4
            if is_run and minutes_of_whole_day(figures) and 2 * rows_a_day >= len(figures):
                return [at]
        return []

    def _part(self, found: TimeColumns) -> int | None:
        """The column that divides hours, if the times are whole hours."""
        cells = self._samples.get(found.time, [])
        if found.end is not None or any(re.search(r"(?<![:\d+-])\d\d?:(?!00)", c) for c in cells):
            return None
        for at in (*self._likely("minute"), *self._likely("period")):
            most = 60 if counts(self._titles[at], "minute") else _MOST_PARTS_OF_AN_HOUR
            if at != found.time and len(figures := self._figures(at)) > 1 and max(figures) <= most:
                pairs = set(zip(*map(self._table.texts, (found.time, at)), strict=True))
                is_finer = len(pairs) > 1.5 * len({hour for hour, _ in pairs})
                is_hourly = found.day is not None or any(":" in cell for cell in cells)
                if is_finer and is_hourly and max(self._figures(found.time), default=0) <= 25:
                    return at
        return None

    def _main(self, candidates: Sequence[int]) -> tuple[int, int | None, Edge | None]:
        """The column of times, that of their ends, and which edge the first is."""
        edges = {at: edge_in(title) for at, title in enumerate(self._titles)}
        main, end = self._chosen.get("time"), self._chosen.get("end")
        edge: Edge | None = "start"
        if main is None:
            starts = [at for at in candidates if end is None or (at != end and edges[at] != "end")]
            main = self._best(starts or [end or 0], edges)
            edge = edges[main]
        if end is None and edge != "end":
            partners = (at for at in candidates if edges[at] == "end" and self._is_pair(main, at))
            return main, next(partners, None) if main in candidates else None, edge
        if end is None or self._is_pair(main, end):
            return main, end, edge
        is_start = "time" in self._chosen and main != end and bool(self._zone(main))
        return (main, None, "start") if is_start else (end, None, "end")

    def _is_pair(self, start: int, end: int) -> bool:
        """Two columns in different zones, or with the same times, do not bound a step."""
        samples = self._table.sample
        return self._zone(start) == self._zone(end) and samples(start) != samples(end)

    def _zone(self, at: int) -> object:
        if named := named_zone(self._titles[at]):
            return named.zone or named.name
        return any(map(_OFFSET_IN_CELL.search, self._samples.get(at, ()))) and "offset"

    def _best(self, starts: Sequence[int], edges: Mapping[int, Edge | None]) -> int:
        def rank(at: int) -> tuple[bool, ...]:
            first, zone = self._samples[at][0], self._zone(at)
            is_text, is_range = not first.isdigit(), bool(split_range(first)[1])
            return is_text, bool(zone), edges[at] != "end", zone is UTC, is_range, bool(edges[at])

        best = max(map(rank, starts)) if len(starts) > 1 else ()
        return self._only(
            [at for at in starts if not best or rank(at) == best],
            "hold times; name the one at which a value starts with --column time=HEADER, or ends "
            "with --column end=HEADER",
        )

    def _day(self, days: Sequence[int]) -> int | None:
        starts = [at for at in days if edge_in(self._titles[at]) != "end"] or days
        delivery = [at for at in starts if at in self._likely("delivery")] or starts
        fix = "hold days; name that on which the values hold with --column day=HEADER"
        return self._only(delivery, fix) if days else None

    def _only(self, columns: Sequence[int], problem: str) -> int:
        """The first column, if the others say the same."""
        said = {tuple(rough_moment(c) or c for c in self._table.sample(at)) for at in columns}
        if len(said) > 1:
            names = listed([self._titles[at] for at in columns])
            raise InputError(f"{self._table.source}: the columns {names} all {problem}")
        return columns[0]

    def _zone_columns(self) -> list[int]:
        """By their headers, or because they hold nothing but common names of zones."""
        seasons = (
            r"(UTC|GMT)[ +\d:-]*|BST|[CEW]ES?T|MES?Z|[ECMP][SDP]T|AE[SD]T|(Europe|America|Asia)/\w+"
        )
        return [
            at
            for at, cells in self._samples.items()
            if at in self._likely("zone")
            or (cells and all(re.fullmatch(seasons, c) for c in cells) and {*cells} != {"WEST"})
        ]
