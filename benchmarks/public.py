"""Instances from public data. The sites, and what a log does not say, are made up."""

import csv
import random
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from common import FIRST_SEED, fail

import asco

_HOUR, _DAY = 3600, 86_400
_KILOWATTS_A_CORE = 0.3
_ARCHIVE = "https://www.cs.huji.ac.il/labs/parallel/workload"

SOURCES = {
    "swim/FB-2009*.tsv": "workloadSuite/FB-2009_samples_24_times_1hr_0.tsv of "
    "https://github.com/SWIMProjectUCB/SWIM",
    "swim/FB-2010_day.tsv": "workloadSuite/FB-2010_samples_24_times_1hr_0.tsv of "
    "https://github.com/SWIMProjectUCB/SWIM",
    "swf/LCG*.swf*": f"{_ARCHIVE}/l_lcg/LCG-2005-1.swf.gz",
    "swf/NASA*.swf*": f"{_ARCHIVE}/l_nasa_ipsc/NASA-iPSC-1993-3.1-cln.swf.gz",
    "grid/europe_2022-01.csv": "day-ahead prices (SMARD) and carbon intensities (Electricity "
    "Maps), in the columns time_utc, zone, price_eur_mwh and carbon_g_kwh",
    "grid/europe_prices_2024-05.csv": "day-ahead prices (SMARD) in EUR/MWh, in the column "
    "time_utc and one for each zone",
    "grid/forecasts_2021-10.csv": "carbon intensities and their day-ahead forecasts (DACF) in "
    "g/kWh, in the columns time, zone, actual and forecast",
}
"""Where each file lies in the data folder, and where to get it."""
FACEBOOK_2009, FACEBOOK, LCG, NASA, JANUARY, MAY, OCTOBER = SOURCES

_UNLIKE_SITES = [
    asco.Site(f"s{n}", capacity, bandwidth, bandwidth, price, 0, 0.02)
    for n, (capacity, bandwidth, price) in enumerate([(1, 0.5, 0.02), (2, 1, 0.01), (4, 1, 0.015)])
]
_SLOW_SITES = [
    asco.Site(f"s{n}", 0.2, 0.5, 0.5, 1e-4 * (1 + n / 2), 0, 0.02 if n % 2 else 0.09)
    for n in range(6)
]
_DIVIDED_SITES = [
    asco.Site(f"s{n}", 128, 1, 1, price, 0, 0.02, cores=128)
    for n, price in enumerate([0.02, 0.01, 0.015])
]


def _found(data: Path, pattern: str) -> Path:
    files = sorted(data.glob(pattern))
    return files[0] if files else fail(f"{data} has no {pattern}; save there {SOURCES[pattern]}")


def _trace(folder: Path, log: str, sites: Sequence[asco.Site], **options: object) -> asco.Instance:
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # What it assumes.
        return asco.import_trace(_found(folder, log), sites=sites, seed=FIRST_SEED, **options)


def _like_sites(count: int) -> list[asco.Site]:
    """Sites that differ only in the price of energy."""
    draw = random.Random(FIRST_SEED)
    prices = (round(draw.uniform(0.01, 0.03), 4) for _ in range(count))
    return [asco.Site(f"s{n}", 2, 1, 1, price, 0, 0.02) for n, price in enumerate(prices)]


def _crowded_home(data: Path) -> asco.Instance:
    """Tight deadlines on slow sites. The k-th site is home to 1/k as many jobs as the first."""
    instance, draw = _trace(data, FACEBOOK_2009, _SLOW_SITES, slack=1.5), random.Random(FIRST_SEED)
    odds = {site.name: 1 / k for k, site in enumerate(instance.sites, 1)}
    homes = draw.choices(list(odds), list(odds.values()), k=len(instance.jobs))
    jobs = [replace(job, home=home) for job, home in zip(instance.jobs, homes, strict=True)]
    return replace(instance, jobs=jobs)


def _ten_days(data: Path) -> asco.Instance:
    instance = _trace(data, FACEBOOK, _UNLIKE_SITES)
    jobs = [
        replace(job, name=f"{job.name}/{day}", arrival=job.arrival + at, deadline=job.deadline + at)
        for day, at in enumerate(range(0, 10 * _DAY, _DAY))
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)


