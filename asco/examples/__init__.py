"""The bundled example."""

from importlib.resources import as_file, files

from asco.io.instances import read
from asco.problem.instance import Instance


def night_batch() -> Instance:
    """One night's batch jobs at four data centres. Times are hours; all figures are made up."""
    with as_file(files(__name__) / "night_batch.json") as path:
        return read(path)
