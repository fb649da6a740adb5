"""Names, flags, lists and pairs, as cells and JSON values hold them."""

import json
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, Problems, shown
from asco.problem.numbers import LARGEST_COUNT

LONGEST_NAME = 1_000

_NOTHING = frozenset({"-", "\u2013", "\u2014", "na", "n/a", "nan", "null", "none"})
_TOTALS = frozenset({"total", "totals", "grand total", "summe", "gesamt", "totale", "totaal"})
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_QUOTES = "'\"\u2018\u2019\u201c\u201d"


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value is lost. It is an error only if its column is used."""

    problem: str


class Names:
    """Known names. One that differs only in case or spacing is taken, if no other is as close."""

    def __init__(self, kind: str, names: Iterable[str], problems: Problems) -> None:
        self.kind, self.problems = kind, problems
        self.names = dict.fromkeys(names)

    def find(self, name: str) -> str | None:
        return name if name in self.names else self._loosely.get(folded(name))

    def __call__(self, value: object) -> str:
        name = to_name(value)
        if found := self.find(name):
            return found
        fix = self.problems.suggest(name, self.names) if self.names else "list it first"
        raise BadValue(f"there is no {self.kind} {shown(name)}; {fix}")

    @cached_property
    def _loosely(self) -> Mapping[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self.names:
            key = folded(name)
            found[key] = None if key in found else name
        return found


def to_name(value: object) -> str:
    """Text as it is. A spreadsheet turns the name 17 into a number; it is a name again here."""
    if isinstance(value, str):
        if len(value) > LONGEST_NAME:
            raise BadValue(f"is longer than the limit of {LONGEST_NAME:,} characters; shorten it")
        if not value:
            raise BadValue("is empty; give a name")
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e30:
        return str(value).removesuffix(".0")
    raise BadValue(f"must be a name, not {shown(value)}; write it as text")


def is_flag(value: object) -> bool:
    return isinstance(value, str | int | float) and _flag_key(value) in _FLAGS


def _flag_key(value: object) -> str:
    return str(value).strip().lower().removesuffix(".0")


def to_flag(value: object) -> bool:
    if is_flag(value):
        return _FLAGS[_flag_key(value)]
    raise BadValue(f"must be true or false, not {shown(value)}")


def to_slot(value: object) -> float:
    if (slot := NumberReader()(value)) <= 0:
        raise BadValue(f"must be above 0, not {shown(value)}; use null for continuous time")
    return slot


def to_count(value: object, number: Callable[[object], float]) -> int:
    """A number of cores, or a weight."""
    if not (count := number(value)).is_integer() or not 1 <= count <= LARGEST_COUNT:
        raise BadValue(f"must be a whole number from 1 to {LARGEST_COUNT:,}, not {shown(value)}")
    return int(count)


def to_word(value: object) -> str:
    """A cell or a key in the form in which the two are compared."""
    return folded(str(value).removesuffix(".0"))


def is_nothing(value: object) -> bool:
    """Whether a cell holds one of the usual marks for no value."""
    return isinstance(value, str) and value.strip().lower() in _NOTHING


def is_total(name: object) -> bool:
    """Whether a row's name says that it sums up the others."""
    return isinstance(name, str) and name.lower().removesuffix(":") in _TOTALS


def to_sites(value: object, sites: Names) -> tuple[str, ...] | None:
    """A list, or text such as `oslo; rome`. None stands for no restriction."""
    if isinstance(value, str) and not sites.find(value):
        if is_nothing(value):
            # "none" could as well mean that no site is allowed.
            if value.strip().lower() == "none":
                raise BadValue("'none' is ambiguous; leave it empty for any site, or write []")
            return None
        return tuple(map(sites, _split(value, sites)))
    if isinstance(value, Collection) and not isinstance(value, str | Mapping):
        return tuple(map(sites, value))
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return (sites(value),)
    raise BadValue(f"must be a list of site names, not {shown(value)}")


def to_site_values(
    value: object, sites: Names, number: Callable[[object], float]
) -> dict[str, float] | None:
    """A mapping, or text such as `oslo=2.5; rome=3`."""
    if is_nothing(value):
        return None
    if isinstance(value, Mapping):
        pairs = [pair for pair in value.items() if pair[1] is not None]
    elif isinstance(value, str):
        pairs = _pairs(value)
    else:
        raise BadValue(f'must map sites to numbers, as in {{"oslo": 2.5}}, not {shown(value)}')
    values = {sites(site): number(amount) for site, amount in pairs}
    if len(values) < len(pairs):
        raise BadValue("names a site twice; keep one value")
    return values


def _split(text: str, sites: Names) -> list[object]:
    if isinstance(listed := _embedded_json(text), list):
        return listed
    text = text.strip().removeprefix("[").removesuffix("]")
    # Names may hold commas and spaces, so the first split that gives known names wins.
    splits = [
        [name for part in re.split(marks, text) if (name := part.strip().strip(_QUOTES))]
        for marks in (r"[;|\n]", r"[;|\n,]", r"[;|,\s]")
    ]
    if not splits[1]:
        raise BadValue(f"{shown(text)} names no site; leave it empty for any site, or write []")
    return [*next((names for names in splits if all(map(sites.find, names))), splits[1])]


def _pairs(text: str) -> list[tuple[object, object]]:
    if isinstance(mapping := _embedded_json(text), dict):
        return list(mapping.items())
    pairs: list[tuple[object, object]] = []
    for part in re.split(r"[;|\n]", text.strip().removeprefix("{").removesuffix("}")):
        # In `a=1,5` the comma is a decimal mark; in `a=1,b=5` it parts two pairs.
        has_several = max(part.count("="), part.count(":")) > 1
        for pair in re.split(r",(?!\d+\s*(?:,|$))", part) if has_several else [part]:
            site, _, amount = pair.rpartition("=" if "=" in pair else ":")
            if site:
                pairs.append((site.strip().strip(_QUOTES), amount.strip()))
            elif pair.strip():
                raise BadValue(f"{shown(text)} does not pair sites with numbers; write a=2; b=3")
    return pairs


def _embedded_json(text: str) -> object:
    try:
        return json.loads(text) if text.lstrip().startswith(("[", "{")) else None
    except (ValueError, RecursionError):
        return None


def folded(text: str, form: Literal["NFC", "NFKC"] = "NFKC") -> str:
    """A text without differences of case and spacing. NFC keeps `CO₂` apart from `CO2`."""
    return " ".join(unicodedata.normalize(form, text).casefold().split())
