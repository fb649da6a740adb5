"""Measures how reading and verifying grow with the number of jobs.

    python benchmarks/reading.py [--jobs 10000 100000] [--repeats 3]

Prints a Markdown table of the least wall time of each step, within one process.
"""

import csv
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
from common import count, machine, markdown, new_parser

import asco
from asco.io.tables.headers import JOBS, SITES

SITE_COUNT = 20


def workload(size: int) -> tuple[asco.Instance, asco.Result]:
    """Jobs that all move, in windows of their own, so that a schedule is known without solving."""
    sites = [asco.Site(f"s{i}", 2, 4, 4, 5 + i / 8, 0.5, 1.25) for i in range(SITE_COUNT)]
    jobs, schedule = [], []
    for j in range(size):
        start, home, target = 3 * j, f"s{j % SITE_COUNT}", f"s{(j + 1) % SITE_COUNT}"
        work = 1 + j % 1000 / 500
        jobs.append(asco.Job(f"j{j}", start, start + 3, work, 3, home))
        transfer, compute = (start, start + 0.75), (start + 1, start + 1 + work / 2)
        schedule.append(asco.Placement(f"j{j}", target, (transfer,), (compute,)))
    result = asco.Result(method="known", status="feasible", schedule=tuple(schedule))
    return asco.Instance(sites, jobs), result


def steps(size: int, folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    instance, result = workload(size)
    if violations := asco.verify(instance, result):
        raise RuntimeError(violations[0].message)
    jobs = [JOBS.required, *([getattr(j, f) for f in JOBS.required] for j in instance.jobs)]
    sites = [SITES.required, *([getattr(s, f) for f in SITES.required] for s in instance.sites)]

    def table(name: str, rows: list) -> Path:
        with open(folder / name, "w", newline="") as file:
            csv.writer(file).writerows(rows)
        return folder / name

    def date(minutes: float) -> str:
        return f"{datetime(2026, 1, 13) + timedelta(minutes=minutes):%d/%m/%Y %H:%M}"

    asco.write(instance, folder / "instance.json")
    yield "Read a JSON instance", lambda: asco.read(folder / "instance.json")

    site_table, plain = table("sites.csv", sites), table("jobs.csv", jobs)
    yield "Read CSV tables", lambda: asco.read(plain, sites=site_table)

    dated = table("dated.csv", [jobs[0], *([n, date(a), date(b), *r] for n, a, b, *r in jobs[1:])])
    yield "Read CSV with dates", lambda: asco.read(dated, sites=site_table, time_unit="minutes")

    book = openpyxl.Workbook(write_only=True)
    for title, rows in (("jobs", jobs), ("sites", sites)):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    yield "Read a workbook", lambda: asco.read(folder / "book.xlsx")

    asco.write_result(result, folder / "result.json")
    yield "Read a JSON result", lambda: asco.read_result(folder / "result.json")
    yield "Verify", lambda: asco.verify(instance, result)


def seconds(step: Callable[[], object]) -> float:
    started = time.perf_counter()
    step()
    return time.perf_counter() - started


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--jobs", type=count, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--repeats", type=count, default=3)
    arguments = parser.parse_args()
    times: dict[str, list[float]] = {}
    for size in arguments.jobs:
        with tempfile.TemporaryDirectory() as folder:
            for name, step in steps(size, Path(folder)):
                least = min(seconds(step) for _ in range(arguments.repeats))
                times.setdefault(name, []).append(least)
    header = ["Step", *(f"{size:,} jobs" for size in arguments.jobs), "Ratio"]
    rows = [
        [name, *(f"{value:.2f} s" for value in row), f"{row[-1] / row[0]:.1f}"]
        for name, row in times.items()
    ]
    print(markdown(header, rows), machine(), sep="\n")


if __name__ == "__main__":
    main()
