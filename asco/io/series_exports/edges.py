"""Whether a row's only time is the start of its step or the end, by what the file shows."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from statistics import median_low

from asco.errors import InputError
from asco.io.series_exports.clock import RowEntry, seconds
from asco.io.series_exports.download import Download
from asco.io.series_exports.labels import (
    period_number,
    rough_moment,
    split_range,
    split_zone,
    time_of_day,
)
from asco.io.series_exports.time_columns import Edge, TimeColumns, counts, edge_in
from asco.io.series_exports.zones import named_zone
from asco.io.tables.headers import column_flag, column_name, header_key
from asco.io.text.problems import shown

Clocks = list[int | None]
"""The minutes since midnight in each of the first rows."""

_ROWS_COMPARED = 200
_HOUR, _DAY = 60, 1440


class EdgeEvidence:
    """`findings` hold a reason for each edge that something speaks for.

    `doubts` hold signs of ends that are too weak to act on, and too strong to pass over.
    """

    def __init__(
        self,
        table: Download,
        columns: TimeColumns,
        entries: Sequence[RowEntry],
        zone: tzinfo | None,
    ) -> None:
        self._table, self._columns, self._user_zone = table, columns, zone
        self._title = table.titles[columns.time]
        times = sorted({entry.start for entry in entries}, key=seconds)
        apart = [round((b - a) / 60) for a, b in pairwise(map(seconds, times))]
        self._step = (
            min(apart, default=0) if len(apart) < 10 else median_low(apart[:_ROWS_COMPARED])
        )
        self.findings: dict[Edge, str] = {}
        self.doubts: list[str] = []
        if 0 < self._step < _DAY:
            self._compare_columns()
            self._judge_range(*(_minutes(times[at]) for at in (0, -1)))

    def edge(self) -> tuple[Edge, str]:
        """The edge and the reason for it, which is empty if nothing says. Asks where in doubt."""
        columns, findings = self._columns, dict(self.findings)
        if columns.edge and columns.is_chosen:
            other = findings.get("end" if columns.edge == "start" else "start")
            return columns.edge, "--column says so" + (f", although {other}" if other else "")
        if columns.edge:
            findings[columns.edge] = "its header says so"
        if len(findings) == 1:
            return findings.popitem()
        if not findings and not self.doubts:
            return "start", ""
        signs = [f"{edge}s, as {reason}" for edge, reason in findings.items()]
        raise InputError(
            f"{self._table.source}: the times under {shown(self._title)} may be "
            f"{'; or '.join(signs) or f'ends, as {self.doubts[0]}'}. Give "
            f"{self.flag('end')} if each value holds until its time, or "
            f"{self.flag('time')} if it holds from then on"
        )

    def flag(self, name: str) -> str:
        """The flag that takes the times as starts (`time`) or as ends (`end`)."""
        return column_flag(name, column_name(self._table.titles, self._columns.time))

    def _judge_range(self, start: int, end: int) -> None:
        """Ends run from one step after midnight to midnight, where starts run a step earlier."""
        texts, step = self._table.texts(self._columns.time), self._step
        span = f"they run from {_shown_clock(start)} to {_shown_clock(end or _DAY)}"
        is_market = self._columns.day is None and header_key(self._title) == "settlementdate"
        has_24 = any(re.search(r"(?<![:\d])24:00", text) for text in texts)
        if start == step and (has_24 or is_market or (end == 0 and step < _HOUR)):
            self.findings.setdefault("end", span)
        elif start == step and (end == 0 or step < _HOUR):
            self.doubts.append(span if end == 0 else f"the first is {_shown_clock(start)}")
        elif step <= 15 and start % _HOUR == step and end == start - step:
            self.doubts.append(span)
        elif has_24 and start:
            self.doubts.append("one is 24:00")
        elif is_market:
            self.doubts.append("Australia's market gives ends under that header")

    def _compare_columns(self) -> None:
        """Another column may give the same steps as ranges, by an edge, or by their numbers."""
        columns, titles = self._columns, self._table.titles
        others = [at for at in (*columns.stamps, *columns.clocks) if at != columns.time]
        plain = [at for at in others if not edge_in(titles[at]) and not self._is_range(at)]
        for at in (at for at in (*others, *columns.numbers) if at not in (*plain, columns.part)):
            own, (starts, is_sure) = [*self._own_clocks(at, plain)], self._starts(at)
            shifts: dict[Edge, int] = {"start": 0, "end": self._step}
            edges = [e for e in shifts if any(_fit(mine, starts, shifts[e]) for mine in own)]
            if is_sure:
                self.findings |= {edge: f"column {shown(titles[at])} shows" for edge in edges}
            if "start" not in edges and (edges or edge_in(titles[at]) == "end"):
                self.doubts.append(f"column {shown(titles[at])} suggests")

    def _own_clocks(self, other: int, plain: Sequence[int]) -> Iterator[Clocks]:
        """The times as another column may have them: as written, or on the local clock."""
        at = self._columns.time
        if not self._is_utc(at):
            yield self._clocks(at)
        elif (named := named_zone(self._table.titles[other])) and named.zone:
            yield self._clocks(at, named.zone)
        elif local := [column for column in plain if not self._is_utc(column)]:
            yield from map(self._clocks, local)
        else:
            yield self._clocks(at)
            if self._user_zone:
                yield self._clocks(at, self._user_zone)

    def _starts(self, at: int) -> tuple[Clocks, bool]:
        """Where the steps start by another column, and whether it surely counts from 1."""
        title, step = self._table.titles[at], self._step
        if at not in self._columns.numbers:
            shift = step * (edge_in(title) == "end" and not self._is_range(at))
            return [None if c is None else c - shift for c in self._clocks(at)], True
        labels = [*map(period_number, self._table.texts(at))]
        numbers = {label.number for label in labels if label}
        length = _HOUR if counts(title, "hour") else step
        if 0 in numbers or edge_in(title) == "start":
            return [], False
        is_sure = edge_in(title) == "end" or min(numbers) == 1 or max(numbers) * length >= _DAY
        starts = [(label.number - 1) * length if label else None for label in labels]
        return (self._turning_steps(starts) if length > step else starts), is_sure

    def _turning_steps(self, hours: Clocks) -> Clocks:
        """Among steps within these hours, only one at the turn tells: it is the first, or last."""
        starts: Clocks = []
        for clock, hour in zip(self._clocks(self._columns.time), hours, strict=False):
            since = None if clock is None or hour is None else (clock - hour) % _DAY
            if since is not None and since > _HOUR:
                return []
            starts.append(
                clock - self._step * bool(since) if clock and since in (0, _HOUR) else None
            )
        return starts

    def _clocks(self, at: int, zone: tzinfo | None = None) -> Clocks:
        """A column's times, or the starts of its ranges; with `zone`, moved there from UTC."""
        clocks: Clocks = []
        for text in self._table.texts(at)[:_ROWS_COMPARED]:
            if moment := rough_moment(text):
                clocks.append(
                    _minutes(moment.replace(tzinfo=UTC).astimezone(zone) if zone else moment)
                )
            else:
                clock = time_of_day(split_zone(split_range(text)[0])[0])
                clocks.append(None if clock is None else clock // timedelta(minutes=1))
        return clocks

    def _is_range(self, at: int) -> bool:
        return bool(split_range(self._table.sample(at)[0])[1])

    def _is_utc(self, at: int) -> bool:
        named, moment = named_zone(self._table.titles[at]), rough_moment(self._table.sample(at)[0])
        return bool((named and named.zone == UTC) or (moment and moment.tzinfo == UTC))


def _fit(clocks: Clocks, starts: Clocks, shift: int) -> bool:
    """Whether most times lie so far after the starts. Around a change of clock, some do not."""
    pairs = zip(clocks, starts, strict=False)
    fits = [(a - b - shift) % _DAY == 0 for a, b in pairs if a is not None and b is not None]
    return 4 * sum(fits) > 3 * len(fits)


def _minutes(moment: datetime) -> int:
    return round(moment.hour * _HOUR + moment.minute + moment.second / 60) % _DAY


def _shown_clock(minutes: int) -> str:
    return f"{minutes // _HOUR:02}:{minutes % _HOUR:02}"
