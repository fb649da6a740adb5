"""Brings a download to one row for each time, with the date in a column of its own."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import time

from asco.errors import InputError
from asco.io.series_exports.download import Download, cell_text, check_size
from asco.io.series_exports.labels import (
    OF_THE_FILE,
    holds_dates,
    is_clock,
    minutes_of_whole_day,
    period_number,
    rough_moment,
    time_of_day,
)
from asco.io.tables.grids import NumberedRow
from asco.io.tables.headers import Layout, header_key, named_columns
from asco.io.text.problems import listed
from asco.io.text.reading import Reading
from asco.io.text.values import Unreadable, is_total

_DATE_PARTS = Layout(
    "date",
    {
        "year": "yr yyyy jahr año ano anno année jaar år rok 年",
        "month": "mo mm monat mes mês mese mois maand månad måned 月",
        "day": "dy dd tag día dia giorno jour dag 日",
    },
    required=(),
)
_YEAR_MONTH_DAY = re.compile(r"(19|20)\d\d-(0?[1-9]|1[0-2])-(0?[1-9]|[12]\d|3[01])")
_DATE_IN_TEXT = re.compile(
    r"(?<!\d)(?:\d{1,4}([-/.])\w{1,3}\1\d{1,4}|\d\d?(?:st|nd|rd|th|\.)? [A-Za-z]{3,9},? \d{4}"
    r"|[A-Z][a-z]{2,8}\.? \d\d?(?:st|nd|rd|th)?,? \d{4}|20\d{6})(?!\d)"
)
_OF_THE_CLOCK = re.compile(
    r"(start|end|local)?(hour|he|time|hhmm|(uhr)?zeit|hora|heure|klo?|tid)(ending|beginning|utc)?"
)
_HHMM = re.compile(r"([01]?\d|2[0-4])\.?[0-5][05]|[0-5]?[05]")
_FEWEST_TIMES_ACROSS = 12


def times_across(header: Sequence[str]) -> list[int]:
    """The columns, if there are such, whose headers are the hours or periods of a day, or days."""
    numbers = {at: found for at, text in enumerate(header) if (found := period_number(text))}
    figures = [found.number for found in numbers.values()]
    if len(figures) >= _FEWEST_TIMES_ACROSS:
        is_run = min(figures) <= 1 and {*range(min(figures), max(figures) - 1)} - {*figures} <= {
            2,
            3,
        }
        is_named = not any(header[at][0].isdigit() for at in numbers)
        is_bare_header = not any(map(rough_moment, header)) and minutes_of_whole_day(figures)
        if is_run and (is_named or is_bare_header):
            return list(numbers)
    clocks = [at for at, text in enumerate(header) if is_clock(text)]
    return clocks if len(clocks) >= _FEWEST_TIMES_ACROSS else _days_across(header)


def _days_across(header: Sequence[str]) -> list[int]:
    """All columns but the first, if each of their headers is another day."""
    if len(header) < 3 or re.search(r"\d", header[0]):
        return []
    dates = [rough_moment(text) for text in header[1:] if text]
    are_days = len(set(dates)) == len(dates) > 1 and all(d and d.time() == time() for d in dates)
    return [at for at, text in enumerate(header) if at and text] if are_days else []


def numbered_run(header: Sequence[str]) -> list[int]:
    """The columns, if there are such, whose headers differ only in a number that counts up."""
    stems = [re.sub(r"\d+", "#", text, count=1) for text in header]
    stem = max(stems, key=lambda own: ("#" in own) * stems.count(own))
    run = [at for at, own in enumerate(stems) if own == stem and "#" in own]
    numbers = [int(_figure(header[at])) for at in run]
    is_run = len(run) >= 4 and numbers[0] <= 1 and numbers == sorted(set(numbers))
    return run if is_run else []


def _figure(text: str) -> str:
    return "".join(re.findall(r"\d{1,9}", text)[:1])


def unpivoted(table: Download, reading: Reading) -> Download:
    """The table with a row for each cell under a time, unless the user takes one such column.

    Numbered columns with unknown headers are times if the user names the first as such.
    """
    titles, run = table.titles, numbered_run(table.titles)
    named = [
        name
        for name in ("time", "part")
        if run and run[:1] == named_columns(reading.columns.get(name, ""), titles)
    ]
    across = times_across(titles) or (run if named else [])
    others = [at for at in range(len(titles)) if at not in across]
    if not across or {*named_columns(reading.columns.get("value", ""), titles)} & {*across}:
        return table
    dates = (rough_moment(cell) for at in others for cell in table.sample(at)[:5])
    if not named and len({date.time() for date in dates if date}) > 1:
        return table  # The rows have times of day, so the numbers are those of nodes or the like.
    check_size(table.source, len(table.rows) * len(across), "values")
    labels = [titles[at] for at in across]
    labels = labels if times_across(titles) else [*map(_figure, labels)]
    if is_clock(labels[-1]) and time_of_day(labels[0]) and not time_of_day(labels[-1]):
        labels[-1] = "24:00"
    rows: list[NumberedRow] = []
    for number, row in table.rows:
        own, cells = [row[at] for at in others], [row[at] for at in across]
        has_values = any(isinstance(c, Unreadable) or re.search(r"\d", cell_text(c)) for c in cells)
        if has_values and not is_total(row[0]):
            rows += ((number, [*own, *pair]) for pair in zip(labels, cells, strict=True))
        else:
            rows.append((number, [*own, "", None]))  # A remark, totals, or units.
    span = f"{titles[across[0]]} ... {titles[across[-1]]}"
    reading.columns |= dict.fromkeys(named, span)
    titles = [*(titles[at] for at in others), span, f"under {span}"]
    return replace(table, titles=titles, rows=rows, is_unpivoted=True)


def with_day(table: Download, reading: Reading) -> Download:
    """The table with a column of dates, from their parts, the user's word, or the title."""
    columns = range(len(table.titles))
    if any(holds_dates(table.sample(at)) for at in columns) or not table.rows:
        if "day" in reading.fill:
            raise InputError(f"--fill day: {table.source} has its own dates; leave the option out")
        return table
    if parts := date_parts(table.titles, [*map(cell_text, table.rows[0][1])]):
        title = "-".join(table.titles[at] for at in parts)
        days = ["-".join(filter(None, day)) for day in zip(*map(table.texts, parts), strict=True)]
    elif "day" in reading.fill:
        title, days = "--fill day", [cell_text(reading.fill["day"])] * len(table.rows)
    elif len(dates := preamble_dates(table.preamble)) > 1:
        raise InputError(
            f"{table.source}: its rows have no dates, and its title has {listed(dates)}; give the "
            "day of the values with --fill day=DATE"
        )
    elif dates:
        title, days = f"{dates[0]} in the title", dates * len(table.rows)
    else:
        return table
    # The values of an unpivoted table stay last, and the file's own columns keep their positions.
    at = len(table.titles) - 2 * table.is_unpivoted
    rows = [(n, [*r[:at], day, *r[at:]]) for (n, r), day in zip(table.rows, days, strict=True)]
    titles = [*table.titles[:at], title, *table.titles[at:]]
    return replace(table, titles=titles, rows=rows, date_parts=parts)


