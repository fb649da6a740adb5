"""The unit that a download states for its values, and what a scale makes of it."""

import math
import re

from asco.io.series_exports.download import Download
from asco.io.tables.headers import header_key

_SIGNS = {"€": "EUR", "£": "GBP", "euro": "EUR"}
_AMOUNT = r"[€$£]|euro|[a-z]{3}|öre|øre|ct|c|p|kg|g|t|lbs?"
_UNIT = re.compile(
    rf"(?i)(?<![a-z])({_AMOUNT})(?:[ _]?co[2₂](?:[ -]?eq?)?\.?)?(?: ?/ ?|[ _]per[ _]|_)([kmg]wh)"
)
_ENERGIES = ("kWh", "MWh", "GWh")
_MASSES = ("g", "kg", "t")


def unit_in(text: str) -> str | None:
    """`EUR/MWh` or `g/kWh`, from `[€/MWh]`, `price_eur_mwh` or `gCO₂eq/kWh`."""
    if not (found := _UNIT.search(text)):
        return None
    amount = _SIGNS.get(found[1].lower(), found[1].lower())
    is_currency = len(amount) == 3 and amount.isascii() and amount != "lbs"
    energy = next(unit for unit in _ENERGIES if unit.lower() == found[2].lower())
    return f"{amount.upper() if is_currency else amount}/{energy}"


def stated_unit(table: Download, value: int) -> str | None:
    """The unit in the header of the values, or in a column of units or of currencies."""

    def cells(word: str) -> set[str]:
        columns = (at for at, title in enumerate(table.titles) if word in header_key(title))
        return {cell for at in columns for cell in table.texts(at) if cell}

    units = {*map(unit_in, cells("unit"))}
    unit = unit_in(table.titles[value]) or (units.pop() if len(units) == 1 else None)
    # Some exports keep one header for every currency.
    if unit and unit[:3].isupper() and len(currencies := cells("currency")) == 1:
        return unit_in(f"{currencies.pop()}/{unit.partition('/')[2]}") or unit
    return unit


def scaled_unit(unit: str | None, scale: float) -> str | None:
    """The unit of the values once they are multiplied, if it has a name."""
    if unit is None or scale == 1:
        return unit
    amount, _, energy = unit.partition("/")
    thousands = round(math.log(scale, 1000))
    if math.isclose(scale, 1000.0**thousands):
        if amount in _MASSES and energy == "kWh":
            larger = _MASSES.index(amount) - thousands
            return f"{_MASSES[larger]}/kWh" if 0 <= larger < len(_MASSES) else None
        if energy in _ENERGIES and 0 <= (to := _ENERGIES.index(energy) + thousands) < len(
            _ENERGIES
        ):
            return f"{amount}/{_ENERGIES[to]}"
    return None


def scale_hint(unit: str | None) -> str | None:
    """The scale that gives the unit in which sites are usually stated."""
    if smaller := unit and (unit.endswith("/MWh") or unit == "g/kWh") and scaled_unit(unit, 0.001):
        return f"values are in {unit}; --scale 0.001 gives {smaller}"
    return None
