"""What became of each row of a table: rows read are rows used plus rows skipped."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from asco.io.text.problems import counted


@dataclass
class Tally:
    """`skipped` counts rows by reason, and `first_skipped` has the first row for each reason."""

    read: int = 0
    used: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    first_skipped: dict[str, int] = field(default_factory=dict)

    def skip(self, reason: str, rows: Collection[int]) -> None:
        """Counts the rows that have these numbers."""
        if rows:
            self.skipped[reason] += len(rows)
            self.first_skipped[reason] = min(*rows, self.first_skipped.get(reason, max(rows)))

    def lines(self, noun: str = "row") -> list[str]:
        """The three counts, and then a line for each reason."""
        counts = f"{self.used:,} used, {self.skipped.total():,} skipped"
        return [
            f"{counted(self.read, noun)} read: {counts}",
            *(
                f"{count:,}: {reason} (first in row {self.first_skipped[reason]})"
                for reason, count in self.skipped.items()
            ),
        ]
