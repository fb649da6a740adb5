"""Where everything lies in a Gantt chart, for the page and for the figure alike.

Each site has a band of lanes. Heights are in plain lanes, and run down from the top of the band.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from asco.problem.instance import Instance, Site
from asco.problem.result import Result
from asco.problem.rounding import number
from asco.problem.units import core_name, with_unit
from asco.problem.usage import LANES, LaneBooking, bookings
from asco.report import style
from asco.report.curves import Quantity, Steps, quantities
from asco.report.stacking import Cores, stacked

_BAR_HEIGHT = 0.8
_CURVE_MARGIN, _STACK_MARGIN = 0.2, 0.5
_LEAST_CURVE_HEIGHT, _LEAST_STACK_HEIGHT = 2.2, 2
# Few sites share the room for their stacks. With many, each gets the least.
_LEAST_ROOM, _ROOM_FOR_ALL, _MOST_ROOM = 5, 26, 12
_CURVE_SHARE = 1 / 3  # Of the room for a stack.
# If no site ever uses more than this share of its cores, the jobs would vanish against them all.
_MOSTLY_IDLE = 0.25

_Stack = list[tuple[LaneBooking, Cores]]


class Bar(NamedTuple):
    """`middle` and `height` are within the band of the site."""

    site: str
    middle: float
    start: float
    end: float
    job: str
    kind: style.BarKind
    height: float
    is_stacked: bool


class Curve(NamedTuple):
    """A value v lies at `zero + scale * v`."""

    label: str
    unit: str | None
    colour: str
    steps: Steps
    zero: float
    scale: float


@dataclass
class Band:
    """`labels` stand to the left, and `scales` to the right, each at its height."""

    height: float = 0.0
    middles: dict[str, float] = field(default_factory=dict)
    labels: list[tuple[float, str]] = field(default_factory=list)
    scales: list[tuple[float, str]] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    stack: tuple[float, float] | None = None
    """The top and bottom of a divided processor."""
    core_height: float = 0.0

    def add_lane(self, lane: str, label: str, height: float = 1.0) -> float:
        """Below the others. Returns its middle."""
        self.middles[lane] = middle = self.height + height / 2
        self.labels.append((middle, label))
        self.height += height
        return middle

    def add_curve(self, quantity: Quantity, steps: Steps, room: float) -> None:
        label, unit, colour, low, high, _ = quantity
        height = max(_LEAST_CURVE_HEIGHT, _CURVE_SHARE * room)
        middle = self.add_lane(label, label, height)
        scale = -(height - 2 * _CURVE_MARGIN) / (high - low or 1.0)
        zero = self.height - _CURVE_MARGIN - scale * low
        self.curves.append(Curve(label, unit, colour, steps, zero, scale))
        reach = with_unit(f"{number(low, 3)} to {number(high, 3)}", unit)
        self.scales.append((middle, reach if steps.values else "not drawn"))

    def add_stack(self, label: str, cores: int, shown: int, room: float) -> None:
        height = max(_LEAST_STACK_HEIGHT, min(shown, room))
        middle = self.add_lane("processor", label, height + 2 * _STACK_MARGIN)
        self.stack = top, bottom = middle - height / 2, middle + height / 2
        self.core_height = height / shown
        self.scales += [
            (top, f"{shown} of {cores}" if shown < cores else str(cores)),
            (bottom, "0"),
        ]


class GanttLayout(NamedTuple):
    """The band of each site by name, and the bars of each result."""

    bands: dict[str, Band]
    bars: list[list[Bar]]


def lay_out(
    instance: Instance, results: Sequence[Result], sites: Sequence[Site], span: tuple[float, float]
) -> GanttLayout:
    """Valid results on these sites, with bands that suit them all."""
    booked = [_by_lane(bookings(instance, result.schedule)) for result in results]
    divided = {site.name: site.cores for site in sites if site.cores and site.cores > 1}
    stacks = [
        {name: list(stacked(own.pop((name, "processor"), ()), n)) for name, n in divided.items()}
        for own in booked
    ]
    # A fleet's chart is tall enough without lanes that stay empty.
    has_ports = not instance.fleet_fields or any(k != "processor" for own in booked for _, k in own)
    share = _shown_share(divided, stacks)
    drawn = quantities(sites, span, instance.units)
    stacks_high = max(1, len(sites)) * (1 + _CURVE_SHARE * len(drawn))
    room = min(max(_LEAST_ROOM, _ROOM_FOR_ALL / stacks_high), _MOST_ROOM)
    bands = {site.name: Band() for site in sites}
    for index, (name, band) in enumerate(bands.items()):
        for quantity in drawn:
            band.add_curve(quantity, quantity.steps[index], room)
        if name in divided:
            shown = math.ceil(share * divided[name])
            band.add_stack(core_name(instance.units), divided[name], shown, room)
        for lane in LANES if has_ports else LANES[:1]:
            if lane not in band.middles:
                band.add_lane(lane, lane)
        if band.curves:
            band.height += _STACK_MARGIN
    return GanttLayout(bands, [_bars(bands, *own) for own in zip(booked, stacks, strict=True)])


def _shown_share(cores: Mapping[str, int], stacks: Iterable[Mapping[str, _Stack]]) -> Fraction:
    """It is one share for all sites, so that none looks fuller than another that is as full."""
    used = (
        Fraction(max(high for _, (_, high) in stack), cores[site])
        for own in stacks
        for site, stack in own.items()
        if stack
    )
    most = max(used, default=Fraction(1))
    return most if most <= _MOSTLY_IDLE else Fraction(1)


def _by_lane(booked: Iterable[LaneBooking]) -> dict[tuple[str, str], list[LaneBooking]]:
    lanes = defaultdict(list)
    for booking in booked:
        lanes[booking.site, booking.lane].append(booking)
    return lanes


def _bars(
    bands: dict[str, Band],
    lanes: dict[tuple[str, str], list[LaneBooking]],
    stacks: dict[str, _Stack],
) -> list[Bar]:
    bars = []
    for (site, lane), own in lanes.items():
        if site in bands:
            bars += [_bar(booking, bands[site].middles[lane]) for booking in own]
    for site, stack in stacks.items():
        (_, bottom), core = bands[site].stack or (0, 0), bands[site].core_height
        for booking, (low, high) in stack:
            bars.append(_bar(booking, bottom - core * (low + high) / 2, core * (high - low)))
    return bars


def _bar(booking: LaneBooking, middle: float, height: float | None = None) -> Bar:
    """Only a bar in a stack has a height of its own."""
    job, site, _, start, end, *_ = booking
    kind = style.bar_kind(booking)
    return Bar(site, middle, start, end, job, kind, height or _BAR_HEIGHT, height is not None)
