"""Under which rules a result is checked, when it records others than its instance has.

The instance's rules decide. A result may tighten them, because a schedule that keeps tighter
rules can be carried out under the instance's as it stands. It can never loosen them. Under a
series, another slot is another problem, however coarse it is.
"""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

from asco.errors import InputError
from asco.problem.instance import Instance
from asco.problem.result import Result
from asco.problem.verifier import Violation, tightens_slot, verify


class Audit(NamedTuple):
    """The rules that were checked, and what they found."""

    slot: float | None
    preemptive: bool
    violations: list[Violation]


def audit(instance: Instance, result: Result) -> Audit:
    """Check under the tightest rules that the result both records and keeps best."""
    slots, preemptions = [instance.slot], [instance.preemptive]
    if tightens_slot(instance, result.slot):
        slots.insert(0, result.slot)
    if instance.preemptive and not result.preemptive:
        preemptions.insert(0, False)
    audits = []
    for slot, preemptive in product(slots, preemptions):
        audits.append(_audit_under(instance, result, slot, preemptive))
        if not audits[-1].violations:
            break
    return min(audits, key=lambda found: len(found.violations))


def is_looser(instance: Instance, result: Result) -> bool:
    """Whether the result's rules allow something that the instance's forbid."""
    keeps_slot = result.slot == instance.slot or tightens_slot(instance, result.slot)
    return not keeps_slot or (result.preemptive and not instance.preemptive)


def own_audit(instance: Instance, result: Result) -> Audit:
    """Check under the rules that the result records, whatever the instance's are."""
    return _audit_under(instance, result, result.slot, result.preemptive)


def require_valid(instance: Instance, result: Result, name: str) -> Audit:
    """The rules under which a result may be shown: its own, or else the instance's."""
    if not (own := own_audit(instance, result)).violations:
        return own
    if (found := audit(instance, result)).violations:
        raise InputError(
            f"{name}: not a valid schedule of this instance: {own.violations[0].message}; "
            "`asco verify` lists every broken rule"
        )
    return found


def _audit_under(instance: Instance, result: Result, slot: float | None, preemptive: bool) -> Audit:
    ruled = replace(instance, slot=slot, preemptive=preemptive)
    return Audit(slot, preemptive, verify(ruled, replace(result, slot=slot)))
