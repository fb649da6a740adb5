"""A folder of another program's results, each named after its instance."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePath

from asco.analysis.entries import Entry
from asco.errors import InputError
from asco.io.results import read_result
from asco.io.text.files import read_bytes
from asco.problem.instance import Instance
from asco.problem.result import Result

_ENDING = re.compile(r"(?i)(\.result)?\.(json|csv|tsv|xlsx)(\.gz)?$")


class ResultFolder:
    """The result of `a/day.json` is `day` or `day.result`, as .json, .csv, .tsv or .xlsx."""

    def __init__(self, path: Path, instances: Sequence[str]) -> None:
        self.path = path
        owners: dict[str, str] = {}
        for name in instances:
            if (other := owners.setdefault(stem(name).casefold(), name)) != name:
                raise InputError(
                    f"{path}: results are matched by name, which {other} and {name} share; "
                    "rename one"
                )
        try:
            files = sorted(file for file in path.iterdir() if _ENDING.search(file.name))
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        self._files = defaultdict(list)
        for file in files:
            owner = owners.get(stem(file.name).casefold())
            # Results may lie beside their instances.
            if owner is not None and os.path.realpath(file) != os.path.realpath(owner):
                self._files[owner].append(file)

    def digest(self, name: str) -> str | None:
        """It changes with the instance's file, and is None without a readable one."""
        try:
            return hashlib.sha256(read_bytes(self._file(name))).hexdigest()
        except InputError:
            return None

    def read(self, name: str, instance: Instance, label: str) -> Result | Entry:
        """The instance's result, or else a failed entry that says why there is none."""
        try:
            return read_result(self._file(name), instance=instance)
        except InputError as error:
            return Entry(label, error=str(error))

    def _file(self, name: str) -> Path:
        files = self._files[name]
        if not files:
            raise InputError(
                f"{self.path}: has no result of this instance; name it {stem(name)}.json, "
                "or .csv, .tsv or .xlsx"
            )
        if len(files) > 1:
            raise InputError(f"{files[0]} and {files[1]} both match this instance; keep one")
        return files[0]


def stem(name: str) -> str:
    """Only known endings go, since the name of a generated instance may hold a point."""
    return _ENDING.sub("", PurePath(name).name)
