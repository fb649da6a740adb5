"""Which saved rows still hold. Each has a fingerprint of all that it was made from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath

from asco.analysis.campaign.cases import digest
from asco.analysis.campaign.rows_file import RowsFile, Saved
from asco.analysis.gap_row import GapRow
from asco.errors import InputError

Key = tuple[str, str]
"""The names of an instance and a method."""


@dataclass(frozen=True)
class Fingerprints:
    """Of each row that a campaign asks for. `limits` has the seconds of each plug-in."""

    by_key: Mapping[Key, str]
    limits: Mapping[str, float]

    def saved(self, row: GapRow) -> Saved:
        """A time limit changes no schedule, but it may be why a plug-in gave none."""
        fingerprint = self.by_key[row.instance, row.method]
        if row.outcome == "failed" and row.method in self.limits:
            fingerprint = digest(fingerprint, self.limits[row.method])
        return Saved(row, fingerprint)


def resume(file: RowsFile, fingerprints: Fingerprints) -> dict[Key, GapRow]:
    """The saved rows that the campaign asks for, even if it names their files from elsewhere.

    A failed row holds no work, so it is dropped once anything that it was made from has changed.
    """
    rows, kept, by_content = {}, [], {}
    for saved in file.saved:
        row = saved.row
        if (row.instance, row.method) not in fingerprints.by_key:
            by_content[PurePath(row.instance).name, row.method, saved.fingerprint] = row
        elif saved.fingerprint == fingerprints.saved(row).fingerprint:
            rows[row.instance, row.method] = row
        elif row.outcome == "failed":
            continue
        else:
            raise InputError(
                f"{file.path}: its row for {row.method} on {row.instance} was made with other "
                "data, rules, seed or code; delete such rows, choose another name, or use --restart"
            )
        kept.append(saved)
    for (name, method), fingerprint in fingerprints.by_key.items():
        if moved := by_content.get((PurePath(name).name, method, fingerprint)):
            rows.setdefault((name, method), replace(moved, instance=name))
    file.saved = kept
    return rows
