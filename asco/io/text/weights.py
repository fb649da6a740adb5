"""A job's weight: a whole number, or a word such as `high` that the user gives a number."""

import shlex
from collections.abc import Callable, Iterable

from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue, Unsettled, shown
from asco.io.text.reading import Reading
from asco.io.text.values import to_count, to_word

_MOST_WORDS = 12


class WeightReader:
    """Reads one column of weights. `cells` yields all of it, so that an error lists every word."""

    def __init__(
        self, cells: Callable[[], Iterable[object]], number: NumberReader, reading: Reading
    ) -> None:
        self._cells, self._number, self._weights = cells, number, reading.weights
        # Where ranks such as 1, 2 and 3 are given weights, one that is left out is no weight.
        self._has_ranks = any(map(is_number, self._weights))
        self._flag = ""
        reading.used.add(("weights", ""))

    def __call__(self, value: object) -> int:
        if (word := to_word(value)) in self._weights:
            return self._weights[word]
        if isinstance(value, bool):
            raise BadValue(f"must be a whole number from 1, not {shown(value)}")
        if self._has_ranks or (isinstance(value, str) and not is_number(value)):
            self._flag = self._flag or weights_flag(self._cells(), self._weights, self._has_ranks)
            fix = f"give each word a whole number from 1, with {self._flag}"
            raise Unsettled("--weights", f"{shown(value)} has no weight; {fix}")
        return to_count(value, self._number)


def weights_flag(cells: Iterable[object], known: dict[str, int], has_ranks: bool = False) -> str:
    """The flag that these cells need, with N for each weight that is still to be chosen."""
    words = dict.fromkeys(to_word(cell) for cell in cells if cell not in (None, ""))
    wanted = [word for word in words if has_ranks or not is_number(word)][:_MOST_WORDS]
    pairs = ",".join(f"{word[:30]}={known.get(word, 'N')}" for word in wanted)
    return f"--weights {shlex.quote(pairs)}" if pairs else ""
