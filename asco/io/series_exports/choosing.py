"""Which column and which rows of a download hold the series that is wanted."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress, filterfalse, groupby, islice

from asco.errors import InputError, suggest
from asco.io.series_exports.download import Download, cell_text, is_blank, mostly
from asco.io.series_exports.labels import split_range
from asco.io.series_exports.layouts import numbered_run
from asco.io.series_exports.time_columns import TimeColumns
from asco.io.tables.headers import column_flag, column_name, header_key
from asco.io.tables.spreadsheets import is_summary
from asco.io.tables.tally import Tally
from asco.io.text.numbers import is_number
from asco.io.text.problems import listed, shown
from asco.io.text.units import parse_unit, unit_in

_WORDS = {
    "energy_price": re.compile(r"pri[csjx]|pre[ic]|prezz|cena|tariff|lmp|[€$£]|eur(?!op)|usd|gbp"),
    "carbon_intensity": re.compile(r"^(?!.*(percent|share|%)).*(carbon|co[2₂]|emiss|intensit)"),
    "energy_use": re.compile(r"pue|energy.?use|cooling"),
}
_PLACE = re.compile(r"(?<!time)zone|area|node|region|country|location|site")
_DESCRIBING = re.compile(rf"{_PLACE.pattern}|currency")
# Rows that differ in one of these are different series, even where their times follow on.
_AUCTION = re.compile(r"sequen[cz]|au[ck]tion|subasta|ench[eè]re|veiling|session")
_IDENTIFYING = re.compile(
    rf"{_DESCRIBING.pattern}|{_AUCTION.pattern}|mar[ck](et|t|ado|hé)|produ[ck]t|contract|hub|^bus"
    r"|settlementpoint|component|dataitem|(lmp|price|series|data)type|^(series|variable|metric)"
    r"|scenario|units?$|^(bzn|ba|iso|grid|respondent)$|gebiet|währung"
)
_MOST_LISTED = 40
_CELLS_JUDGED = 100


def is_site(text: str, site: str) -> bool:
    """Whether a header or a cell names the site: `Belgien [€/MWh] ...` or `BZN|FI`."""
    name = re.split(r"\s*[(\[]", text)[0].casefold()
    return site.casefold() in (text.casefold(), name, *(name.rpartition(mark)[2] for mark in "|."))


def other_field(title: str, field: str) -> str | None:
    """The field that a header speaks of, if it does not speak of this one."""
    named = [name for name, words in _WORDS.items() if words.search(title.lower())]
    return named[0] if named and field not in named else None


def value_column(
    table: Download, times: TimeColumns, site: str, field: str, chosen: str | None
) -> tuple[int, str]:
    """The only column of numbers, or the only one named for the site or field; and why."""
    if chosen is not None:
        return table.column(chosen, "--column value"), ""
    if table.is_unpivoted:
        return len(table.titles) - 1, ""
    numeric = []
    for at in range(len(table.titles)):
        cells = filterfalse(is_blank, (cell_text(row[at]) for _, row in table.rows))
        if at not in times.all and mostly(map(is_number, islice(cells, _CELLS_JUDGED))):
            numeric.append(at)
    # A data frame writes the numbers of its rows first.
    if len(numeric) > 1 and table.titles[numeric[0]] in ("column 1", "Unnamed: 0", "index"):
        del numeric[0]
    if not numeric:
        raise InputError(
            f"{table.source}: no column holds numbers beside the times; the columns are "
            f"{listed(table.titles)}"
        )
    of_site = [at for at in numeric if is_site(table.titles[at], site)]
    of_field = [at for at in of_site or numeric if _WORDS[field].search(table.titles[at].lower())]
    for found, reason in ((numeric, ""), (of_site, "the site"), (of_field, "the field")):
        if len(found) == 1:
            return found[0], reason and f"of {len(numeric)} with numbers, it alone names {reason}"
    varying = [at for at in numeric if len(set(table.sample(at))) > 1]
    choices = "".join(
        f"\n  {column_flag('value', column_name(table.titles, at))}  "
        f"({'; '.join(table.sample(at)[:2])}; ...)"
        for at in (of_field or (varying if len(varying) > 1 else numeric))[:_MOST_LISTED]
    )
    has_hours = times.day is not None or times.time in times.stamps
    if (run := numbered_run(table.titles)) and (len(run) <= 12) == has_hours:
        choices += _but_if(table, run[0], "and those after it are", has_hours)
    raise InputError(f"{table.source}: several columns could hold {field}; choose one:{choices}")


def stated_unit(table: Download, value: int, field: str) -> str | None:
    """The unit in the header of the values, in a column of units, or above the table."""

    def cells(word: str) -> set[str]:
        columns = (at for at, title in enumerate(table.titles) if word in header_key(title))
        return {cell for at in columns for cell in table.texts(at) if cell}

    places = ([table.titles[value]], cells("unit"), table.preamble)
    found = ({unit_in(text, field) for text in texts} - {None} for texts in places)
    if len(units := next(filter(None, found), set())) != 1 or not (unit := units.pop()):
        return None
    # Some exports keep one header for every currency.
    if re.match(r"([A-Z]{3}/|per )", unit) and len(currencies := cells("currency")) == 1:
        return unit_in(f"{currencies.pop()}/{parse_unit(unit).energy}") or unit
    return unit


def chosen_rows(
    table: Download,
    times: TimeColumns,
    value: int,
    site: str,
    where: Mapping[str, object],
    tally: Tally,
) -> tuple[Download, str, list[str]]:
    """Of the rows that `where` has left, those of one series, by the site's name if need be.

    Also which they are, and any signs that they are still of several.
    """
    where = dict(where)
    while dividing := _dividing_columns(table, times, value):
        named = [
            {table.titles[at]: kind}
            for at, kinds in dividing.items()
            for kind in kinds
            if is_site(kind, site)
        ]
        if len(named) != 1:
            raise _several_series(table, times, dividing)
        table, where = rows_where(table, named[0], tally), where | named[0]
    # What all rows share, such as an area or a currency, shows whether this is the right file.
    shared = {
        title: kinds.pop()
        for at, title in enumerate(table.titles)
        if _DESCRIBING.search(header_key(title))
        and at not in times.all
        and len(kinds := set(table.texts(at)) - {""}) == 1
        and not is_number(*kinds)
    }
    facts = {str(text): f"{title} = {text}" for title, text in (shared | where).items()}
    rows = f"{'those' if where else 'all'} with {', '.join(facts.values())}" if facts else ""
    return table, rows, _changes(_with_times(table, times), times, value)


def rows_where(table: Download, where: Mapping[str, object], tally: Tally) -> Download:
    for header, wanted in where.items():
        at = table.column(header, "--where")
        cells, text = table.texts(at), cell_text(wanted)
        fits = [cell == text for cell in cells]
        if not any(fits) and not any(fits := [is_site(cell, text) for cell in cells]):
            raise InputError(
                f"--where: no row that is left of {table.source} has {shown(text)} under "
                f"{shown(table.titles[at])}; {suggest(text, dict.fromkeys(cells))}"
            )
        others = [row[0] for row, fit in zip(table.rows, fits, strict=True) if not fit]
        tally.skip("another series", others)
        table = replace(table, rows=[row for row, fit in zip(table.rows, fits, strict=True) if fit])
    return table


def _dividing_columns(table: Download, times: TimeColumns, value: int) -> dict[int, list[str]]:
    """The columns that tell several series apart, with what each holds."""
    table = _with_times(table, times)
    keyed = [at for at in (times.day, times.part) if at is not None]
    starts = [split_range(cell)[0] for cell in table.texts(times.time)]
    keys: list[tuple[str, ...]] = list(zip(starts, *map(table.texts, keyed), strict=True))
    columns = (at for at in range(len(table.titles)) if at != value and at not in times.all)
    others = {at: cells for at in columns if len(set(cells := table.texts(at))) > 1}
    is_text = {at: not all(is_number(c) or is_blank(c) for c in {*others[at]}) for at in others}
    found: dict[int, list[str]] = {}
    for at in sorted(others, key=lambda at: (not is_text[at], len(table.titles[at]))):
        cells, kinds = others[at], set(others[at])
        finer = [(*key, cell) for key, cell in zip(keys, cells, strict=True)]
        repeats = sum(count > 1 for count in Counter(keys).values())
        # An autumn's repeated hour is no second series, whatever else differs in its rows.
        is_shared = 16 * repeats > len(set(keys)) and (is_text[at] or len(kinds) ** 2 <= len(cells))
        key = header_key(table.titles[at])
        is_name = is_text[at] or (_AUCTION.search(key) and 2 * len(kinds) <= len(cells))
        is_other = is_name and not found and _IDENTIFYING.search(key) and "" not in kinds
        if (is_shared and len(set(finer)) > len(set(keys))) or is_other:
            found[at], keys = sorted(kinds), finer
    return found


def _with_times(table: Download, times: TimeColumns) -> Download:
    """The table without totals and remarks, which belong to no series."""
    columns = [at for at in (times.time, times.day, times.part) if at is not None]
    untimed = {text for at in columns for text in {*table.texts(at)} if not re.search(r"\d", text)}
    labels = zip(*map(table.texts, columns), strict=True)
    rows = compress(table.rows, map(untimed.isdisjoint, labels))
    return replace(table, rows=list(rows)) if untimed else table


def _changes(table: Download, times: TimeColumns, value: int) -> list[str]:
    """Remarks on columns of text that change just once, as if another series began there."""
    remarks = []
    for at in (at for at in range(len(table.titles)) if at != value and at not in times.all):
        runs = [text for text, _ in islice(groupby(filter(None, table.texts(at))), 3)]
        if len(runs) == 2 and not any(is_number(text) or is_summary(text) for text in runs):
            remarks.append(
                f"{shown(table.titles[at])} changes from {shown(runs[0])} to {shown(runs[1])}, "
                "but all rows are read as one series (--where)"
            )
    return remarks


def _but_if(table: Download, at: int, verb: str, has_hours: bool) -> str:
    """Other advice, for numbers that look like several series and may be times."""
    flag = column_flag("part" if has_hours else "time", column_name(table.titles, at))
    what = "parts of an hour" if has_hours else "times of a day"
    return f"\nBut if {shown(table.titles[at])} {verb} the {what}, give {flag}"


def _several_series(
    table: Download, times: TimeColumns, dividing: Mapping[int, Sequence[str]]
) -> InputError:
    choices = "".join(
        f"\n  --where {shlex.quote(f'{table.titles[at]}={kinds[0]}')}  "
        f"(or {listed(kinds[1:], _MOST_LISTED)})"
        for at, kinds in dividing.items()
    )
    has_hours = times.day is not None or times.time in times.stamps
    for at, kinds in dividing.items():
        if all(re.fullmatch(r"\D{0,8}\d{1,4}(\D\d+)?\D{0,3}", kind) for kind in kinds) and (
            not has_hours or len(kinds) <= 12
        ):
            choices += _but_if(table, at, "counts", has_hours)
    return InputError(f"{table.source}: its rows hold several series; choose one:{choices}")
