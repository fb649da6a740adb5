"""Reads a workbook's sheet of pieces, and gives each to its job."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any

from asco.io.result_rows import PHASES
from asco.io.tables.headers import Layout, header_key
from asco.io.tables.records import Converters, Records, grid_records
from asco.io.tables.sources import WorkbookFile
from asco.io.text.problems import BadValue, shown
from asco.io.text.reading import Reading
from asco.io.text.values import is_total
from asco.problem.dates import Calendar

_ENDS = ("start", "end")
_PIECES = Layout(
    "job",
    dict.fromkeys(("job", "site", "phase", *_ENDS, "start_time", "end_time"), ""),
    required=("job", "phase"),
    name_field="job",
)
_MOST_PIECES = 2**20
_DATE_SLACK = timedelta(seconds=1)


def add_pieces(
    schedule: list[dict[str, Any]],
    file: WorkbookFile,
    reading: Reading,
    names: Mapping[str, Callable[[Any], str]],
    calendar: Calendar | None,
) -> None:
    """What two sheets or columns both say must agree, so that no edit is passed over."""
    grid = file.grid(_PIECES, reading)
    records = grid_records(grid, _PIECES, reading, quiet=True, most_rows=_MOST_PIECES)
    times = [f"{end}_time" if f"{end}_time" in records.positions else end for end in _ENDS]
    numbers = dict.fromkeys(times, records.numbers(*times))
    converters: Converters = {**names, "phase": _to_phase, **numbers}
    sites = {entry["job"]: entry["site"] for entry in schedule}
    pieces = defaultdict(list)
    for index in range(len(records.rows)):
        if is_total(records.rows[index].get("job")) and not records.rows[index].get("phase"):
            continue
        values, is_good = records.converted(index, converters)
        if not is_good:
            continue
        if missing := [name for name in times if name not in values]:
            records.fault(index, missing[0], "is missing; give a time")
        elif (site := sites.get(values["job"])) is None:
            fix = "give it one there, or delete its pieces"
            records.fault(index, "job", f"has no site on the sheet of jobs; {fix}")
        elif values.get("site", site) != site:
            records.fault(index, "site", f"is {site!r} on the sheet of jobs; make them the same")
        else:
            pieces[values["job"], values["phase"]].append([values[name] for name in times])
            if calendar is not None:
                _check_dates(records, index, values, calendar)
    for entry in schedule:
        entry |= {phase: pieces[entry["job"], phase] for phase in PHASES}


def _to_phase(cell: object) -> str:
    if (phase := header_key(str(cell))) not in PHASES:
        raise BadValue(f"must be transfer or compute, not {shown(cell)}")
    return phase


def _check_dates(
    records: Records, index: int, values: Mapping[str, Any], calendar: Calendar
) -> None:
    for end in _ENDS:
        stated, time = records.rows[index].get(end), values.get(f"{end}_time")
        date = None if time is None else calendar.date(time)
        if not (date and isinstance(stated, datetime)):
            continue
        if abs(stated - date.replace(tzinfo=None)) > _DATE_SLACK:
            problem = f"is {stated}, but {end}_time stands for {date}"
            records.fault(index, end, f"{problem}; correct {end}_time, and clear or correct {end}")
