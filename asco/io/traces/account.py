"""What an import read, assumed and skipped."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from asco.io.tables.headers import JOBS
from asco.io.text.problems import counted, listed
from asco.io.traces.trace import Trace

_FIELDS = (*JOBS.required, "cores", "weight")
_MOST_NAMES = 30


@dataclass(frozen=True)
class TraceAccount:
    """Each of the `rows_read` is one of the `jobs`, or is counted by its reason in `skipped`.

    `skipped_examples` quotes a row for each cause. `left_out` names a queue's unfinished jobs that
    cannot be planned, by reason.
    """

    format: str
    jobs: int
    sites: int
    seed: int
    time_unit: str | None
    read: Mapping[str, str]
    assumed: Sequence[str]
    rows_read: int
    skipped: Mapping[str, int]
    first_skipped_row: Mapping[str, int]
    skipped_examples: Mapping[str, Sequence[str]]
    left_out: Mapping[str, Sequence[str]]

    def lines(self) -> Iterator[str]:
        unit = self.time_unit or "the trace's own unit"
        sizes = f"{counted(self.jobs, 'job')} for {counted(self.sites, 'site')}"
        yield f"Imported {sizes} ({self.format}); time is in {unit}."
        yield "Read from the trace:"
        yield from (f"  {name}: {self.read[name]}" for name in _FIELDS if name in self.read)
        yield f"Assumed, with seed {self.seed}:" if self.assumed else "Assumed nothing."
        yield from (f"  {statement}" for statement in self.assumed)
        yield f"Used {self.jobs:,} of the {counted(self.rows_read, 'row')} read."
        yield f"Skipped {counted(sum(self.skipped.values()), 'row')}" + (
            ":" if self.skipped else "."
        )
        for reason, count in self.skipped.items():
            row = self.first_skipped_row.get(reason)
            yield f"  {count:,}: {reason}" + (f" (first in row {row})" if row else "")
            yield from (f"    {example}" for example in self.skipped_examples.get(reason, ()))
            if names := self.left_out.get(reason):
                rest = "; --json lists all" * (len(names) > _MOST_NAMES)
                yield f"    left out: {listed(names, _MOST_NAMES)}{rest}"


def why_no_job(trace: Trace) -> str:
    if not trace.tally.skipped:
        return f"no job was found ({trace.format}): it has no rows below its header"
    lines = [f"no job was found ({trace.format}). Mend the rows, or check --column and --format"]
    for reason, count in trace.tally.skipped.items():
        lines.append(f"{counted(count, 'row')}: {reason}")
        lines += [f"  {example}" for example in trace.examples.get(reason, {}).values()]
    return "\n  ".join(lines)
