"""Growth in time and memory at ten times the jobs: the family `growth` of compare.py.

Sites grow with the jobs, so that each site's load stays the same. The options, one for each job
and site, then grow a hundredfold.
"""

from collections.abc import Sequence
from pathlib import Path

from runs import Run, generated, markdown

FAMILY = "growth"
JOBS_PER_SITE = 40
_SEED = 1


def instance_files(sites: int, scratch: Path) -> list[Path]:
    sizes = [(count, count * JOBS_PER_SITE) for count in (sites, 10 * sites)]
    return [
        generated(scratch / f"{FAMILY}-{m}x{n}.json", f"--sites {m} --jobs {n}", _SEED)
        for m, n in sizes
    ]


def table(runs: Sequence[Run]) -> str:
    def jobs(run: Run) -> int:
        return int(run.instance.rpartition("x")[2])

    rows = [
        [
            small.rule,
            small.solver,
            f"{jobs(small)} → {jobs(large)}",
            f"{small.status} → {large.status}",
            _growth(small.seconds, large.seconds, 1, small.proved, large.proved),
            _growth(small.megabytes, large.megabytes, 0, small.proved, large.proved),
        ]
        for small in runs
        for large in runs
        if (small.rule, small.solver, 10 * jobs(small)) == (large.rule, large.solver, jobs(large))
    ]
    return markdown(["Rule", "Solver", "Jobs", "Status", "Seconds", "Peak MB"], rows)


def _growth(before: float, after: float, decimals: int, *proved: bool) -> str:
    """A factor is given only between two runs that ended with a proof."""
    factor = f" ({after / before:.1f} times)" if all(proved) else ""
    return f"{before:.{decimals}f} → {after:.{decimals}f}{factor}"
