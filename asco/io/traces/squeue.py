"""The rows of Slurm's `squeue`, from its text or its JSON."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from asco.errors import InputError
from asco.io.tables.grids import ROWS_SEARCHED, Grid, NumberedRow
from asco.io.tables.headers import header_key
from asco.io.tables.sources import JsonFile, TextFile
from asco.io.text.problems import shown
from asco.io.traces.trace import Skip, Trace

COMMAND = (
    "SLURM_TIME_FORMAT=%s squeue --array --Format 'JobArrayID:|,State:|,Partition:|,NumCPUs:|,"
    "NumNodes:|,TimeLimit:|,EligibleTime:|,StartTime:|,Deadline:|,Dependency:|,Reason:'"
)

_CLUSTER = re.compile(r"CLUSTER: (\S+)\s*")
_FREE_TEXT = ("comment", "name", "command", "workdir", "features", "reason", "nodelistreason")
_CHECKED = {"cpus": r"\d+", "nodes": r"[\d-]+", "st": "[A-Z]{1,3}", "state": "[A-Z_]{4,}"}
_CHECKED["timelimit"] = r"[\d:-]+|[A-Z_]+"
_FROM_JSON = {
    "STATE": "job_state",
    "PARTITION": "partition",
    "CLUSTER": "cluster",
    "CPUS": "cpus",
    "NODES": "node_count",
    "TRES_ALLOC": "tres_req_str",
    "TIME_LIMIT": "time_limit",
    "ELIGIBLE_TIME": "eligible_time",
    "START_TIME": "start_time",
    "DEADLINE": "deadline",
    "DEPENDENCY": "dependency",
    "REASON": "state_reason",
    "QOS": "qos",
}


def is_squeue(file: TextFile) -> bool:
    return _header(file.text[:200_000].splitlines()[:ROWS_SEARCHED]) is not None


def is_slurm_json(file: JsonFile) -> bool:
    meta = file.document.get("meta") if isinstance(file.document, dict) else None
    return isinstance(meta, dict) and "slurm" in map(str.lower, meta)


def text_rows(file: TextFile, trace: Trace) -> Grid:
    """Under `--clusters`, a line names the cluster of the rows below. It becomes a column."""
    lines = file.text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    found = _header(lines[:ROWS_SEARCHED])
    assert found is not None
    top, mark = found
    titles = _cells(lines[top], mark)
    keys = [header_key(title) for title in titles]

    def rows() -> Iterator[NumberedRow]:
        cluster = None
        for at, line in enumerate(lines):
            if named := _CLUSTER.fullmatch(line):
                cluster = named[1]
            elif at > top and line.strip() and (cells := _cells(line, mark)) != titles:
                try:
                    yield at + 1, [*_fitted(cells, keys, mark or " "), cluster]
                except Skip as skip:
                    trace.skip(skip, at + 1)

    # `-o %all` has some headers twice, and the first is the one to read.
    header = [
        t if keys.index(key) == at else ""
        for at, (t, key) in enumerate(zip(titles, keys, strict=True))
    ]
    return Grid(file.name, [*header, "" if "cluster" in keys else "CLUSTER"], top + 1, rows(), "|")


def json_rows(file: JsonFile) -> Grid:
    jobs = file.document.get("jobs")
    if not (isinstance(jobs, list) and all(isinstance(j, dict) and "job_state" in j for j in jobs)):
        raise InputError(
            f"{file.name}: of Slurm's JSON, only that of squeue is read; or use `{COMMAND}`"
        )
    rows = ([_json_id(job), *(_plain(job.get(key)) for key in _FROM_JSON.values())] for job in jobs)
    return Grid(file.name, ["JOBID", *_FROM_JSON], 0, enumerate(rows, 1))


def _header(lines: Sequence[str]) -> tuple[int, str | None] | None:
    """The header's position, and its delimiter, which is None for spaces."""
    for at, line in enumerate(lines):
        titles = _cells(line, mark := "|" if "|" in line else None)
        if "JOBID" in titles and not {"ST", "STATE"}.isdisjoint(titles) and "ELAPSED" not in titles:
            return at, mark
    return None


def _cells(line: str, mark: str | None) -> list[str]:
    return [cell.strip() for cell in line.split(mark)]


def _fitted(cells: list[str], keys: Sequence[str], mark: str) -> list[str]:
    """The cells with any surplus joined in a column of free text, so that the others make sense."""
    if not (surplus := len(cells) - len(keys)):
        return cells
    for at in (keys.index(key) for key in _FREE_TEXT if key in keys and surplus > 0):
        joined = [*cells[:at], mark.join(cells[at : at + surplus + 1]), *cells[at + surplus + 1 :]]
        pairs = zip(keys, joined, strict=True)
        if all(re.fullmatch(_CHECKED.get(key, ".*"), cell) for key, cell in pairs):
            return joined
    cause = f"{shown(mark.join(cells))} has {len(cells)}, not {len(keys)}"
    raise Skip("not as many fields as the header", cause)


def _json_id(job: Mapping[str, Any]) -> str:
    array, task = _plain(job.get("array_job_id")), _plain(job.get("array_task_id"), keeps_0=True)
    if array and (tasks := job.get("array_task_string")):
        return f"{array}_[{tasks}]"
    if whole := _plain(job.get("het_job_id")):
        return f"{whole}+{_plain(job.get('het_job_offset'), keeps_0=True)}"
    return f"{array}_{task}" if array and task is not None else str(job.get("job_id"))


def _plain(value: Any, keeps_0: bool = False) -> Any:
    """Later versions of Slurm wrap numbers, and list flags after the state. 0 stands for none."""
    if isinstance(value, dict):
        value = value.get("number") if value.get("set") and not value.get("infinite") else None
    if isinstance(value, list):
        value = str(value[0]) if value else None
    return value if keeps_0 else value or None
