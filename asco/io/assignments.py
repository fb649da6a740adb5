"""Given sites, for FSS-CR."""

from asco.errors import InputError
from asco.io.results import check_result
from asco.io.tables.headers import Layout, header_key
from asco.io.tables.records import Records, grid_records
from asco.io.tables.sources import JsonFile, Source, TextFile, WorkbookFile, open_source
from asco.io.text.files import FilePath
from asco.io.text.problems import note, shown
from asco.io.text.reading import Reading
from asco.io.text.values import Names
from asco.io.workbook_forms import only_sheet
from asco.problem.instance import Instance

_ASSIGNMENT = Layout(
    "job",
    {"job": "name jobname jobid id jj", "site": "sitename siteid assignedsite target si"},
    required=("job",),
    name_field="job",
)


def read_assignment(path: FilePath, instance: Instance) -> dict[str, str]:
    """Each job's site, from a result or from a table with the columns job and site.

    A job with an empty site is left out, as is one that the file does not name.
    """
    reading = Reading()
    jobs = Names("job", instance.job_index, reading.problems)
    sites = Names("site", instance.site_index, reading.problems)
    records = _records(open_source(path, reading), reading, jobs)
    if records.positions and not records.rows:
        note(f"{records.source}: has a header but no jobs, so every job is rejected")
    assignment: dict[str, str | None] = {}
    for index in range(len(records.rows)):
        values, is_good = records.converted(index, {"job": jobs, "site": sites})
        site = values.get("site")
        if is_good and assignment.setdefault(values["job"], site) != site:
            records.fault(index, "site", "differs from an earlier one for this job; keep one")
    reading.finish()
    return {job: site for job, site in assignment.items() if site is not None}


def _records(file: Source, reading: Reading, jobs: Names) -> Records:
    if isinstance(file, JsonFile) and not _is_table(file):
        return Records(file.name, _ASSIGNMENT, reading, rows=list(_entries(file)))
    if isinstance(file, WorkbookFile) and only_sheet(file, "pieces"):
        file = only_sheet(file, "jobs") or file
    try:
        grid = file.grid(_ASSIGNMENT, reading)
    except InputError:
        if not isinstance(file, TextFile):
            raise
        grid = _with_header(file, jobs).grid(_ASSIGNMENT, reading)
        grid.rows = ((number - 1, row) for number, row in grid.rows)
    return grid_records(grid, _ASSIGNMENT, reading, quiet=True)


def _is_table(file: JsonFile) -> bool:
    """Whether the file is a list of records, or wraps one, and so is no result."""
    document = file.document
    if not isinstance(document, dict):
        return isinstance(document, list)
    is_result = not {"format", "schedule"}.isdisjoint(map(header_key, document))
    return not is_result and any(isinstance(value, list | dict) for value in document.values())


def _entries(file: JsonFile) -> list[dict[str, object]]:
    document = file.document
    is_mapping = (
        isinstance(document, dict) and document and not {"format", "schedule"} & {*document}
    )
    if is_mapping and all(isinstance(site, str | None) for site in document.values()):
        return [{"job": job, "site": site} for job, site in document.items()]
    entries = check_result(file)["schedule"] or []
    if not isinstance(entries, list) or not all(
        isinstance(e, dict) and "site" in e for e in entries
    ):
        raise InputError(
            f"{file.name}: schedule: must be a list of objects with job and site, "
            f"not {shown(entries)}"
        )
    return entries


def _with_header(file: TextFile, jobs: Names) -> TextFile:
    """A table may do without its header, if it begins with the name of a job."""
    for delimiter in ",;\t":
        first, found, _ = file.text[:2000].lstrip().partition(delimiter)
        if found and jobs.find(first.strip('"')):
            return TextFile(file.name, f"job{delimiter}site\n{file.text}")
    raise InputError(f"{file.name}: found no assignment; begin the table with the header job,site")
