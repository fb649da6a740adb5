"""Sets up the search with soft capacities, runs it on all jobs or on a part, and gives its plan."""

import math
from collections.abc import Callable

import numpy as np

from asco.core.arrays import Floats, Ints, spread
from asco.core.compiling import records
from asco.core.kernels.cheapest_slots import slot_scratch
from asco.core.kernels.records import slot_arrays, slot_value
from asco.core.option_building import build_options
from asco.core.options import OptionTable
from asco.core.plan import Plan, Run, merged, options_in
from asco.heuristics.params import SOFT_CAPACITY
from asco.heuristics.soft_capacities.sweeps import NOISE_OFFSETS, REJECTED, SweepState, sweep
from asco.problem.generator import generate

KERNEL = sweep

_WORK_PER_CALL = 3_000_000
_TOLERANCE = 1e-9


class SoftCapacitySearch:
    """Seeks more weight than the best schedule has, or else a lower cost of as much.

    For more weight, jobs prefer the sites where they take least time, whatever those cost. Duals
    and penalties carry over from one run to the next.
    """

    def __init__(self, table: OptionTable, wants_more: bool, seed: int) -> None:
        if wants_more:
            width = table.cores / table.cores.mean()
            table = table.priced_at(table.transfer + table.compute * width)
        self._table, self._arrays = table, slot_arrays(table, table.cost, 1.0)
        self._random = np.random.default_rng(seed)
        jobs, sites, slots = table.placeable, table.site_count, self._arrays.rates.shape[1]
        unit = slot_value(table, table.cost)
        cores = table.least_per_job(table.cores.astype(np.float64))[jobs]
        units = np.where(table.resource_capacity > 1, unit / cores.mean(), unit)
        tries = SOFT_CAPACITY.slots_per_move // np.maximum(table.due - table.release, 1)[jobs]
        longest = np.maximum.reduceat(table.transfer + table.compute, table.first[jobs])
        runs = records(
            len(jobs),
            first=np.cumsum(longest) - longest,
            end=np.cumsum(longest),
            noise=SOFT_CAPACITY.noise * unit * cores / cores.mean(),
            tries=np.maximum(tries, SOFT_CAPACITY.least_tries),
            value=0.0,
            **dict.fromkeys(("option", "best_option"), np.int64(REJECTED)),
        )
        counts = ("weight", "best_weight", "target", "enough", "overload", "sweeps")
        totals = records(
            1,
            bits=self._random.integers(1, 2**63, dtype=np.uint64),
            wants_more=np.int64(wants_more),
            placeable=np.int64(table.placeable_weight),
            unit=unit * len(jobs) / max(1, table.stated_weight(table.placeable_weight)),
            tolerance=_TOLERANCE * unit * len(jobs),
            **dict.fromkeys(counts, np.int64(0)),
            **dict.fromkeys(("value", "best_value", "reward", "penalty", "rise", "fall"), 0.0),
        )
        self._state = SweepState(
            records(3 * sites * slots, free=np.int64(0), price=0.0, penalty=0.0).reshape(-1, slots),
            units,
            runs,
            np.zeros(longest.sum(), np.int64),
            np.zeros(longest.sum(), np.int64),
            np.zeros(len(table)),
            totals,
            self._random.random(NOISE_OFFSETS + 2 * slots),
            slot_scratch(slots),
        )
        self._totals = totals[0]
        self._state.cells["penalty"] = SOFT_CAPACITY.first_penalty * units[:, None]
        self._totals["penalty"] = self._totals["unit"]
        tried = np.minimum(runs["tries"], np.diff(table.first)[jobs])
        self._work = tried * (table.due - table.release + 1)[jobs]
        self.work_per_sweep = int(self._work.sum()) + self._state.cells.size // 4

    def _adopt(self, plan: Plan) -> None:
        table, runs = self._table, self._state.runs
        jobs = table.placeable.searchsorted(list(plan))
        runs["best_option"] = REJECTED
        runs["best_option"][jobs] = options_in(table, plan)
        for first, run in zip(runs["first"][jobs].tolist(), plan.values(), strict=True):
            held = [slot for piece in (*run.transfer, *run.compute) for slot in range(*piece)]
            self._state.best_held[first : first + len(held)] = held

    def improve(self, plan: Plan, work: float, enough: int, stop: Callable[[], bool]) -> Plan:
        """The best schedule found from this valid one, in about so much work: slots priced.

        Weight beyond `enough` gains nothing, so a search for more ends there.
        """
        totals, sweeps = self._totals, SOFT_CAPACITY.sweeps[0]
        totals["enough"] = enough
        self._adopt(plan)

        def is_over() -> bool:
            return stop() or bool(totals["wants_more"] and totals["best_weight"] >= enough)

        per_run, least, count = work, work / 10, len(self._arrays.jobs)
        if totals["wants_more"] and count > SOFT_CAPACITY.many_jobs:  # Seldom all valid at once.
            per_run = min(work, sweeps * self.work_per_sweep * SOFT_CAPACITY.jobs_per_part / count)
        while work > least:
            work -= self._run(self._part(per_run / sweeps), min(work, per_run), is_over)
            if is_over():
                break
        return self._plan()

    def _part(self, work: float) -> Ints:
        """The jobs to move, for so much work a sweep: all, or those of some time or some sites."""
        jobs, table = self._arrays.jobs, self._table
        if self.work_per_sweep <= work:
            return np.arange(len(jobs))
        middle = (jobs["release"] + jobs["due"]) / 2
        if np.ptp(middle) * work / self._work.sum() > 2 * np.mean(jobs["due"] - jobs["release"]):
            distance = np.abs(middle - self._random.choice(middle))
        else:
            rank = self._random.permutation(table.site_count)
            option, home = self._state.runs["best_option"], table.home[table.placeable]
            distance = rank[np.where(option == REJECTED, home, table.site[option])]
            if np.ptp(home):
                distance = np.minimum(distance, rank[home])
        nearest = np.argsort(distance, kind="stable")
        return nearest[: 1 + np.cumsum(self._work[nearest]).searchsorted(work)]

    def _run(self, jobs: Ints, work: float, stop: Callable[[], bool]) -> float:
        """From the best schedule, move only these jobs. Gives the work that was done."""
        totals, own = self._totals, self._arrays.jobs[jobs]
        self._return_to_best()
        totals["target"] = min(totals["best_weight"] + totals["wants_more"], totals["enough"])
        start, end = int(own["release"].min()), int(own["due"].max())
        per_sweep = int(self._work[jobs].sum()) + len(self._arrays.capacity) * (end - start) // 4
        sweeps = int(np.clip(work / per_sweep, *SOFT_CAPACITY.sweeps))
        # In a short run, penalties must rise faster if a valid schedule is to come of it.
        rise = 1 + max(SOFT_CAPACITY.rise_per_run / sweeps, SOFT_CAPACITY.least_rise)
        totals["rise"], totals["fall"], totals["sweeps"] = rise, rise**-1.5, 0
        batch = math.ceil(_WORK_PER_CALL / per_sweep)
        for done in range(0, sweeps, batch):
            if stop():
                break
            sweep(self._arrays, self._state, jobs, start, end, min(batch, sweeps - done))
        return sweeps * per_sweep

    def _plan(self) -> Plan:
        table, held, plan = self._table, self._state.best_held.tolist(), {}
        for option, first in self._state.runs[["best_option", "first"]].tolist():
            if option != REJECTED:
                middle = first + table.transfer.item(option)
                phases = held[first:middle], held[middle : middle + table.compute.item(option)]
                pieces = (merged((slot, slot + 1) for slot in phase) for phase in phases)
                plan[table.job.item(option)] = Run(table.site.item(option), *pieces)
        return plan

    def _return_to_best(self) -> None:
        arrays, state, totals = self._arrays, self._state, self._totals
        state.runs["option"], state.held[:] = state.runs["best_option"], state.best_held
        admitted = np.flatnonzero(state.runs["option"] != REJECTED)
        options = arrays.options[state.runs["option"][admitted]]
        run, step = spread(options["transfer"] + options["compute"])
        slot, own = state.held[state.runs["first"][admitted][run] + step], options[run]
        computes, free = step >= own["transfer"], state.cells["free"]
        free[:] = arrays.capacity[:, None]
        np.subtract.at(free, (own["processor"], slot), own["cores"] * computes)
        for port in (arrays.jobs["uplink"][admitted][run], own["downlink"]):
            np.subtract.at(free, (port, slot), 1 - computes)
        timed: Floats = own["draw"] * arrays.rates[own["curve"], slot] * computes
        values = options["base"] + np.bincount(run, timed, len(admitted))
        state.runs["value"][admitted] = values
        totals["weight"], totals["overload"] = arrays.jobs["weight"][admitted].sum(), 0
        totals["value"] = totals["best_value"] = values.sum()
        totals["best_weight"] = min(totals["weight"], totals["enough"])


def warm_up() -> None:
    table = build_options(generate(2, 20))
    SoftCapacitySearch(table, False, 0).improve({}, 1, 0, lambda: False)
