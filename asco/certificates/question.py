"""What a certificate is about, and what its theorem says of a schedule."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from asco.certificates.checker import ExactInstance, Theorem
from asco.io.instance_document import instance_document
from asco.problem.instance import Instance
from asco.problem.result import OPTIMALITY_TOLERANCE, Placement
from asco.problem.verifier import placement_costs, schedule_costs

_ROUNDING = 2e-15  # Of the terms that the verifier adds up.
_LARGEST = Fraction(10**300)


@dataclass(frozen=True, kw_only=True)
class CertifiedBounds:
    """What the check of a certificate proves by itself, for a result's question and rules.

    No schedule admits more than `admitted_bound`, and none that admits `at_least` or more costs
    less than `cost_bound`. `optimal` says that these meet the result's schedule, and `infeasible`
    that no schedule answers the question. A bound is None where none is proved.
    """

    at_least: int
    admitted_bound: int | None = None
    cost_bound: float | None = None
    optimal: bool = False
    infeasible: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class CertifiedQuestion:
    """The least cost of `at_least`, and unless it is None, whether `most` can be exceeded.

    `instance` has the rules and the terms of cost. `sites`, if given, has the only jobs that may
    run, each with its site or None for any. `schedule` is a valid answer, if one is known.
    """

    instance: Instance
    at_least: int
    most: int | None
    sites: Mapping[str, str | None] | None
    schedule: Sequence[Placement] | None
    notes: tuple[str, ...] = ()

    def document(self) -> dict[str, Any]:
        """As a certificate records it, once it is read."""
        instance = self.instance
        return {
            "slot": instance.slot and Decimal(repr(instance.slot)),
            "preemptive": instance.preemptive,
            "minimise": instance.minimise,
            "carbon_price": Decimal(repr(instance.carbon_price)),
            "at_least": self.at_least,
            "sites": None if self.sites is None else dict(self.sites),
        }

    def exact(self, tick_exponent: int) -> ExactInstance:
        return ExactInstance(instance_document(self.instance), self.document(), tick_exponent)

    def restricted(self) -> Instance:
        """The instance with the given sites as its allowed ones."""
        if (sites := self.sites) is None:
            return self.instance
        jobs = []
        for job in self.instance.jobs:
            if job.name not in sites:
                job = replace(job, allowed_sites=())
            elif (site := sites[job.name]) is not None:
                is_allowed = job.allowed_sites is None or site in job.allowed_sites
                job = replace(job, allowed_sites=(site,) * is_allowed)
            jobs.append(job)
        return replace(self.instance, jobs=jobs)

    @cached_property
    def admitted(self) -> int:
        return self.instance.weight_of(own.job for own in self.schedule or ())

    @cached_property
    def cost(self) -> float:
        return schedule_costs(self.instance, self.schedule or ()).cost

    @cached_property
    def turnover(self) -> float:
        """The sizes of the terms that the cost is the sum of, added up."""
        each = [placement_costs(self.instance, own) for own in self.schedule or ()]
        if self.instance.minimise == "carbon":
            return math.fsum(own.carbon for own in each)
        price = abs(self.instance.carbon_price)
        return math.fsum(abs(own.energy) + abs(own.network) + price * own.carbon for own in each)

    def judged(self, theorem: Theorem, grain: Fraction) -> CertifiedBounds:
        """The theorem beside the schedule. All totals are multiples of `grain`, unless it is 0."""
        most, least = max(0, min(theorem.admitted, self.instance.total_weight)), theorem.cost
        bounds = CertifiedBounds(at_least=self.at_least, admitted_bound=most, notes=self.notes)
        if self.schedule is None:
            if most < self.at_least:
                return replace(bounds, infeasible=True)
            return replace(bounds, cost_bound=_rounded_down(least))
        excess, noise = Fraction(self.cost) - least, Fraction(_ROUNDING * self.turnover)
        tolerance = Fraction(OPTIMALITY_TOLERANCE) * min(abs(least), abs(Fraction(self.cost)))
        if self.admitted > most or excess + noise < -tolerance:
            return CertifiedBounds(at_least=self.at_least, notes=(_BEATEN,))
        is_least = excess + noise <= max(tolerance, grain / 2)
        is_most = self.admitted == most or self.most is None
        return replace(bounds, cost_bound=_rounded_down(least), optimal=is_least and is_most)


_BEATEN = (
    "The schedule beats the certificate's bounds, so it holds only by the verifier's tolerances. "
    "The bounds are about the instance as it is written, and are withheld."
)


def _rounded_down(bound: Fraction) -> float | None:
    """The greatest float that reads as a decimal of at most the bound."""
    if bound < -_LARGEST:
        return None
    nearest = float(min(bound, _LARGEST))
    return nearest if Fraction(repr(nearest)) <= bound else math.nextafter(nearest, -math.inf)
