"""What was read from a download, and what was inferred on the way."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from asco.io.tables.tally import Tally
from asco.io.text.problems import counted


@dataclass(frozen=True)
class DownloadAccount:
    """`start` and `end` are in the download's own zone. `unit` is that of the written values.

    `rows_read` is `rows_used` plus those `skipped`, which are by reason. What is `counted` is the
    "cell", and not the "row", in a download that has a column for each time.
    """

    site: str
    field: str
    steps: int
    start: str
    end: str
    zone: str
    unit: str | None
    least: float
    most: float
    read: Mapping[str, str]
    remarks: Sequence[str]
    counted: str
    rows_read: int
    rows_used: int
    skipped: Mapping[str, int]
    first_skipped_row: dict[str, int]
    # Always None; scripts read this key of the JSON.
    hint: None = None

    def lines(self) -> Iterator[str]:
        yield (
            f"Read {counted(self.steps, 'step')} of {self.field} for {self.site}, from "
            f"{self.start} to {self.end}."
        )
        yield from (f"  {name}: {text}" for name, text in self.read.items())
        unit = self.unit or "in a unit that is not stated (--unit)"
        yield f"  range: {self.least:.12g} to {self.most:.12g} {unit}"
        yield from (f"  {remark}" for remark in self.remarks)
        tally = Tally(self.rows_read, self.rows_used, Counter(self.skipped), self.first_skipped_row)
        counts, *reasons = tally.lines(self.counted)
        yield f"  {counts}"
        yield from (f"    {reason}" for reason in reasons)
