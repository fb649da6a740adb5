"""Instance files."""

import json
from os import PathLike
from pathlib import Path

from asco.instance import Instance, Job, Site


def read(path: str | PathLike[str]) -> Instance:
    document = json.loads(Path(path).read_text())
    return Instance(
        [Site(**site) for site in document["sites"]],
        [Job(**job) for job in document["jobs"]],
        document.get("slot"),
        document.get("preemptive", True),
    )
