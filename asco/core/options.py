"""The option table: one row for each (job, site) that can work. All methods work from it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.clock import Clock
from asco.core.curves import Curves
from asco.core.tariff import FLAT, Tariff
from asco.errors import InputError

_MOST_WEIGHT = 10**15  # Floats hold such totals exactly.
_PROHIBITIVE = 1e4  # Times the mean rate that is paid.
_FEW_SLOTS = 60_000  # So many can be priced thousands of times in a second or two.
_MOST_RESOURCE_SLOTS = 200_000


@dataclass(frozen=True, eq=False)
class OptionTable:
    """Options sorted by job, then site. Jobs and sites are positions in the instance.

    `capacity` has one entry a site; `release`, `due`, `home` and `weight` one a job; the other
    arrays one an option. Times are whole ticks of `clock`. A phase of 0 ticks holds no resource.
    Compute holds `cores` of its site's `capacity`, which are both 1 where the site is undivided.
    """

    clock: Clock
    preemptive: bool
    capacity: Ints
    release: Ints
    due: Ints
    home: Ints
    weight: Ints
    job: Ints
    site: Ints
    transfer: Ints
    compute: Ints
    cores: Ints
    cost: Floats
    """Each option's cost or, under a tariff, the least that it can cost at any time."""
    tariff: Tariff | None = None
    fixed_sites: bool = False
    """Whether the question gives each job's site."""
    cost_grain: float = 0.0
    """A divisor of all totals (see `costs`). In the paper's problem, 0 unless a cost is below 0."""
    required_weight: int = 0
    """A plan has all the required jobs if and only if it has this weight. See `with_weights`."""
    added_weight: int = 0
    """How much more the required jobs weigh here than in the instance."""

    def __len__(self) -> int:
        return len(self.job)

    @property
    def job_count(self) -> int:
        return len(self.release)

    @property
    def site_count(self) -> int:
        return len(self.capacity)

    @property
    def resource_capacity(self) -> Ints:
        """The capacity of each resource: the processors, then the uplinks, then the downlinks."""
        return np.append(self.capacity, np.ones(2 * self.site_count, np.int64))

    @property
    def ports(self) -> tuple[Ints, Ints]:
        """The numbers of each option's uplink and downlink among the resources."""
        return self.site_count + self.home[self.job], 2 * self.site_count + self.site

    @property
    def window(self) -> tuple[Ints, Ints]:
        """The release and the due tick of each option's job."""
        return self.release[self.job], self.due[self.job]

    @cached_property
    def window_slots(self) -> float:
        """The slots in all options' windows; infinite if time is continuous or too long."""
        if self.clock.continuous or not len(self):
            return math.inf
        is_long = 3 * self.site_count * int(self.due[self.job].max()) > _MOST_RESOURCE_SLOTS
        return math.inf if is_long else float((self.due - self.release)[self.job].sum())

    @property
    def has_few_slots(self) -> bool:
        return self.window_slots <= _FEW_SLOTS

    @cached_property
    def is_divided(self) -> bool:
        """Whether some site can run several jobs at once."""
        return bool((self.capacity > 1).any())

    @cached_property
    def is_weighted(self) -> bool:
        return bool((self.weight > 1).any())

    @cached_property
    def placeable_weight(self) -> int:
        return self.weight_of(self.placeable)

    def weight_of(self, jobs: Collection[int] | Ints) -> int:
        """The total weight of these jobs, or of those of a plan."""
        return int(self.weight[list(jobs)].sum()) if self.is_weighted else len(jobs)

    def with_weights(self, weight: Ints, required: Mask | None = None) -> "OptionTable":
        """The table with these weights, but each required job outweighs all others together.

        So to admit them all is just to reach a weight, which any method can be asked.
        """
        if required is None or not required.any():
            return replace(self, weight=weight, required_weight=0, added_weight=0)
        each = int(weight[~required].sum()) + 1
        if (together := each * int(required.sum())) > _MOST_WEIGHT:
            raise InputError(
                f"required: {required.sum():,} required jobs times the others' weight of "
                f"{each - 1:,} is over {_MOST_WEIGHT:.0e}; give the weights in a larger unit"
            )
        added, weight = together - int(weight[required].sum()), np.where(required, each, weight)
        return replace(self, weight=weight, required_weight=together, added_weight=added)

    def table_weight(self, stated: int) -> int:
        """What a plan needs here to have the required jobs, and this weight in the instance."""
        return max(stated + self.added_weight, self.required_weight)

    def stated_weight(self, weight: int) -> int:
        """A plan's weight in the instance, or -1 if it must lack a required job."""
        return weight - self.added_weight if weight >= self.required_weight else -1

    @cached_property
    def load(self) -> Ints:
        """Each option's compute as ticks of the whole processor, rounded down."""
        if not self.is_divided:
            return self.compute
        return share_of_ticks(self.compute, self.cores, self.capacity[self.site])

    @cached_property
    def first(self) -> Ints:
        """Job j's options are the rows from `first[j]` up to `first[j + 1]`."""
        return np.searchsorted(self.job, np.arange(self.job_count + 1))

    @cached_property
    def placeable(self) -> Ints:
        """The jobs that have an option."""
        return np.flatnonzero(np.diff(self.first))

    @cached_property
    def size(self) -> Floats:
        """Each job's least time on ports and whole processors; infinite if it has no option."""
        share = self.cores / self.capacity[self.site]
        return self.least_per_job(self.transfer + self.compute * share)

    @cached_property
    def is_heavy_tailed(self) -> bool:
        """Whether a tenth of the jobs hold most of the work, as in real traces."""
        size = np.sort(self.size[self.placeable])[::-1]
        return bool(2 * size[: len(size) // 10].sum() > size.sum())

    def options_of(self, job: int) -> range:
        return range(self.first[job], self.first[job + 1])

    def find(self, job: int, site: int) -> int | None:
        """The row of this job at this site, if it can work there."""
        start, end = self.first[job], self.first[job + 1]
        row = int(start + np.searchsorted(self.site[start:end], site))
        return row if row < end and self.site[row] == site else None

    def rows_of(self, jobs: Sequence[int], sites: Sequence[int]) -> Ints:
        """The rows of many (job, site) pairs at once. Each pair must be an option."""
        keys = np.array(jobs, np.int64) * self.site_count + np.array(sites, np.int64)
        rows = np.searchsorted(self._keys, keys)
        if (rows == len(self)).any() or (self._keys[rows] != keys).any():
            raise KeyError("a job is at a site where it cannot work")
        return rows

    @cached_property
    def _keys(self) -> Ints:
        return self.job * self.site_count + self.site

    def least_per_job(self, values: Floats) -> Floats:
        """Each job's least value over its options; infinite for a job with none."""
        least = np.full(self.job_count, np.inf)
        if len(self):
            least[self.placeable] = np.minimum.reduceat(values, self.first[self.placeable])
        return least

    def select(self, rows: Ints | Mask) -> "OptionTable":
        """The table of these rows, given ascending or as a mask. Jobs keep their numbers."""
        return replace(
            self,
            job=self.job[rows],
            site=self.site[rows],
            transfer=self.transfer[rows],
            compute=self.compute[rows],
            cores=self.cores[rows],
            cost=self.cost[rows],
            tariff=self.tariff and self.tariff.select(rows),
        )

    def tariff_at(self, scale: float) -> Tariff:
        """The tariff with costs times `scale`. A table without one gets one that is flat."""
        if (tariff := self.tariff) is not None and scale:
            return replace(tariff, base=scale * tariff.base, draw=scale * tariff.draw)
        span = np.array([self.release[self.job].min(), self.due[self.job].max() + 1])
        flat = np.full(len(self), FLAT)
        return Tariff(Curves(span, np.zeros((1, 1))), flat, scale * self.cost, np.zeros(len(self)))

    def without_prohibitive_rates(self, cost: float) -> "OptionTable":
        """The table with rates cut down that no schedule of about this cost could afford.

        That is a relaxation, in which a vast rate no longer drowns the digits of the others.
        """
        if (tariff := self.tariff) is None:
            return self
        work = -self.least_per_job(-tariff.draw * self.compute)[self.placeable].sum()
        least = np.abs(self.least_per_job(self.cost)[self.placeable]).sum()
        if not (work and 0 < (size := max(abs(cost), least)) < math.inf):
            return self
        rates = np.minimum(tariff.curves.rates, _PROHIBITIVE * size / work)
        return replace(self, tariff=replace(tariff, curves=replace(tariff.curves, rates=rates)))

    @cached_property
    def untimed(self) -> "OptionTable":
        """The table in which each option costs its least, whenever it runs."""
        return self if self.tariff is None else replace(self, tariff=None)

    def priced_at(self, cost: Floats) -> "OptionTable":
        """The same options with other costs, which do not depend on time."""
        return replace(self, cost=cost, tariff=None, cost_grain=0.0)


def share_of_ticks(ticks: Ints, cores: Ints, capacity: Ints | int) -> Ints:
    """`ticks * cores // capacity`, though that product may not fit 64 bits."""
    whole, rest = np.divmod(ticks, capacity)
    share: Ints = whole * cores + rest * cores // capacity
    return share
