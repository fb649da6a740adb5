"""The page's summary charts, as Plotly figures in plain JSON."""

import heapq
import html
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from asco.problem.phrases import count
from asco.problem.rounding import PLAIN_POWERS, amount, number
from asco.problem.units import Units
from asco.problem.usage import LANES, Route, SiteUsage
from asco.report import style
from asco.report.wording import plain

Figure = dict[str, Any]

_ROW_PIXELS = 22
# From here on the numbers are so long that Plotly would slant them, into the legend.
_LEAST_CROWDED_REACH = 1e8
_MOST_ROUTE_SITES = 20
_MOST_SITES_WITH_NUMBERS = 12


def cost_chart(sites: Sequence[SiteUsage], limits: tuple[float, float], units: Units) -> Figure:
    """Energy and network cost by site, on an axis that covers `limits`."""
    money = _label(units.get("money", ""))
    hover = [
        _hover(
            site.name,
            _jobs(site),
            f"energy cost {amount(site.energy_cost, money)}",
            f"network cost {amount(site.network_cost, money)}",
        )
        for site in sites
    ]
    energy = _bars([site.energy_cost for site in sites], hover, style.DARK)
    network = _bars([site.network_cost for site in sites], hover, style.MIDDLE)
    network["marker"]["pattern"] = {"shape": "/", "size": 6, "fillmode": "overlay"}
    return {
        "data": [energy | {"name": "energy cost"}, network | {"name": "network cost"}],
        "layout": _rows_layout(sites)
        | {
            "barmode": "relative",
            "xaxis": _amount_axis(*limits),
            "legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
        },
    }


def carbon_chart(sites: Sequence[SiteUsage], most: float, units: Units) -> Figure:
    mass = _label(units.get("carbon", ""))
    hover = [
        _hover(site.name, _jobs(site), f"carbon {amount(site.carbon, mass)}") for site in sites
    ]
    return {
        "data": [_bars([site.carbon for site in sites], hover, style.CARBON)],
        "layout": _rows_layout(sites) | {"xaxis": _amount_axis(0.0, most)},
    }


def cost_limits(sites: Sequence[SiteUsage]) -> tuple[float, float]:
    """How far the stacked bars reach on each side of 0."""
    pairs = [(site.energy_cost, site.network_cost) for site in sites]
    return (
        min((min(a, 0) + min(b, 0) for a, b in pairs), default=0.0),
        max((max(a, 0) + max(b, 0) for a, b in pairs), default=0.0),
    )


def utilisation_chart(sites: Sequence[SiteUsage], span: float) -> Figure:
    """One panel for each kind of resource, so that no colour need tell them apart."""
    data, layout = [], _rows_layout(sites) | {"showlegend": False}
    for index, lane in enumerate(LANES):
        shares = [site.busy[lane] / span for site in sites]
        hover = [
            _hover(site.name, f"{lane} busy {share:.1%} of the time")
            for site, share in zip(sites, shares, strict=True)
        ]
        suffix = str(index + 1) if index else ""
        data.append(_bars(shares, hover, style.DARK) | {"name": lane, "xaxis": f"x{suffix}"})
        layout[f"xaxis{suffix}"] = _value_axis() | {
            "domain": [index * 0.36, index * 0.36 + 0.28],
            "range": [0, 1.01],
            "tickvals": [0, 0.5, 1],
            "tickformat": ".0%",
            "title": _title(lane),
        }
    return {"data": data, "layout": layout}


