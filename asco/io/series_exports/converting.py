"""From one column of a download to a series without gaps."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

from asco.errors import InputError
from asco.io.series_exports.account import Account
from asco.io.series_exports.choosing import chosen_rows, is_blank, other_field, value_column
from asco.io.series_exports.clock import Step, in_utc
from asco.io.series_exports.download import Download, cell_text
from asco.io.series_exports.steps import (
    Filling,
    Piece,
    from_ends,
    lengths_in_words,
    local,
    pieces_of,
    without_gaps,
)
from asco.io.series_exports.time_columns import TimeColumns, time_columns
from asco.io.series_exports.times import LabelReader
from asco.io.series_exports.units import scale_hint, scaled_unit, stated_unit
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, counted, listed, shown
from asco.io.text.reading import Reading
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


def series_of(
    table: Download, site: str, choices: Choices, reading: Reading
) -> tuple[list[Piece], Account]:
    times = time_columns(table, reading)
    value, reason = value_column(table, times, site, choices.field, reading.columns.get("value"))
    table, rows = chosen_rows(table, times, value, site, choices.where)
    labels = LabelReader(table, times, reading)
    remarks = labels.remarks
    steps = _steps(table, times, value, labels, reading)
    zone, zone_source = labels.zone_of([step.start for step in steps])
    try:
        if not times.is_end or steps[0].end:
            steps = [*in_utc(steps, zone, remarks)]
        elif times.day is None:
            steps = from_ends([*in_utc(steps, zone, remarks)])
        else:
            # "Hour ending 02:00" names the hour after 01:00, whatever the clock shows then.
            steps = [*in_utc(from_ends(steps), zone, remarks)]
        pieces = pieces_of(steps, zone, remarks)
        pieces = _cut(pieces, choices, zone, labels)
        pieces = _scaled(without_gaps(pieces, choices.filling, zone, remarks), choices, zone)
    except BadValue as problem:
        raise InputError(f"{table.source}: {problem}") from None
    if other := other_field(title := table.titles[value], choices.field):
        remarks.append(f"{shown(title)} looks like {other}, not {choices.field}; check --field")
    own_unit = choices.unit or stated_unit(table, value)
    read = {
        "value": f"column {title!r}" + (f" ({reason})" if reason else ""),
        "rows": rows,
        "time": listed(labels.titles) + ", as the end of each step" * times.is_end,
        "zone": zone_source,
        "steps": lengths_in_words(pieces),
        "scale": "" if choices.scale == 1 else f"{own_unit or 'values'} x {choices.scale:g}",
    }
    return pieces, Account(
        site=site,
        field=choices.field,
        steps=len(pieces),
        start=local(pieces[0].start, zone),
        end=local(pieces[-1].end, zone),
        zone=str(zone),
        unit=(unit := scaled_unit(own_unit, choices.scale)),
        least=min(piece.value for piece in pieces),
        most=max(piece.value for piece in pieces),
        read={name: text for name, text in read.items() if text},
        remarks=remarks,
        hint=scale_hint(unit),
    )


def _steps(
    table: Download, times: TimeColumns, value: int, labels: LabelReader, reading: Reading
) -> list[Step]:
    """The rows as they are written. All faulty cells are reported at once."""
    numbers = NumberReader(
        lambda: (cell for _, row in table.rows for cell in row),
        decimal=reading.decimal,
        has_semicolons=table.has_semicolons,
    )
    steps, undated = [], []
    for number, row in table.rows:
        cell, column = row[value], times.time
        is_empty = is_blank(cell_text(cell)) and not isinstance(cell, Unreadable)
        try:
            label = labels(row)
            column = value
            if isinstance(cell, Unreadable):
                raise BadValue(cell.problem)
            steps.append(Step(*label, None if is_empty else numbers(cell), number))
        except BadValue as problem:
            # Totals and remarks stand below the table.
            first = next(filter(None, map(cell_text, row)))
            is_remark = is_empty or not re.search(r"\d", first + cell_text(row[times.time]))
            if column != value and is_remark:
                undated.append((number, first))
            else:
                reading.problems.add(f"{table.source}: row {number}", table.titles[column], problem)
    reading.problems.raise_any()
    if all(step.value is None for step in steps):
        raise InputError(
            f"{table.source}: column {shown(table.titles[value])} has no values; name another "
            "with --column value=HEADER"
        )
    if undated:
        rows, (number, text) = counted(len(undated), "row"), undated[0]
        labels.remarks.append(f"left out {rows} without a time (row {number}: {shown(text)})")
    return steps


def _cut(
    pieces: Sequence[Piece], choices: Choices, zone: tzinfo, labels: LabelReader
) -> list[Piece]:
    def moment(flag: str, given: str | datetime | None, default: datetime) -> datetime:
        try:
            date = default if given is None else labels.moment(cell_text(given))
        except BadValue as problem:
            raise InputError(f"{flag}: {problem}") from None
        return date if date.tzinfo else date.replace(tzinfo=zone).astimezone(UTC)

    start = moment("--from", choices.start, pieces[0].start)
    end = moment("--until", choices.end, pieces[-1].end)
    cut = (Piece(max(p.start, start), min(p.end, end), p.value) for p in pieces)
    if not (kept := [piece for piece in cut if piece.start < piece.end]):
        raise InputError(
            f"--from, --until: no value lies in that range; they run from "
            f"{local(pieces[0].start, zone)} to {local(pieces[-1].end, zone)}"
        )
    return kept


def _scaled(pieces: Sequence[Piece], choices: Choices, zone: tzinfo) -> list[Piece]:
    least = -LARGEST_NUMBER if choices.field == "energy_price" else 0
    scaled = [p._replace(value=float(f"{p.value * choices.scale:.15g}")) for p in pieces]
    for piece in scaled:
        if not least <= piece.value <= LARGEST_NUMBER:
            raise BadValue(
                f"{choices.field} must lie from {least:g} to {LARGEST_NUMBER:g}, but is "
                f"{piece.value:g} at {local(piece.start, zone)}; check --field and --column"
            )
    return scaled
