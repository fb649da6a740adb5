"""Which column and which rows of a download hold the series that is wanted."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import filterfalse, islice

from asco.errors import InputError, suggest
from asco.io.series_exports.download import Download, cell_text
from asco.io.series_exports.labels import split_range
from asco.io.series_exports.time_columns import TimeColumns, mostly
from asco.io.tables.headers import header_key
from asco.io.text.numbers import is_number
from asco.io.text.problems import listed, shown
from asco.io.text.values import is_nothing

_WORDS = {
    "energy_price": re.compile(r"pri[csjx]|pre[ic]|prezz|cena|tariff|lmp|[€$£]|eur(?!op)|usd|gbp"),
    "carbon_intensity": re.compile(r"^(?!.*(percent|share|%)).*(carbon|co[2₂]|emiss|intensit)"),
    "energy_use": re.compile(r"pue|energy.?use|cooling"),
}
_PLACE = re.compile(r"(?<!time)zone|area|node|region|country|location|site")
_DESCRIBING = re.compile(rf"{_PLACE.pattern}|currency")
_MOST_LISTED = 40
_CELLS_JUDGED = 100


def is_blank(text: str) -> bool:
    return not text.strip("-") or is_nothing(text) or text.lower() in ("n/e", "#n/a")


def is_site(text: str, site: str) -> bool:
    """Whether a header or a cell names the site: `Belgien [€/MWh] ...` or `BZN|FI`."""
    name = re.split(r"\s*[(\[]", text)[0].casefold()
    return site.casefold() in (text.casefold(), name, name.rpartition("|")[2])


def other_field(title: str, field: str) -> str | None:
    """The field that a header speaks of, if it does not speak of this one."""
    named = [name for name, words in _WORDS.items() if words.search(title.lower())]
    return named[0] if named and field not in named else None


def value_column(
    table: Download, times: TimeColumns, site: str, field: str, chosen: str | None
) -> tuple[int, str]:
    """The only column of numbers, or the only one named for the site or field; and why."""
    if chosen is not None:
        return table.column(str(chosen), "--column value"), ""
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
        f"\n  --column value={_as_flag(table, at)}  ({'; '.join(table.sample(at)[:2])}; ...)"
        for at in (of_field or (varying if len(varying) > 1 else numeric))[:_MOST_LISTED]
    )
    raise InputError(f"{table.source}: several columns could hold {field}; choose one:{choices}")


def chosen_rows(
    table: Download, times: TimeColumns, value: int, site: str, where: Mapping[str, object]
) -> tuple[Download, str]:
    """The rows of one series, by `where` or else by the site's name; and which they are."""
    total, where = len(table.rows), dict(where)
    table = _rows_where(table, where)
    while dividing := _dividing_columns(table, times, value):
        named = [
            {table.titles[at]: kind}
            for at, kinds in dividing.items()
            for kind in kinds
            if is_site(kind, site)
        ]
        if len(named) != 1:
            raise _several_series(table, dividing)
        table, where = _rows_where(table, named[0]), where | named[0]
    # What all rows share, such as an area or a currency, shows whether this is the right file.
    shared = {
        title: kinds.pop()
        for at, title in enumerate(table.titles)
        if _DESCRIBING.search(header_key(title))
        and len(kinds := set(table.texts(at)) - {""}) == 1
        and not is_number(*kinds)
    }
    facts = {str(text): f"{title} = {text}" for title, text in (shared | where).items()}
    share = f"{len(table.rows):,} of {total:,}, with " if where else "all with "
    return table, share + ", ".join(facts.values()) if facts else ""


def _rows_where(table: Download, where: Mapping[str, object]) -> Download:
    for header, wanted in where.items():
        at = table.column(header, "--where")
        cells, text = table.texts(at), cell_text(wanted)
        fits = [cell == text for cell in cells]
        if not any(fits) and not any(fits := [is_site(cell, text) for cell in cells]):
            raise InputError(
                f"--where: no row that is left of {table.source} has {shown(text)} under "
                f"{shown(table.titles[at])}; {suggest(text, dict.fromkeys(cells))}"
            )
        table = replace(table, rows=[row for row, fit in zip(table.rows, fits, strict=True) if fit])
    return table


def _dividing_columns(table: Download, times: TimeColumns, value: int) -> dict[int, list[str]]:
    """The columns that tell several series apart, with what each holds."""
    # Totals and remarks belong to no series.
    dated = [entry for entry in table.rows if re.search(r"\d", cell_text(entry[1][times.time]))]
    table = replace(table, rows=dated)
    starts = [split_range(cell)[0] for cell in table.texts(times.time)]
    days = starts if times.day is None else table.texts(times.day)
    keys: list[tuple[str, ...]] = list(zip(days, starts, strict=True))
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
        is_place = is_text[at] and not found and _PLACE.search(header_key(table.titles[at]))
        if (is_shared and len(set(finer)) > len(set(keys))) or (is_place and "" not in kinds):
            found[at], keys = sorted(kinds), finer
    return found


def _several_series(table: Download, dividing: Mapping[int, Sequence[str]]) -> InputError:
    choices = "".join(
        f"\n  --where {shlex.quote(f'{table.titles[at]}={kinds[0]}')}  "
        f"(or {listed(kinds[1:], _MOST_LISTED)})"
        for at, kinds in dividing.items()
    )
    return InputError(f"{table.source}: its rows hold several series; choose one:{choices}")


def _as_flag(table: Download, at: int) -> str:
    """The shortest way to name a column that a reader would still know it by."""
    title = table.titles[at]
    for text in (re.split(r"\s*\[", title)[0], title):
        if sum(text.casefold() in other.casefold() for other in table.titles) == 1:
            return shlex.quote(text)
    return shlex.quote(title) if table.titles.count(title) == 1 else str(at + 1)
