"""Habits of spreadsheets that would pass for data."""

import re
from collections.abc import Sequence
from datetime import timedelta

from asco.io.tables.records import Records
from asco.io.text.problems import note
from asco.io.text.values import is_total
from asco.problem.instance import Job

_NO_NAME = re.compile(r"(?i)|-|units?:?|[(\[].*[)\]]")
_SUMMARY = re.compile(
    r"(?i)(sub-?total|sum|average|avg|mean|median|min(imum)?|max(imum)?|mittelwert|moyenne)\W*"
)
# The years 2010 to 2049, as a spreadsheet's count of days and as YYYYMMDD.
_DATES_AS_NUMBERS = ((40_179, 54_789), (2010_01_01, 2050_01_01))


def drop_trimmings(records: Records) -> None:
    """A row of units under the header, and a row of totals at the end, describe no record."""

    def drop(index: int, what: str) -> None:
        note(f"{records.source}: ignored {records.position(index)}, which holds {what}")
        del records.rows[index], records.row_numbers[index]

    if len(records.row_numbers) < 2:
        return
    if is_total(records.rows[-1].get("name")) and not records.rows[-1].get("home"):
        drop(-1, "totals")
    first = records.rows[0]
    others = [cell for name, cell in first.items() if name != "name" and cell is not None]
    is_wordy = all(isinstance(cell, str) and not re.search(r"\d", cell) for cell in others)
    if others and is_wordy and _NO_NAME.fullmatch(str(first.get("name") or "")):
        for name in records.titles.keys() & first.keys():
            records.titles[name] += f" ({str(first[name]).strip('()[]')})" if first[name] else ""
        drop(0, "units")


def is_summary(text: str) -> bool:
    """Whether a cell says that its row sums up others, as `Total`, `Average` or `Oslo total` do."""
    words = text.split()
    return bool(words) and any(is_total(w) or _SUMMARY.fullmatch(w) for w in (words[0], words[-1]))


def check_undated(records: Records, jobs: Sequence[Job]) -> None:
    """Say so if plain times look like dates that lost their format, or if dates were expected."""
    unit = records.reading.time_unit
    first, last = min(job.arrival for job in jobs), max(job.deadline for job in jobs)
    if records.row_numbers and (problem := lost_dates(first, last)):
        if unit is None:
            note(f"{records.source}: {problem}")
        else:
            records.fault(0, "arrival", f"{problem}; if not, leave out --time-unit")
    elif unit is not None and not any(map(_is_duration, records.cells("arrival", "deadline"))):
        note(
            f"{records.source}: the times are numbers, so --time-unit converts nothing: "
            f"they are taken as {unit}"
        )


def lost_dates(first: float, last: float) -> str | None:
    """A warning, if times that run from `first` to `last` look like dates written as numbers."""
    if not any(low <= first <= last <= high for low, high in _DATES_AS_NUMBERS):
        return None
    return (
        f"{first:.15g} and the other times could be dates that lost their format; "
        "if so, format the cells as dates, such as 2026-03-04"
    )


def _is_duration(cell: object) -> bool:
    return isinstance(cell, timedelta)
