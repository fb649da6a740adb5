"""Time as whole ticks, so that every method does exact arithmetic.

In slotted time a tick is a slot, and the instance's own rounding applies. In continuous time a
tick is about as small as float noise, and rounding goes the other way: lengths down and windows
outwards. That relaxes the instance, so bounds hold, yet by so little that schedules verify.
"""

import math
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cached_property

import numpy as np

from asco.core.arrays import Floats, Ints

FLOAT_TICKS = 10**15  # Whole numbers up to here are exact as floats too.
MAX_TICKS = 10**18  # Sums of a few such numbers still fit 64 bits.
_SLOT_NOISE = 1e-9
_FLOAT_NOISE = 2 * float(np.finfo(np.float64).eps)
_DECIMALS = Context(prec=60)  # The caller's own context may be too coarse.


@dataclass(frozen=True)
class Clock:
    """Tick t is the moment `origin + t * tick` in the instance's time unit."""

    origin: float
    tick: float
    continuous: bool

    @staticmethod
    def slotted(slot: float, first_arrival: float) -> "Clock":
        first_slot = math.floor(first_arrival / slot)
        origin = _DECIMALS.multiply(first_slot, Decimal(repr(float(slot))))
        return Clock(float(origin), float(slot), False)

    @staticmethod
    def finest(start: float, end: float, ticks: float = FLOAT_TICKS) -> "Clock":
        """A continuous clock. Its tick is a power of ten, so that decimals convert exactly."""
        exponent = math.ceil(math.log10(max(end - start, 1e-200) / ticks)) if end > start else 0
        return Clock(float(start), float(f"1e{exponent}"), True)

    def releases(self, arrivals: Floats) -> Ints:
        if self.continuous:
            return self._outwards(arrivals, -1)
        return self._ticks(np.ceil(self._slots(arrivals)) - self._first_slot)

    def dues(self, deadlines: Floats) -> Ints:
        if self.continuous:
            return self._outwards(deadlines, 1)
        return self._ticks(np.floor(self._slots(deadlines)) - self._first_slot)

    def lengths(self, durations: Floats) -> Ints:
        durations = np.minimum(durations, 2 * MAX_TICKS * self.tick)
        if not self.continuous:
            return self._ticks(np.maximum(np.ceil(self._slots(durations)), durations > 0))
        exact = durations / self.tick
        # A short decimal such as 0.3 is taken as written; anything else loses its noise.
        unit = 10.0 ** np.maximum(np.floor(np.log10(np.maximum(exact, 1))) - 8, 0)
        short = np.rint(exact / unit) * unit
        is_short = np.abs(short - exact) <= _FLOAT_NOISE * exact
        return self._ticks(np.where(is_short, short, np.floor(exact * (1 - _FLOAT_NOISE))))

    def places(self, moments: Floats) -> Floats:
        """The positions of these moments in slotted time, in slots and fractions of one."""
        return self._slots(moments) - self._first_slot

    def brackets(self, moments: Floats, noise: Floats) -> tuple[Ints, Ints]:
        """In continuous time: the ticks between which each moment lies, given its own noise.

        A short decimal is taken as written, so its two ticks are the same.
        """
        ticks = (moments - self.origin) / self.tick
        margin = noise / self.tick + 0.75 * _FLOAT_NOISE * np.abs(ticks)
        unit = 10 ** np.minimum(np.ceil(np.log10(margin + 1)) + 3, 18).astype(np.int64)
        short = np.rint(ticks / unit).astype(np.int64) * unit
        is_short = np.abs(short - ticks) <= margin
        first, last = self._ticks(np.floor(ticks - margin)), self._ticks(np.ceil(ticks + margin))
        return np.where(is_short, short, first), np.where(is_short, short, last)

    def moment(self, ticks: int) -> float:
        """The moment of a tick, free of the noise that `3 * 0.1` has."""
        origin, tick = self._decimals
        return float(_DECIMALS.fma(int(ticks), tick, origin))

    def duration(self, ticks: int) -> float:
        return float(_DECIMALS.multiply(int(ticks), self._decimals[1]))

    def nearest(self, moment: float) -> int:
        """The tick nearest to a moment: the inverse of `moment`."""
        return round(self._since_origin(float(moment)))

    def _since_origin(self, moment: float) -> Decimal:
        origin, tick = self._decimals
        return _DECIMALS.divide(_DECIMALS.subtract(Decimal(repr(moment)), origin), tick)

    @cached_property
    def _decimals(self) -> tuple[Decimal, Decimal]:
        return Decimal(repr(self.origin)), Decimal(repr(self.tick))

    @property
    def _first_slot(self) -> float:
        return float(round(self.origin / self.tick))

    def _slots(self, times: Floats) -> Floats:
        slots = times / self.tick
        whole = np.rint(slots)
        is_whole = np.abs(slots - whole) <= _SLOT_NOISE + _FLOAT_NOISE * np.abs(slots)
        return np.where(is_whole, whole, slots)

    def _outwards(self, moments: Floats, direction: int) -> Ints:
        rounded = math.ceil if direction > 0 else math.floor
        ticks = []
        for moment in moments.tolist():
            # A moment that needs more than 15 digits is the noisy result of a computation.
            noise = 0.0 if float(f"{moment:.15g}") == moment else direction * math.ulp(moment)
            ticks.append(rounded(self._since_origin(moment + noise)))
        return np.array(ticks, dtype=np.int64)

    @staticmethod
    def _ticks(whole: Floats) -> Ints:
        return np.minimum(whole, 2 * MAX_TICKS).astype(np.int64)
