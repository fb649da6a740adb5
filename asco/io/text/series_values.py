"""A site's figure as JSON and Python give it: a number, or a series as an object."""

from collections.abc import Callable, Mapping

from pydantic import ValidationError

from asco.errors import suggest
from asco.io.text.problems import BadValue, shown
from asco.io.text.values import to_flag
from asco.problem.series import Series

Number = Callable[[object], float]

_KEYS = ("edges", "values", "repeat")
_EXAMPLE = 'write {"edges": [0, 8, 24], "values": [5, 9]}'


def figure_reader(field: str, number: Number) -> Number:
    """Reads one value of a field that may vary. Of those, only the price may be negative."""

    def amount(value: object) -> float:
        if (figure := number(value)) < 0:
            raise BadValue(f"must be 0 or more, not {shown(value)}")
        return figure

    return number if field == "energy_price" else amount


def to_number_or_series(value: object, field: str, number: Number) -> float | Series:
    figure = figure_reader(field, number)
    if isinstance(value, Series):
        value = {key: getattr(value, key) for key in _KEYS}
    if isinstance(value, list | tuple):
        raise BadValue(f"a list does not say when each value holds; {_EXAMPLE}")
    if not isinstance(value, Mapping):
        return figure(value)
    for key in value.keys() - _KEYS:
        raise BadValue(f"{shown(key)} is not a field of a series; {suggest(str(key), _KEYS)}")
    edges, values = _numbers(value, "edges", number), _numbers(value, "values", figure)
    try:
        return Series(edges, values, value.get("repeat") is not None and to_flag(value["repeat"]))
    except BadValue as problem:
        raise BadValue(f"repeat: {problem}") from None
    except ValidationError as error:
        raise BadValue(str(error.errors()[0]["ctx"]["error"])) from None


def _numbers(series: Mapping[str, object], key: str, number: Number) -> tuple[float, ...]:
    if not isinstance(items := series.get(key), list | tuple):
        problem = "is missing" if items is None else f"must be a list, not {shown(items)}"
        raise BadValue(f"{key}: {problem}; {_EXAMPLE}")
    numbers = []
    for at, item in enumerate(items):
        try:
            numbers.append(number(item))
        except BadValue as problem:
            raise BadValue(f"{key}[{at}]: {problem}") from None
    return tuple(numbers)
