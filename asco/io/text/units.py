"""The names of units of money, energy and carbon, as headers write them, and their sizes."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from asco.io.text.problems import BadValue


class Measure(NamedTuple):
    """`size` is in Wh, in grams, or in whole units of one of the `currencies`."""

    kind: str
    size: float
    spellings: str
    currencies: frozenset[str] = frozenset()


def _money(size: float, spellings: str, currencies: str) -> Measure:
    return Measure("money", size, spellings, frozenset(currencies.split()))


_DOLLARS, _CROWNS = "USD AUD CAD NZD SGD HKD TWD MXN", "SEK NOK DKK ISK"
_CODES = (
    f"{_DOLLARS} {_CROWNS} EUR GBP CHF JPY CNY KRW INR PLN CZK HUF RON BGN HRK RSD UAH RUB TRY "
    "BRL ARS CLP COP ZAR ILS AED SAR MYR THB IDR PHP VND BAM BDT BYN CRC DOP DZD EGP GEL GHS GTQ "
    "JOD KES KWD KZT LKR MAD MDL MKD NGN NPR OMR PEN PKR QAR TND TZS UGX UYU UZS XAF XOF ZMW"
)
_CENT = r"(?:cents?|cts?|c|¢)\.?"
# A sign or a coin may stand for several currencies. The first name that fits is taken.
_MEASURES = {
    "Wh": Measure("energy", 1, "wh|watt[ -]?hours?"),
    "kWh": Measure("energy", 1e3, "k ?w[ ·]?h|kilowatt[ -]?hours?"),
    "MWh": Measure("energy", 1e6, "m ?w[ ·]?h|megawatt[ -]?hours?"),
    "GWh": Measure("energy", 1e9, "gw[ ·]?h|gigawatt[ -]?hours?"),
    "J": Measure("energy", 1 / 3600, "(?-i:J)|joules?"),
    "kJ": Measure("energy", 1e3 / 3600, "kj"),
    "MJ": Measure("energy", 1e6 / 3600, "mj"),
    "GJ": Measure("energy", 1e9 / 3600, "gj"),
    "g": Measure("carbon", 1, "g|gram(?:me)?s?"),
    "kg": Measure("carbon", 1e3, "kgs?|kilogram(?:me)?s?"),
    "short tons": Measure("carbon", 907_184.74, "short[ _]tons?"),
    "t": Measure("carbon", 1e6, "t|(?:metric[ _])?ton(?:ne)?s?"),
    "lbs": Measure("carbon", 453.59237, r"lbs?\.?"),
    "EUR ct": _money(0.01, f"(?:€|euro?)[ _-]?{_CENT}|{_CENT} ?(?:€|euro?)", "EUR"),
    "USD ct": _money(0.01, f"usd?[ _-]?{_CENT}", "USD"),
    "ct": _money(0.01, _CENT, f"EUR ZAR {_DOLLARS}"),
    "p": _money(0.01, "p|pence|gbx|(?-i:GBp)", "GBP"),
    "öre": _money(0.01, "[öøo]re", _CROWNS),
    "Rp": _money(0.01, r"rp\.?|rappen", "CHF"),
    "kEUR": _money(1e3, "k€|[kt]eur", "EUR"),
    **{code: _money(1, code, code) for code in _CODES.split()},
    "EUR": _money(1, "€|eur(?:os?)?", "EUR"),
    "GBP": _money(1, "£|gbp|pounds?", "GBP"),
    "USD": _money(1, r"usd|us ?\$", "USD"),
    "AUD": _money(1, r"aud|au?\$|\$au?d?", "AUD"),
    "CAD": _money(1, r"cad|ca?\$", "CAD"),
    "NZD": _money(1, r"nzd|nz\$", "NZD"),
    "BRL": _money(1, r"brl|r\$", "BRL"),
    "PLN": _money(1, "pln|zł", "PLN"),
    "CZK": _money(1, "czk|kč", "CZK"),
    "INR": _money(1, r"inr|₹|rs\.?", "INR"),
    "JPY": _money(1, "jpy|yen|円", "JPY"),
    "CNY": _money(1, "cny|rmb|yuan|元", "CNY"),
    "$": _money(1, r"\$|dollars?", _DOLLARS),
    "¥": _money(1, "¥", "JPY CNY"),
    "kr": _money(1, r"kr\.?", _CROWNS),
}
_AMOUNTS = {name for name, own in _MEASURES.items() if own.kind != "energy"}
CURRENCY_SIGNS = "$€£¥"
_PARTS = {"cpus": "core|cpu|proc", "nodes": "node|server|machine", "gpus": "gpu"}
_CORE_NAMES = {"nodes": "nodes", "gpus": "GPUs"}
_LONGEST_TEXT = 300


def _any_of(*kinds: str) -> str:
    return "|".join(own.spellings for own in _MEASURES.values() if own.kind in kinds)


_START, _END = r"(?:(?<![^\W\d_])|(?-i:(?<=[a-z]{2})(?=[A-Z]{3})))", r"(?![^\W\d_])"
_GAS = r"(?:[ _.-]?(?:of )?\(?co2(?:[ _,-]?(?:equivalents?|equiv|[eä]q|e))?\.?\)?)?"
_PER = r"(?:\s*/\s*|[ _-]?per[ _-]?|[ _]pro[ _])"
_AMOUNT = rf"{_START}({_any_of('money', 'carbon')}){_GAS}"
_ENERGY = rf"({_any_of('energy')})(?:el?|s)?{_END}"
_RATE = re.compile(rf"(?i){_AMOUNT}(?:{_PER}|[ _-]|[ ·.*](?=\w+\^?[-\u2212]1)){_ENERGY}")
_PER_ENERGY = re.compile(rf"(?i)(?:/\s*|{_START}per[ _-]?){_ENERGY}")
_IN_ENERGY = re.compile(rf"(?i){_START}{_ENERGY}")
# Outside brackets a sign may be TeX, and a letter the paper's symbol for a field.
_IN_AMOUNT = re.compile(
    rf"(?i)(?:^|[(\[]|\bin )\s*{_AMOUNT}\s*(?:$|[)\],]|{_PER})"
    rf"|[ _](€|£|[a-z]{{3}})(?=$|{_PER}|_)"
)


class Unit(NamedTuple):
    """Such as EUR/MWh or g/kWh. A part that is not stated is None."""

    amount: str | None = None
    energy: str | None = None

    def completed(self, other: "Unit") -> "Unit":
        """This unit, with the other's parts where it has none."""
        return Unit(self.amount or other.amount, self.energy or other.energy)


