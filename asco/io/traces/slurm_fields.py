"""The fields of Slurm's sacct, and what their cells can hold."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from asco.io.tables.headers import header_key


def _keys(names: str) -> frozenset[str]:
    return frozenset(names.lower().split())


DURATIONS = _keys(
    "Elapsed ElapsedRaw CPUTime CPUTimeRAW TotalCPU UserCPU SystemCPU AveCPU MinCPU Timelimit "
    "TimelimitRaw Suspended Reserved Planned PlannedCPU PlannedCPURAW ResvCPU ResvCPURAW"
)
_IDS = _keys("JobID JobIDRaw")
_DATES = _keys("Submit Eligible Start End")
_COUNTS = _keys(
    "AllocCPUS NCPUS ReqCPUS NNodes AllocNodes ReqNodes NTasks Priority UID GID AssocID QOSRAW "
    "ConsumedEnergy ConsumedEnergyRaw DBIndex Restarts"
)
_SIZES = _keys("ReqMem MaxRSS AveRSS MaxVMSize AveVMSize MaxDiskRead MaxDiskWrite")
_WORDS = _keys("Account User Group Cluster QOS")
_FREE_TEXT = _keys(
    "JobName Comment AdminComment SystemComment SubmitLine WorkDir Constraints Extra Container "
    "StdIn StdOut StdErr WCKey McsLabel Licenses Reservation"
)
_NEVER_EMPTY = _IDS | _keys("Submit Elapsed ElapsedRaw State")
_STATES = (
    "BOOT_FAIL|CANCELLED|COMPLETED|COMPLETING|CONFIGURING|DEADLINE|FAILED|NODE_FAIL|OUT_OF_ME\\w*|"
    "PENDING|PREEMPTED|REQUEUE\\w*|RESIZING|REVOKED|RUNNING|SPECIAL_EXIT|STOPPED|SUSPENDED|TIMEOUT|"
    "BF|CA|CD|CG|DL|F|NF|OOM|PD|PR|R|RQ|RS|RV|S|TO"
)
# Each with whether it may hold commas.
_PATTERNS = (
    (_IDS, r"\d+(?:_\d+|_\[[\d,%:.-]+\]?|\+\d+)?(?:\.[\w+.-]+)?", True),
    (_DATES, r"Unknown|None|\d{9,}|[\w ,]*\d[-/.: ][\w ,:/.+-]*\d[\w .]*", False),
    (DURATIONS, r"\d[\d:.,-]*|UNLIMITED|INVALID|Partition_Limit", False),
    (_COUNTS, r"\d+(?:\.\d+)?[KMG]?", False),
    (_SIZES, r"\d+(?:\.\d+)?[KMGTP]?[nc?]?", False),
    (_WORDS, r"\S+", False),
    (_keys("State"), rf"(?i:{_STATES})(?: by \S+)?\+?", False),
    (_keys("ExitCode DerivedExitCode"), r"\d+:\d+", False),
    # Only a job that has not started lists several partitions.
    (_keys("Partition"), r"[\w.,+-]+", False),
    (_keys("Flags"), r"[\w,]+", True),
    (_keys("NodeList"), r"None assigned|\w[\w.,\[\]-]*", True),
    (_keys("AllocTRES ReqTRES"), r"[^\s,=]+=[^\s,]*(?:,[^\s,=]+=[^\s,]*)*", True),
    (_keys("AllocGRES ReqGRES"), r"\S+", True),
)
_KNOWN = _FREE_TEXT.union(*(keys for keys, _, _ in _PATTERNS))
# No other scheduler's export uses these.
_DISTINCTIVE = _keys(
    "JobIDRaw AllocCPUS ReqCPUS AllocTRES ReqTRES CPUTimeRAW ElapsedRaw TotalCPU NNodes AllocNodes"
)


class Kind(NamedTuple):
    """What a column's cells look like, and whether one can hold the delimiter.

    Free text has no pattern; it alone can hold line breaks.
    """

    pattern: re.Pattern[str] | None
    holds_delimiter: bool

    def fits(self, text: str) -> bool:
        return self.pattern is None or bool(self.pattern.fullmatch(text))


def kind_of(title: str, delimiter: str) -> Kind:
    key = header_key(title)
    if key in _FREE_TEXT:
        return Kind(None, True)
    other = (r"\S+", True) if key.startswith("tres") else (".*" if key else "", False)
    pattern, is_list = next(((p, commas) for keys, p, commas in _PATTERNS if key in keys), other)
    optional = "" if key in _NEVER_EMPTY else "?"
    return Kind(re.compile(f" *(?:{pattern}){optional} *"), is_list and delimiter == ",")


def is_sacct_header(cells: Sequence[str]) -> bool:
    """Whether these headers are Slurm's. A few common words, such as `id` and `start`, are not."""
    titles = [cell.strip() for cell in cells if cell.strip()]
    keys = set(map(header_key, titles))
    known = keys & _KNOWN
    if len(known) < 2 or keys & {"arrival", "workload"}:
        return False
    if known & _DISTINCTIVE or ("JobID" in titles and known == keys):
        return True
    has_run_time = bool(known & DURATIONS) or {"start", "end"} <= known
    return has_run_time and bool(known & _DATES) and ("jobid" in known or len(known) > 3)