def with_colons(table: Download) -> Download:
    """The table with times of day such as 0030 or 7.15 written as 00:30 and 07:15."""
    for at, title in enumerate(table.titles):
        cells = table.sample(at) if _OF_THE_CLOCK.fullmatch(header_key(title)) else []
        if all(map(_HHMM.fullmatch, cells)) and any(len(cell) >= 4 for cell in cells):
            texts = (
                text.replace(".", "").zfill(4) if _HHMM.fullmatch(text) else ""
                for text in table.texts(at)
            )
            rows = [
                (number, [*row[:at], f"{text[:2]}:{text[2:]}", *row[at + 1 :]] if text else row)
                for (number, row), text in zip(table.rows, texts, strict=True)
            ]
            table = replace(table, rows=rows)
    return table


def date_parts(titles: Sequence[str], row: Sequence[str]) -> list[int]:
    """The columns of the year, the month and the day, by their headers or by a row of values."""
    named = {_DATE_PARTS.field_of(title): at for at, title in enumerate(titles[: len(row)])}
    options = [[at, at + 1, at + 2] for at in range(len(row) - 2)]
    if named.keys() >= _DATE_PARTS.aliases.keys():
        options = [[named[part] for part in _DATE_PARTS.aliases]]
    fitting = (own for own in options if _YEAR_MONTH_DAY.fullmatch("-".join(row[at] for at in own)))
    return next(fitting, [])


def preamble_dates(lines: Sequence[str]) -> list[str]:
    """The dates above a table, but for those on which the file was made."""
    dates: dict[str, None] = {}
    for line in lines:
        start = 0
        for found in _DATE_IN_TEXT.finditer(line):
            if rough_moment(found[0]) and not OF_THE_FILE.search(line[start : found.start()]):
                dates[found[0]] = None
            start = found.end()
    return list(dates)
