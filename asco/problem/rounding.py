"""Numbers rounded for people. A bound or a gap is rounded so that it claims less, never more."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from asco.problem.dates import UNIT_SECONDS
from asco.problem.instance import Instance
from asco.problem.units import with_unit

# Outside these powers of ten, an exponent is easier to read than the zeros.
PLAIN_POWERS = (-9, 15)

_DIGITS, _DIGITS_BELOW_ONE, _GAP_DIGITS = 6, 4, 3
_SURE_DIGITS = 15


def number(value: float, digits: int | None = None) -> str:
    """Every whole digit and a few significant ones, with no separators, so it can be pasted."""
    return _rounded(value, digits, ROUND_HALF_EVEN)


def amount(value: float, unit: str | None) -> str:
    """A `number` with its unit, if that has a name."""
    return with_unit(number(value), unit)


def rounded_down(value: float) -> str:
    """For a lower bound."""
    return _rounded(value, None, ROUND_FLOOR)


def rounded_up(value: float) -> str:
    """For an amount that must be enough."""
    return _rounded(value, None, ROUND_CEILING)


def percent(share: float) -> str:
    """A gap, rounded up, so that one above 0 never reads as 0."""
    if math.isinf(share):
        return "infinite"
    if 0 < share < 1e-6:
        return "<0.0001%"
    # A gap comes of a subtraction, which leaves noise in its last digits.
    return f"{_rounded(float(f'{100 * share:.9g}'), _GAP_DIGITS, ROUND_CEILING)}%"


def decimals(values: Iterable[float]) -> str:
    """One format for a column of costs, so that the points line up."""
    power = math.floor(math.log10(max(map(abs, values), default=0.0) or 1000.0))
    if not PLAIN_POWERS[0] <= power < PLAIN_POWERS[1]:
        return f".{_DIGITS_BELOW_ONE - 1}e"
    return f".{max(2, _DIGITS_BELOW_ONE - 1 - power)}f"


def duration(instance: Instance, length: float) -> str:
    """In the unit that suits it if the instance has a calendar, or else as a plain number."""
    if instance.calendar is None or not length:
        return number(length, 3)
    seconds = length * UNIT_SECONDS[instance.calendar.unit]
    size, unit = next(own for own in ((3600, "h"), (60, "min"), (0, "s")) if seconds >= own[0])
    return f"{number(seconds / (size or 1), 3)} {unit}"


def moment_of(instance: Instance, time: float) -> str:
    """A date if the instance has a calendar, or else the number in full."""
    return instance.calendar.show(time) if instance.calendar else f"{time:.15g}"


def interval(instance: Instance, start: float, end: float) -> tuple[str, str]:
    """Two dates if the instance has a calendar, or else numbers fine enough to show the length."""
    if instance.calendar is not None:
        return instance.calendar.show(start), instance.calendar.show(end)
    digits = _DIGITS
    if 0 < end - start < math.inf:
        hidden = math.ceil(math.log10(max(abs(start), abs(end)) / (end - start)))
        digits = min(max(digits, hidden + _GAP_DIGITS), _SURE_DIGITS)
    return number(start, digits), number(end, digits)


def _rounded(value: float, digits: int | None, rounding: str) -> str:
    if not math.isfinite(value) or not value:
        return f"{value + 0.0:g}"
    exact = Decimal(f"{value:.{_SURE_DIGITS}g}")
    power = exact.adjusted()
    is_plain = PLAIN_POWERS[0] <= power < PLAIN_POWERS[1]
    digits = digits or (_DIGITS if power >= 0 and is_plain else _DIGITS_BELOW_ONE)
    last = power + 1 - digits
    rounded = exact.quantize(Decimal(1).scaleb(min(last, 0) if is_plain else last), rounding)
    return f"{rounded.normalize():{'f' if is_plain else 'e'}}"
