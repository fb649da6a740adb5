"""From one column of a download to a series without gaps."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from typing import NamedTuple

from asco.errors import InputError
from asco.io.series_exports.account import DownloadAccount
from asco.io.series_exports.choosing import (
    chosen_rows,
    other_field,
    rows_where,
    stated_unit,
    value_column,
)
from asco.io.series_exports.clock import RowEntry
from asco.io.series_exports.download import Download, cell_text, check_size, is_blank
from asco.io.series_exports.numbered import Numbering
from asco.io.series_exports.placing import numbered_entries, stamped_entries
from asco.io.series_exports.steps import Filling, lengths_in_words, local, spans_of, without_gaps
from asco.io.series_exports.time_columns import TimeColumns, time_columns
from asco.io.series_exports.times import TimeReader
from asco.io.tables.series_steps import Span
from asco.io.tables.spreadsheets import is_summary
from asco.io.tables.tally import Tally
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, listed, shown
from asco.io.text.reading import Reading
from asco.io.text.units import scaled_unit, without_noise
from asco.io.text.values import Unreadable
from asco.problem.numbers import LARGEST_NUMBER


class Choices(NamedTuple):
    """What the user asks of a download."""

    field: str
    where: Mapping[str, object]
    scale: float
    unit: str | None
    filling: Filling
    start: str | datetime | None
    end: str | datetime | None
    numbering: Numbering | None
    is_zone_forced: bool


def series_of(
    table: Download, site: str, choices: Choices, reading: Reading
) -> tuple[list[Span], DownloadAccount]:
    tally = Tally(read=len(table.rows) + len(table.headers_again))
    tally.skip("the header again", table.headers_again)
    table = rows_where(table, choices.where, tally)
    check_size(table.source, len(table.rows))
    times = time_columns(table, reading)
    value, reason = value_column(table, times, site, choices.field, reading.columns.get("value"))
    table, rows, doubts = chosen_rows(table, times, value, site, choices.where, tally)
    reader = TimeReader(table, times, reading, is_zone_forced=choices.is_zone_forced)
    remarks = reader.remarks
    entries = _entries(table, times, value, reader, reading, tally)
    zone, zone_source = reader.zone_of(entries)
    try:
        if reader.is_numbered:
            entries = numbered_entries(entries, table, times, zone, choices.numbering, remarks)
            edge = ""
        else:
            entries, edge = stamped_entries(entries, table, times, zone, reading.time_zone, remarks)
        spans = _cut(spans_of(entries, zone, tally, remarks), choices, zone, reader, tally)
        tally.used = len(spans)
        spans = _scaled(without_gaps(spans, choices.filling, zone, remarks), choices, zone)
    except BadValue as problem:
        raise InputError(f"{table.source}: {problem}") from None
    if other := other_field(title := table.titles[value], choices.field):
        remarks.append(f"{shown(title)} looks like {other}, not {choices.field}; check --field")
    own_unit = choices.unit or stated_unit(table, value, choices.field)
    read = {
        "value": f"column {title!r}" + (f" ({reason})" if reason else ""),
        "rows": rows,
        "time": ", ".join(filter(None, (listed(reader.titles), edge))),
        "zone": zone_source,
        "steps": lengths_in_words(spans),
        "scale": "" if choices.scale == 1 else f"{own_unit or 'values'} x {choices.scale:g}",
    }
    return spans, DownloadAccount(
        site=site,
        field=choices.field,
        steps=len(spans),
        start=local(spans[0].start, zone),
        end=local(spans[-1].end, zone),
        zone=str(zone),
        unit=scaled_unit(own_unit, choices.scale),
        least=min(span.value for span in spans),
        most=max(span.value for span in spans),
        read={name: text for name, text in read.items() if text},
        remarks=remarks + doubts,
        counted="cell" if table.is_unpivoted else "row",
        rows_read=tally.read,
        rows_used=tally.used,
        skipped=dict(tally.skipped),
        first_skipped_row=tally.first_skipped,
    )


def _entries(
    table: Download,
    times: TimeColumns,
    value: int,
    reader: TimeReader,
    reading: Reading,
    tally: Tally,
) -> list[RowEntry]:
    """The rows as they are written. All faulty cells are reported at once."""
    numbers = NumberReader(
        lambda: (cell for _, row in table.rows for cell in row),
        decimal=reading.decimal,
        has_semicolons=table.has_semicolons,
    )
    entries = []
    for index, (number, row) in enumerate(table.rows):
        cell, column = row[value], times.time
        is_empty = is_blank(cell_text(cell)) and not isinstance(cell, Unreadable)
        try:
            entry = reader.entry(index)
            column = value
            if isinstance(cell, Unreadable):
                raise BadValue(cell.problem)
            entries.append(entry if is_empty else entry._replace(value=numbers(cell)))
        except BadValue as problem:
            first, label = next(filter(None, map(cell_text, row)), ""), cell_text(row[times.time])
            has_time = re.search(r"\d", first + label)
            if column != value and (is_summary(first) or is_summary(label)):
                tally.skip("totals or means", [number])
            elif column != value and (is_empty or not has_time):
                tally.skip("no time", [number])
            else:
                reading.problems.add(f"{table.source}: row {number}", table.titles[column], problem)
    reading.problems.raise_any()
    if not entries:
        raise InputError(
            f"{table.source}: column {shown(table.titles[times.time])} has no times; name another "
            "with --column time=HEADER"
        )
    if all(entry.value is None for entry in entries):
        raise InputError(
            f"{table.source}: column {shown(table.titles[value])} has no values; name another "
            "with --column value=HEADER"
        )
    tally.skip("no value", [entry.row for entry in entries if entry.value is None])
    return entries


def _cut(
    spans: Sequence[Span], choices: Choices, zone: tzinfo, reader: TimeReader, tally: Tally
) -> list[Span]:
    def moment(flag: str, given: str | datetime | None, default: float) -> float:
        if given is None:
            return default
        try:
            date = reader.moment(cell_text(given))
        except BadValue as problem:
            raise InputError(f"{flag}: {problem}") from None
        return (date if date.tzinfo else date.replace(tzinfo=zone)).timestamp()

    start = moment("--from", choices.start, spans[0].start)
    end = moment("--until", choices.end, spans[-1].end)
    cut = [Span(max(span.start, start), min(span.end, end), span.value, span.row) for span in spans]
    if not (kept := [span for span in cut if span.start < span.end]):
        raise InputError(
            f"--from, --until: no value lies in that range; they run from "
            f"{local(spans[0].start, zone)} to {local(spans[-1].end, zone)}"
        )
    tally.skip("outside --from and --until", [span.row for span in cut if span.start >= span.end])
    return kept


def _scaled(spans: Sequence[Span], choices: Choices, zone: tzinfo) -> list[Span]:
    least = -LARGEST_NUMBER if choices.field == "energy_price" else 0
    scaled = [span._replace(value=without_noise(span.value * choices.scale)) for span in spans]
    for span in scaled:
        if not least <= span.value <= LARGEST_NUMBER:
            raise BadValue(
                f"{choices.field} must lie from {least:g} to {LARGEST_NUMBER:g}, but is "
                f"{span.value:g} at {local(span.start, zone)}; check --field and --column"
            )
    return scaled