def _grid(path: Path, zones: Sequence[str], start: float) -> dict[str, dict[str, asco.Series]]:
    """Each zone's series, in EUR and kg for a kWh, with the table's first hour at `start`."""
    steps = defaultdict(dict)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            moment = datetime.fromisoformat(row["time_utc"]).timestamp()
            for zone in {row["zone"]} & set(zones) if "zone" in row else zones:
                steps[zone, "energy_price"][moment] = float(row.get("price_eur_mwh") or row[zone])
                if "carbon_g_kwh" in row:
                    steps[zone, "carbon_intensity"][moment] = float(row["carbon_g_kwh"])
    first, fields = min(map(min, steps.values())), defaultdict(dict)
    for (zone, field), values in steps.items():
        hours = sorted(values)
        edges = [moment - first + start for moment in (*hours, hours[-1] + _HOUR)]
        fields[zone][field] = asco.Series(edges, [values[hour] / 1000 for hour in hours])
    return {zone: fields.pop(zone) for zone in zones}


def _on_grid(
    data: Path, log: str, grid: str, *, zones: str, cores: int, wait: int, day: int, **cut: object
) -> asco.Instance:
    """Jobs that may wait so many hours. The first arrives so many days into the grid's table."""
    use = _KILOWATTS_A_CORE / _HOUR
    sites = [asco.Site(zone, cores, 0.25, 0.25, 0, 0, 0.002, cores, use) for zone in zones.split()]
    instance = _trace(data, log, sites, slack=1, grace=wait * _HOUR, data=(0.1, 1), **cut)
    start, path = min(job.arrival for job in instance.jobs) - day * _DAY, _found(data, grid)
    try:
        series = _grid(path, zones.split(), start)
        sites = [replace(site, **series[site.name]) for site in sites]
        return replace(instance, sites=sites, carbon_price=0.1 if grid == JANUARY else 0.0)
    except (KeyError, ValueError, asco.InputError) as error:
        fail(f"{path}: {error}\nIt must hold a week of {SOURCES[grid]}, for {zones}")


def _on_forecast_grid(
    data: Path, log: str, *, cores: int, wait: int, **cut: object
) -> asco.Instance:
    """The least carbon on three grids in the United States, from 4 October 2021 on."""
    zones, use, steps = ["CISO", "ERCO", "ISNE"], _KILOWATTS_A_CORE / _HOUR, defaultdict(dict)
    sites = [asco.Site(zone, cores, 0.25, 0.25, 0, 0, 0, cores, use) for zone in zones]
    instance = _trace(data, log, sites, slack=1, grace=wait * _HOUR, data=(0.1, 1), **cut)
    first = timedelta(seconds=min(job.arrival for job in instance.jobs))
    calendar = asco.Calendar(datetime(2021, 10, 4, tzinfo=UTC) - first, "seconds")
    with _found(data, OCTOBER).open(newline="") as file:
        for row in csv.DictReader(file):
            steps[row["zone"]][calendar.time(datetime.fromisoformat(row["time"]))] = row["actual"]
    series = [
        asco.Series([*own, max(own) + _HOUR], [*own.values()]) for own in map(steps.get, zones)
    ]
    sites = [replace(site, carbon_intensity=own) for site, own in zip(sites, series, strict=True)]
    return replace(instance, sites=sites, calendar=calendar, minimise="carbon")


_lcg = partial(_on_grid, log=LCG, wait=12)
_nasa = partial(_on_grid, log=NASA, cores=128, wait=6)

PUBLIC = {
    "facebook-2009": _crowded_home,
    "facebook-2010": partial(_trace, log=FACEBOOK, sites=_UNLIKE_SITES),
    "facebook-2010-ten-times": _ten_days,
    "lcg-like-sites": partial(_trace, log=LCG, sites=_like_sites(44), end=1200),
    "nasa": partial(_trace, log=NASA, sites=_UNLIKE_SITES, max_jobs=6000),
    "nasa-cores": partial(_trace, log=NASA, sites=_DIVIDED_SITES, max_jobs=6000),
    "lcg-january": partial(
        _lcg, grid=JANUARY, zones="AT BE CZ DK-DK1 IT-NO SE-SE4", cores=48, day=2, max_jobs=5000
    ),
    "lcg-may": partial(
        _lcg, grid=MAY, zones="BE CH HU NO-NO2", cores=32, day=3, start="4h", max_jobs=2000
    ),
    "nasa-january": partial(_nasa, grid=JANUARY, zones="CH HU NL", day=0, end=5 * _DAY),
    "nasa-may": partial(_nasa, grid=MAY, zones="DK-DK2 SI AT", day=2, start=4 * _DAY, end=8 * _DAY),
    "nasa-october": partial(_on_forecast_grid, log=NASA, cores=128, wait=6, end=5 * _DAY),
    "lcg-october": partial(_on_forecast_grid, log=LCG, cores=64, wait=12, max_jobs=1000),
}
"""Each takes the data folder."""
