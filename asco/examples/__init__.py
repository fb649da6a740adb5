"""The bundled examples. All their figures are made up."""

from importlib.resources import as_file, files

from asco.io.instances import read
from asco.problem.instance import Instance


def night_batch() -> Instance:
    """One night's batch jobs at four data centres. Times are hours."""
    return _bundled("night_batch.json")


def fleet() -> Instance:
    """Two days of weighted jobs on the nodes of four regions, with prices, cooling and carbon.

    The units are hours, node-hours, GB, kWh, euros and kg of carbon.
    """
    return _bundled("fleet.json")


def _bundled(name: str) -> Instance:
    with as_file(files(__name__) / name) as path:
        return read(path)