def routes_chart(routes: Sequence[Route], order: Sequence[str], most: float) -> Figure:
    """Data moved, with a row for each site that sends and a column for each that receives."""
    by_pair = {(route.home, route.site): route for route in routes}
    senders = _largest((route.home, route.data) for route in routes)
    receivers = _largest((route.site, route.data) for route in routes)
    homes = [name for name in order if name in senders]
    targets = [name for name in order if name in receivers]
    cells = [[by_pair.get((home, target)) for target in targets] for home in homes]
    heatmap = {
        "type": "heatmap",
        "z": [[route and route.data for route in row] for row in cells],
        "hovertext": [[route and _route_hover(route) for route in row] for row in cells],
        "hoverinfo": "text",
        "hoverongaps": False,
        "colorscale": [[0, style.LIGHT], [1, style.DARK]],
        "zmin": 0,
        "zmax": most,
        "xgap": 2,
        "ygap": 2,
        "colorbar": {"thickness": 10, "outlinewidth": 0}
        | _ticks(most)
        | {"lenmode": "pixels", "len": 100, "y": 1, "yanchor": "top", "ypad": 0},
    }
    if len(targets) <= _MOST_SITES_WITH_NUMBERS:
        heatmap |= {
            "text": [[number(route.data, 3) if route else "" for route in row] for row in cells],
            "texttemplate": "%{text}",
            "textfont": {"size": 11},
        }
    title = "from (rows), to (columns)"
    if any(route.home not in senders or route.site not in receivers for route in routes):
        title += f"; the {_MOST_ROUTE_SITES} of each with most data"
    layout = {
        "height": 80 + max(110, _ROW_PIXELS * len(homes)),
        "margin": {"t": 60, "r": 10, "b": 10, "l": 10},
        "xaxis": _name_axis(targets) | {"side": "top", "title": _title(title)},
        "yaxis": _name_axis(homes) | {"autorange": "reversed"},
    }
    return {"data": [heatmap], "layout": layout}


def _largest(amounts: Iterable[tuple[str, float]]) -> set[str]:
    totals: dict[str, float] = defaultdict(float)
    for site, data in amounts:
        totals[site] += data
    return set(heapq.nlargest(_MOST_ROUTE_SITES, totals, key=totals.__getitem__))


def _label(text: str, width: int | None = None) -> str:
    """Plotly reads tags and entities in every text."""
    return html.escape(plain(text, width), quote=False)


def _hover(title: str, *lines: str) -> str:
    return "<br>".join([f"<b>{_label(title, 80)}</b>", *lines])


def _jobs(site: SiteUsage) -> str:
    return count(site.jobs, "job") + ("" if site.weight == site.jobs else f", weight {site.weight}")


def _route_hover(route: Route) -> str:
    moved = f"{count(route.jobs, 'job')}, data {number(route.data)}"
    return _hover(f"{route.home} → {route.site}", moved)


def _bars(values: list[float], hover: list[str], colour: str) -> dict[str, Any]:
    outlines = [0.5 if value else 0 for value in values]
    return {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": list(range(len(values))),
        "hovertext": hover,
        "hoverinfo": "text",
        # In any other colour, the outline would be all that shows of a short bar.
        "marker": {"color": colour, "line": {"color": colour, "width": outlines}},
    }


def _rows_layout(sites: Sequence[SiteUsage]) -> dict[str, Any]:
    rows = max(1, len(sites))
    return {
        "height": 60 + _ROW_PIXELS * rows,
        "margin": {"t": 50, "r": 20, "b": 10, "l": 10},
        "bargap": 0.3,
        "yaxis": _name_axis([site.name for site in sites]) | {"range": [rows - 0.5, -0.5]},
    }


def _name_axis(names: Sequence[str]) -> dict[str, Any]:
    """By position: as categories, Plotly would take `007` for a number and `2026-01` for a date."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [_label(name, style.NAME_WIDTH) for name in names],
        "ticks": "",
        "ticklabelstandoff": 6,
        "automargin": True,
        "fixedrange": True,
        "showgrid": False,
        "zeroline": False,
    }


def _title(text: str) -> dict[str, Any]:
    return {"text": text, "standoff": 8, "font": {"size": 12}}


def _ticks(reach: float) -> dict[str, str]:
    low, high = PLAIN_POWERS
    return {"exponentformat": "none" if 10.0**low <= reach < 10.0**high else "e"}


def _amount_axis(low: float, high: float) -> dict[str, Any]:
    low, high = (low, high) if low < high else (0.0, 1.0)
    fewer = {"nticks": 4} if high - low >= _LEAST_CROWDED_REACH else {}
    return _value_axis() | {"range": [1.03 * low, 1.03 * high]} | _ticks(high - low) | fewer


def _value_axis() -> dict[str, Any]:
    return {"side": "top", "gridcolor": style.GRID, "fixedrange": True}
