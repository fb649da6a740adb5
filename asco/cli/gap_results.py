"""What `asco gap --result` names: files, and folders of them."""

import os
from collections.abc import Sequence
from pathlib import Path

import click

from asco.analysis.campaign.cases import Case
from asco.analysis.campaign.result_folder import ResultFolder
from asco.io.results import read_result
from asco.problem.instance import Instance
from asco.problem.phrases import rules
from asco.problem.result import Result
from asco.problem.verifier.rules import is_looser


def given_results(
    paths: Sequence[Path], cases: Sequence[Case], taken: Sequence[str]
) -> dict[str, Result | ResultFolder]:
    """A file is called by its method and a folder by its name, with the path where ambiguous."""
    found: dict[Path, tuple[str, Result | ResultFolder]] = {}
    for path in dict.fromkeys(paths):
        if path.is_dir():
            folder = ResultFolder(path, [case.name for case in cases])
            found[path] = os.path.basename(os.path.abspath(path)), folder
        else:
            result = _read(path, cases[0].load())
            found[path] = result.method, result
    names = [*taken, *(name for name, _ in found.values())]
    return {
        name if names.count(name) == 1 else f"{name} ({path})": given
        for path, (name, given) in found.items()
    }


def _read(path: Path, instance: Instance) -> Result:
    result = read_result(path, instance=instance)
    made, asked = rules(result.slot, result.preemptive), rules(instance.slot, instance.preemptive)
    if made != asked and not is_looser(instance, result):
        click.echo(
            f"Note: {path} states the rules '{made}', but is measured against the optimum "
            f"under '{asked}'; --slot and --no-preemptive change that.",
            err=True,
        )
    return result