def parse_unit(text: str, field: str = "") -> Unit:
    """The unit in a text such as `Price [€/MWh]`, `lbs_co2_per_mwh` or `Egress (ct/GB)`."""
    text = unicodedata.normalize("NFKC", text[:_LONGEST_TEXT]).strip()
    if field == "energy_use":
        return Unit(None, name_of(found[1]) if (found := _IN_ENERGY.search(text)) else None)
    if field == "carbon_intensity":
        text = re.sub(r"(?i)pounds?", "lbs", text)
    if found := _RATE.search(text):
        return Unit(name_of(found[1]), name_of(found[2]))
    amounts = (name_of(f[1] or f[2]) for f in _IN_AMOUNT.finditer(text) if len(f[0]) > 1)
    signs = (name_of(sign) for sign in CURRENCY_SIGNS if text == sign)
    return Unit(
        next((name for name in (*signs, *amounts) if name in _AMOUNTS), None),
        name_of(found[1]) if (found := _PER_ENERGY.search(text)) else None,
    )


def unit_in(text: str, field: str = "") -> str | None:
    """The unit of a series of this field as a table records it, if the text states its energy."""
    unit = parse_unit(text, field)
    return unit.energy and unit_name(unit, field)


def unit_name(unit: Unit, field: str = "") -> str:
    """Such as `EUR/MWh`, `per MWh` or `EUR`; for `energy_use`, such as `kWh`."""
    is_rate_alone = unit.energy and not unit.amount and field != "energy_use"
    return f"per {unit.energy}" if is_rate_alone else "/".join(filter(None, unit))


@lru_cache(maxsize=1024)
def name_of(spelling: str) -> str:
    """`EUR` for `€`, and `kg` for `kg CO2e`. A name that is not known stays as it is."""
    if (text := unicodedata.normalize("NFKC", spelling).strip()) in _MEASURES:
        return text
    patterns = ((name, f"(?i)(?:{own.spellings}){_GAS}") for name, own in _MEASURES.items())
    return next((name for name, pattern in patterns if re.fullmatch(pattern, text)), text)


def measure_of(name: str) -> Measure:
    """A name that is not known counts as a currency of its own."""
    return _MEASURES.get(name_of(name)) or Measure("money", 1, "", frozenset([name.upper()]))


def ratio(name: str, to: str) -> float:
    """How many of the second unit make one of the first."""
    own, other = measure_of(name), measure_of(to)
    if own.kind != other.kind:
        raise BadValue(f"{name} cannot be converted to {to}")
    if own.kind == "money" and not own.currencies & other.currencies:
        raise BadValue(f"{name} and {to} are different currencies")
    return own.size / other.size


def factor(unit: Unit, to: Unit, field: str) -> float:
    """What turns a field's values from one unit into another, in the parts that both state."""
    amount, energy = (ratio(a, b) if a and b else 1.0 for a, b in zip(unit, to, strict=True))
    return amount * (energy if field == "energy_use" else 1 / energy)


def without_noise(value: float) -> float:
    """A computed number, rounded to the 15 digits that every float holds."""
    return float(f"{value:.15g}")


def scaled(value: float, by: float) -> float:
    """The product without float noise, so that 182.4 per MWh is just 0.1824 per kWh."""
    return value if by == 1 else without_noise(value * by)


def larger_by(name: str, times: float, among: tuple[str, ...] = ("g", "kg", "t")) -> str | None:
    """The unit among these that is so many times as large as the named one."""
    fitting = (to for to in among if name in among and math.isclose(ratio(to, name), times))
    return next(fitting, None)


def scaled_unit(text: str | None, scale: float) -> str | None:
    """The unit of values once they are multiplied, if it has a name."""
    if text is None or scale == 1:
        return text
    (amount, energy), energies = parse_unit(text), ("kWh", "MWh", "GWh")
    if energy is None:
        return larger_by(text, 1 / scale, ("Wh", *energies))
    if amount and energy == "kWh" and (mass := larger_by(amount, 1 / scale)):
        return f"{mass}/kWh"
    energy = larger_by(energy, scale, energies)
    return energy and unit_name(Unit(amount, energy))


def parts_in(header: str) -> str | None:
    """`cpus`, `nodes` or `gpus`. "Cores on all nodes" counts cores, and "GPU nodes" nodes."""
    return next((name for name, words in _PARTS.items() if re.search(words, header.lower())), None)


def core_units(parts: str | None) -> dict[str, str]:
    """The entry of an instance's `units` for these parts. Plain cores need none."""
    return {"cores": _CORE_NAMES[parts]} if parts in _CORE_NAMES else {}
