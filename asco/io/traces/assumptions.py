"""Supplies what a trace lacks, reproducibly, and says what it supplied."""

import math
import random
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from asco.errors import InputError, suggest
from asco.io.text.problems import Problems, counted
from asco.io.text.units import without_noise
from asco.io.text.values import Names
from asco.io.traces.trace import TraceJob
from asco.problem.instance import Job, Site
from asco.problem.numbers import LARGEST_COUNT, LARGEST_NUMBER

Spread: TypeAlias = float | tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The user's choices. A spread is one value, or (low, high) for a uniform draw."""

    slack: Spread
    grace: float
    data: Spread
    workload: Spread | None
    homes: str
    seed: int
    slot: float | None
    second: float | None
    parts: str | None
    has_run_times: bool

    def __post_init__(self) -> None:
        for name in ("slack", "grace", "data", "workload"):
            low, high = _ends(getattr(self, name) or 0)
            if not 0 <= low <= high <= LARGEST_NUMBER:
                raise InputError(f"--{name}: give a number from 0, or a range from low to high")


class Completer:
    """Turns logged jobs into jobs. A job's draws depend on the seed and on its name alone, so it
    is the same in every cut of the trace."""

    def __init__(self, choices: Assumptions, sites: Sequence[Site], labels: Iterable[str]) -> None:
        self.choices = choices
        self.sites = {site.name: site for site in sites}
        self.order = list(self.sites)
        self.widest = max(site.cores or math.inf for site in sites)
        self.assumed: Counter[str] = Counter()
        if choices.homes not in ("trace", "random", *self.sites):
            fix = suggest(choices.homes, ["trace", "random", *self.sites])
            raise InputError(f"--homes: there is no site {choices.homes!r}; {fix}")
        names = Names("site", self.sites, Problems())
        self.named = {label: names.find(label) for label in sorted(set(labels))}
        others = [label for label, site in self.named.items() if site is None]
        shuffled = random.Random(choices.seed).sample(self.order, len(self.order))
        self.dealt = {label: shuffled[n % len(shuffled)] for n, label in enumerate(others)}

    def job(self, logged: TraceJob) -> Job:
        draw = random.Random(f"{self.choices.seed} {logged.name}")
        for_home, for_work, for_data, for_slack = (draw.random() for _ in range(4))
        cores = self._cores(logged)
        home = self.sites[self._home(logged.home, cores, for_home)]
        speed = home.capacity * cores / home.cores if cores and home.cores else home.capacity
        workload, data, deadline = logged.workload, logged.data, logged.deadline
        if workload is None:
            workload = self._drawn("workload", self.choices.workload or 0, for_work)
        elif cores and home.cores and self.choices.has_run_times:
            workload = self._at_speed(workload, logged.processors or 1, speed)
        if data is None:
            data = self._drawn("data", self.choices.data, for_data)
        if deadline is None:
            deadline = self._deadline(logged.arrival, workload / speed, for_slack)
        if max(workload, data, abs(deadline), abs(logged.arrival)) > LARGEST_NUMBER:
            raise InputError(
                f"job {logged.name!r}: a value is beyond the limit of 1e30; "
                "check the scales and the sites' capacities"
            )
        if cores and not _fits(cores, home):
            self.assumed["wider than all" if cores > self.widest else "wider than home"] += 1
        self.assumed["undivided"] += bool(cores and not home.cores)
        return Job(
            logged.name,
            logged.arrival,
            deadline,
            workload,
            data,
            home.name,
            cores=cores,
            weight=logged.weight,
            logged_wait=logged.wait,
        )

    def statements(self) -> list[str]:
        """One line for each kind of value that was supplied."""
        choices = self.choices
        texts = {
            "deadline": f"deadline = arrival + {choices.grace:g} (--grace) + slack x compute time "
            f"at home, with slack {_in_words(choices.slack)} (--slack)",
            "workload": f"workload {_in_words(choices.workload or 0)} (--workload)",
            "data": f"data {_in_words(choices.data)} (--data)",
            "dealt": f"homes that are no site's name ({len(self.dealt):,}) dealt out to the sites "
            "(--homes)",
            "random": "home drawn evenly from the sites (--homes)",
            "given": f"home {choices.homes!r} (--homes)",
            "one": "no count in the trace, so cores = 1 (--column processors=HEADER)",
            "all": "no count in the trace, so all cores of a site",
            "rounded": f"a share of the {choices.parts} rounded up to whole ones",
            "speed": "workload = run time x cores x the home's capacity for each core, so that "
            "the run time at home is the trace's",
            "undivided": "a home without cores is taken whole, so the run time is not the trace's",
            "wider than home": f"more {choices.parts} than the home has, so it can only run away",
            "wider than all": f"more {choices.parts} than any site has ({self.widest:,}), so it "
            "will be rejected (--count)",
        }
        return [
            f"{text}: {counted(n, 'job')}"
            for key, text in texts.items()
            if (n := self.assumed[key])
        ]

    def _cores(self, logged: TraceJob) -> int | None:
        if not self.choices.parts:
            return None
        if logged.processors is None:
            # A run time without a count was taken as the work of one processor.
            self.assumed["one" if self.choices.has_run_times else "all"] += 1
            return 1 if self.choices.has_run_times else None
        if (cores := max(1, math.ceil(logged.processors))) > LARGEST_COUNT:
            raise InputError(
                f"job {logged.name!r}: cores: {logged.processors:g} is over the limit of "
                f"{LARGEST_COUNT:,}; name their column with --column processors=HEADER"
            )
        self.assumed["rounded"] += cores != logged.processors
        return cores

    def _at_speed(self, workload: float, processors: float, speed: float) -> float:
        """The workload that takes as long at this speed as it took on the logged processors."""
        if math.isclose(speed, processors, rel_tol=1e-15):
            return workload
        self.assumed["speed"] += 1
        return without_noise(workload / processors * speed)

    def _home(self, label: str | None, cores: int | None, share: float) -> str:
        homes = self.choices.homes
        if homes == "trace" and label is not None:
            self.assumed["dealt"] += label in self.dealt
            return self.named[label] or self.dealt[label]
        if homes in ("trace", "random"):
            self.assumed["random"] += 1
            wide = [name for name in self.order if _fits(cores, self.sites[name])] if cores else []
            names = wide or self.order
            return names[int(share * len(names))]
        self.assumed["given"] += 1
        return homes

    def _drawn(self, name: str, spread: Spread, share: float) -> float:
        self.assumed[name] += 1
        low, high = _ends(spread)
        return min(max(float(f"{low + share * (high - low):.6g}"), low), high)

    def _deadline(self, arrival: float, compute: float, share: float) -> float:
        slack = self._drawn("deadline", self.choices.slack, share)
        deadline = arrival + self.choices.grace + slack * compute
        if deadline > LARGEST_NUMBER:
            return deadline
        if second := self.choices.second:
            deadline = max(arrival, math.ceil(deadline / second - 1e-9) * second)
        if (slot := self.choices.slot) and slack >= 1:
            # Rounding to slots must not leave a job without room at its own home.
            deadline = max(deadline, (math.ceil(arrival / slot) + math.ceil(compute / slot)) * slot)
        return deadline


def _fits(cores: int, site: Site) -> bool:
    return site.cores is None or cores <= site.cores


def _ends(spread: Spread) -> tuple[float, float]:
    return (spread[0], spread[1]) if isinstance(spread, Sequence) else (spread, spread)


def _in_words(spread: Spread) -> str:
    low, high = _ends(spread)
    return f"= {low:g}" if low == high else f"drawn evenly from {low:g} to {high:g}"
