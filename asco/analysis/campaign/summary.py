"""A campaign's gaps by method."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from asco.analysis.gap_row import GapRow
from asco.analysis.records import IF_FILLED

CONFIDENCE = 0.95
GAPS = (
    "admission_gap",
    "cost_gap",
    "placement_gap",
    "selection_admission_gap",
    "scheduling_admission_gap",
    "selection_cost_gap",
    "scheduling_cost_gap",
)


@dataclass(frozen=True, kw_only=True)
class Summary:
    """One gap of one method, over its scored rows.

    `low` and `high` are Student's confidence interval of the mean, cut off at 0. It takes two
    rows, and finite gaps.
    """

    sites: int | None = field(default=None, metadata=IF_FILLED)
    """Like `jobs`, only in a summary by size."""
    jobs: int | None = field(default=None, metadata=IF_FILLED)
    method: str
    gap: str
    rows: int
    scored: int
    share_proved: float | None = None
    mean: float | None = None
    low: float | None = None
    high: float | None = None
    worst: float | None = None


def of_each_size(rows: Iterable[GapRow]) -> dict[tuple[int, int], list[GapRow]]:
    """The rows by their numbers of sites and jobs, from the smallest on."""
    by_size = defaultdict(list)
    for row in rows:
        by_size[row.sites or 0, row.jobs or 0].append(row)
    return dict(sorted(by_size.items()))


def summarise(rows: Iterable[GapRow], by_size: bool = False) -> list[Summary]:
    if by_size:
        return [
            replace(summary, sites=sites, jobs=jobs)
            for (sites, jobs), own in of_each_size(rows).items()
            for summary in summarise(own)
        ]
    by_method = defaultdict(list)
    for row in rows:
        by_method[row.method].append(row)
    return [summary for method, own in by_method.items() for summary in _summaries(method, own)]


def _summaries(method: str, rows: list[GapRow]) -> Iterator[Summary]:
    for gap in GAPS:
        is_split = gap not in GAPS[:3]
        if scored := [row for row in rows if getattr(row, gap) is not None]:
            values = [getattr(row, gap) for row in scored]
            mean, margin = statistics.fmean(values), margin_of_mean(values)
            flag = "split_proved" if is_split else gap.replace("_gap", "_proved")
            proved = [getattr(row, flag) for row in scored]
            yield Summary(
                method=method,
                gap=gap,
                rows=len(rows),
                scored=len(scored),
                share_proved=proved.count(True) / len(scored),
                mean=mean,
                low=None if margin is None else max(0.0, mean - margin),
                high=None if margin is None else mean + margin,
                worst=max(values),
            )
        elif not is_split:
            yield Summary(method=method, gap=gap, rows=len(rows), scored=0)


def margin_of_mean(values: list[float]) -> float | None:
    """Half the width of the mean's confidence interval."""
    if len(values) < 2 or not all(map(math.isfinite, values)):
        return None
    return student_quantile(len(values) - 1) * statistics.stdev(values) / math.sqrt(len(values))


def student_quantile(freedom: int) -> float:
    """The t that holds `CONFIDENCE` of Student's distribution from -t to t.

    Not worth a dependency on SciPy: with t = sqrt(freedom) * tan(angle), the share is a finite sum.
    """
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _share_within(angle, freedom) < CONFIDENCE else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _share_within(angle: float, freedom: int) -> float:
    is_odd, cosine = freedom % 2, math.cos(angle)
    total, term = 0.0, cosine**is_odd
    for power in range(is_odd, freedom - 1, 2):
        total += term
        term *= cosine**2 * (power + 1) / (power + 2)
    return (angle + math.sin(angle) * total) * 2 / math.pi if is_odd else math.sin(angle) * total
