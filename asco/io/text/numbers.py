"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import SupportsFloat

from asco.io.text.problems import BadValue, Unsettled, shown
from asco.problem.numbers import LARGEST_NUMBER

_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER.items()
}
# Minus signs, thin spaces, and the full-width forms of East Asian keyboards.
_TYPOGRAPHY = str.maketrans(
    "\u2212\u2013\uff0d\uff0b\uff0e\uff0c\u2019\xa0\u202f\u2009", "---+.,'   "
)
_CURRENCY = re.compile(r"^([+-]?)[$€£¥] ?| ?[$€£¥]$")
_LONGEST_TEXT = 400


class NumberReader:
    """Reads the numbers of one table.

    Only a number such as 1,234 or 1.234 can be read in two ways. The table's other numbers,
    which `cells` yields, or the user's `decimal` mark must then say which.
    """

    def __init__(
        self,
        cells: Callable[[], Iterable[object]] = tuple,
        *,
        decimal: str | None = None,
        has_semicolons: bool = False,
    ) -> None:
        self._cells, self._decimal, self._has_semicolons = cells, decimal, has_semicolons
        self._currency: str | None = None

    def __call__(self, value: object) -> float:
        if (type(value) is float or type(value) is int) and abs(value) <= LARGEST_NUMBER:
            return float(value)
        number = self.unbounded(value)
        if -LARGEST_NUMBER <= number <= LARGEST_NUMBER:
            return number
        if math.isnan(number):
            raise BadValue("NaN is not a number; give one")
        raise BadValue(f"{shown(value)} is beyond the limit of 1e30 in size; use a smaller number")

    def unbounded(self, value: object) -> float:
        if type(value) is float:
            return value
        if isinstance(value, str):
            return float(value) if _PLAIN.fullmatch(value) else self._from_text(value)
        if isinstance(value, bool) or not (type(value) is int or isinstance(value, SupportsFloat)):
            raise BadValue(f"must be a number, not {shown(value)}")
        try:
            return float(value)
        except OverflowError:
            return math.inf

    def _from_text(self, value: str) -> float:
        text = _tidy(value)
        if sign := re.search("[$€£¥]", value):
            currency = sign[0]
            if (self._currency or currency) != currency:
                raise BadValue(f"{shown(value)} is not in {self._currency}; use one currency")
            self._currency = currency
        if two_ways := _TWO_WAYS.fullmatch(text):
            mark = self._settle(two_ways[1], value)
        elif not (mark := _decimal_mark(text)):
            raise BadValue(f"{shown(value)} is not a number; write one such as 12.5, with no unit")
        return float(re.sub(f"[{_OTHER[mark]} ']", "", text).replace(",", "."))

    def _settle(self, mark: str, value: str) -> str:
        """The decimal mark of a number whose only mark stands before three digits."""
        decimals, groupings = self._evidence
        if decimals == {mark}:
            return mark
        if self._decimal:
            return self._decimal
        if mark in groupings and mark not in decimals:
            return _OTHER[mark]
        if mark == "." and not decimals and not self._has_semicolons:
            return mark
        text = _tidy(value)
        raise Unsettled(
            "--decimal",
            f"{shown(value)} could be {float(text.replace(',', '.')):g} or "
            f"{text.replace(mark, '')}; give the decimal mark with --decimal point or "
            "--decimal comma",
        )

    @cached_property
    def _evidence(self) -> tuple[set[str], set[str]]:
        """The marks that other cells surely use for decimals, and for groups of thousands."""
        decimals, groupings = set(), set()
        for cell in {cell for cell in self._cells() if isinstance(cell, str)}:
            text = _tidy(cell)
            if not _TWO_WAYS.fullmatch(text) and (mark := _decimal_mark(text)):
                if mark in text:
                    decimals.add(mark)
                if _OTHER[mark] in text:
                    groupings.add(_OTHER[mark])
        return decimals, groupings


def is_number(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text) or _decimal_mark(_tidy(text)))


def _tidy(text: str) -> str:
    text = text.translate(_TYPOGRAPHY).strip().removeprefix("'")
    # Accountants write a negative number as (1.5) or 1.5-.
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    return _CURRENCY.sub(r"\1", text)


def _decimal_mark(text: str) -> str:
    """The first mark under which the text is a number; empty if there is none."""
    if len(text) > _LONGEST_TEXT:
        return ""
    return next((mark for mark, form in _FORMS.items() if form.fullmatch(text)), "")
