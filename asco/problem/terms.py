"""What a cost counts: money, money and priced carbon, or carbon alone.

A result may record other terms than its instance has. Its cost and bounds are then in its own.
"""

from dataclasses import replace

from asco.problem.instance import Instance
from asco.problem.result import Result
from asco.problem.units import Units, with_unit
from asco.problem.verifier import schedule_costs


def terms(stated: Instance | Result, units: Units | None = None) -> str:
    """In words. Two costs can be compared if and only if these are the same."""
    if stated.minimise == "carbon":
        return "carbon alone"
    if stated.carbon_price:
        names = units or {}
        price = with_unit(f"{stated.carbon_price:.15g}", names.get("money"))
        return f"money plus {price} for each {names.get('carbon', 'unit')} of carbon"
    return "money alone"


def in_terms_of(result: Result, instance: Instance) -> Instance:
    """The instance, counting costs as the result records."""
    if terms(result) == terms(instance):
        return instance
    return replace(instance, minimise=result.minimise, carbon_price=result.carbon_price)


def as_priced(instance: Instance, result: Result) -> Instance:
    """The instance in the terms of a valid result's cost, which the verifier lets be either's."""
    own = in_terms_of(result, instance) if result.fleet else instance
    if own is instance or (stated := result.cost) is None:
        return own
    return min(own, instance, key=lambda i: abs(schedule_costs(i, result.schedule).cost - stated))
