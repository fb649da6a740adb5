"""A result as a table with one row a job, for spreadsheets; and such a table read back."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from typing import Any

from asco.io.tables.grids import Row
from asco.io.tables.headers import Layout
from asco.io.tables.records import Converters, grid_records
from asco.io.tables.sources import TextFile, WorkbookFile
from asco.io.text.documents import compact
from asco.io.text.files import FilePath, write_text
from asco.io.text.formulas import safe_cell
from asco.io.text.problems import BadValue, shown
from asco.io.text.reading import Reading
from asco.io.text.values import Names, is_total, to_flag, to_name
from asco.problem.instance import Instance
from asco.problem.result import Placement, Result
from asco.problem.verifier import placement_costs

HEADER = (
    *("job", "site", "start", "end", "energy_cost", "network_cost", "reason"),
    *("transfer", "compute", "status", "slot", "preemptive"),
)
_SCHEDULE = Layout(
    "job",
    dict.fromkeys(("job", "site", "transfer", "compute", "reason", "slot", "preemptive"), ""),
    required=("job",),
    name_field="job",
)


def result_rows(result: Result, instance: Instance | None) -> list[Row]:
    """The header, the admitted jobs, then the rejected ones."""
    rules = (
        result.status,
        None if result.slot is None else compact(result.slot),
        result.preemptive,
    )
    rows: list[Row] = [HEADER]
    rows += [(*_placement_row(placement, instance), *rules) for placement in result.schedule]
    rows += [(r.job, *[None] * 5, r.reason, None, None, *rules) for r in result.rejected]
    return rows


def write_delimited(path: FilePath, rows: Sequence[Row], delimiter: str) -> None:
    def cell(value: object) -> object:
        if isinstance(value, bool):
            return str(value).lower()
        return safe_cell(value) if isinstance(value, str) else value

    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows(
        [cell(value) for value in row] for row in rows
    )
    text = buffer.getvalue()
    # Without the mark Excel garbles UTF-8; with it, naive scripts misread the first header.
    write_text(path, text if text.isascii() else f"\ufeff{text}")


def table_document(
    file: TextFile | WorkbookFile, reading: Reading, instance: Instance | None
) -> dict[str, Any]:
    """The table's schedule and rules as a result document.

    Its status and costs are left out: rows are edited and deleted, and such claims go stale.
    """
    records = grid_records(file.grid(_SCHEDULE, reading), _SCHEDULE, reading, quiet=True)
    for name in ("site", "compute"):
        if name not in records.positions:
            fix = "a schedule needs the columns job, site, transfer and compute"
            reading.problems.add(records.source, name, f"there is no such column; {fix}")
    jobs = Names("job", instance.job_index if instance else (), reading.problems)
    sites = Names("site", instance.site_index if instance else (), reading.problems)
    converters: Converters = {
        # Names that the instance lacks are kept, for the verifier to report.
        "job": lambda cell: jobs.find(name := to_name(cell)) or name,
        "site": lambda cell: sites.find(name := to_name(cell)) or name,
        "transfer": _to_pieces,
        "compute": _to_pieces,
        "reason": str,
        "slot": records.numbers("slot"),
        "preemptive": to_flag,
    }
    document: dict[str, Any] = {"schedule": [], "rejected": []}
    for index in range(len(records.rows)):
        row = records.rows[index]
        if is_total(row.get("job")) and not row.get("site") and not row.get("reason"):
            continue
        values, is_good = records.converted(index, converters)
        if not is_good:
            continue
        for rule in ("slot", "preemptive") & records.positions.keys():
            if document.setdefault(rule, values.get(rule)) != values.get(rule):
                records.fault(index, rule, "differs from the first row; give all rows the same")
        if "site" not in values and (values.get("transfer") or values.get("compute")):
            records.fault(index, "site", "is missing, though the job has pieces; give its site")
        document["schedule" if "site" in values else "rejected"].append(values)
    reading.problems.raise_any()
    return document


def _placement_row(placement: Placement, instance: Instance | None) -> Iterator[object]:
    yield from (placement.job, placement.site)
    moments = [moment for piece in (*placement.transfer, *placement.compute) for moment in piece]
    show = instance.calendar.show if instance and instance.calendar else compact
    yield from (show(min(moments)), show(max(moments))) if moments else (None, None)
    if instance and placement.job in instance.job_index and placement.site in instance.site_index:
        yield from (compact(float(f"{cost:.15g}")) for cost in placement_costs(instance, placement))
    else:
        yield from (None, None)
    yield None
    for pieces in (placement.transfer, placement.compute):
        yield json.dumps([[compact(start), compact(end)] for start, end in pieces])


def _to_pieces(cell: object) -> object:
    try:
        return json.loads(str(cell))
    except (ValueError, RecursionError):
        raise BadValue(f"{shown(cell)} is not a list of pieces; write [[0, 2], [5, 6]]") from None
