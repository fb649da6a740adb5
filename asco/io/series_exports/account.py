"""What was read from a download, and what was inferred on the way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from asco.io.text.problems import counted


@dataclass(frozen=True)
class Account:
    """`start` and `end` are in the download's own zone. `unit` is that of the written values."""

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
    hint: str | None

    def lines(self) -> Iterator[str]:
        yield (
            f"Read {counted(self.steps, 'step')} of {self.field} for {self.site}, from "
            f"{self.start} to {self.end}."
        )
        yield from (f"  {name}: {text}" for name, text in self.read.items())
        unit = self.unit or "in a unit that is not stated (--unit)"
        yield f"  range: {self.least:.12g} to {self.most:.12g} {unit}"
        yield from (f"  {remark}" for remark in self.remarks)
        if self.hint:
            yield f"  {self.hint}"
