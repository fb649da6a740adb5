"""Instance files."""

import json
from os import PathLike
from pathlib import Path

from asco.instance import Instance, Job, Site
from asco.io.documents import format_json
from asco.io.files import FilePath, write_text
from asco.io.writing import instance_document


def read(path: str | PathLike[str]) -> Instance:
    document = json.loads(Path(path).read_text())
    return Instance(
        [Site(**site) for site in document["sites"]],
        [Job(**job) for job in document["jobs"]],
        document.get("slot"),
        document.get("preemptive", True),
    )


def write(instance: Instance, path: FilePath) -> None:
    write_text(path, format_json(instance_document(instance)))
