"""Given sites, for FSS-CR."""

import csv

from asco.instance import Instance
from asco.io.documents import is_json
from asco.io.files import FilePath, read_text
from asco.io.results import read_result


def read_assignment(path: FilePath, instance: Instance) -> dict[str, str]:
    text = read_text(path)
    if is_json(text, str(path)):
        return read_result(path).assignment
    return {row["job"]: row["site"] for row in csv.DictReader(text.splitlines()) if row["site"]}
