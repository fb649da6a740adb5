"""The names that an instance gives its units, and figures with those names."""

from collections.abc import Iterator, Mapping

from asco.errors import suggest

Units = Mapping[str, str]
FieldUnits = Mapping[str, str | None]
"""The unit of each field, or None where it has no name."""

KINDS = ("money", "energy", "carbon", "cores")
LONGEST_NAME = 30


def unit_problems(units: object) -> Iterator[str]:
    """What is wrong with a value that is given as `units`."""
    if not isinstance(units, Mapping):
        yield 'must name each unit, as in {"money": "EUR", "energy": "kWh"}'
        return
    for kind, name in units.items():
        if kind not in KINDS:
            yield f"{kind!r} is no kind of unit; {suggest(str(kind), KINDS)}"
        elif not (isinstance(name, str) and name.isprintable() and name.strip()):
            yield f"{kind}: must be a name such as EUR, kWh, kg or nodes"
        elif len(name) > LONGEST_NAME:
            yield f"{kind}: has more than {LONGEST_NAME} characters; shorten it"


def with_unit(figure: str, unit: str | None) -> str:
    return f"{figure} {unit}" if unit else figure


def titled(title: str, unit: str | None) -> str:
    """The heading of a column or an axis."""
    return f"{title} ({unit})" if unit else title


def cost_unit(units: Units, minimise: str | None) -> str | None:
    return units.get("carbon" if minimise == "carbon" else "money")


def rate_unit(units: Units, amount: str, per: str) -> str | None:
    """Such as EUR/kWh, if both kinds have a name."""
    return f"{units[amount]}/{units[per]}" if amount in units and per in units else None


def field_units(units: Units, minimise: str = "cost") -> FieldUnits:
    """For the fields of an instance, and the figures of a result that minimises this."""
    money = (
        "price_in",
        "price_out",
        "energy_cost",
        "network_cost",
        "baseline_money",
        "money_saved",
    )
    return {
        **dict.fromkeys(money, units.get("money")),
        **dict.fromkeys(("energy_use", "energy_used"), units.get("energy")),
        **dict.fromkeys(("carbon", "baseline_carbon", "carbon_saved"), units.get("carbon")),
        **dict.fromkeys(("cost", "cost_bound", "placement_bound"), cost_unit(units, minimise)),
        "energy_price": rate_unit(units, "money", "energy") or units.get("money"),
        "carbon_intensity": rate_unit(units, "carbon", "energy"),
        "carbon_price": rate_unit(units, "money", "carbon"),
        "cores": units.get("cores"),
    }


def carbon_price(figure: str, units: Units) -> str:
    """Such as `0.1 EUR/kg`."""
    if "carbon" not in units:
        return f"{with_unit(figure, units.get('money'))} a unit"
    return with_unit(figure, rate_unit(units, "money", "carbon") or f"per {units['carbon']}")


def core_name(units: Units, amount: int = 2) -> str:
    """What so many parts of a site are called: `nodes`, or for one `node`."""
    name = units.get("cores", "cores")
    return name.removesuffix("s") or name if amount == 1 else name


def cores(amount: int, units: Units) -> str:
    return f"{amount} {core_name(units, amount)}"
