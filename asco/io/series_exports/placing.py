"""From the times that rows show to the moments at which their values start and end."""

from collections.abc import Sequence
from datetime import timedelta, tzinfo

from asco.io.series_exports.clock import HOUR, RowEntry, in_utc
from asco.io.series_exports.download import Download
from asco.io.series_exports.edges import EdgeEvidence
from asco.io.series_exports.numbered import NumberedDays, Numbering, Parts, parts_of_hours
from asco.io.series_exports.stamps import from_ends, on_grid, with_closing_midnights
from asco.io.series_exports.time_columns import TimeColumns


def numbered_entries(
    entries: Sequence[RowEntry],
    table: Download,
    columns: TimeColumns,
    zone: tzinfo,
    numbering: Numbering | None,
    remarks: list[str],
) -> list[RowEntry]:
    """Entries that have a day and a number, in UTC."""
    days = NumberedDays(entries, table.titles[columns.time], columns.edge, zone)
    placed = days.entries(_parts(entries, table, columns), numbering)
    remarks += days.remarks
    return [*in_utc(placed, zone, remarks)]


def stamped_entries(
    entries: Sequence[RowEntry],
    table: Download,
    columns: TimeColumns,
    zone: tzinfo,
    user_zone: tzinfo | None,
    remarks: list[str],
) -> tuple[list[RowEntry], str]:
    """Entries that have times, in UTC; and, if each has but one, how that was taken."""
    entries = on_grid(entries, zone, remarks)
    parts = _parts(entries, table, columns)
    if not parts and any(entry.end for entry in entries):
        return [*in_utc(entries, zone, remarks)], ""
    closed = with_closing_midnights(entries)
    evidence = EdgeEvidence(table, columns, closed, user_zone)
    if closed != entries:
        evidence.findings["end"] = "a day's last is 00:00"
    edge, reason = evidence.edge()
    how = f"each time as the {edge} of its step"
    name = f"; if they are ends, give {evidence.flag('end')}"
    how += f" ({reason})" if reason else f" (assumed{name})"
    if parts:
        entries = [_part(entry, parts, HOUR * (edge == "end")) for entry in closed]
    elif edge == "end":
        return from_ends(closed, zone, remarks, has_days=columns.day is not None), how
    return [*in_utc(entries, zone, remarks)], how


def _parts(entries: Sequence[RowEntry], table: Download, columns: TimeColumns) -> Parts | None:
    numbers = {entry.part for entry in entries if entry.part is not None}
    title = table.titles[columns.time if columns.part is None else columns.part]
    return parts_of_hours(numbers, title) if numbers else None


def _part(entry: RowEntry, parts: Parts, since_start: timedelta) -> RowEntry:
    start = entry.start - since_start + parts.offsets[entry.part or 0]
    return entry._replace(start=start, end=start + parts.length)
