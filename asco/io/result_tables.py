"""A result as a table with one row a job, for spreadsheets; and such a table read back."""

import json
from collections.abc import Callable, Iterator
from typing import Any

from asco.io.result_pieces import add_pieces
from asco.io.result_rows import PHASES, job_rows
from asco.io.tables.headers import Layout, header_key
from asco.io.tables.records import Converters, grid_records
from asco.io.tables.sources import TextFile, WorkbookFile
from asco.io.text.delimited import write_rows
from asco.io.text.documents import compact
from asco.io.text.files import FilePath
from asco.io.text.problems import BadValue, shown
from asco.io.text.reading import Reading
from asco.io.text.values import Names, is_total, to_flag, to_name
from asco.io.workbook_forms import form_rows, only_sheet, without_repeats
from asco.problem.instance import Instance
from asco.problem.result import Result

HEADER = (
    *("job", "site", "start", "end", "energy_cost", "network_cost", "reason"),
    *("transfer", "compute", "status", "slot", "preemptive"),
)
_RULES = ("slot", "preemptive")
_SCHEDULE = Layout(
    "job",
    dict.fromkeys(("job", "site", *PHASES, "reason", *_RULES), ""),
    required=("job",),
    name_field="job",
)


def write_delimited(result: Result, path: FilePath, instance: Instance | None) -> None:
    """One table must hold it all, so pieces are lists in cells, and each row has the rules."""
    rows = ([row.get(name) for name in HEADER] for row in _rows(result, instance))
    write_rows(path, [HEADER, *rows])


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
        facts = ((header_key(label), value) for label, value in form_rows(file, "summary"))
        document |= without_repeats([fact for fact in facts if fact[0] in _RULES], file.name)
        file = only_sheet(file, "jobs") or file
    records = grid_records(file.grid(_SCHEDULE, reading), _SCHEDULE, reading, quiet=True)
    for name in ("site",) if pieces else ("site", "compute"):
        if name not in records.positions:
            fix = "a schedule needs the columns job, site, transfer and compute"
            fix += ", or a sheet named 'pieces'" if isinstance(file, WorkbookFile) else ""
            reading.problems.add(records.source, name, f"there is no such column; {fix}")
    names = name_readers(instance, reading)
    converters: Converters = {
        **names,
        "transfer": _to_pieces,
        "compute": _to_pieces,
        "reason": str,
        "slot": records.numbers("slot"),
        "preemptive": to_flag,
    }
    for index in range(len(records.rows)):
        row = records.rows[index]
        if is_total(row.get("job")) and not row.get("site") and not row.get("reason"):
            continue
        values, is_good = records.converted(index, converters)
        if not is_good:
            continue
        for rule in _RULES & records.positions.keys():
            if document.setdefault(rule, values.get(rule)) != values.get(rule):
                records.fault(index, rule, "differs from the first row; give all rows the same")
        if "site" not in values and (values.get("transfer") or values.get("compute")):
            records.fault(index, "site", "is missing, though the job has pieces; give its site")
        document["schedule" if "site" in values else "rejected"].append(values)
    reading.problems.raise_any()
    if pieces and "compute" not in records.positions:
        calendar = instance.calendar if instance else None
        add_pieces(document["schedule"], pieces, reading, names, calendar)
        reading.problems.raise_any()
    return document


def _rows(result: Result, instance: Instance | None) -> Iterator[dict[str, Any]]:
    moment = instance.calendar.show if instance and instance.calendar else float
    shared = {name: getattr(result, name) for name in ("status", *_RULES)}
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
