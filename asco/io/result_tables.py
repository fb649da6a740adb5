"""A result as a table with one row a job, for spreadsheets; and such a table read back."""

import json
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

from asco.io.result_pieces import add_pieces
from asco.io.result_rows import PHASES, fleet_columns, job_rows
from asco.io.tables.headers import Layout, header_key
from asco.io.tables.records import grid_records
from asco.io.tables.sources import TextFile, WorkbookFile
from asco.io.text.delimited import write_rows
from asco.io.text.documents import compact
from asco.io.text.files import FilePath
from asco.io.text.problems import BadValue, shown
from asco.io.text.reading import Reading
from asco.io.text.values import Names, is_total, to_count, to_flag, to_name
from asco.io.text.versions import RESULT_KIND, format_name
from asco.io.workbook_forms import form_rows, only_sheet, without_repeats
from asco.problem.instance import Instance
from asco.problem.result import Result

_LEADING = ("job", "site", "start", "end", "energy_cost", "network_cost")
_PAPER_RULES = ("slot", "preemptive")
_RULES = (*_PAPER_RULES, "minimise", "carbon_price", "format")
_SCHEDULE = Layout(
    "job",
    dict.fromkeys(("job", "site", *PHASES, "reason", "weight", *_RULES), ""),
    required=("job",),
    name_field="job",
)


def write_delimited(result: Result, path: FilePath, instance: Instance | None) -> None:
    """One table must hold it all, so pieces are lists in cells, and each row has the rules."""
    rules = _RULES if result.fleet else _PAPER_RULES
    header = (*_LEADING, *fleet_columns(instance), "reason", *PHASES, "status", *rules)
    rows = ([row.get(name) for name in header] for row in _rows(result, instance))
    write_rows(path, [header, *rows])


def name_readers(instance: Instance | None, reading: Reading) -> dict[str, Callable[[Any], str]]:
    """Job and site as the instance spells them. A name that it lacks is left for the verifier."""
    jobs = Names("job", instance.job_index if instance else (), reading.problems)
    sites = Names("site", instance.site_index if instance else (), reading.problems)
    return {
        "job": lambda value: jobs.find(name := to_name(value)) or name,
        "site": lambda value: sites.find(name := to_name(value)) or name,
    }


def table_document(
    file: TextFile | WorkbookFile, reading: Reading, instance: Instance | None
) -> dict[str, Any]:
    """The table's schedule and rules as a result document.

    Its status and costs are left out: rows are edited and deleted, and such claims go stale.
    """
    pieces, document = None, dict[str, Any](schedule=[], rejected=[])
    if isinstance(file, WorkbookFile) and (pieces := only_sheet(file, "pieces")):
        document |= without_repeats(summary_facts(file, _RULES), file.name)
        file = only_sheet(file, "jobs") or file
    records = grid_records(file.grid(_SCHEDULE, reading), _SCHEDULE, reading, quiet=True)
    for name in ("site",) if pieces else ("site", "compute"):
        if name not in records.positions:
            fix = "a schedule needs the columns job, site, transfer and compute"
            fix += ", or a sheet named 'pieces'" if isinstance(file, WorkbookFile) else ""
            reading.problems.add(records.source, name, f"there is no such column; {fix}")
    names = name_readers(instance, reading)
    number = records.numbers("slot", "carbon_price")
    converters: dict[str, Callable[[Any], Any]] = {
        **names,
        "transfer": _to_pieces,
        "compute": _to_pieces,
        "reason": str,
        "slot": number,
        "preemptive": to_flag,
    }
    # In a table that states no format, columns of these names are somebody's own.
    formats = (document.get("format"), *records.cells("format"))
    if any(str(stated).startswith(RESULT_KIND) for stated in formats):
        converters |= {"format": str, "minimise": str, "carbon_price": number}
        converters["weight"] = partial(to_count, number=number)
    for index in range(len(records.rows)):
        row = records.rows[index]
        if is_total(row.get("job")) and not row.get("site") and not row.get("reason"):
            continue
        values, is_good = records.converted(index, converters)
        if not is_good:
            continue
        for rule in _RULES & records.positions.keys() & converters.keys():
            if document.setdefault(rule, values.get(rule)) != values.get(rule):
                records.fault(index, rule, "differs from the first row; give all rows the same")
        if "site" not in values and (values.get("transfer") or values.get("compute")):
            records.fault(index, "site", "is missing, though the job has pieces; give its site")
        document["schedule" if "site" in values else "rejected"].append(values)
    reading.problems.raise_any()
    if instance is None and any("weight" in entry for entry in document["schedule"]):
        document["admitted"] = sum(entry.get("weight", 1) for entry in document["schedule"])
    if pieces and "compute" not in records.positions:
        calendar = instance.calendar if instance else None
        add_pieces(document["schedule"], pieces, reading, names, calendar)
        reading.problems.raise_any()
    return document


def summary_facts(file: WorkbookFile, names: Collection[str]) -> list[tuple[str, object]]:
    """What the sheet `summary` states of these fields."""
    by_key = {header_key(name): name for name in names}
    facts = ((by_key.get(header_key(label)), value) for label, value in form_rows(file, "summary"))
    return [(name, value) for name, value in facts if name]


def _rows(result: Result, instance: Instance | None) -> Iterator[dict[str, Any]]:
    moment = instance.calendar.show if instance and instance.calendar else float
    shared = {name: getattr(result, name) for name in ("status", *_RULES) if name != "format"}
    shared["format"] = format_name(RESULT_KIND, is_fleet=result.fleet)
    for at, row in enumerate(job_rows(instance, result, moment)):
        for phase in PHASES if at < len(result.schedule) else ():
            pieces = getattr(result.schedule[at], phase)
            row[phase] = json.dumps([[compact(start), compact(end)] for start, end in pieces])
        yield row | shared


def _to_pieces(cell: object) -> object:
    try:
        return json.loads(str(cell))
    except (ValueError, RecursionError):
        raise BadValue(f"{shown(cell)} is not a list of pieces; write [[0, 2], [5, 6]]") from None
