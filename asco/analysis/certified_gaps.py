"""Certificates for the bounds that an instance's gaps are measured against."""

import gzip
import re
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from asco.analysis.campaign.cases import digest
from asco.analysis.campaign.result_folder import stem
from asco.analysis.cost_curve import CostCurve
from asco.analysis.gap_row import GapRow
from asco.analysis.references import References, Subject
from asco.certificates.question import CertifiedBounds, CertifiedQuestion
from asco.errors import InputError
from asco.io.instance_document import instance_document
from asco.io.results import result_document
from asco.io.text.documents import format_json
from asco.io.text.files import FilePath, atomic_write, check_writable
from asco.problem.result import Result
from asco.problem.verifier import verify, with_figures

Files = dict[str, bytes]
"""The contents of one instance's folder, by name."""

_LONGEST_NAME = 80


class CertifiedGaps:
    """Certifies each question that the subjects share once, in equal parts of the time limit."""

    def __init__(self, references: References, subjects: Mapping[str, Subject]) -> None:
        from asco.certificates.search import find_certificate

        self._instance, self._curve = references.instance, references.curve
        self._subjects = subjects
        self.files: Files = {
            "instance.json": format_json(instance_document(self._instance)).encode()
        }
        asked = [(c, own.admitted) for own in subjects.values() for c in self._curves(own).values()]
        self._found: dict[tuple[CostCurve, int], tuple[bytes, CertifiedBounds]] = {}
        deadline, waiting = time.monotonic() + references.prover.time_limit, [*dict.fromkeys(asked)]
        for done, (curve, count) in enumerate(waiting):
            seconds = max(0.0, deadline - time.monotonic()) / (len(waiting) - done)
            question = self._question(curve, count)
            self._found[curve, count] = find_certificate(question, seconds, may_interrupt=False)

    def certified(self, row: GapRow) -> GapRow:
        """The row with what its certificates prove. Those join `files`, as does its schedule."""
        instance, subject, name = self._instance, self._subjects[row.method], file_name(row.method)
        if not verify(instance, subject.schedule):
            result = Result(method=row.method, status="feasible", schedule=subject.schedule)
            result = replace(result, slot=instance.slot, preemptive=instance.preemptive)
            text = format_json(result_document(with_figures(instance, result)))
            self.files[f"{name}.result.json"] = text.encode()
        bounds = {}
        for kind, curve in self._curves(subject).items():
            content, bounds[kind] = self._found[curve, subject.admitted]
            self.files[f"{name}.{kind}.json.gz"] = gzip.compress(content, 6, mtime=0)
        return replace(
            row,
            certified_admitted_bound=bounds["certificate"].admitted_bound,
            certified_cost_bound=bounds["certificate"].cost_bound,
            certified_placement_bound=bounds["placement"].cost_bound,
        )

    def _curves(self, subject: Subject) -> dict[str, CostCurve]:
        curves = {"certificate": self._curve, "placement": subject.same_jobs}
        return curves | ({"sites": subject.same_sites} if subject.same_sites else {})

    def _question(self, curve: CostCurve, count: int) -> CertifiedQuestion:
        """A curve has, of each job, either all the options or just one."""
        instance, table, sites = self._instance, curve.table, None
        if curve.parent is not None:
            sites = {}
            for job in table.placeable.tolist():
                is_given = len(options := table.options_of(job)) < len(
                    self._curve.table.options_of(job)
                )
                site = instance.sites[table.site[options[0]]].name if is_given else None
                sites[instance.jobs[job].name] = site
        return CertifiedQuestion(instance, count, curve.most_found, sites, curve.schedule(count))


def file_name(label: str) -> str:
    """A name that any file system takes. One that had to change ends in a digest of the label."""
    name = re.sub(r"[^A-Za-z0-9_.-]+", "_", label)[-_LONGEST_NAME:].strip("._")
    return name if name == label and name else f"{name}-{digest(label)[:6]}"


def folder_names(instances: Sequence[str]) -> dict[str, str]:
    """By instance: its file's name without the ending, or all of its path where that recurs."""
    stems = {name: stem(name) for name in instances}
    uses = Counter(own.casefold() for own in stems.values())
    return {
        name: file_name(own) if uses[own.casefold()] == 1 else file_name(f"{name}/")
        for name, own in stems.items()
    }


def prepare_folder(folder: FilePath) -> None:
    """Make the folder, or say why certificates cannot be kept in it."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    check_writable(Path(folder, "instance.json"))


def write_files(folder: FilePath, files: Files) -> None:
    prepare_folder(folder)
    for name, content in files.items():
        with atomic_write(Path(folder, name)) as file:
            file.write(content)
